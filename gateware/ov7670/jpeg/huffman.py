"""From runs to words of bits, with the Huffman tables of T.81's Annex K."""

from typing import Annotated

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .packer import CLOSING_ONES, Word
from .runs import Run, RunKind
from .tables import AC_TABLES, DC_TABLES, END_OF_BLOCK, SIXTEEN_ZEROS, Code

_Entry = data.StructLayout({"bits": Word["bits"].shape, "length": Word["length"].shape})
# An AC symbol's lower nibble is a size, of 10 at most. So the other kinds of run can share the AC
# table: their lower nibble is this plus their `RunKind`, and their upper nibble is their size.
_OTHER_KINDS = 12


def _entries(chroma: int) -> list[dict[str, int]]:
    """For each symbol its code, followed by room for the value's own bits."""
    ac, dc = AC_TABLES[chroma].codes(), DC_TABLES[chroma].codes()
    codes = {symbol: code.then(Code(0, symbol & 0xF)) for symbol, code in ac.items()}
    for size, code in dc.items():
        codes[size << 4 | (_OTHER_KINDS + RunKind.DC.value)] = code.then(Code(0, size))
    codes[_OTHER_KINDS + RunKind.FLAT.value] = dc[0].then(ac[END_OF_BLOCK])
    codes[_OTHER_KINDS + RunKind.END.value] = Code(2**CLOSING_ONES - 1, CLOSING_ONES)
    return [codes.get(symbol, Code(0, 0))._asdict() for symbol in range(256)]


class HuffmanCoder(Component):
    """Gives a word in every cycle: one for each run, and one more for each 16 zeros in it."""

    i: Annotated[stream.Interface, In(stream.Signature(Run))]
    o: Annotated[stream.Interface, Out(stream.Signature(Word))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entries = _entries(0) + _entries(1)
        codes: memory.Memory = memory.Memory(shape=_Entry, depth=len(entries), init=entries)
        m.submodules.codes = codes
        read, run = codes.read_port(), self.i.p
        advance = self.o.ready | ~self.o.valid

        sixteens_sent = Signal(2)
        more_zeros = run.run[4:] != sixteens_sent
        m.d.comb += [self.i.ready.eq(advance & ~more_zeros), read.en.eq(advance)]

        # A negative value is sent as the inverse of its magnitude.
        valid, kind, chroma, zeros = Signal(), Signal(RunKind), Signal(), Signal(4)
        negative, magnitude = Signal(), Signal(11)
        with m.If(advance):
            m.d.sync += [valid.eq(self.i.valid), kind.eq(run.kind), chroma.eq(run.chroma)]
            m.d.sync += [zeros.eq(run.run), negative.eq(run.value[-1])]
            m.d.sync += [magnitude.eq(abs(run.value)), sixteens_sent.eq(0)]
            with m.If(self.i.valid & more_zeros):
                m.d.sync += [zeros.eq(SIXTEEN_ZEROS >> 4), magnitude.eq(0)]
                m.d.sync += sixteens_sent.eq(sixteens_sent + 1)

        size = Signal(4)
        for bit in range(len(magnitude)):
            with m.If(magnitude[bit]):
                m.d.comb += size.eq(bit + 1)
        other = Const(_OTHER_KINDS, 4) | Value.cast(kind)
        symbol = Mux(kind == RunKind.AC, Cat(size, zeros), Cat(other, size))
        m.d.comb += read.addr.eq(Cat(symbol, chroma))

        significant = Cat(magnitude[bit:].any() for bit in range(len(magnitude)))
        own_bits = Signal.like(magnitude)
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(valid),
                self.o.p.last.eq(kind == RunKind.END),
                own_bits.eq(magnitude ^ Mux(negative, significant, 0)),
            ]
        m.d.comb += [
            self.o.p.bits.eq(read.data.bits | own_bits),
            self.o.p.length.eq(read.data.length),
        ]
        return m
