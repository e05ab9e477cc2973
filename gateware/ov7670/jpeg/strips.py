"""From lines of pixels to blocks of samples."""

from typing import Annotated

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import wrapping_counter
from ..lib.members import Component
from ..lib.pixels import PixelStream
from .flow import Flow

# A coding unit of 4:2:2 is two blocks of luma side by side, one of U and one of V.
UNIT_WIDTH, UNIT_HEIGHT, BLOCKS_PER_UNIT = 16, 8, 4

_MOST_WAITING = 3  # frames that begin in one strip; the next one's first pixel is held up


def units_in(width: int, height: int) -> tuple[int, int]:
    """How many coding units cover a picture, across and down."""
    return -(-width // UNIT_WIDTH), -(-height // UNIT_HEIGHT)


class Strips(Component):
    """Holds two strips of eight lines, and reads one in blocks while the other fills.

    A picture that is not whole coding units has its last column and line repeated.

    Members
    -------
    i : In(PixelStream(16))
        YUV422. Pixels outside a frame are dropped, but no frame is, however short.
    waiting : Out(1)
        A new frame is next.
    start : In(1)
        A pulse, while ``waiting``, lets that frame out.
    o : Out(Flow)
        Samples less 128, by block in reading order. It moves only while ``advance`` is high.
    cut : Out(1)
        The frame ended early, and all its whole strips have been read. Falls on ``start``.
    """

    i: Annotated[stream.Interface, In(PixelStream(16))]
    waiting: Annotated[Signal, Out(1)]
    start: Annotated[Signal, In(1)]
    advance: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(Flow(signed(8)))]
    cut: Annotated[Signal, Out(1)]

    def __init__(self, *, width: int, height: int) -> None:
        self.width = width
        self.height = height
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The column is on top of the address, so that a width of 640 wastes nothing.
        lines: memory.Memory = memory.Memory(shape=16, depth=16 * self.width, init=[])
        m.submodules.lines = lines
        full = Signal(2)  # for each strip
        # For each strip, how many frames have begun in it and not yet been let out. All but the
        # last of them ended before they had filled it.
        frames = Array(Signal(range(_MOST_WAITING + 1), name=f"frames_{n}") for n in range(2))
        let_out = self._read(m, lines.read_port(), full, frames)
        begun = self._write(m, lines.write_port(), full, frames)
        for strip in range(2):
            m.d.sync += frames[strip].eq(frames[strip] + begun[strip] - let_out[strip])
        return m

    def _write(self, m: Module, port: memory.WritePort, full: Signal, frames: Array) -> Value:
        """Returns a pulse for each strip: a frame begins in it."""
        strip = Signal(name="w_strip")
        in_frame = Signal(name="w_in_frame")
        next_column = Signal(range(self.width))
        next_line = Signal(range(max(self.height, UNIT_HEIGHT)))
        first = self.i.p.start_of_frame
        column, line = Mux(first, 0, next_column), Mux(first, 0, next_line)
        one_too_many = self.i.valid & first & (frames[strip] == _MOST_WAITING)

        m.d.comb += [
            self.i.ready.eq(~full.bit_select(strip, 1) & ~one_too_many),
            port.en.eq(self.i.valid & self.i.ready & (in_frame | first)),
            port.addr.eq(Cat(line[:3], strip, column)),
            port.data.eq(self.i.p.data),
        ]
        with m.If(port.en):
            m.d.sync += [next_column.eq(column + 1), next_line.eq(line)]
            with m.If(first):
                m.d.sync += in_frame.eq(1)
            with m.Elif(self.i.p.end_of_line):
                last = next_line == self.height - 1
                m.d.sync += [next_column.eq(0), next_line.eq(next_line + 1), in_frame.eq(~last)]
                with m.If(last | next_line[:3].all()):
                    m.d.sync += [full.bit_select(strip, 1).eq(1), strip.eq(~strip)]
        return (port.en & first) << strip

    def _read(self, m: Module, port: memory.ReadPort, full: Signal, frames: Array) -> Value:
        """Returns a pulse for each strip: a frame that began in it is let out."""
        across, down = units_in(self.width, self.height)
        strip = Signal(name="r_strip")
        in_frame = Signal(name="r_in_frame")
        m.d.comb += [
            self.waiting.eq(frames[strip] != 0),
            self.cut.eq(in_frame & self.waiting),
        ]
        reading = in_frame & ~self.waiting & full.bit_select(strip, 1)

        place, unit_ends = wrapping_counter(m, 256, step=reading & self.advance, name="place")
        unit, strip_ends = wrapping_counter(m, across, step=unit_ends, name="unit")
        strips_read, frame_ends = wrapping_counter(m, down, step=strip_ends, name="strips_read")
        with m.If(strip_ends):
            m.d.sync += [full.bit_select(strip, 1).eq(0), strip.eq(~strip)]
        with m.If(frame_ends):
            m.d.sync += in_frame.eq(0)
        with m.If(self.start):
            m.d.sync += [in_frame.eq(1), strips_read.eq(0)]

        x, second, chroma = place[:3], place[6], place[7]
        column: Value = Mux(chroma, Cat(second, x, unit), Cat(x, second, unit))
        line: Value = place[3:6]
        if self.width % UNIT_WIDTH:  # Beyond the edge, take the last column with this component.
            column = Mux(column < self.width, column, (self.width - 2) | second | ~chroma)
        if lines := self.height % UNIT_HEIGHT:
            line = Mux((strips_read == down - 1) & (line >= lines), lines - 1, line)

        upper = Signal()
        with m.If(self.advance):
            m.d.sync += [self.o.valid.eq(reading), upper.eq(chroma)]
        m.d.comb += [
            port.en.eq(self.advance),
            port.addr.eq(Cat(line, strip, column)),
            self.o.payload.eq(port.data.word_select(upper, 8) ^ 0x80),
        ]
        return self.start << strip
