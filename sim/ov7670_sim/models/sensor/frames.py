"""From the bytes of a frame to what the pins do in each PCLK cycle, faults included."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .codes import CODE_BYTES, sync_code
from .cycles import (
    HREF,
    PCLK_BITS,
    PCLK_STAYS_HIGH,
    VSYNC,
    Cycles,
    Span,
    replace_bits,
    steady,
)
from .faults import EarlyVsync, ExtraLines, Fault, LineFault
from .mode import Scan
from .pixels import Bytes
from .registers import Field, RegisterFile

_LONGEST_SPAN_ROWS = 4  # So that a fault injected during blanking shows soon.
_HSYNC_LEAD_CLOCKS, _HSYNC_CLOCKS = 2 * (80 + 45), 2 * 80  # Figure 6


@dataclass
class Frame:
    """The record of one frame, filled in as it is sent. Times are in picoseconds."""

    number: int
    picture_index: int
    #: The registers as the frame began.
    registers: RegisterFile = field(repr=False)
    #: When VSYNC rose, and when HREF first did.
    start_ps: int | None = None
    first_pixel_ps: int | None = None
    #: Whether all its lines have been sent.
    complete: bool = False
    #: The faults that changed it, and the lines in which they did.
    faults: list[Fault] = field(default_factory=list)
    faulty_lines: set[int] = field(default_factory=set)

    def blame(self, fault: Fault, line: int | None = None) -> None:
        if fault not in self.faults:
            self.faults.append(fault)
        if line is not None:
            self.faulty_lines.add(line)


class FrameWaveform:
    """Iterates over the spans of one frame, looking at `faults` afresh for each.

    A span is asked for as the last cycle of the one before begins. `now` gives that time.
    `phase` is how many internal clocks of the first PCLK cycle belong to the frame before.
    With `live` registers, the frame follows their count of dummy rows while it is being sent.
    """

    def __init__(
        self,
        frame: Frame,
        scan: Scan,
        *,
        lines: Callable[[], Bytes],
        faults: Sequence[Fault],
        now: Callable[[], int],
        phase: int = 0,
        live: RegisterFile | None = None,
    ) -> None:
        self._frame, self._scan, self._lines = frame, scan, lines
        self._faults, self._now, self._phase = faults, now, phase
        self._row = scan.row_clocks // scan.clocks_per_pclk
        self._position = 0  # In PCLK cycles.
        self._live, self._dummy_rows = live, scan.dummy_rows
        self._longest_span = self._row * (_LONGEST_SPAN_ROWS if live is None else 1)

        registers = frame.registers
        self._gated, self._hsync = registers[Field.GATE_PCLK], registers[Field.HSYNC]
        self._lead = CODE_BYTES * registers[Field.CCIR656]  # Cycles of code before a line.
        self._inverted = (
            PCLK_BITS * registers[Field.INVERT_PCLK]
            | VSYNC * registers[Field.INVERT_VSYNC]
            | HREF * registers[Field.INVERT_HSYNC if self._hsync else Field.INVERT_HREF]
        )

    def __iter__(self) -> Iterator[Span]:
        frame, scan = self._frame, self._scan
        yield self._send(steady(VSYNC, 1))
        frame.start_ps = self._now()
        yield from self._blank_until(self._cycle(scan.vsync_clocks), VSYNC)

        end, dropped = self._cycle(scan.frame_clocks), False
        lines_move = self._live is not None and not frame.registers[Field.DUMMY_ROWS_LAST]
        for line, start, stop, data in self._slots():
            stop -= self._lead
            yield from self._blank_until(start - self._lead, moves=lines_move)
            if lines_move and self._position > start - self._lead:
                dropped |= len(data) > 0
                continue
            # A line too long for its slot (PCLK is divided too far) is cut.
            cycles, cut_off = self._with_faults(line, data[: max(0, stop - start - 2)])
            pictured = line if 0 <= line < scan.y.size else None
            if self._lead and len(data):
                yield self._send(self._code(line_end=False), line=pictured)
                line_end = np.flatnonzero(cycles & HREF).max(initial=-1) + 1
                cycles = np.insert(cycles, line_end, self._code(line_end=True))
            if line == 0 and len(cycles) > 1:
                yield self._send(cycles[:1], line=pictured)
                frame.first_pixel_ps, cycles = self._now(), cycles[1:]
            blank = min(stop - self._position - len(cycles), self._longest_span)
            yield self._send(cycles, 0 if cut_off else max(0, blank), pictured)
            if cut_off:
                return
            frame.complete |= pictured == scan.y.size - 1 and not dropped
        yield from self._blank_until(end, moves=True)

    def _code(self, *, line_end: bool) -> Cycles:
        reverse_bits = bool(self._frame.registers[Field.REVERSE_BITS])
        return sync_code(line_end=line_end, reverse_bits=reverse_bits)

    def _cycle(self, clocks: int) -> int:
        return (self._phase + clocks) // self._scan.clocks_per_pclk

    def _slots(self) -> Iterator[tuple[int, int, int, Cycles]]:
        """Each line's number, first cycle, the cycle that it must end before, and its words."""
        scan, nothing = self._scan, steady(0, 0)
        if not scan.x.size or not scan.y.size:
            return
        starts = [self._cycle(scan.line_start(line)) for line in range(scan.y.size)]
        end = self._cycle(scan.frame_clocks)
        starts.append(min(end, starts[-1] + self._row * scan.y.block))
        yield -1, starts[0] - self._row, starts[0], nothing
        lines = self._lines()
        for line, data in enumerate(lines):
            yield line, starts[line], starts[line + 1], data | np.uint16(HREF)

        line, start = scan.y.size, starts[-1]
        for fault in list(self._faults):
            if isinstance(fault, ExtraLines) and fault.strikes(self._frame.number):
                self._frame.blame(fault)
                for _ in range(fault.count):
                    yield line, start, start + self._row, ~lines[-1] | np.uint16(HREF)
                    line, start = line + 1, start + self._row
        if start < end:
            yield line, start, min(end, start + self._row), nothing

    def _with_faults(self, line: int, cycles: Cycles) -> tuple[Cycles, bool]:
        """The line and one blank cycle, and whether the frame ends there."""
        cycles, cut_off = np.append(cycles, steady(0, 1)), False
        for fault in self._faults:
            if 0 <= line < self._scan.y.size:
                sound, cycles = cycles, fault.on_every_line(cycles.copy())
                if not np.array_equal(cycles, sound):
                    self._frame.blame(fault, line)
            if not isinstance(fault, LineFault):
                continue
            if fault.line == line and fault.strikes(self._frame.number):
                self._frame.blame(fault, line)
                before = np.pad(cycles, (0, max(0, fault.byte + 1 - len(cycles))))
                cycles = fault.on_line(before)
                if fault.delays:
                    self._position -= len(cycles) - len(before)
                cut_off |= isinstance(fault, EarlyVsync)
        if not len(cycles) or cycles[-1]:
            cycles = np.append(cycles, steady(0, 1))
        return cycles, cut_off

    def _blank_until(self, cycle: int, word: int = 0, *, moves: bool = False) -> Iterator[Span]:
        """`moves` says that `cycle` comes after the dummy rows, and so depends on their count."""
        while True:
            if moves and self._live is not None:
                self._position -= (self._live.dummy_rows - self._dummy_rows) * self._row
                self._dummy_rows = self._live.dummy_rows
            if self._position >= cycle:
                return
            yield self._send(steady(word, 1), min(cycle - self._position, self._longest_span) - 1)

    def _send(self, cycles: Cycles, hold: int = 0, line: int | None = None) -> Span:
        """Apply COM10's options and the wiring's faults."""
        first = self._position
        self._position += len(cycles) + hold
        if self._gated:
            clocked = (cycles & HREF) != 0  # As recorded, PCLK idles high.
            if self._scan.gating_loses_byte:  # A span begins a line, but line 0 comes in two.
                clocked[0] &= line == 0 and self._frame.first_pixel_ps is not None
            cycles = np.where(clocked, cycles, replace_bits(cycles, PCLK_BITS, PCLK_STAYS_HIGH))
        if self._hsync:
            cycles, hold = np.pad(cycles, (0, hold), "edge"), 0
            cycles = replace_bits(cycles, HREF, 0) | self._hsync_from(first, len(cycles))
        cycles = cycles ^ np.uint16(self._inverted)
        for fault in self._faults:
            sound, cycles = cycles, fault.on_pins(cycles)
            if cycles is not sound and not np.array_equal(cycles, sound):
                self._frame.blame(fault, line)
        return Span(cycles, hold)

    def _hsync_from(self, first: int, count: int) -> Cycles:
        scan = self._scan
        clocks = (np.arange(first, first + count) + 1) * scan.clocks_per_pclk - 1 - self._phase
        since_fall = (clocks - scan.hsync_column + _HSYNC_LEAD_CLOCKS) % scan.row_clocks
        return np.where(since_fall < _HSYNC_CLOCKS, 0, HREF).astype(np.uint16)
