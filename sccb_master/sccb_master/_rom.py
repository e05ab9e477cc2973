"""A `Sequencer`'s steps as words of a ROM.

An iCE40 block RAM holds 256 words of 16 bits, and a write fills a word. So there is no room for
flags: addresses that the table does not use mark the words that are not accesses.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from amaranth import Value
from amaranth.lib import data, memory

from .steps import Delay, Expect, Step
from .units import cycles

# Delays are rounded up to this many significant bits, which keeps their comparators small.
DELAY_PRECISION = 6


class StepROM:
    """Each word has a ``key`` and an ``operand``.

    ==============  ======================================================================
    `OPCODE_KEY`    A one-hot opcode: end, make the next access a read, or one of `delays`
    `page_key`      The high byte of the 16-bit addresses that follow
    any other key   An access: `address` gives its address's low byte, and the operand is
                    its data
    ==============  ======================================================================

    A key is an address XORed with an unused one, which frees key 0 for the opcodes. So a word of
    zeros does nothing, and that is what iCE40 block RAM returns for some microseconds after
    configuration.
    """

    OPCODE_KEY = 0

    def __init__(self, steps: Sequence[Step], *, clk_freq: float, paged: bool) -> None:
        self._steps, self._clk_freq, self._paged = steps, clk_freq, paged
        #: In clock cycles.
        self.delays = sorted({self._cycles(step) for step in steps if isinstance(step, Delay)})
        self.opcode = data.StructLayout({"end": 1, "read": 1, "delay": len(self.delays)})

        used = {step.addr & 0xFF for step in steps if not isinstance(step, Delay)}
        unused = (address for address in count() if address not in used)
        self._unused_address = next(unused)
        self.page_key = next(unused) ^ self._unused_address if paged else self.OPCODE_KEY
        # The keys have a ninth bit only if the table leaves too few addresses unused.
        key_width = max(8, (self._unused_address | self.page_key).bit_length())
        fields = {"operand": max(8, self.opcode.size), "key": key_width}
        self._word = data.StructLayout({**fields, "padding": -sum(fields.values()) % 16})

    def address(self, key: Value) -> Value:
        return (key ^ self._unused_address)[:8]

    def memory(self) -> memory.Memory:
        # Yosys 0.71 garbles an iCE40 ROM unless every bit of the block RAM's words is defined. So
        # fill whole words, and add rows, never read, that keep any bit from being optimised away.
        words = [self._word.const({"key": key, "operand": value}) for key, value in self._words()]
        words.append(self._word.from_bits((1 << self._word.size) - 1))
        depth = (len(words) // 8 + 1) * 8
        return memory.Memory(
            shape=self._word, depth=depth, init=words, attrs={"ram_style": "block"}
        )

    def _cycles(self, delay: Delay) -> int:
        exact = max(cycles(delay.seconds, self._clk_freq), 1)
        unit = 1 << max(exact.bit_length() - DELAY_PRECISION, 0)
        return -(-exact // unit) * unit

    def _opcode_word(self, field: str, value: int = 1) -> tuple[int, int]:
        return self.OPCODE_KEY, value << self.opcode[field].offset

    def _words(self) -> Iterator[tuple[int, int]]:
        page = None
        for step in self._steps:
            if isinstance(step, Delay):
                yield self._opcode_word("delay", 1 << self.delays.index(self._cycles(step)))
                continue
            if self._paged and page != step.addr >> 8:
                page = step.addr >> 8
                yield self.page_key, page
            if isinstance(step, Expect):
                yield self._opcode_word("read")
            yield (step.addr & 0xFF) ^ self._unused_address, step.data
        yield self._opcode_word("end")
