"""Whether a file holds bus traffic, and in which form."""

import re
from collections import Counter
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from ov7670.settings.kinds import shown
from ov7670.settings.text_files import UnreadableFile, read_text

from ...tables import Remark, Table, TableError
from ..errors import NotARecording, RecordingError
from ..formats import Source, Wire, open_recording
from ..names import find_signal, not_found
from .saleae import read_export
from .sigrok import read_annotations
from .table import to_table
from .transfers import Traffic
from .wires import decode

MOST_LOG_BYTES = 16 << 20
PINS = ("sio_c", "sio_d")
_MOST_CHANNELS = 16
_TABLE_COLUMN = re.compile(r"reg(?:ister)?|addr(?:ess)?", re.IGNORECASE)  # beside one of times


def read_traffic(
    path: str | PathLike[str],
    names: Mapping[str, str] | None = None,
    *,
    sample_rate: float | None = None,
) -> Table | None:
    """The writes in a decoder's log or a recording of the wires; None if the file is neither.

    `names` gives the signals of `PINS`, and `sample_rate` the rate of a recording that has none.
    """
    for pin in (names or {}).keys() - PINS:
        raise TableError(f"--map knows sio_c and sio_d, not {shown(pin)}")
    if not Path(path).is_file():  # A pipe can be read only once.
        return None
    try:
        traffic = _read_log(path) or _read_recording(path, names or {}, sample_rate)
        return to_table(traffic) if traffic else None
    except TableError as error:
        raise TableError(f"{path}: {error}") from None


def _read_log(path: str | PathLike[str]) -> Traffic | None:
    try:
        lines = read_text(path, most_bytes=MOST_LOG_BYTES).split("\n")
    except UnreadableFile:
        return None
    return read_annotations(lines) or read_export(lines)


def _read_recording(
    path: str | PathLike[str], names: Mapping[str, str], sample_rate: float | None
) -> Traffic | None:
    is_recording = True
    try:
        with open_recording(path) as source:
            is_recording = source.is_from_analyser or bool(names)
            clock, data = (find_signal(pin, names.get(pin), source.wires) for pin in PINS)
            if clock and data and clock.net == data.net:
                raise RecordingError(f"{shown(clock.name)} cannot be both pins; see --map")
            if clock and data:
                return _decode(source, [clock, data], sample_rate, guess=False)
            if not is_recording or any(_TABLE_COLUMN.fullmatch(w.name) for w in source.wires):
                return None
            widths = Counter(wire.code for wire in source.wires)
            channels = [wire for wire in source.wires if widths[wire.code] == 1]
            if not clock and not data and len(channels) <= _MOST_CHANNELS:
                return _decode(source, channels, sample_rate, guess=True)
            raise not_found("sio_d" if clock else "sio_c", source.wires)
    except RecordingError as error:
        if is_recording and not isinstance(error, NotARecording):
            raise
        return None


def _decode(source: Source, wires: list[Wire], rate: float | None, *, guess: bool) -> Traffic:
    """`wires` are SIO_C and SIO_D. With `guess` they are all channels, and just two must toggle."""
    if len(wires) < 2:
        raise not_found("sio_c", source.wires)
    samples = source.read(dict(enumerate(wires)), pulled_up=True)
    tick = 1 / rate if rate and not samples.tick else samples.tick
    if not guess:
        return decode(samples, clock_bit=0, data_bit=1, tick=tick)
    flips = samples.levels[1:] ^ samples.levels[:-1]
    counts = {bit: np.count_nonzero((flips >> bit) & 1) for bit in range(len(wires))}
    moving = sorted((bit for bit in counts if counts[bit] > 2), key=counts.__getitem__)
    if len(moving) != 2:
        raise not_found("sio_c", source.wires)
    data, clock = moving  # The clock changes twice for every bit.
    traffic = decode(samples, clock_bit=clock, data_bit=data, tick=tick)
    choice = f"SIO_C is taken to be {shown(wires[clock].name)}, and SIO_D {shown(wires[data].name)}"
    traffic.notes.append(Remark(0, f"{choice}; --map names others"))
    return traffic
