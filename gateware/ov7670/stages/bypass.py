"""A bypass of a chain of stages, so that whoever tunes them can see their input."""

from typing import Annotated

from amaranth import Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ..color.grey import converted
from ..lib.members import Component
from ..lib.pixels import RGB, PixelStream

#: Its control is called "stages.bypass".
OWNER = "stages"


class Bypass(Component):
    """``i`` always goes to the stages. ``o`` is what comes back, or with ``bypass`` is ``i``.

    It switches only between frames, and may drop a frame when it does.
    """

    i: stream.Interface
    to_stages: stream.Interface
    from_stages: Annotated[stream.Interface, In(PixelStream(RGB))]
    o: Annotated[stream.Interface, Out(PixelStream(RGB))]
    controls: Annotated[data.View, In(data.StructLayout({"bypass": 1}))]

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(PixelStream(shape)), "to_stages": Out(PixelStream(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        copy = PixelStream(self.i.p.data.shape()).create(path=("copy",))
        direct, staged = converted(m, copy, RGB, name="direct"), self.from_stages
        bypassing, awaiting_frame = Signal(), Signal()
        m.d.comb += self.o.payload.eq(Mux(bypassing, direct.payload, staged.payload))

        offered = Mux(bypassing, direct.valid, staged.valid)
        begins, wanted = self.o.p.start_of_frame, Signal()
        # A pixel that is on offer must stay so, whatever the control does meanwhile.
        with m.If(~self.o.valid | self.o.ready):
            m.d.sync += wanted.eq(self.controls.bypass)
        dropping = Mux(begins, wanted != bypassing, awaiting_frame)
        with m.If(offered & begins):
            m.d.sync += [bypassing.eq(wanted), awaiting_frame.eq(dropping)]

        ready = self.o.ready | dropping
        m.d.comb += [
            self.o.valid.eq(offered & ~dropping),
            staged.ready.eq(ready | bypassing),
            direct.ready.eq(ready | ~bypassing),
            self.i.ready.eq(copy.ready & self.to_stages.ready),
            copy.valid.eq(self.i.valid & self.to_stages.ready),
            copy.payload.eq(self.i.payload),
            self.to_stages.valid.eq(self.i.valid & copy.ready),
            self.to_stages.payload.eq(self.i.payload),
        ]
        return m
