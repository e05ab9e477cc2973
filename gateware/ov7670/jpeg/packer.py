"""From words of bits to the bytes of a scan (T.81, F.1.2.3)."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .flow import FileByte

# The lowest `length` of `bits` are sent, from the top down. The others are zero.
Word = data.StructLayout({"bits": 26, "length": 5, "last": 1})
# The last word is this many ones: up to seven fill the last byte, and eight begin the end marker.
CLOSING_ONES = 15

MARKER, END_OF_IMAGE = 0xFF, 0xD9


class BitPacker(Component):
    """Packs one scan and its end marker, and must then be reset.

    A word takes a cycle, or one for each byte that it completes. A zero follows each byte of ones,
    which would otherwise begin a marker.
    """

    i: Annotated[stream.Interface, In(stream.Signature(Word))]
    o: Annotated[stream.Interface, Out(stream.Signature(FileByte))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A word, with the count of bytes that it completes and of bits that it then leaves over.
        waiting, bits, last = Signal(), Signal.like(self.i.p.bits), Signal()
        completes, left_over = Signal(3), Signal(3)
        # The word before it, in line with the bytes. Byte `index` is next; byte 0 is left over.
        aligned, index, closing = Signal(5 * 8), Signal(range(5)), Signal()
        begun = Signal(8)  # what earlier words left over
        marker, ends = Signal(), Signal()  # of the byte at the output

        room = self.o.ready | ~self.o.valid
        byte = aligned.word_select(index, 8) | begun
        sends = (index != 0) & room & ~marker
        word_done = (index == 0) | (index == 1) & sends

        m.d.comb += self.i.ready.eq(word_done)
        with m.If(word_done):
            m.d.sync += [waiting.eq(self.i.valid), bits.eq(self.i.p.bits), last.eq(self.i.p.last)]
            with m.If(self.i.valid):
                m.d.sync += Cat(left_over, completes).eq(left_over + self.i.p.length)

        with m.If(sends):
            m.d.sync += [index.eq(index - 1), begun.eq(0)]
        with m.If(word_done):
            m.d.sync += begun.eq(aligned[:8] | Mux(sends, 0, begun))
            m.d.sync += [aligned.eq(0), index.eq(0), closing.eq(last)]
            with m.If(waiting):
                m.d.sync += [aligned.eq((bits << ~left_over).shift_left(1)), index.eq(completes)]

        with m.If(room):
            m.d.sync += [self.o.valid.eq(sends | marker), marker.eq(sends & byte.all())]
            m.d.sync += [self.o.p.data.eq(byte), ends.eq(closing & word_done)]
            with m.If(marker):
                m.d.sync += [self.o.p.data.eq(Mux(ends, END_OF_IMAGE, 0)), self.o.p.last.eq(ends)]
        return m
