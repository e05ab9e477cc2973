"""Stages that give each pixel its neighbours."""

from numbers import Integral
from typing import Annotated

from amaranth import Cat, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import SettingsError, expect
from .counters import has_reached
from .members import Component
from .pixels import PixelStream, pipe


class RowWindow(Component):
    """Gives each pixel as ``data[1]``, between its left and right neighbours.

    At a line's ends the missing neighbour is the other one. ``odd`` goes with ``o``, and is the
    parity of the column. Lines have two pixels or more.
    """

    i: stream.Interface
    o: stream.Interface
    odd: Annotated[Signal, Out(1)]

    def __init__(self, shape: ShapeLike) -> None:
        self.shape = shape
        super().__init__(
            {"i": In(PixelStream(shape)), "o": Out(PixelStream(data.ArrayLayout(shape, 3)))}
        )

    @property
    def partner(self) -> Value:
        """The other pixel of the pair that ``o``'s belongs to."""
        return Mux(self.odd, self.o.p.data[0], self.o.p.data[2])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        centre = pipe(m, self.i, self.i.p.data, shape=self.shape, name="centre")
        left = Signal(self.shape)
        first = Signal(init=1)
        last = centre.p.end_of_line
        complete = last | self.i.valid
        m.d.comb += [
            self.o.valid.eq(centre.valid & complete),
            centre.ready.eq(self.o.ready & complete),
            self.o.p.data[0].eq(Mux(first, self.i.p.data, left)),
            self.o.p.data[1].eq(centre.p.data),
            self.o.p.data[2].eq(Mux(last, left, self.i.p.data)),
            self.o.p.start_of_frame.eq(centre.p.start_of_frame),
            self.o.p.end_of_line.eq(last),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [left.eq(centre.p.data), first.eq(last), self.odd.eq(~self.odd & ~last)]
        return m


class ColumnWindow(wiring.Component):
    """Gives each pixel as ``data[1]``, between its neighbours above and below.

    At the top and bottom the missing neighbour is the other one. The output is a line late, and
    the last line follows at once, from memory.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, shape: ShapeLike, *, width: int, height: int) -> None:
        self.shape = shape
        self.width = width
        self.height = height
        super().__init__(
            {"i": In(PixelStream(shape)), "o": Out(PixelStream(data.ArrayLayout(shape, 3)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = Shape.cast(self.shape).width
        lines: memory.Memory = memory.Memory(shape=2 * bits, depth=self.width, init=[])
        m.submodules.lines = lines
        read, write = lines.read_port(), lines.write_port()
        middle, above = read.data[:bits], read.data[bits:]
        below = self.i.p.data

        column = Signal(range(self.width))
        next_row = Signal(range(self.height + 1))
        row = Mux(self.i.p.start_of_frame, 0, next_row)
        flushing = Signal()
        filling = ~flushing & (row == 0)
        top = ~flushing & (row == 1)
        last = has_reached(column, self.width - 1)

        window = PixelStream(self.o.p.data.shape()).create(path=("window",))
        step = window.ready & (flushing | self.i.valid)
        m.d.comb += [
            self.i.ready.eq(window.ready & ~flushing),
            window.valid.eq(flushing | self.i.valid & ~filling),
            window.p.data.eq(Cat(Mux(top, below, above), middle, Mux(flushing, above, below))),
            window.p.start_of_frame.eq(top & (column == 0)),
            window.p.end_of_line.eq(last),
            # Reading ahead has the column's older pixels there when the new one comes.
            read.addr.eq(Mux(step, Mux(last, 0, column + 1), column)),
            write.addr.eq(column),
            write.data.eq(Cat(below, middle)),
            write.en.eq(step),
        ]
        m.d.sync += column.eq(read.addr)
        with m.If(step & flushing):
            m.d.sync += flushing.eq(~last)
        with m.Elif(step):
            m.d.sync += [next_row.eq(row + last), flushing.eq(last & (row == self.height - 1))]

        result = pipe(m, window, window.p.data, shape=window.p.data.shape(), name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m


class Window3x3(wiring.Component):
    """Gives each pixel with its eight neighbours, as ``data[x][y]`` around ``data[1][1]``.

    The picture keeps its size: it is mirrored about its outermost pixels, as NumPy's ``reflect``
    padding does. One pixel passes in each cycle, a line late. A frame that ends early loses its
    last line.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, shape: ShapeLike, *, width: int, height: int) -> None:
        expect(width, Integral, "width", like="320")
        expect(height, Integral, "height", like="240")
        if width < 2 or height < 2:
            raise SettingsError(f"the picture must be at least 2x2, not {width}x{height}")
        self._columns = ColumnWindow(shape, width=width, height=height)
        self._rows = RowWindow(data.ArrayLayout(shape, 3))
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
