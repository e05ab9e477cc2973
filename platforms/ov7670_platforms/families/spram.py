"""The UP5K's four single-port RAMs as one memory."""

import math
from dataclasses import dataclass

from amaranth import Cat, ClockSignal, Instance, Module, Signal

from ov7670.store.ram import RAM, Memory

_ROW_BITS = 14
_NIBBLES = 16  # in a row of all four cells


class SPRAM(RAM):
    """For words of up to 16 bits.

    The cells lie side by side, and write by nibbles, so a row holds as many words as fit in 64
    bits: five of 12. The top of the address picks the word, so nothing has to be divided by five.
    """

    def __init__(self, *, width: int, depth: int) -> None:
        if depth > (most := SPRAMs().ram_words(width)):
            raise ValueError(f"SPRAM holds {most} words of {width} bits, not {depth}")
        self._word_nibbles = math.ceil(width / 4)
        self._slots = math.ceil(depth / (1 << _ROW_BITS))
        super().__init__(width=width, depth=depth)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = Signal(4 * self._word_nibbles)
        row = Signal(_ROW_BITS)
        slot = self.addr[_ROW_BITS:]
        w_data, r_data = Signal(4 * _NIBBLES), Signal(4 * _NIBBLES)
        mask = Signal(_NIBBLES)
        m.d.comb += [
            word.eq(self.w_data),
            row.eq(self.addr),
            w_data.eq(word.replicate(self._slots)),
            mask.eq(Cat((slot == n).replicate(self._word_nibbles) for n in range(self._slots))),
        ]
        for cell in range(math.ceil(self._slots * self._word_nibbles / 4)):
            m.submodules[f"cell{cell}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=row,
                i_DATAIN=w_data.word_select(cell, 16),
                i_MASKWREN=mask.word_select(cell, 4),
                i_WREN=self.w_en,
                i_CHIPSELECT=1,
                i_STANDBY=0,
                i_SLEEP=0,
                i_POWEROFF=1,  # active low
                o_DATAOUT=r_data.word_select(cell, 16),
            )

        slot_read = Signal(len(slot), reset_less=True)
        m.d.sync += slot_read.eq(slot)
        m.d.comb += self.r_data.eq(r_data[: len(word)])
        for n in range(1, self._slots):
            with m.If(slot_read == n):
                m.d.comb += self.r_data.eq(r_data.word_select(n, len(word)))
        return m


@dataclass(frozen=True)
class SPRAMs(Memory):
    ram_bytes: int = (_NIBBLES // 2) << _ROW_BITS

    def ram_words(self, width: int) -> int:
        return (_NIBBLES // math.ceil(width / 4)) << _ROW_BITS

    def ram(self, *, width: int, depth: int) -> RAM:
        return SPRAM(width=width, depth=depth)
