"""The JPEG encoder."""

from collections.abc import Sequence
from typing import Annotated

from amaranth import Cat, EnableInserter, Module, ResetInserter, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import SettingsError
from ..lib.members import Component
from ..lib.pixels import PixelStream
from .dct import DCT
from .flow import FileByte
from .header import HeaderSender
from .huffman import HuffmanCoder
from .packer import BitPacker
from .quantiser import Quantiser, step_memory
from .runs import Run, RunFinder
from .strips import BLOCKS_PER_UNIT, Strips, units_in
from .tables import Steps

_LARGEST_SIDE = 65534
_QUEUED_RUNS = 17  # so that a block's few long words do not stop the transform


class JPEGEncoder(Component):
    """Turns each frame of YUV422 into a whole JFIF file: baseline, 4:2:2.

    It takes two cycles a pixel, and more only while the file needs over a byte a cycle or ``o``
    waits. It holds 16 lines. `levels` are the sets of steps to choose from.

    Members
    -------
    i : In(PixelStream(16))
        Luma in the lower byte, and U on even pixels.
    o : Out(stream of ``data`` and ``last``)
        A file begins with its frame's first pixel, or when the file before it has gone.
    level : In
        Which of `levels` to use. It is read as a file begins.
    cut : Out(1)
        This file's frame has ended early, which shows when the next begins. The file is still
        whole, but flat after the last eight whole lines. It stays high until the file has gone.
    """

    i: Annotated[stream.Interface, In(PixelStream(16))]
    o: Annotated[stream.Interface, Out(stream.Signature(FileByte))]
    level: Signal
    cut: Annotated[Signal, Out(1)]

    def __init__(self, *, width: int, height: int, levels: Sequence[Steps]) -> None:
        if width % 2 or not (2 <= width <= _LARGEST_SIDE and 1 <= height <= _LARGEST_SIDE):
            raise SettingsError(
                f"a JPEG in 4:2:2 cannot be {width}x{height};"
                f" choose an even width, and sides of 1 to {_LARGEST_SIDE}"
            )
        tables = [table for level in levels for table in level]
        if not tables or any(len(t) != 64 or min(t) < 1 or max(t) > 255 for t in tables):
            raise SettingsError("give one level or more, with tables of 64 steps from 1 to 255")
        self.width = width
        self.height = height
        self.levels = levels
        super().__init__({"level": In(range(len(levels)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        across, down = units_in(self.width, self.height)
        strips = Strips(width=self.width, height=self.height)
        dct, quantiser = DCT(), Quantiser()
        runs = RunFinder(blocks=BLOCKS_PER_UNIT * across * down)
        queue = fifo.SyncFIFOBuffered(width=Run.size, depth=_QUEUED_RUNS)
        coder, packer = HuffmanCoder(), BitPacker()
        header = HeaderSender(width=self.width, height=self.height)
        steps = step_memory(self.levels)

        # All that is before the queue stops while it is full.
        advance, idle = queue.w_rdy, Signal()
        m.submodules.strips = strips
        m.submodules.dct = EnableInserter(advance)(dct)
        m.submodules.quantiser = EnableInserter(advance)(quantiser)
        m.submodules.runs = ResetInserter(idle)(EnableInserter(advance)(runs))
        m.submodules.queue = queue
        m.submodules.coder = coder
        m.submodules.packer = ResetInserter(idle)(packer)
        m.submodules.header = header
        m.submodules.steps = steps

        wiring.connect(m, wiring.flipped(self.i), strips.i)
        wiring.connect(m, strips.o, dct.i)
        wiring.connect(m, dct.o, quantiser.i)
        wiring.connect(m, quantiser.o, runs.i)
        m.d.comb += [queue.w_en.eq(runs.o.valid), queue.w_data.eq(runs.o.payload)]
        wiring.connect(m, queue.r_stream, coder.i)
        wiring.connect(m, coder.o, packer.i)

        level = Signal.like(self.level)
        for reader, enable in ((quantiser, advance), (header, header.advance)):
            port = steps.read_port()
            m.d.comb += [port.addr.eq(Cat(reader.index, level)), port.en.eq(enable)]
            m.d.comb += reader.step.eq(port.data)

        # Missing blocks are made up once the last real one is through.
        cycles_cut = Signal(range(DCT.LATENCY + Quantiser.LATENCY + 1))
        with m.If(~self.cut):
            m.d.sync += cycles_cut.eq(0)
        with m.Elif(advance & ~runs.fill):
            m.d.sync += cycles_cut.eq(cycles_cut + 1)
        m.d.comb += [
            strips.advance.eq(advance),
            self.cut.eq(strips.cut & ~idle),
            runs.fill.eq(cycles_cut == DCT.LATENCY + Quantiser.LATENCY),
        ]

        with m.FSM():
            with m.State("idle"):
                m.d.comb += idle.eq(1)
                m.d.sync += level.eq(self.level)
                with m.If(strips.waiting):
                    m.d.comb += [strips.start.eq(1), header.start.eq(1)]
                    m.next = "header"
            with m.State("header"):
                wiring.connect(m, header.o, wiring.flipped(self.o))
                m.d.comb += self.o.p.last.eq(0)
                with m.If(header.o.valid & header.o.ready & header.o.p.last):
                    m.next = "scan"
            with m.State("scan"):
                wiring.connect(m, packer.o, wiring.flipped(self.o))
                with m.If(self.o.valid & self.o.ready & self.o.p.last):
                    m.next = "idle"
        return m
