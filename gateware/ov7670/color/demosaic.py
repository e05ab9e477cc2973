"""Bayer to RGB."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from ..lib.pixels import RGB, PixelStream, pipe
from ..lib.windows import Window3x3

_Sums = data.StructLayout({"centre": 8, "horizontal": 9, "vertical": 9, "corners": 10})


class Demosaic(Component):
    """Bilinear: a missing colour is the rounded mean of the nearest pixels that have it.

    `blue_at` is the (x, y) parity of the blue pixels. The width is even.
    """

    i: Annotated[stream.Interface, In(PixelStream(8))]
    o: Annotated[stream.Interface, Out(PixelStream(RGB))]

    def __init__(self, *, width: int, height: int, blue_at: tuple[int, int]) -> None:
        self._window = Window3x3(8, width=width, height=height)
        self.blue_at = blue_at
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.window = window = self._window
        wiring.connect(m, wiring.flipped(self.i), window.i)

        w = window.o.p.data
        corners = (w[0][0] + w[2][0]) + (w[0][2] + w[2][2])
        value = Cat(w[1][1], w[0][1] + w[2][1], w[1][0] + w[1][2], corners)
        sums = pipe(m, window.o, value, shape=_Sums, name="sums")

        odd_column = Signal()
        next_odd_row = Signal()
        odd_row = next_odd_row & ~sums.p.start_of_frame
        with m.If(sums.valid & sums.ready):
            m.d.sync += [odd_column.eq(~odd_column), next_odd_row.eq(odd_row ^ sums.p.end_of_line)]
        blue_row = odd_row == self.blue_at[1]
        on_green = blue_row ^ (odd_column == self.blue_at[0])

        # Each row has green and one more colour; the third lies in the rows above and below.
        s = sums.p.data
        green = Mux(on_green, s.centre, (s.horizontal + s.vertical + 2)[2:10])
        own_colour = Mux(on_green, (s.horizontal + 1)[1:9], s.centre)
        other_colour = Mux(on_green, (s.vertical + 1)[1:9], (s.corners + 2)[2:10])
        value = Mux(
            blue_row, Cat(own_colour, green, other_colour), Cat(other_colour, green, own_colour)
        )
        result = pipe(m, sums, value, shape=RGB, name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m
