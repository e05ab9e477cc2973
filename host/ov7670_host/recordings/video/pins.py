"""Reading the sensor's video pins from a recording."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from ov7670.sensor.layout import LINE_PIXELS
from ov7670.settings.kinds import shown

from ..errors import RecordingError
from ..formats import Samples, Wire, open_recording
from ..names import find_bus, find_signal, listing, not_found

DATA_PINS = tuple(f"d{bit}" for bit in range(8))
# In the order of their bits in a word of levels.
PINS = (*DATA_PINS, "href", "vsync", "pclk")
DATA, HREF, VSYNC, PCLK = 0xFF, 1 << 8, 1 << 9, 1 << 10

NOT_RECORDED = "none"
_RANGE = re.compile(r"(.*?) ?\[(\d{1,4}):(\d{1,4})\]")
LINE_CYCLES = 2 * LINE_PIXELS  # of PCLK, from one HREF to the next in VGA
_LONGEST_LINE = 1.1 * LINE_CYCLES  # with room for dummy pixels
_ENOUGH_BYTES = 16
_LONGEST_BYTE = 12  # samples, beyond which it is more likely a patch of one colour
_MOST_CYCLES = 1 << 24


@dataclass(frozen=True)
class Trace(Samples):
    """The bits of `levels` are `PINS`. Those that were not recorded are low."""

    names: dict[str, str]  # of each pin that was recorded
    #: PCLK was the analyser's clock, so each sample is one of its cycles.
    clocked_by_pclk: bool


def read_recording(path: str | PathLike[str], names: Mapping[str, str] | None = None) -> Trace:
    """Read a file in any format. `names` maps pins to signals, where these have unusual names."""
    with open_recording(path) as source:
        pins = _find_pins(source.wires, names or {})
        samples = source.read({PINS.index(pin): wire for pin, wire in pins.items()})
        if "pclk" in pins:
            # An analyser that probes its own clock always finds it at the same level.
            stands_still = samples.step == 1 and not np.ptp(samples.levels & PCLK)
            clocked = stands_still and _samples_per_byte(samples) == 1
        else:
            clocked = True
            if "pclk" not in (names or {}) and (_samples_per_byte(samples) or 1) > 1:
                raise RecordingError(
                    "PCLK is missing, and was not the analyser's clock, since a byte lasts several"
                    f" samples; record it too, or use --map pclk=NAME; {listing(source.wires)}"
                )
        if clocked and (samples.times[-1] - samples.times[0]) / samples.step > _MOST_CYCLES:
            raise RecordingError(
                f"without PCLK it may have at most {_MOST_CYCLES} samples; use --map pclk=NAME"
            )
    recorded = {pin: wire.name for pin, wire in pins.items()}
    return Trace(**vars(samples), names=recorded, clocked_by_pclk=clocked)


def changes_of(levels: NDArray[np.uint16], pins: int) -> NDArray[np.intp]:
    """The indices of the samples in which any of these pins has a new level."""
    return np.flatnonzero(np.diff(levels & pins)) + 1


def _samples_per_byte(samples: Samples) -> float | None:
    """An estimate from HREF and the data alone; None if these do not show it."""
    times, levels = samples.times / samples.step, samples.levels
    changes = changes_of(levels, HREF)
    rises = (levels[changes] & HREF) != 0
    lines, periods = np.diff(times[changes])[rises[:-1]], np.diff(times[changes[rises]])
    if len(lines) and np.median(lines) > _LONGEST_LINE:
        return float(np.median(lines) / _LONGEST_LINE)
    changes = changes_of(levels, HREF | DATA)
    held = np.rint(np.diff(times[changes])[(levels[changes[:-1]] & HREF) != 0])
    if len(held) < _ENOUGH_BYTES:
        return None
    too_slow = len(periods) and np.median(periods) > _LONGEST_LINE
    return float(np.median(held)) if too_slow or np.median(held) <= _LONGEST_BYTE else None


def _find_pins(wires: Sequence[Wire], names: Mapping[str, str]) -> dict[str, Wire]:
    """The wire of each of `PINS`: the one that `names` gives, or else the one of a usual name.

    `names` may give ``d`` for all eight data pins. Those that it calls `NOT_RECORDED` are left out,
    and so are PCLK and VSYNC where no signal has their name.
    """
    for pin in names.keys() - {*PINS, "d"}:
        raise RecordingError(f"--map knows pclk, vsync, href, d, and d0 to d7, not {shown(pin)}")
    absent = {pin for pin, name in names.items() if name.lower() == NOT_RECORDED}
    found: dict[str, Wire] = {}
    for pin in ("pclk", "vsync", "href"):
        if pin not in absent and (wire := find_signal(pin, names.get(pin), wires)):
            found[pin] = wire
    if "href" not in found:
        raise not_found("href", wires)

    if not names.keys() >= set(DATA_PINS) and "d" not in absent:
        name, lowest = names.get("d"), None
        if name and (part := _RANGE.fullmatch(name)) and abs(int(part[2]) - int(part[3])) == 7:
            name, lowest = part[1], min(int(part[2]), int(part[3]))
        if not (bus := find_bus(name, lowest, wires)):
            raise not_found("d", wires)
        found |= zip(DATA_PINS, bus, strict=True)
    for pin in DATA_PINS:
        if pin in absent:
            found.pop(pin, None)
        elif pin in names and (wire := find_signal(pin, names[pin], wires)):
            found[pin] = wire

    first_use: dict[tuple[str, int], str] = {}
    for pin, wire in found.items():
        if (other := first_use.setdefault(wire.net, pin)) != pin:
            raise RecordingError(
                f"{shown(wire.name)} cannot be both {other} and {pin}; name each with --map"
            )
    return found
