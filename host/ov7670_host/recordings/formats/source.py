"""What every format gives: a list of wires, and then the levels of those that are chosen."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordingError

WIDEST_BUS = 4096
SI_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_INDEXED = re.compile(r"(.+?) ?\[(\d{1,4})(?::(\d{1,4}))?\]")
_FINEST_ROUNDED_STEP = 4
_INTERVALS_TRIED = 64


class Wire(NamedTuple):
    """One recorded bit: a signal, or a bit of a bus, whose `name` then ends in its index."""

    scope: tuple[str, ...]
    name: str
    code: str  # what the file calls its variable
    place: int  # the bit's position in the variable's value

    @property
    def net(self) -> tuple[str, int]:
        """Equal for wires that are one signal under several names."""
        return self.code, self.place


@dataclass(frozen=True)
class Samples:
    """The levels of some wires, as the bits of a word, from each of `times` until the next."""

    times: NDArray[np.int64]
    levels: NDArray[np.uint16]
    tick: float | None  # the unit of `times` in seconds, if the file says
    step: float  # ticks from one sample to the next; at most, where the file does not say
    unread: str  # why the end of the file was left out, if it was

    def __post_init__(self) -> None:
        if len(self.times) < 2:
            raise RecordingError("no time passes in it; export the recording with its samples")


class Source(Protocol):
    wires: list[Wire]
    #: False for a table of numbers that shows no sign of coming from an analyser.
    is_from_analyser: bool

    def read(self, chosen: Mapping[int, Wire], *, pulled_up: bool = False) -> Samples:
        """The levels of the wires, each in the bit that is its key. Call it only once.

        A wire that a simulation leaves undriven reads as low, unless it is `pulled_up`.
        """


def declared_width(name: str) -> int:
    indexed = _INDEXED.fullmatch(name)
    return abs(int(indexed[2]) - int(indexed[3])) + 1 if indexed and indexed[3] else 1


def wires_of(scope: tuple[str, ...], name: str, code: str, width: int) -> list[Wire]:
    """The bits of a variable. Vivado puts the path of a net in its name, with slashes."""
    if len(path := name.split("/")) > 1 and all(path):
        scope, name = (*scope, *path[:-1]), path[-1]
    indexed = _INDEXED.fullmatch(name)
    if not indexed or not indexed[3]:
        if width == 1:
            return [Wire(scope, name.replace(" [", "["), code, 0)]
        return [Wire(scope, f"{name}[{place}]", code, place) for place in range(width)]
    name, last = indexed[1], int(indexed[3])
    step = 1 if int(indexed[2]) >= last else -1
    return [Wire(scope, f"{name}[{last + step * place}]", code, place) for place in range(width)]


def find_step(times: NDArray[np.int64]) -> float:
    """The sample period: the longest step that divides every interval, allowing for rounding."""
    intervals = np.unique(np.diff(times))
    unit = int(np.gcd.reduce(intervals)) or 1
    shortest = (intervals[:_INTERVALS_TRIED] // unit).tolist() or [1]
    for parts in range(1, min(shortest[0] // _FINEST_ROUNDED_STEP, _INTERVALS_TRIED) + 1):
        step, known_over = shortest[0] / parts, parts
        for interval in shortest:
            steps = round(interval / step)
            if abs(interval - steps * step) > 1 + steps / known_over:
                break
            step, known_over = interval / steps, steps
        else:
            return float(step * unit)
    return unit
