"""Finding the connected areas of a mask in one pass.

A row and the one above it are looked at together. Each run of columns in which either has a pixel
is connected, and is called a piece. Pieces are linked only by the blobs of the row above. Those
cannot cross, so they nest like brackets, and a stack can hold the ones that are still open.
"""

from typing import Annotated, cast

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.arithmetic import largest, smallest
from ..lib.members import Component
from ..lib.pixels import MASK, PixelStream
from ..lib.ram import WordRAM

# What the line buffer keeps of a pixel. A blob's leftmost one in the row is its head.
_Above = data.StructLayout({"is_set": 1, "is_head": 1})
_SUMS, _LEAST, _GREATEST = (
    ("area", "x_sum", "y_sum"),
    ("left", "top", "head"),
    ("right", "tail", "reach"),
)


def Blob(width: int, height: int) -> data.StructLayout:
    """Its outermost columns and rows, its number of pixels, and the sums of their coordinates."""
    columns, rows, pixels = range(width), range(height), width * height
    sums = {"x_sum": range(sum(columns) * height + 1), "y_sum": range(sum(rows) * width + 1)}
    box = {"left": columns, "right": columns, "top": rows, "bottom": rows}
    return data.StructLayout({**box, "area": range(pixels + 1), **sums})


class BlobFinder(Component):
    """Gives every blob of a mask, with eight neighbours, a row after its last. It keeps no frame.

    Whatever the mask, a pixel takes two cycles, as do one more in each row and a row of them after
    the last.

    Members
    -------
    i : In(PixelStream(MASK))
    o : Out(stream of `Blob`)
    done : Out(1)
        A pulse after a whole frame's last blob.
    abandoned : Out(1)
        A pulse instead, when a frame turns out to have ended early.
    """

    i: Annotated[stream.Interface, In(PixelStream(MASK))]
    o: stream.Interface
    done: Annotated[Signal, Out(1)]
    abandoned: Annotated[Signal, Out(1)]

    def __init__(self, *, width: int, height: int) -> None:
        self.width, self.height = width, height
        blob, columns = Blob(width, height), range(width + 1)
        self._slots = range(width // 2 + 1)
        # What is known to be connected so far. `head` and `tail` are its first and last pixel in
        # this row, and `reach` is its last in the row above. `link` is its neighbour on the stack.
        self._group = data.StructLayout(
            {name: shape for name, shape in blob.members.items() if name != "bottom"}
            | {"head": columns, "tail": columns, "reach": columns, "link": self._slots}
        )
        super().__init__({"o": Out(stream.Signature(blob))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A column's first cycle adds its pixel, or ends a piece. Its second adds a stored group.
        step = Signal()
        is_second = Signal()
        moves_on = is_second & (self.o.ready | ~self.o.valid)
        x, y, in_margin, has_above = self._count_position(m, is_second, moves_on)
        m.d.comb += [
            step.eq(~is_second & (in_margin | self.i.valid & ~self.abandoned)),
            self.i.ready.eq(step & ~in_margin),
        ]
        m.d.sync += is_second.eq(step | is_second & ~moves_on)

        line: memory.Memory = memory.Memory(shape=_Above, depth=self.width + 1, init=[])
        m.submodules.line = line
        read, write = line.read_port(), line.write_port()
        m.d.comb += [read.en.eq(is_second), read.addr.eq(Mux(x == self.width, 0, x + 1))]
        here, above = self.i.p.data & ~in_margin, read.data.is_set & has_above

        empty = {name: 2 ** self._group[name].width - 1 for name in _LEAST}
        group = self._group(Signal(self._group, name="group", init=empty))
        stack_top = Signal(self._slots)
        was_here, in_piece, joins, pops = (
            Signal(name=n) for n in ("was_here", "in_piece", "joins", "pops")
        )
        with m.If(step):
            m.d.sync += [was_here.eq(here), in_piece.eq(here | above), pops.eq(~read.data.is_head)]
        # A pixel above that is no head is of the innermost open blob: this group's, if it has any.
        m.d.sync += joins.eq(step & above & (read.data.is_head | (group.reach < x)))

        # A slot for two columns is enough, as no two pieces, and no two heads, can share one.
        m.submodules.groups = groups = WordRAM(len(self._slots), width=self._group.size)
        m.d.comb += groups.r_addr.eq(Mux(read.data.is_head, x >> 1, stack_top))
        stored, other = self._group(groups.r_data), self._group(Signal(self._group, name="other"))
        m.d.comb += [other[name].eq(x) for name in ("left", "right", "head", "tail", "x_sum")]
        m.d.comb += [other.top.eq(y), other.y_sum.eq(y), other.area.eq(1)]
        with m.If(is_second):
            m.d.comb += other.eq(stored)
        with m.If(joins | step & here):
            m.d.sync += [group[name].eq(group[name] + other[name]) for name in _SUMS]
            m.d.sync += [group[name].eq(smallest(group[name], other[name])) for name in _LEAST]
            m.d.sync += [group[name].eq(largest(group[name], other[name])) for name in _GREATEST]
        with m.If(joins & pops):
            m.d.sync += stack_top.eq(stored.link)

        # At a piece's end, its group waits on the stack, or is kept for the next row, or is whole.
        piece_ends = step & in_piece & ~here & ~above
        kept = self._group(groups.w_data)
        m.d.comb += [kept.eq(group), kept.link.eq(stack_top)]
        m.d.comb += [write.addr.eq(x), write.data.is_set.eq(was_here), write.en.eq(is_second)]
        with m.If(piece_ends & (group.reach > x)):
            m.d.comb += [groups.w_en.eq(1), groups.w_addr.eq((x - 1) >> 1)]
            m.d.sync += stack_top.eq(groups.w_addr)
        with m.Elif(piece_ends & (group.head != empty["head"])):
            m.d.comb += [groups.w_en.eq(1), groups.w_addr.eq(group.head >> 1)]
            m.d.comb += [kept.reach.eq(group.tail), kept.head.eq(empty["head"]), kept.tail.eq(0)]
            m.d.comb += [write.addr.eq(group.head), write.data.eq(0b11), write.en.eq(1)]
        with m.Elif(piece_ends):
            m.d.sync += self.o.valid.eq(1)
        with m.If(moves_on & ~in_piece):
            m.d.sync += [self.o.valid.eq(0), group.eq(cast(Signal, group.as_value()).init)]
        for name in self.o.p.shape().members:
            m.d.comb += self.o.p[name].eq(y - 1 if name == "bottom" else group[name])
        return m

    def _count_position(
        self, m: Module, is_second: Value, moves_on: Value
    ) -> tuple[Value, Value, Value, Value]:
        """The column and the row, whether they are in the empty margin that ends every blob, and
        whether there is a row above.
        """
        x = Signal(range(self.width + 1))
        y = Signal(range(self.height + 1))
        past_right = Signal()
        past_bottom = Signal()
        has_above = Signal()
        in_margin = past_right | past_bottom
        starts = self.i.valid & self.i.p.start_of_frame
        ends = moves_on & past_right & past_bottom
        m.d.comb += self.abandoned.eq(starts & ~in_margin & ~is_second & has_above)
        m.d.sync += self.done.eq(ends)
        with m.If(moves_on):
            m.d.sync += [x.eq(x + 1), past_right.eq(x == self.width - 1)]
            with m.If(past_right):
                m.d.sync += [
                    x.eq(0),
                    y.eq(y + 1),
                    past_bottom.eq(y == self.height - 1),
                    has_above.eq(1),
                ]
        with m.If(self.abandoned | ends):
            m.d.sync += Cat(y, has_above).eq(0)
        return x, y, in_margin, has_above
