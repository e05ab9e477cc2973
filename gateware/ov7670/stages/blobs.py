"""Finding the connected areas of a mask in one pass.

A row and the one above it are looked at together. Each run of columns in which either has a pixel
is connected, and is called a piece. Pieces are linked only by the blobs of the row above. Those
cannot cross, so they nest like brackets, and a stack can hold the ones that are still open.
A group is the bounding box and the sums of all that is known to be connected so far.
"""

from typing import Annotated, NamedTuple, cast

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.arithmetic import largest, smallest
from ..lib.members import Component
from ..lib.pixels import MASK, PixelStream
from ..lib.ram import WordRAM

# What the line buffer keeps of a pixel. A blob's leftmost one in the row is its head.
_Above = data.StructLayout({"is_set": 1, "is_head": 1})
# A group's fields, by how two groups are merged.
_SUMS = ("area", "x_sum", "y_sum")
_LEAST = ("left", "top", "head")
_GREATEST = ("right", "tail", "reach")


class _Scan(NamedTuple):
    """The raster scan. It spends two cycles on a column, or more while ``o`` waits."""

    x: Value
    y: Value
    step: Value  # a column's first cycle, which adds its pixel or ends a piece
    is_second: Value  # its second, which merges a stored group
    moves_on: Value  # its last
    in_margin: Value  # the empty column and row after the picture, which end every blob
    has_above: Value  # not in the first row


def Blob(width: int, height: int) -> data.StructLayout:
    """Its outermost columns and rows, its number of pixels, and the sums of their coordinates."""
    columns, rows, pixels = range(width), range(height), width * height
    sums = {"x_sum": range(sum(columns) * height + 1), "y_sum": range(sum(rows) * width + 1)}
    box = {"left": columns, "right": columns, "top": rows, "bottom": rows}
    return data.StructLayout({**box, "area": range(pixels + 1), **sums})


class BlobFinder(Component):
    """Gives each 8-connected blob of a mask, one row after the blob's last. It keeps no frame.

    Whatever the mask, a frame takes two cycles for each of (`width` + 1) x (`height` + 1) pixels.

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
        # `head` and `tail` are a group's first and last column in this row, and `reach` is its
        # last in the row above. `link` is the slot of the group below it on the stack.
        self._group = data.StructLayout(
            {name: shape for name, shape in blob.members.items() if name != "bottom"}
            | {"head": columns, "tail": columns, "reach": columns, "link": self._slots}
        )
        self._empty = {name: 2 ** self._group[name].width - 1 for name in _LEAST}
        super().__init__({"o": Out(stream.Signature(blob))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        scan = self._scan(m)
        x = scan.x

        line: memory.Memory = memory.Memory(shape=_Above, depth=self.width + 1, init=[])
        m.submodules.line = line
        read, write = line.read_port(), line.write_port()
        m.d.comb += [read.en.eq(scan.is_second), read.addr.eq(Mux(x == self.width, 0, x + 1))]
        here, above = self.i.p.data & ~scan.in_margin, read.data.is_set & scan.has_above

        group = self._group(Signal(self._group, name="group", init=self._empty))
        stack_top = Signal(self._slots)
        was_here = Signal()
        in_piece = Signal()
        joins = Signal()
        pops = Signal()
        with m.If(scan.step):
            m.d.sync += [was_here.eq(here), in_piece.eq(here | above), pops.eq(~read.data.is_head)]
        # A head above brings in its blob's group. Any other pixel above belongs to the innermost
        # open blob: one of this group's if that reaches here, or else the top of the stack.
        m.d.sync += joins.eq(scan.step & above & (read.data.is_head | (group.reach < x)))

        # A slot for two columns is enough, as no two pieces, and no two heads, can share one.
        m.submodules.groups = groups = WordRAM(len(self._slots), width=self._group.size)
        m.d.comb += groups.r_addr.eq(Mux(read.data.is_head, x >> 1, stack_top))
        stored = self._group(groups.r_data)
        self._merge(m, scan, group, stored, when=joins | (scan.step & here))
        with m.If(joins & pops):
            m.d.sync += stack_top.eq(stored.link)

        piece_ends = scan.step & in_piece & ~here & ~above
        kept, no_head = self._group(groups.w_data), self._empty["head"]
        m.d.comb += [kept.eq(group), kept.link.eq(stack_top)]
        m.d.comb += [write.addr.eq(x), write.data.is_set.eq(was_here), write.en.eq(scan.is_second)]
        with m.If(piece_ends & (group.reach > x)):  # It goes on further right: push it.
            m.d.comb += [groups.w_en.eq(1), groups.w_addr.eq((x - 1) >> 1)]
            m.d.sync += stack_top.eq(groups.w_addr)
        with m.Elif(piece_ends & (group.head != no_head)):  # It may go on below: mark its head.
            m.d.comb += [groups.w_en.eq(1), groups.w_addr.eq(group.head >> 1)]
            m.d.comb += [kept.reach.eq(group.tail), kept.head.eq(no_head), kept.tail.eq(0)]
            head = _Above.const({"is_set": 1, "is_head": 1})
            m.d.comb += [write.addr.eq(group.head), write.data.eq(head), write.en.eq(1)]
        with m.Elif(piece_ends):  # It has no pixel in this row, so the blob is whole.
            m.d.sync += self.o.valid.eq(1)
        with m.If(scan.moves_on & ~in_piece):
            m.d.sync += [self.o.valid.eq(0), group.eq(cast(Signal, group.as_value()).init)]
        for name in self.o.p.shape().members:
            m.d.comb += self.o.p[name].eq(scan.y - 1 if name == "bottom" else group[name])
        return m

    def _merge(
        self, m: Module, scan: _Scan, group: data.View, stored: data.View, *, when: Value
    ) -> None:
        """Add to `group` the pixel in a column's first cycle, or `stored` in its second."""
        other = self._group(Signal(self._group, name="other"))
        m.d.comb += [other[name].eq(scan.x) for name in ("left", "right", "head", "tail", "x_sum")]
        m.d.comb += [other.top.eq(scan.y), other.y_sum.eq(scan.y), other.area.eq(1)]
        with m.If(scan.is_second):
            m.d.comb += other.eq(stored)
        with m.If(when):
            m.d.sync += [group[name].eq(group[name] + other[name]) for name in _SUMS]
            m.d.sync += [group[name].eq(smallest(group[name], other[name])) for name in _LEAST]
            m.d.sync += [group[name].eq(largest(group[name], other[name])) for name in _GREATEST]

    def _scan(self, m: Module) -> _Scan:
        """Count columns and rows, take ``i``, and drive ``done`` and ``abandoned``."""
        step = Signal()
        is_second = Signal()
        x = Signal(range(self.width + 1))
        y = Signal(range(self.height + 1))
        past_right = Signal()
        past_bottom = Signal()
        has_above = Signal()
        moves_on = is_second & (self.o.ready | ~self.o.valid)
        in_margin = past_right | past_bottom
        starts = self.i.valid & self.i.p.start_of_frame
        ends = moves_on & past_right & past_bottom
        m.d.comb += [
            self.abandoned.eq(starts & ~in_margin & ~is_second & has_above),
            step.eq(~is_second & (in_margin | (self.i.valid & ~self.abandoned))),
            self.i.ready.eq(step & ~in_margin),
        ]
        m.d.sync += self.done.eq(ends)
        with m.If(moves_on):
            m.d.sync += [x.eq(x + 1), past_right.eq(x == self.width - 1)]
            with m.If(past_right):
                m.d.sync += [x.eq(0), y.eq(y + 1), past_bottom.eq(y == self.height - 1)]
                m.d.sync += has_above.eq(1)
        with m.If(self.abandoned | ends):
            m.d.sync += Cat(y, has_above).eq(0)
        m.d.sync += is_second.eq(step | (is_second & ~moves_on))
        return _Scan(x, y, step, is_second, moves_on, in_margin, has_above)
