"""Putting the chroma of YUV422 in the stream's order."""

from typing import Annotated

from amaranth import Cat, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from ..lib.pixels import PixelStream, pipe
from ..lib.windows import RowWindow


class ChromaExchange(Component):
    """Exchanges the upper bytes within each pair of pixels, which turns V-first into U-first."""

    i: Annotated[stream.Interface, In(PixelStream(16))]
    o: Annotated[stream.Interface, Out(PixelStream(16))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.window = window = RowWindow(16)
        wiring.connect(m, wiring.flipped(self.i), window.i)
        pixel = Cat(window.o.p.data[1][:8], window.partner[8:])
        result = pipe(m, window.o, pixel, shape=16, name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m
