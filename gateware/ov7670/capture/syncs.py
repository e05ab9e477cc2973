"""Making plain VSYNC, HREF and bytes of whatever the sensor signals with. ``sync`` is PCLK."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..lib.counters import has_reached
from ..lib.members import Component
from ..sensor.signalling import Raster
from .packer import FILTER_CYCLES, filter_spikes

Video = data.StructLayout({"d": 8, "href": 1, "vsync": 1})

# The byte after FF 00 00, in ITU-R BT.656.
_Code = data.StructLayout({"parity": 4, "line_end": 1, "blanking": 1, "field": 1, "one": 1})
_PREAMBLE = 0xFF0000
# Frames are at least 30 rows further apart than lines, which are at most 16 rows apart.
_SPARE_ROWS = 6


class LineCounter(Component):
    """Makes HREF for a sensor that sends HSYNC in its place, for `lines` of `line_bytes` each.

    HSYNC comes in every row, and whether it moves with the window is not documented. So the first
    byte is counted from VSYNC, and the first HSYNC only shows where in a row the others belong.
    Each later HSYNC realigns the count, so that a lost or extra PCLK edge spoils only one line.
    Without HSYNC there are no lines.
    """

    i: Annotated[data.View, In(Video)]
    o: Annotated[data.View, Out(Video)]

    def __init__(self, raster: Raster, *, line_bytes: int, lines: int) -> None:
        self.raster = raster
        self.line_bytes = line_bytes
        self.lines = lines
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        raster = self.raster
        vsync, _, _ = filter_spikes(m, self.i.vsync, "vsync")
        hsync, hsync_next, _ = filter_spikes(m, self.i.href, "hsync")

        # Both count from the picture's first byte.
        first_row, first_column = divmod(FILTER_CYCLES - raster.first_pclk, raster.row_pclks)
        last_row = (self.lines - 1) * raster.line_rows
        column = Signal(range(raster.row_pclks))
        next_row = Signal(range(first_row, last_row + 2))
        hsync_column = Signal.like(column)
        in_frame, has_hsync, href = Signal(), Signal(), Signal()

        row_ends = has_reached(column, raster.row_pclks - 1)
        following = Mux(row_ends, 0, column + 1)
        m.d.sync += column.eq(following)
        with m.If(~hsync & hsync_next):
            with m.If(has_hsync):
                m.d.sync += column.eq(hsync_column)
            with m.Else():
                m.d.sync += [hsync_column.eq(following), has_hsync.eq(1)]

        with m.If(row_ends & in_frame):
            has_line = (next_row >= 0) & ((next_row & (raster.line_rows - 1)) == 0)
            m.d.sync += [href.eq(has_line & has_hsync), next_row.eq(next_row + 1)]
            m.d.sync += in_frame.eq(next_row != last_row)
        with m.Elif(column >= self.line_bytes - 1):
            m.d.sync += href.eq(0)

        with m.If(vsync):
            m.d.sync += [column.eq(first_column), next_row.eq(first_row + 1)]
            m.d.sync += [in_frame.eq(1), has_hsync.eq(0), href.eq(0)]
        m.d.comb += [self.o.eq(self.i), self.o.href.eq(href)]
        return m


class CodeReader(Component):
    """Makes VSYNC and HREF of the CCIR 656 codes in the data, which must have no other FF 00 00.

    OmniVision does not document the codes' last byte, nor whether blank rows have codes. So any
    code ends a line; one that marks neither an end nor blanking begins a line, whatever its other
    bits are; and a frame begins with the first line after some rows without any.
    """

    i: Annotated[data.View, In(Video)]
    o: Annotated[data.View, Out(Video)]

    def __init__(self, raster: Raster) -> None:
        self.frame_gap = (raster.line_rows + _SPARE_ROWS) * raster.row_pclks
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # The bytes wait until they are known not to be the start of a code.
        earlier = Signal(16)
        last_three = Cat(self.i.d, earlier)
        m.d.sync += Cat(earlier, self.o.d).eq(last_three)

        is_code, code = Signal(), _Code(self.i.d)
        line_begins = is_code & ~code.line_end & ~code.blanking
        begun = Signal(3)  # delays `line_begins` to match the bytes
        m.d.sync += [is_code.eq(0), begun.eq(Cat(line_begins, begun))]
        with m.If(last_three == _PREAMBLE):
            m.d.sync += [is_code.eq(1), self.o.href.eq(0)]
        with m.Elif(begun[-1]):
            m.d.sync += self.o.href.eq(1)

        quiet = Signal(range(self.frame_gap + 1))
        m.d.sync += quiet.eq(quiet + 1)
        with m.If(begun[0]):
            m.d.sync += [quiet.eq(0), self.o.vsync.eq(0)]
        with m.Elif(has_reached(quiet, self.frame_gap)):
            m.d.sync += [self.o.vsync.eq(1), self.o.href.eq(0)]
        return m
