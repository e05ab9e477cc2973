"""The TMDS code of DVI 1.0, section 3.2 and 3.3. Bit 0 of a symbol is sent first."""

from typing import overload

import numpy as np
from numpy.typing import NDArray

__all__ = ["TMDS_CONTROL", "tmds_decode", "tmds_encode"]

#: The blanking symbols, indexed by ``C1 << 1 | C0``. On lane 0, C0 is HSYNC and C1 is VSYNC.
TMDS_CONTROL = (0b1101010100, 0b0010101011, 0b0101010100, 0b1010101011)


def tmds_encode(data: int, disparity: int = 0) -> tuple[int, int]:
    """Return the symbol for a byte, and the running disparity after it.

    The running disparity is ones less zeros sent so far. It is 0 after every control symbol.
    """
    if not 0 <= data <= 0xFF:
        raise ValueError(f"data must be from 0 to 255, not {data}")
    data = int(data)
    use_xor = not (data.bit_count() > 4 or (data.bit_count() == 4 and not data & 1))
    word = data & 1
    for bit in range(1, 8):
        word |= (((word >> (bit - 1)) ^ (data >> bit) ^ (not use_xor)) & 1) << bit

    excess_ones = 2 * word.bit_count() - 8
    if disparity == 0 or excess_ones == 0:
        invert = not use_xor
        disparity += -excess_ones if invert else excess_ones
    elif (disparity > 0) == (excess_ones > 0):
        invert = True
        disparity += 2 * use_xor - excess_ones
    else:
        invert = False
        disparity += excess_ones - 2 * (not use_xor)
    return invert << 9 | use_xor << 8 | (word ^ 0xFF if invert else word), disparity


@overload
def tmds_decode(symbol: int) -> int: ...
@overload
def tmds_decode(symbol: NDArray[np.integer]) -> NDArray[np.integer]: ...
def tmds_decode(symbol: int | NDArray[np.integer]) -> int | NDArray[np.integer]:
    """Return the byte that a data symbol carries, or the bytes of an array of symbols."""
    inverted, used_xnor = (symbol >> 9) & 1, (~symbol >> 8) & 1
    word = symbol ^ (0xFF * inverted)
    return (word ^ (word << 1) ^ (0xFE * used_xnor)) & 0xFF
