"""Evening out the bytes of busy and quiet rows."""

from typing import Annotated

from amaranth import Module, Mux, ResetInserter, Signal
from amaranth.lib import data, fifo, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .flow import CheckedByte, FileByte, Flow
from .header import HEADER_BYTES
from .packer import END_OF_IMAGE, MARKER
from .rate_control import Occupancy

_RESERVED_BYTES = 3  # the end marker, and a byte that comes before the flag `full` has risen


class FileBuffer(Component):
    """A FIFO of about `depth` bytes that takes, skips or cuts short whole JPEG files.

    A file that overflows is ``broken``. It keeps its header and gets an end marker, so it decodes.

    Members
    -------
    i : In(Flow(FileByte))
    spoiled : In(1)
        Skips the file that begins, or marks the one that ends as ``broken``.
    skip : In(1)
        Skips the file that begins.
    enable : In(1)
        While it is low the buffer is empty, and files are dropped.
    o : Out(stream of CheckedByte)
    occupancy : Out(Occupancy)
        How full the buffer has been during the file that is coming in.
    """

    i: Annotated[stream.Interface, In(Flow(FileByte))]
    spoiled: Annotated[Signal, In(1)]
    skip: Annotated[Signal, In(1)]
    enable: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(stream.Signature(CheckedByte))]
    occupancy: Annotated[data.View, Out(Occupancy)]

    def __init__(self, *, depth: int) -> None:
        self.depth = depth
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        queue = fifo.SyncFIFOBuffered(width=FileByte.size, depth=self.depth + 1)
        m.submodules.queue = ResetInserter(~self.enable)(queue)

        def above(level: float, name: str) -> Signal:
            flag = Signal(name=name)
            m.d.sync += flag.eq(queue.w_level >= int(level))
            return flag

        depth, usable = self.depth, self.depth - _RESERVED_BYTES
        quarter, half = above(depth / 4, "quarter_full"), above(depth / 2, "half_full")
        tight, full = above(depth * 3 / 4, "tight"), above(usable, "full")
        crowded = above(min(depth * 7 / 8, usable - HEADER_BYTES), "crowded")

        # A backlog is no harm if the reader has caught up since the last file began: it is due to
        # busy rows at the bottom, and the quiet ones at the top will clear it.
        caught_up = Signal()
        with m.If(queue.w_level == 0):
            m.d.sync += caught_up.eq(1)
        fits = ~quarter | caught_up & ~crowded

        first, passing = Signal(init=1), Signal()
        takes = Mux(first, fits & ~self.skip & ~self.spoiled, passing) & self.enable
        # On overflow, the end marker takes the place of the file's next two bytes.
        closing = ~first & self.occupancy.overflowed
        ends = self.i.p.last | closing
        with m.If(self.i.valid):
            m.d.comb += queue.w_en.eq(takes)
            m.d.sync += [first.eq(self.i.p.last), passing.eq(takes & ~ends)]
            with m.If(first):
                m.d.sync += [caught_up.eq(0), self.occupancy.eq(0), self.occupancy.roomy.eq(takes)]
            with m.Elif(passing):
                m.d.sync += [
                    self.occupancy.roomy.eq(self.occupancy.roomy & ~half),
                    self.occupancy.tight.eq(self.occupancy.tight | tight),
                    self.occupancy.overflowed.eq(closing | full),
                ]
        with m.If(~self.enable):
            m.d.sync += passing.eq(0)

        # Every file ends in the same byte, so `broken` is stored in its place, and nine bits do.
        written, read = FileByte(queue.w_data), FileByte(queue.r_data)
        with m.If(ends):
            m.d.comb += [written.last.eq(1), written.data.eq(closing | self.spoiled)]
        with m.Else():
            m.d.comb += written.data.eq(Mux(full, MARKER, self.i.p.data))
        m.d.comb += [
            self.o.valid.eq(queue.r_rdy & self.enable),
            queue.r_en.eq(self.o.ready),
            self.o.p.data.eq(Mux(read.last, END_OF_IMAGE, read.data)),
            self.o.p.last.eq(read.last),
            self.o.p.broken.eq(read.last & read.data[0]),
        ]
        return m
