"""Drawing boxes into a picture."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.pixels import RGB, PixelStream, coordinates, pipe


class Overlay(wiring.Component):
    """Draws the outlines of `count` boxes, a pixel wide, as OpenCV's ``rectangle`` does.

    Members
    -------
    i : In(PixelStream(RGB))
    o : Out(PixelStream(RGB))
    boxes : In
        Each has ``left``, ``right``, ``top`` and ``bottom``, which are part of it, and ``shown``.
        Change them between frames.
    """

    i: stream.Interface
    o: stream.Interface
    boxes: data.View

    def __init__(
        self, *, width: int, height: int, count: int = 1, colour: tuple[int, int, int] = (0, 255, 0)
    ) -> None:
        self.width, self.height, self.count, self.colour = width, height, count, colour
        columns, rows = range(width), range(height)
        box = {"left": columns, "right": columns, "top": rows, "bottom": rows, "shown": 1}
        boxes = In(data.ArrayLayout(data.StructLayout(box), count))
        super().__init__({"i": In(PixelStream(RGB)), "o": Out(PixelStream(RGB)), "boxes": boxes})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        x, y = coordinates(m, self.i, width=self.width, height=self.height)
        outlines = []
        for box in (self.boxes[n] for n in range(self.count)):
            # Remembering that an edge has passed costs less than comparing magnitudes.
            between_sides, between_ends = Signal(), Signal()
            on_side, on_end = (x == box.left) | (x == box.right), (y == box.top) | (y == box.bottom)
            across = between_sides | (x == box.left)
            down = between_ends & ~self.i.p.start_of_frame | (y == box.top)
            outlines.append(box.shown & across & down & (on_side | on_end))
            with m.If(self.i.valid & self.i.ready):
                m.d.sync += [
                    between_sides.eq(across & (x != box.right) & ~self.i.p.end_of_line),
                    between_ends.eq(down & ~(self.i.p.end_of_line & (y == box.bottom))),
                ]
        colour = RGB.const(dict(zip("rgb", self.colour, strict=True)))
        drawn = pipe(m, self.i, Mux(Cat(outlines).any(), colour, self.i.p.data), shape=RGB)
        wiring.connect(m, drawn, wiring.flipped(self.o))
        return m
