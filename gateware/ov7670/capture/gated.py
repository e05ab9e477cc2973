"""The front of the capture core for a gated PCLK (COM10[5]): pins in, tokens out."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc, data, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from ..sensor.modes import Format, YUVOrder
from .fifo import CaptureFIFO
from .packer import Token, TokenKind

# Cycles of `sync` for which a level must last. With `sync` no slower than the pixels, HREF is low
# for 72 or more, and VSYNC is high for 147 or more.
LINE_GAP, VSYNC_LENGTH = 8, 64
_NO_COLOUR = 0x80

# No clock edge follows a line's last byte, so its flags travel with the next line's first byte.
_Word = data.StructLayout(
    {"bytes": 16, "new_line": 1, "new_frame": 1, "odd": 1, "overflow": 1, "byte_lost": 1}
)


class GatedReceiver(Component):
    """Does the work of `BytePacker` and the FIFO for a PCLK, ``cam``, that runs only within lines.

    Such a clock never sees VSYNC high or HREF low, so ``sync`` watches them. On some sensors it
    also starts a cycle late: the first byte of every line is lost, and black takes its place.
    That is detected from the previous lines. The very first line is assumed to have lost its byte.

    Members
    -------
    vsync, href, d : In
    o : Out(stream of Token)
        A line's end comes only once the next line begins.
    vsync_spiked : Out(1)
        Stays low: spikes are ignored, uncounted.
    level : Out
        How full the FIFO is, which has `words` places.
    """

    vsync: Annotated[Signal, In(1)]
    href: Annotated[Signal, In(1)]
    d: Annotated[Signal, In(8)]
    o: Annotated[stream.Interface, Out(stream.Signature(Token))]
    vsync_spiked: Annotated[Signal, Out(1)]
    level: Signal

    def __init__(self, format: Format, yuv_order: YUVOrder, *, words: int) -> None:
        self.format, self.yuv_order = format, yuv_order
        self.words = words
        super().__init__({"level": Out(range(words))})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.fifo = fifo = CaptureFIFO(_Word, words=self.words, w_domain="cam")
        m.d.comb += self.level.eq(fifo.level)
        self._pack(m, fifo)
        self._unpack(m, fifo)
        return m

    def _has_lasted(self, m: Module, pin: Value, cycles: int, name: str) -> Value:
        """High at a line's first edge if `pin` was high for `cycles` of ``sync`` before it.

        A toggle handshake: ``sync`` toggles `asked`, and PCLK acknowledges by copying it to `seen`.
        `asked` changes only while PCLK stands still, so that edge needs no synchroniser.
        """
        level, answered = Signal(name=f"{name}_level"), Signal(name=f"{name}_answered")
        count = Signal(range(cycles + 1), name=f"{name}_count", reset_less=True)
        asked = Signal(name=f"{name}_asked", reset_less=True)
        seen = Signal(name=f"{name}_seen")
        m.submodules[f"{name}_cdc"] = cdc.FFSynchronizer(pin, level)
        m.submodules[f"{name}_seen_cdc"] = cdc.FFSynchronizer(seen, answered)
        m.d.sync += count.eq(Mux(level, count + (count != cycles), 0))
        with m.If(count == cycles - 1):
            m.d.sync += asked.eq(~answered)
        with m.If(self.href):
            m.d.cam += seen.eq(asked)
        return (asked != seen) & self.href

    def _loses_byte(self, m: Module, new_line: Value) -> Value:
        """Valid at a line's first edge: whether most of the last few lines lacked a byte.

        Every line has an even number of bytes, so an odd number of edges is a vote for a loss. A
        saturating counter takes the votes, and its top bit is the verdict. It starts so that the
        first line decides alone; once it is at a limit, three faulty lines do not change it.
        """
        odd_edges = Signal(init=1)  # So a vote before the first line makes `votes` 0b100.
        votes = Signal(3, init=0b011)
        updated = Signal.like(votes)
        m.d.comb += updated.eq(Mux(odd_edges, votes + ~votes.all(), votes - votes.any()))
        with m.If(new_line):
            m.d.cam += [odd_edges.eq(1), votes.eq(updated)]
        with m.Elif(self.href):
            m.d.cam += odd_edges.eq(~odd_edges)
        return updated[-1]

    def _pack(self, m: Module, fifo: CaptureFIFO) -> None:
        new_frame = self._has_lasted(m, self.vsync, VSYNC_LENGTH, "vsync")
        new_line = self._has_lasted(m, ~self.href, LINE_GAP, "gap") | new_frame
        byte_lost = self._loses_byte(m, new_line)

        earlier, half_pixel, dropping = Signal(8), Signal(), Signal()
        # The FIFO reports its room only once PCLK has run; until then it is empty.
        has_run = Signal()
        room = fifo.w_room | ~has_run
        m.d.cam += [earlier.eq(self.d), has_run.eq(1)]
        pixel: Value = self.href
        if self.format.bytes_per_pixel == 2:
            pixel = half_pixel
            m.d.cam += half_pixel.eq(Mux(new_line, ~byte_lost, ~half_pixel & self.href))

        word = fifo.w_data
        m.d.comb += [
            word.bytes.eq(Cat(self.d, earlier)),
            word.new_line.eq(new_line),
            word.new_frame.eq(new_frame),
            word.odd.eq(half_pixel),
            word.overflow.eq(dropping),
            word.byte_lost.eq(byte_lost),
        ]
        with m.If(new_frame | ((new_line | pixel) & ~dropping)):
            m.d.comb += fifo.w_en.eq(room)
            m.d.cam += dropping.eq(~room)

    def _unpack(self, m: Module, fifo: CaptureFIFO) -> None:
        """A line's first word makes four tokens: the line end before it, a frame start, a black
        pixel for a lost Bayer byte, and its own pixel. Any that does not apply is ``NOTHING``.
        """
        word, token = fifo.o.p, self.o.p
        single_bytes = self.format.bytes_per_pixel == 1
        step = Signal(2)
        last = ~word.new_line | (step == 3)
        m.d.comb += [self.o.valid.eq(fifo.o.valid), fifo.o.ready.eq(self.o.ready & last)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += step.eq(Mux(last, 0, step + 1))

        m.d.comb += token.bytes.eq(word.bytes)
        with m.If(last):
            m.d.comb += token.kind.eq(TokenKind.PIXEL)
            if not single_bytes:
                with m.If(word.new_line):
                    m.d.comb += token.bytes.eq(self._first_pixel(word.bytes[:8]))
                    with m.If(~word.byte_lost):  # The next word has the whole pixel.
                        m.d.comb += token.kind.eq(TokenKind.NOTHING)
        with m.Elif((step == 0) & ~word.overflow):
            m.d.comb += [token.kind.eq(TokenKind.LINE_END), token.odd.eq(word.odd)]
        with m.Elif((step == 1) & word.new_frame):
            m.d.comb += [token.kind.eq(TokenKind.FRAME_START), token.overflow.eq(word.overflow)]
        if single_bytes:
            with m.Elif((step == 2) & word.byte_lost):
                m.d.comb += [token.kind.eq(TokenKind.PIXEL), token.bytes.eq(0)]

    def _first_pixel(self, second_byte: Value) -> Value | int:
        """A pixel that lost its first byte is black. YUV and GRB422 keep its second byte, which is
        a whole sample that the next pixel may share."""
        if self.format.is_yuv:
            return second_byte | (_NO_COLOUR << 8 if self.yuv_order.chroma_first else 0)
        return second_byte if self.format is Format.GRB422 else 0
