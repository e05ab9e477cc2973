"""Measuring each block's luma range and mean chroma, while its pixels wait in line buffers."""

from collections.abc import Callable
from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream
from amaranth.lib.wiring import In, Out

from ...lib.counters import has_reached
from ...lib.members import Component
from ...lib.pixels import PixelStream
from .format import SIDE, BlockLayout

#: A pixel's `luma`, its block's lowest and highest, and where it lies in the block. In the first
#: two pixels of the block's top line, `chroma` is the block's mean U and its mean V.
Surveyed = data.StructLayout(
    {"luma": 8, "low": 8, "high": 8, "chroma": 8, "column": range(SIDE), "top_line": 1}
)

_MEAN_BITS = 3  # a block has eight samples each of U and V


class BlockSurvey(Component):
    """Gives each YUV422 pixel four lines late, when all of its block has been seen.

    One pixel passes in each cycle. A frame's last four lines follow at once, from memory, while
    ``i`` waits. A frame that ends early loses them.
    """

    i: Annotated[stream.Interface, In(PixelStream(16))]
    o: Annotated[stream.Interface, Out(PixelStream(Surveyed))]

    def __init__(self, layout: BlockLayout) -> None:
        self.layout = layout
        self._x = Signal(range(layout.width), name="x")
        self._y = Signal(range(layout.height + SIDE), name="y")
        self._next_x = Signal.like(self._x, name="next_x")
        self._next_y = Signal.like(self._y, name="next_y")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step = self._count(m)
        x, y, out = self._x, self._y, self.o.p.data
        luma, chroma = self.i.p.data[:8], self.i.p.data[8:]
        top_line, bottom_line = y[:2] == 0, y[:2] == SIDE - 1
        leaving_block = step & (x[:2] == SIDE - 1)

        old_luma = self._exchange(m, "lines", luma, lambda x, y: Cat(y[:2], x), when=step)

        total = Signal(8 + _MEAN_BITS)
        old_total = self._exchange(m, "totals", total, lambda x, y: Cat(x[0], x[2:]), when=step)
        a_half = 1 << (_MEAN_BITS - 1)
        m.d.comb += total.eq(Mux(top_line & ~x[1], a_half, old_total) + chroma)

        extremes, running = Signal(16), Signal(16)
        above = self._exchange(m, "extremes", extremes, lambda x, y: x[2:], when=leaving_block)
        none_yet = 0x00FF  # a low of 255 and a high of 0
        so_far = Mux(x[:2] == 0, Mux(top_line, none_yet, above), running)
        low, high = so_far[:8], so_far[8:]
        m.d.comb += extremes.eq(Cat(Mux(luma < low, luma, low), Mux(luma < high, high, luma)))
        with m.If(step):
            m.d.sync += running.eq(extremes)
        whole = leaving_block & bottom_line
        final = self._exchange(m, "final_extremes", extremes, lambda x, y: x[2:], when=whole)

        m.d.comb += [
            out.luma.eq(old_luma),
            Cat(out.low, out.high).eq(final),
            out.chroma.eq(old_total[_MEAN_BITS:]),
            out.column.eq(x),
            out.top_line.eq(top_line),
        ]
        return m

    def _count(self, m: Module) -> Value:
        """Follow the place in the frame, and do the handshakes. Returns whether a pixel passes."""
        x, y, next_x, next_y = self._x, self._y, self._next_x, self._next_y
        at_top, replaying, flushing = Signal(init=1), Signal(), Signal()
        cut_short = self.i.valid & self.i.p.start_of_frame & ~at_top & ~flushing
        present = flushing | self.i.valid & ~cut_short
        step = present & self.o.ready
        line_ends = has_reached(x, self.layout.width - 1)
        row_ends = step & line_ends & (y[:2] == SIDE - 1)
        m.d.comb += [
            self.i.ready.eq(self.o.ready & ~flushing & ~cut_short),
            self.o.valid.eq(present & replaying),
            self.o.p.end_of_line.eq(line_ends),
            next_x.eq(x),
            next_y.eq(y),
        ]
        m.d.sync += [x.eq(next_x), y.eq(next_y)]

        with m.If(step):
            m.d.comb += next_x.eq(x + 1)
            m.d.sync += [at_top.eq(0), self.o.p.start_of_frame.eq(0)]
            with m.If(line_ends):
                m.d.comb += [next_x.eq(0), next_y.eq(y + 1)]
        with m.If(row_ends):
            m.d.sync += [
                replaying.eq(1),
                self.o.p.start_of_frame.eq(~replaying),
                flushing.eq(has_reached(y, self.layout.height - 1)),
            ]
        with m.If(cut_short | row_ends & flushing):
            m.d.comb += next_y.eq(0)
            m.d.sync += [at_top.eq(1), replaying.eq(0), flushing.eq(0)]
        return step

    def _exchange(
        self,
        m: Module,
        name: str,
        new: Value,
        address: Callable[[Value, Value], Value],
        *,
        when: Value,
    ) -> Value:
        """Add a memory that stores `new` at `address`(x, y). Returns what was there before."""
        here = address(self._x, self._y)
        depth = self.layout.width << len(here) >> len(self._x)
        # The next pixel's word is read while this one's is written, so the two never collide.
        table: memory.Memory[int, Value] = memory.Memory(
            shape=len(new), depth=depth, init=[], attrs={"no_rw_check": "1"}
        )
        m.submodules[name] = table
        read, write = table.read_port(), table.write_port()
        m.d.comb += [
            read.addr.eq(address(self._next_x, self._next_y)),
            write.addr.eq(here),
            write.data.eq(new),
            write.en.eq(when),
        ]
        return Value.cast(read.data)
