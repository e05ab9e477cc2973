"""The FIFO between PCLK and the system clock."""

from typing import Annotated

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import cdc, data, memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component

# The read pointer crosses to the write side only in steps of a block of this many words.
_BLOCK_BITS = 3
BLOCK = 1 << _BLOCK_BITS


def _gray_counter(
    m: Module, bits: int, *, domain: str, step: Value, name: str
) -> tuple[Signal, Signal]:
    """Return a count in Gray code, and the same count plus one in binary. Neither is reset."""
    gray = Signal(bits, name=f"{name}_gray", reset_less=True)
    following = Signal(bits, name=f"{name}_following", init=1, reset_less=True)
    with m.If(step):
        m.d[domain] += [gray.eq(following ^ following[1:]), following.eq(following + 1)]
    return gray, following


class CaptureFIFO(Component):
    """Carries words from `w_domain`, whose clock may stop at any time, to ``sync``.

    Amaranth's AsyncFIFO does not suit PCLK: it is reset from the write side, and invents words if
    that side's clock is stopped meanwhile; and it misses 48 MHz on an iCE40 UP5K. Here nothing on
    the write side is ever reset. A reset of ``sync``, however short, makes the read side discard
    the words that were waiting. The memory has `words` places, a power of two.

    Members
    -------
    w_data, w_en : In
        Every write is stored, so ``w_en`` must be low in the cycle after one without ``w_room``.
    w_room : Out(1)
        High at least while fewer than ``words - 2 * BLOCK`` words are waiting.
    o : Out(stream)
    level : Out
        How many words are waiting, as far as ``sync`` knows. It costs nothing if unused.
    """

    w_data: data.View
    w_en: Annotated[Signal, In(1)]
    w_room: Annotated[Signal, Out(1)]
    o: stream.Interface
    level: Signal

    def __init__(self, shape: ShapeLike, *, words: int, w_domain: str) -> None:
        if words < 4 * BLOCK or words & (words - 1):
            raise ValueError(f"words must be a power of two from {4 * BLOCK} up, not {words!r}")
        self.shape = shape
        self.words = words
        self.w_domain = w_domain
        super().__init__(
            {"w_data": In(shape), "o": Out(stream.Signature(shape)), "level": Out(range(words))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.level)

        fetch = Signal()
        write, _ = _gray_counter(m, bits, domain=self.w_domain, step=self.w_en, name="write")
        read, next_read = _gray_counter(m, bits, domain="sync", step=fetch, name="read")

        storage: memory.Memory = memory.Memory(shape=self.shape, depth=self.words, init=[])
        m.submodules.storage = storage
        w_port, r_port = storage.write_port(domain=self.w_domain), storage.read_port()
        m.d.comb += [
            w_port.addr.eq(write),
            w_port.data.eq(self.w_data),
            w_port.en.eq(self.w_en),
            r_port.addr.eq(read),
            r_port.en.eq(self.o.ready | ~self.o.valid),
            self.o.payload.eq(r_port.data),
        ]

        # `stop` is the write pointer that the reader runs up to. It is frozen during the flush
        # after a reset, so that words which came after the reset are kept.
        written = Signal(bits)
        stop = Signal(bits, reset_less=True)
        m.submodules.write_cdc = cdc.FFSynchronizer(write, written)
        waiting = read != stop
        flushing = Signal(init=1)
        with m.If(r_port.en):
            m.d.comb += fetch.eq(waiting)
            m.d.sync += self.o.valid.eq(waiting & ~flushing)
        with m.If(~waiting):
            m.d.sync += flushing.eq(0)
        with m.If(~waiting | ~flushing):
            m.d.sync += stop.eq(written)

        # Full flag: the write pointer has reached the last block that was read. That block absorbs
        # the writes still in the pipeline. A Gray-coded pointer's upper bits are the Gray code of
        # its block, and the last block's code has only the top bit set.
        last_block = 1 << (bits - _BLOCK_BITS - 1)
        emptied = Signal(bits - _BLOCK_BITS, init=last_block, reset_less=True)
        limit = Signal.like(emptied)
        with m.If(fetch & (next_read[:_BLOCK_BITS] == 0)):
            m.d.sync += emptied.eq(read[_BLOCK_BITS:])
        m.submodules.emptied_cdc = cdc.FFSynchronizer(
            emptied, limit, o_domain=self.w_domain, init=last_block
        )
        m.d[self.w_domain] += self.w_room.eq(write[_BLOCK_BITS:] != limit)

        # From Gray code to binary.
        total_written = sum(written[bit:].xor() << bit for bit in range(bits))
        m.d.comb += self.level.eq(total_written + 1 - next_read)
        return m
