"""From the words of a compressed frame to pixels, for the display."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...lib.counters import wrapping_counter
from ...lib.members import Component
from .format import (
    CHANGES,
    SIDE,
    STEPS,
    WORD_BITS,
    BlockLayout,
    Header,
    Plane,
    PlaneAddress,
    RowStart,
    offset_of,
)
from .lookup import lookup

YUV = data.StructLayout({"y": 8, "u": 8, "v": 8})


class BlockDecoder(Component):
    """Gives a pixel for each ``fetch``, in any cycle, and each line `repeats` times.

    It keeps no line: a block's words are read again for each of its lines. That takes three cycles
    for four pixels, and two more at a line's start. Lines must be four or more cycles apart.

    Members
    -------
    restart : In(1)
        Goes back to the frame's top.
    fetch : In(1)
    pixel : Out(YUV)
        The next pixel, from `LATENCY` cycles after each ``fetch``.
    read, place : Out
        The memory must answer with ``word`` in the next cycle.
    word : In(16)
    """

    LATENCY = 6

    restart: Annotated[Signal, In(1)]
    fetch: Annotated[Signal, In(1)]
    pixel: Annotated[data.View, Out(YUV)]
    read: Annotated[Signal, Out(1)]
    place: Annotated[data.View, Out(PlaneAddress)]
    word: Annotated[Signal, In(WORD_BITS)]

    def __init__(self, layout: BlockLayout, *, repeats: int) -> None:
        self.layout = layout
        self.repeats = repeats
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A block asks for its words in consecutive cycles, each arriving just when it is needed.
        column, _ = wrapping_counter(m, SIDE, step=self.fetch, name="column")
        block_begins = self.fetch & (column == 0)
        phases, fetched = Signal(5), Signal(4)
        m.d.sync += [phases.eq(Cat(block_begins, phases)), fetched.eq(Cat(self.fetch, fetched))]
        _, asks_steps, asks_levels, asks_header, header_here = phases
        leftmost, row, block, quad = self._count(m, step=asks_header)

        # Registered, since the memory's address and the writer's `ready` depend on it.
        m.d.sync += self.read.eq(block_begins & leftmost | phases[:3].any())
        m.d.comb += [self.place.plane.eq(Plane.ROW_STARTS), self.place.index.eq(row)]
        for asks, plane, index in (
            (asks_steps, Plane.STEPS, block[2:]),
            (asks_levels, Plane.LEVELS, quad[1:]),
            (asks_header, Plane.HEADERS, block),
        ):
            with m.If(asks):
                m.d.comb += [self.place.plane.eq(plane), self.place.index.eq(index)]

        early_code, code, levels, middle = Signal(4), Signal(4), Signal(8), Signal(8)
        header, start = data.View(Header, self.word), data.View(RowStart, self.word)
        with m.If(asks_steps & leftmost):
            m.d.sync += [self.pixel.u.eq(start.u), self.pixel.v.eq(start.v)]
        with m.If(asks_levels):
            m.d.sync += early_code.eq(self.word.word_select(block[:2], 4))
        with m.If(asks_header):
            m.d.sync += [code.eq(early_code), levels.eq(self.word.word_select(quad[0], 8))]
        with m.Elif(fetched[-1]):
            m.d.sync += levels.eq(levels[2:])
        with m.If(header_here):
            m.d.sync += middle.eq(Cat(1, header.middle))
            for name in "uv":
                changed = self.pixel[name] + lookup(CHANGES, header[name])
                m.d.sync += self.pixel[name].eq(Mux(header.coarse, header[name] << 4, changed))

        offset = Signal(signed(9))
        offsets = [offset_of(level, step) for step in STEPS for level in range(4)]
        m.d.sync += offset.eq(lookup(offsets, Cat(levels[:2], code)))
        luma = middle + offset
        m.d.comb += self.pixel.y.eq(Mux(luma[9], 0, Mux(luma[8], 255, luma[:8])))
        return m

    def _count(self, m: Module, *, step: Value) -> tuple[Signal, Signal, Signal, Signal]:
        """Whether a line begins, and the indices of the row of blocks, block, and four pixels."""
        layout = self.layout
        leftmost = Signal(init=1)
        row, block = Signal(range(layout.rows)), Signal(range(layout.blocks))
        quad = Signal(range(SIDE * layout.blocks))
        across, last = wrapping_counter(m, layout.columns, step=step, name="across")
        repeat, line_ends = wrapping_counter(m, self.repeats, step=last, name="repeat")
        line, row_ends = wrapping_counter(m, SIDE, step=line_ends, name="line")

        back = 1 - layout.columns
        with m.If(step):
            m.d.sync += [
                leftmost.eq(last),
                row.eq(row + row_ends),
                block.eq(block + Mux(last & ~row_ends, back, 1)),
                quad.eq(quad + (Mux(last & ~line_ends, back, 1) if self.repeats > 1 else 1)),
            ]
        with m.If(self.restart):
            m.d.sync += [count.eq(count.init) for count in (leftmost, row, block, quad)]
            m.d.sync += [count.eq(0) for count in (across, repeat, line)]
        return leftmost, row, block, quad
