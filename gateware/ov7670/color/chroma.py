"""Formats in which two neighbours share their colour: YUV422 and GRB422."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from ..lib.pixels import PixelStream, pipe
from ..lib.windows import RowWindow

# A pixel's own byte, with the shared bytes that came with the pair's even and odd pixel.
Shared = data.StructLayout({"own": 8, "even": 8, "odd": 8})


class ChromaSharing(Component):
    """Gives both pixels of a pair both their upper bytes. ``swap`` exchanges those two."""

    i: Annotated[stream.Interface, In(PixelStream(16))]
    o: Annotated[stream.Interface, Out(PixelStream(Shared))]
    swap: Annotated[Signal, In(1)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.window = window = RowWindow(16)
        wiring.connect(m, wiring.flipped(self.i), window.i)
        mine, partners = window.o.p.data[1][8:], window.partner[8:]
        shared = Mux(window.odd ^ self.swap, Cat(partners, mine), Cat(mine, partners))
        own = window.o.p.data[1][:8]
        result = pipe(m, window.o, Cat(own, shared), shape=Shared, name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m
