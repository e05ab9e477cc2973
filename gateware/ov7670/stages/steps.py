"""A filter as a few steps, each of which is written for one colour."""

from collections.abc import Callable, Mapping
from typing import Self

from amaranth import Cat, Module, Value
from amaranth.lib import data, stream, wiring

from ..lib.pixels import RGB, PixelStream, join, pipe, relabel
from ..lib.windows import Border, ColumnWindow, RowWindow

#: Its arguments are the previous step's results, for one pixel or for each in a window. A result
#: that is a mapping arrives as a view, with the keys as its fields.
Step = Callable[..., Value | Mapping[str, Value]]


class Pipeline:
    """Begins at `source`. Each step adds one register stage, with a copy for each colour.

    A square window costs less as two steps: first down each column, and then across those.
    """

    def __init__(self, m: Module, source: stream.Interface, *, width: int, height: int) -> None:
        self._m, self._width, self._height, self._count = m, width, height, 0
        bits = len(Value.cast(source.p.data))
        self._colours = 3 if bits == RGB.size else 1
        shape = data.ArrayLayout(bits // self._colours, self._colours)
        self._pixels = PixelStream(shape).create(path=("colours",))
        join(m, source, self._pixels)

    def then(self, step: Step) -> Self:
        return self._add(step, [self._pixels.p.data])

    def down(self, step: Step, *, size: int = 3, border: Border = Border.MIRROR) -> Self:
        """`step` gets the pixel between those above and below it."""
        place = {"width": self._width, "height": self._height}
        window = ColumnWindow(self._pixels.p.data.shape(), size=size, border=border, **place)
        return self._through(window, step, size)

    def across(self, step: Step, *, size: int = 3, border: Border = Border.MIRROR) -> Self:
        """`step` gets the pixel between those to its left and right."""
        window = RowWindow(self._pixels.p.data.shape(), size=size, border=border)
        return self._through(window, step, size)

    def into(self, sink: stream.Interface) -> None:
        relabel(self._m, self._pixels, sink, self._pixels.p.data)

    def _through(self, window: ColumnWindow | RowWindow, step: Step, size: int) -> Self:
        self._m.submodules[f"window{self._count}"] = window
        wiring.connect(self._m, self._pixels, window.i)
        self._pixels = window.o
        return self._add(step, [window.o.p.data[n] for n in range(size)])

    def _add(self, step: Step, taps: list[data.View]) -> Self:
        made = [step(*(tap[colour] for tap in taps)) for colour in range(self._colours)]
        first = made[0]
        shape = (
            data.StructLayout({name: value.shape() for name, value in first.items()})
            if isinstance(first, Mapping)
            else first.shape()
        )
        values = Cat(Cat(each.values()) if isinstance(each, Mapping) else each for each in made)
        layout, name = data.ArrayLayout(shape, self._colours), f"step{self._count}"
        self._pixels = pipe(self._m, self._pixels, values, shape=layout, name=name)
        self._count += 1
        return self
