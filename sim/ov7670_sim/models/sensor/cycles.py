"""The video pins during one PCLK cycle, as a 12-bit word with D[7:0] in its low byte.

A cycle begins when PCLK falls and the other pins change; PCLK rises half-way through it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Cycles = NDArray[np.uint16]

WORD_BITS = 12
DATA = 0xFF
HREF = 1 << 8
VSYNC = 1 << 9
PCLK_STAYS_HIGH = 1 << 10  # PCLK is high in the first half.
PCLK_STAYS_LOW = 1 << 11  # PCLK is low in the second half.
PCLK_BITS = PCLK_STAYS_HIGH | PCLK_STAYS_LOW


class Span(NamedTuple):
    """A word for each cycle, the last of which is then held for `hold` cycles more."""

    cycles: Cycles
    hold: int = 0

    @property
    def length(self) -> int:
        return len(self.cycles) + self.hold


def steady(word: int, count: int) -> Cycles:
    return np.full(count, word, np.uint16)


def replace_bits(cycles: Cycles, mask: int, bits: int) -> Cycles:
    return (cycles & np.uint16(0xFFFF ^ mask)) | np.uint16(bits)
