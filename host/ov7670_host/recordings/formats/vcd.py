"""The Value Change Dump (IEEE 1364, section 18).

pyvcd refuses what analysers write: spaces in names, a local date, any time unit but a power of ten.
"""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ov7670.settings.kinds import shown

from ..errors import RecordingError
from .source import SI_PREFIXES, WIDEST_BUS, Samples, Wire, find_step, wires_of

_TIMESCALE = re.compile(r"(\d{1,20}(?:\.\d{1,20})?)([munpf]?)s")
# Verilog's and VHDL's levels. An unknown one reads as low.
_LEVELS = dict.fromkeys("0xXzZuUwWlL-", "0") | dict.fromkeys("1hH", "1")
_PULLED_UP = _LEVELS | dict.fromkeys("zZ", "1")
_VIVADO_ANALYSER = "_TRIGGER"


class VCDSource:
    is_from_analyser = True

    def __init__(self, lines: Iterable[str]) -> None:
        self.wires: list[Wire] = []
        self._codes: set[str] = set()
        self._tick: float | None = None
        self._line = 0
        self._words = self._split(lines)
        self._read_header()

    def _split(self, lines: Iterable[str]) -> Iterator[str]:
        for self._line, text in enumerate(lines, 1):
            yield from text.split()

    def _until_end(self) -> list[str]:
        return list(iter(lambda: next(self._words, "$end"), "$end"))

    def _read_header(self) -> None:
        scope: list[str] = []
        for word in self._words:
            if not word.startswith("$"):  # sigrok-cli may print a line of its own first.
                continue
            fields = self._until_end()
            if word == "$enddefinitions":
                return
            if word == "$scope":
                scope.append(" ".join(fields[1:]))
            elif word == "$upscope":
                del scope[-1:]
            elif word == "$timescale" and (unit := _TIMESCALE.fullmatch("".join(fields).lower())):
                self._tick = float(unit[1]) * SI_PREFIXES[unit[2]] or None
            elif word == "$var":
                if len(fields) < 4 or not re.fullmatch("[0-9]{1,9}", fields[1]):
                    raise RecordingError(
                        f"line {self._line}: a $var needs type, width, code and name"
                    )
                kind, width, code, *words = fields
                self._codes.add(code)
                if kind not in ("real", "string") and int(width) <= WIDEST_BUS:
                    name = " ".join(words).lstrip("\\")
                    self.wires += wires_of(tuple(scope), name, code, int(width))
        raise RecordingError("it ends before $enddefinitions")

    def read(self, chosen: Mapping[int, Wire], *, pulled_up: bool = False) -> Samples:
        routes = defaultdict(list)
        for bit, wire in chosen.items():
            routes[wire.code].append((wire.place, 1 << bit))
        known = _PULLED_UP if pulled_up else _LEVELS
        to_binary = str.maketrans(known)

        def effect(change: str) -> tuple[int, int]:
            """The bits of the word that a change keeps, and those that it sets."""
            value, code = change[1:].split(" ") if " " in change else (known[change[0]], change[1:])
            if code not in self._codes:
                raise KeyError(code)
            if not routes[code]:
                return -1, 0
            bits = int(value.translate(to_binary), 2)
            driven = sum(mask for _, mask in routes[code])
            return ~driven, sum(mask for place, mask in routes[code] if (bits >> place) & 1)

        times, levels, level = array("q"), array("H"), 0
        effects: dict[str, tuple[int, int]] = {}
        for word in self._words:
            try:
                if word[0] == "#":
                    time = int(word[1:])
                    if times and time < times[-1]:
                        raise ValueError
                    if not times or time > times[-1]:
                        times.append(time)
                        levels.append(level)
                elif word == "$comment":
                    self._until_end()
                elif word[0] != "$":
                    if word[0] in "bBrRsS":
                        word = f"{word} {next(self._words, '')}"
                    keep, bits = effects.get(word) or effects.setdefault(word, effect(word))
                    level = (level & keep) | bits
                    if levels:
                        levels[-1] = level
            except (ValueError, KeyError, OverflowError):
                line = self._line
                if next(self._words, None) is not None:  # A file may be cut off in its last word.
                    kind = "a later time" if word[0] == "#" else "a change of a declared signal"
                    raise RecordingError(f"line {line}: {shown(word)} is not {kind}") from None

        ticks, words = np.array(times, np.int64), np.array(levels, np.uint16)
        if any(wire.name == _VIVADO_ANALYSER for wire in self.wires):
            return Samples(ticks, words, None, 1, "")  # Vivado calls any sample 1 ps.
        return Samples(ticks, words, self._tick, find_step(ticks), "")
