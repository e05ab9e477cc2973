"""Giving pixels their addresses."""

from typing import Annotated

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..interfaces.store import Store
from ..lib.counters import has_reached
from ..lib.members import Component
from ..lib.pixels import PixelStream, join


class FrameWriter(Component):
    """Numbers the `words` of each frame, and drops those that must not be stored.

    While ``valid``, ``i``'s data belongs at ``addr``; it has been written when ``ready`` is high
    too. ``started`` pulses as ``addr`` goes back to zero, and ``stored`` after the last write;
    ``storing`` is high in between. ``freeze`` and ``frozen`` are the `SnapshotPort`'s.
    """

    i: stream.Interface
    addr: Signal
    valid: Annotated[Signal, Out(1)]
    ready: Annotated[Signal, In(1)]
    started: Annotated[Signal, Out(1)]
    storing: Annotated[Signal, Out(1)]
    stored: Annotated[Signal, Out(1)]
    freeze: Annotated[Signal, In(1)]
    frozen: Annotated[Signal, Out(1)]

    def __init__(self, shape: ShapeLike, *, words: int) -> None:
        self.words = words
        super().__init__({"i": In(PixelStream(shape)), "addr": Out(range(words))})

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # A frame's first pixel waits while the address is cleared, which saves a multiplexer.
        cleared = Signal()
        storing = self.storing
        whole = Signal()
        waiting = self.i.p.start_of_frame & ~cleared
        m.d.comb += [
            self.valid.eq(self.i.valid & ~waiting & storing),
            self.i.ready.eq(~waiting & (self.ready | ~storing)),
            self.frozen.eq(self.freeze & whole),
        ]
        m.d.sync += [self.started.eq(self.i.valid & waiting & ~self.started), self.stored.eq(0)]

        with m.If(self.i.valid & self.i.ready):
            m.d.sync += cleared.eq(0)
        with m.If(self.valid & self.ready):
            m.d.sync += self.addr.eq(self.addr + 1)
            with m.If(has_reached(self.addr, self.words - 1)):
                m.d.sync += [storing.eq(0), whole.eq(1), self.stored.eq(1)]
        with m.If(self.started):
            m.d.sync += [self.addr.eq(0), cleared.eq(1)]
            m.d.sync += [storing.eq(~self.frozen), whole.eq(self.frozen)]
        return m


def add_writer(
    m: Module, store: Store, source: stream.Interface, *, words: int, data: Value
) -> FrameWriter:
    """Add a `FrameWriter` that keeps `data` for each of `source`, and drives `store`'s members."""
    m.submodules.writer = writer = FrameWriter(source.p.data.shape(), words=words)
    join(m, source, writer.i)
    m.d.comb += [
        writer.freeze.eq(store.snapshot.freeze),
        store.snapshot.frozen.eq(writer.frozen),
        store.started.eq(writer.started),
        store.stored.eq(writer.stored),
        store.written.valid.eq(writer.valid & writer.ready),
        store.written.addr.eq(writer.addr),
        store.written.data.eq(data),
    ]
    return writer
