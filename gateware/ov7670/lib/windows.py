"""Stages that give each pixel its neighbours."""

from collections.abc import Sequence
from enum import StrEnum
from numbers import Integral
from typing import Annotated

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import ArgumentError, SettingsError, expect
from .counters import has_reached
from .members import Component
from .pixels import PixelStream, pipe


class Border(StrEnum):
    """What lies beyond the edge of a picture whose line begins with a b c."""

    MIRROR = "mirror"  # c b | a b c, which is OpenCV's default
    REPEAT = "repeat"  # a a | a b c
    ZERO = "zero"  # 0 0 | a b c


def _with_border(
    taps: Sequence[ValueLike], starts: Sequence[Value], ends: Sequence[Value], border: Border
) -> Value:
    """`taps`, with those beyond an edge of the picture replaced.

    ``starts[n]`` says that the middle tap is n pixels from the first pixel of its line or column,
    and ``ends[n]`` that it is n from the last. If several are high, the lowest n has priority.
    """
    radius, values = len(taps) // 2, [Value.cast(tap) for tap in taps]
    result = list(values)
    for side, flags in ((-1, starts), (1, ends)):
        for reach in range(1, radius + 1):
            tap = radius + side * reach
            for edge in reversed(range(reach)):
                stand_in = {
                    Border.MIRROR: values[radius + side * (2 * edge - reach)],
                    Border.REPEAT: values[radius + side * edge],
                    Border.ZERO: Const(0, values[0].shape()),
                }
                result[tap] = Mux(flags[edge], stand_in[border], result[tap])
    return Cat(result)


class RowWindow(Component):
    """A horizontal sliding window: `size` pixels of a line around each pixel, the leftmost first.

    ``odd`` goes with ``o``, and is the parity of the column. A line is longer than half of `size`.
    """

    i: stream.Interface
    o: stream.Interface
    odd: Annotated[Signal, Out(1)]

    def __init__(self, shape: ShapeLike, *, size: int = 3, border: Border = Border.MIRROR) -> None:
        self.shape, self.radius, self.border = shape, size // 2, border
        super().__init__(
            {"i": In(PixelStream(shape)), "o": Out(PixelStream(data.ArrayLayout(shape, size)))}
        )

    @property
    def partner(self) -> Value:
        """The other pixel of the pair that ``o``'s belongs to."""
        return Mux(self.odd, self.o.p.data[self.radius - 1], self.o.p.data[self.radius + 1])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The pixel in the middle, and those to its right but for the last, which is still in `i`.
        held = [PixelStream(self.shape).create(path=(f"held{n}",)) for n in range(self.radius)]
        centre, newest = held[0], held[-1]
        left = [Signal(self.shape, name=f"left{n}") for n in range(self.radius)]
        starts = Signal(self.radius, init=1)

        # Within a line, shift only when a pixel arrives. After its end, shift anyway to flush it.
        is_complete = self.i.valid | newest.p.end_of_line | ~newest.valid
        taps = [*left, *(each.p.data for each in (*held, self.i))]
        ends = [each.p.end_of_line for each in held]
        m.d.comb += [
            self.i.ready.eq(self.o.ready | ~centre.valid),
            self.o.valid.eq(centre.valid & is_complete),
            self.o.p.data.eq(_with_border(taps, list(starts), ends, self.border)),
            self.o.p.start_of_frame.eq(centre.p.start_of_frame),
            self.o.p.end_of_line.eq(centre.p.end_of_line),
        ]
        with m.If(self.i.ready & is_complete):
            for older, newer in zip(held, [*held[1:], self.i], strict=True):
                m.d.sync += [older.valid.eq(newer.valid), older.payload.eq(newer.payload)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [
                Cat(left).eq(Cat(*left[1:], centre.p.data)),
                starts.eq(Cat(centre.p.end_of_line, starts)),
                self.odd.eq(~self.odd & ~centre.p.end_of_line),
            ]
        return m


class ColumnWindow(wiring.Component):
    """A vertical sliding window: `size` pixels of a column around each pixel, the topmost first.

    The output is ``size // 2`` lines late. After a frame's last line, the remaining ones are
    flushed from the line buffers without waiting for input.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(
        self,
        shape: ShapeLike,
        *,
        width: int,
        height: int,
        size: int = 3,
        border: Border = Border.MIRROR,
    ) -> None:
        self.shape, self.radius, self.border = shape, size // 2, border
        self.width, self.height = width, height
        if min(width, height) <= self.radius:
            least = self.radius + 1
            raise SettingsError(
                f"the picture must be at least {least}x{least}, not {width}x{height}"
            )
        super().__init__(
            {"i": In(PixelStream(shape)), "o": Out(PixelStream(data.ArrayLayout(shape, size)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        radius, bits = self.radius, Shape.cast(self.shape).width
        lines: memory.Memory = memory.Memory(shape=2 * radius * bits, depth=self.width, init=[])
        m.submodules.lines = lines
        read, write = lines.read_port(), lines.write_port()
        taps = [*(read.data.word_select(n, bits) for n in range(2 * radius)), self.i.p.data]

        column = Signal(range(self.width))
        last = has_reached(column, self.width - 1)
        ends = Signal(radius)  # One-hot, while the lines after the input's last are made.
        flushing = ends.any()
        next_row = Signal(range(self.height + radius + 1))
        row = Mux(self.i.p.start_of_frame & ~flushing, 0, next_row)
        starts = [row == radius + n for n in range(radius)]
        filling = row.matches(*range(radius))

        window = PixelStream(self.o.p.data.shape()).create(path=("window",))
        step = window.ready & (flushing | self.i.valid)
        m.d.comb += [
            self.i.ready.eq(window.ready & ~flushing),
            window.valid.eq(flushing | (self.i.valid & ~filling)),
            window.p.data.eq(_with_border(taps, starts, list(ends), self.border)),
            window.p.start_of_frame.eq(starts[0] & (column == 0)),
            window.p.end_of_line.eq(last),
            # Read a cycle ahead, so that a column's older pixels are there when its new one comes.
            read.addr.eq(Mux(step, Mux(last, 0, column + 1), column)),
            write.addr.eq(column),
            write.data.eq(Cat(taps[1:])),
            write.en.eq(step),
        ]
        m.d.sync += column.eq(read.addr)
        with m.If(step):
            m.d.sync += next_row.eq(row + last)
        with m.If(step & last):
            m.d.sync += ends.eq(Cat(ends[1:], row == self.height - 1))

        result = pipe(m, window, window.p.data, shape=window.p.data.shape(), name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m


class Window(wiring.Component):
    """A sliding window: the square of odd `size` around each pixel, as ``data[x][y]``.

    The picture keeps its size: beyond its edges is the `border`, "mirror", "repeat" or "zero". One
    pixel passes in each cycle, half a window late. A frame that ends early loses that much.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(
        self,
        shape: ShapeLike,
        *,
        width: int,
        height: int,
        size: int = 3,
        border: Border | str = Border.MIRROR,
    ) -> None:
        for name, value in (("width", width), ("height", height), ("size", size)):
            expect(value, Integral, name, like="5" if name == "size" else "320")
        if size < 3 or size % 2 == 0:
            raise ArgumentError(f"a window's size must be odd, and 3 or more, not {size}")
        if border not in list(Border):
            raise ArgumentError(f"border must be one of {', '.join(Border)}, not {border!r}")
        border = Border(border)
        self._columns = ColumnWindow(shape, width=width, height=height, size=size, border=border)
        self._rows = RowWindow(data.ArrayLayout(shape, size), size=size, border=border)
        super().__init__(
            {"i": In(PixelStream(shape)), "o": Out(PixelStream(self._rows.o.p.data.shape()))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.columns = self._columns
        m.submodules.rows = self._rows
        wiring.connect(m, wiring.flipped(self.i), self._columns.i)
        wiring.connect(m, self._columns.o, self._rows.i)
        rows = self._rows.o
        result = pipe(m, rows, rows.p.data, shape=rows.p.data.shape(), name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m


class Window3x3(Window):
    """The `Window` of a pixel and its eight neighbours, mirrored at the edges."""

    def __init__(self, shape: ShapeLike, *, width: int, height: int) -> None:
        super().__init__(shape, width=width, height=height)
