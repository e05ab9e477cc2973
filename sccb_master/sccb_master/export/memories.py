"""Deep memories, in pieces that no vendor's tool rounds up.

Vivado rounds a memory's depth up to a power of two (AMD's answer record 61995), which can nearly
double the block RAMs that it takes.
"""

from collections.abc import Iterator

from amaranth import Array, Module, Signal, Value
from amaranth.hdl import Fragment
from amaranth.lib.memory import Memory
from amaranth.utils import ceil_log2

_BLOCK_WORDS = 2048  # in one of AMD's block RAMs, at 16 bits: smaller pieces would save nothing


def piece_depths(depth: int) -> Iterator[int]:
    """Falling powers of two that hold `depth` words, so each starts at a multiple of its size."""
    while depth > _BLOCK_WORDS:
        yield (piece := 1 << (depth.bit_length() - 1))
        depth -= piece
    if depth:
        yield 1 << ceil_log2(depth)


def in_pieces(whole: Memory) -> Module | Fragment:
    """An equivalent of `whole`, made of memories whose depths are powers of two.

    A memory with a write mask is not split.
    """
    depths = list(piece_depths(whole.depth))
    if len(depths) < 2 or any(len(port.en) > 1 for port in whole.write_ports):
        return whole.elaborate(None)
    m = Module()
    contents = list(whole.data.init)
    words: list[list[Value]] = [[] for _ in whole.read_ports]
    chosen = [Signal(range(len(depths)), reset_less=True, name="chosen") for _ in words]
    for index, depth in enumerate(depths):
        start, low_bits = sum(depths[:index]), ceil_log2(depth)
        piece: Memory = Memory(shape=whole.shape, depth=depth, init=contents[start:][:depth])
        m.submodules[f"piece{index}"] = piece

        writers = {}
        for outer in whole.write_ports:
            writers[outer] = write = piece.write_port(domain=outer.domain)
            is_here = outer.addr[low_bits:] == start >> low_bits
            m.d.comb += [write.addr.eq(outer.addr), write.data.eq(outer.data)]
            m.d.comb += write.en.eq(outer.en & is_here)
        for port, word, choice in zip(whole.read_ports, words, chosen, strict=True):
            sees = [writers[each] for each in port.transparent_for]
            read = piece.read_port(domain=port.domain, transparent_for=sees)
            m.d.comb += read.addr.eq(port.addr)
            if port.domain != "comb":
                m.d.comb += read.en.eq(port.en)
            with m.If(port.en & (port.addr[low_bits:] == start >> low_bits)):
                m.d[port.domain] += choice.eq(index)
            word.append(Value.cast(read.data))
    for port, word, choice in zip(whole.read_ports, words, chosen, strict=True):
        m.d.comb += port.data.eq(Array(word)[choice])
    return m
