"""The rows of a CSV file from Vivado, Saleae's Logic or sigrok: one a sample, or one a change."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ov7670.settings.kinds import shown

from ..errors import RecordingError
from .csv_layout import CSVLayout, is_blank, split_row
from .source import SI_PREFIXES, WIDEST_BUS, Samples, Wire, declared_width, find_step, wires_of

# Logic 1 can write all its channels as one number.
_PACKED = re.compile(r"(.+?) ?\[(bin|dec|hex)\]", re.IGNORECASE)
_PACKED_RADIXES, _PACKED_WIDTH = {"bin": 2, "dec": 10, "hex": 16}, 16
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ][\d:.]+)(?:Z|[+-]\d\d:\d\d)?")
_WINDOW_COLUMN = "sample in window"
_PICOSECOND = 1e-12


class CSVSource:
    def __init__(self, layout: CSVLayout, lines: Iterable[str]) -> None:
        self._layout, self._lines = layout, lines
        self.is_from_analyser = layout.is_from_analyser
        self.has_radix = bool(layout.radixes)
        self._widths: dict[int, int] = {}
        self._radixes = dict(layout.radixes)
        self._window_column: int | None = None
        self._epoch: np.datetime64 | None = None
        self._unread = ""
        self.wires: list[Wire] = []
        for column, name in enumerate(layout.names):
            self._widths[column] = width = declared_width(name)
            if packed := _PACKED.fullmatch(name):
                name, self._radixes[column] = packed[1], _PACKED_RADIXES[packed[2].lower()]
                self._widths[column] = width = _PACKED_WIDTH
            if name.lower() == _WINDOW_COLUMN:
                self._window_column = column
            elif column not in layout.time_columns and width <= WIDEST_BUS:
                self.wires += wires_of((), name, str(column), width)

    def read(self, chosen: Mapping[int, Wire], *, pulled_up: bool = False) -> Samples:
        if len(self._layout.time_columns) > 1:
            raise RecordingError("it has several columns of time; export digital channels, on one")
        columns = sorted({int(wire.code) for wire in chosen.values()})
        pick = itemgetter(*columns, columns[0])  # always a tuple
        # Few rows differ, so each distinct one is converted once, when the whole column is known.
        kinds: dict[tuple[str, ...], int] = {}
        first_lines: list[int] = []
        stamps, kind_of_row, lines = array("d"), array("I"), array("I")
        for line, stamp, cells in self._rows(pick):
            if (kind := kinds.setdefault(cells, len(kinds))) == len(first_lines):
                first_lines.append(line)
            stamps.append(stamp)
            kind_of_row.append(kind)
            lines.append(line)

        words = np.zeros(len(kinds), np.uint16)
        for place, column in enumerate(columns):
            values = self._values(column, [kind[place] for kind in kinds], first_lines)
            for bit, wire in chosen.items():
                if int(wire.code) == column:
                    words |= np.array([(v >> wire.place) & 1 for v in values], np.uint16) << bit
        levels = words[np.asarray(kind_of_row)]
        times, tick = self._ticks(np.asarray(stamps))
        later, changed = np.diff(times, prepend=-1), np.diff(levels, prepend=~levels[:1]) != 0
        for row in np.flatnonzero((later < 0) | ((later == 0) & changed))[:1]:
            raise RecordingError(
                f"line {lines[row]}: its time is not later than the last; export it again"
            )
        times, levels = times[later > 0], levels[later > 0]
        if self._layout.sample_rate and tick:
            step = 1 / (self._layout.sample_rate * tick)
        else:
            step = 1 if self._layout.counts_samples else find_step(times)
        return Samples(times, levels, tick, step, self._unread)

    def _rows(
        self, pick: Callable[[list[str]], tuple[str, ...]]
    ) -> Iterator[tuple[int, float, tuple[str, ...]]]:
        """The line, the time and the chosen cells of each row."""
        layout, window, count = self._layout, self._window_column, 0
        delimiter, width, times = layout.delimiter, len(layout.names), layout.time_columns
        lines = islice(enumerate(self._lines, 1), layout.first_row, None)
        for number, line in lines:
            if not line[:1].isdigit() and is_blank(line):
                continue
            cells = split_row(line, delimiter)
            try:
                if len(cells) < width or not cells[width - 1] or any(map(str.strip, cells[width:])):
                    raise ValueError(f"it has not the {width} values that the heading names")
                stamp = self._stamp(cells[times[0]]) if times else count
            except ValueError as error:
                if all(is_blank(rest) for _, rest in lines):  # A file may be cut off in a row.
                    return
                raise RecordingError(f"line {number}: {error}") from None
            if window is not None and count and cells[window].strip() == "0":
                self._unread = f"only the first of Vivado's windows was read, up to line {number}"
                return
            count += 1
            yield number, stamp, pick(cells)

    def _stamp(self, text: str) -> float:
        try:
            if math.isfinite(stamp := float(text.replace(",", "."))):
                return stamp
        except ValueError:
            if date := _DATE.fullmatch(text.strip()):
                moment = np.datetime64(date[1], "ns")
                self._epoch = moment if self._epoch is None else self._epoch
                return float((moment - self._epoch) / np.timedelta64(1, "s"))
        raise ValueError(f"{shown(text)} is not a time")

    def _ticks(self, stamps: NDArray[np.float64]) -> tuple[NDArray[np.int64], float | None]:
        """The times as whole numbers from 0, and their unit in seconds."""
        layout, rate = self._layout, self._layout.sample_rate
        tick = None if layout.time_prefix is None else SI_PREFIXES[layout.time_prefix]
        stamps = stamps - stamps[:1]
        if (stamps % 1).any():
            stamps = stamps * (tick or 1) / _PICOSECOND
            tick = tick and _PICOSECOND
        elif rate and layout.counts_samples:
            tick = 1 / rate
        elif rate:
            # sigrok takes a unit that is no longer than a sample, and may round the period down.
            per_second = next(1000**power for power in range(9) if 1000**power >= rate)
            period, tick = per_second // rate, 1 / per_second
            if not (stamps % period).any():
                stamps, tick = stamps / period, 1 / rate
        if np.abs(stamps).max(initial=0) >= 2**62:
            raise RecordingError("its times span too long; export a shorter part")
        return np.rint(stamps).astype(np.int64), tick

    def _values(self, column: int, cells: Sequence[str], lines: Sequence[int]) -> list[int]:
        name, width = shown(self._layout.names[column]), self._widths[column]
        cells = ["".join(cell.split()).lower() for cell in cells]
        radix = self._radixes[column] if column in self._radixes else _radix_of(cells, width)
        if not radix:
            raise RecordingError(f"the radix of {name} is unclear; set it to Hex, and export again")
        values = []
        for cell, line in zip(cells, lines, strict=True):
            try:
                values.append(value := int(cell, radix))
                if not -(1 << (width - 1)) <= value < (1 << width):
                    raise ValueError
            except ValueError:
                kind = "0 or 1" if width == 1 else f"{width} bits in radix {radix}"
                raise RecordingError(f"line {line}: {name} is {shown(cell)}, not {kind}") from None
        return values


def _radix_of(cells: Sequence[str], width: int) -> int | None:
    """Guess a column's radix; None if unclear. Vivado pads binary and hex numbers with zeros."""
    lengths, hex_digits = {len(cell) for cell in cells}, -(-width // 4)
    if width == 1 or (lengths <= {width} and not "".join(cells).strip("01")):
        return 2
    if any(re.search("[a-fx]|^0.", cell) for cell in cells):
        return 16 if lengths == {hex_digits} or max(cells) > "9z" or "x" in cells[0] else None
    return 10 if max(lengths) > hex_digits or lengths == {1} else None
