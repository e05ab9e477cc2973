"""All of a JFIF file that comes before the scan (T.81, B.2)."""

from collections.abc import Sequence
from typing import Annotated

from amaranth import Module, Mux, Signal
from amaranth.lib import memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import wrapping_counter
from ..lib.members import Component
from .flow import FileByte
from .tables import AC_TABLES, DC_TABLES

_SOF0, _DHT, _SOI, _SOS, _DQT, _APP0 = 0xC0, 0xC4, 0xD8, 0xDA, 0xDB, 0xE0
_STEP = 0x100  # plus an index: the quantiser's step goes here


def _segment(marker: int, *parts: Sequence[int]) -> list[int]:
    body = [entry for part in parts for entry in part]
    return [0xFF, marker, *(len(body) + 2).to_bytes(2), *body]


def _template(width: int, height: int) -> list[int]:
    entries = [0xFF, _SOI]
    version, no_units, density, no_thumbnail = [1, 1], [0], (1).to_bytes(2), [0, 0]
    entries += _segment(_APP0, b"JFIF\0", version, no_units, density, density, no_thumbnail)
    for table in range(2):
        entries += _segment(_DQT, [table], [_STEP + 64 * table + place for place in range(64)])
    # Their count; then for each its ID, its blocks across and down in a unit, and its steps' table.
    components = [3], [1, 0x21, 0], [2, 0x11, 1], [3, 0x11, 1]
    precision = [8]
    entries += _segment(_SOF0, precision, height.to_bytes(2), width.to_bytes(2), *components)
    for table in range(2):
        for kind, huffman in enumerate((DC_TABLES[table], AC_TABLES[table])):
            entries += _segment(_DHT, [kind << 4 | table], huffman.counts, huffman.symbols)
    # The count, and each component's ID and Huffman tables; then coefficients 0 to 63, in full.
    return entries + _segment(_SOS, [3], [1, 0x00], [2, 0x11], [3, 0x11], [0, 63, 0])


HEADER_BYTES = len(_template(0, 0))


class HeaderSender(Component):
    """Sends the header after a pulse on ``start``, a byte in every cycle.

    In cycles with ``advance`` it asks for a step by ``index``, as `Quantiser` does.
    """

    start: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(stream.Signature(FileByte))]
    advance: Annotated[Signal, Out(1)]
    index: Annotated[Signal, Out(7)]
    step: Annotated[Signal, In(8)]

    def __init__(self, *, width: int, height: int) -> None:
        self.template = _template(width, height)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        length = len(self.template)
        template: memory.Memory = memory.Memory(shape=9, depth=length, init=self.template)
        m.submodules.template = template
        read = template.read_port()

        active = Signal()
        address, ends = wrapping_counter(m, length, step=active & self.advance, name="address")
        m.d.sync += active.eq(self.start | active & ~ends)

        valid, last, entry = Signal(), Signal(), Signal(9)
        with m.If(self.advance):
            m.d.sync += [valid.eq(active), last.eq(ends)]
            m.d.sync += [self.o.valid.eq(valid), self.o.p.last.eq(last), entry.eq(read.data)]
        m.d.comb += [
            self.advance.eq(self.o.ready | ~self.o.valid),
            read.en.eq(self.advance),
            read.addr.eq(address),
            self.index.eq(read.data),
            self.o.p.data.eq(Mux(entry & _STEP, self.step, entry)),
        ]
        return m
