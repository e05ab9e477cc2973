"""The tables of ITU-T T.81: the zigzag order, and Annex K's for the quantiser and the coder."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import SettingsError


def _along_zigzag(place: int) -> tuple[int, int]:
    row, column = divmod(place, 8)
    return row + column, row if (row + column) % 2 else column


# The places of a block, numbered in reading order, in the order in which they are sent.
ZIGZAG = sorted(range(64), key=_along_zigzag)


class Steps(NamedTuple):
    """The quantiser's 64 steps in reading order, each from 1 to 255."""

    luma: tuple[int, ...]
    chroma: tuple[int, ...]


# fmt: off
ANNEX_K_STEPS = Steps(
    luma=(
        16, 11, 10, 16,  24,  40,  51,  61,
        12, 12, 14, 19,  26,  58,  60,  55,
        14, 13, 16, 24,  40,  57,  69,  56,
        14, 17, 22, 29,  51,  87,  80,  62,
        18, 22, 37, 56,  68, 109, 103,  77,
        24, 35, 55, 64,  81, 104, 113,  92,
        49, 64, 78, 87, 103, 121, 120, 101,
        72, 92, 95, 98, 112, 100, 103,  99,
    ),
    chroma=(
        17, 18, 24, 47, 99, 99, 99, 99,
        18, 21, 26, 66, 99, 99, 99, 99,
        24, 26, 56, 99, 99, 99, 99, 99,
        47, 66, 99, 99, 99, 99, 99, 99,
        *[99] * 32,
    ),
)
# fmt: on


def scaled_steps(factor: float, *, power: float = 1) -> Steps:
    """Annex K's steps to the `power`, times `factor`."""
    luma, chroma = (
        tuple(min(max(int(round(factor * step**power, 6) + 0.5), 1), 255) for step in table)
        for table in ANNEX_K_STEPS
    )
    return Steps(luma, chroma)


def steps_for_quality(quality: int) -> Steps:
    """The steps that libjpeg, Pillow and OpenCV mean by a `quality` of 1 to 100."""
    if quality not in range(1, 101):
        raise SettingsError(f"the quality must be a whole number from 1 to 100, not {quality!r}")
    percent = 5000 // quality if quality < 50 else 200 - 2 * quality
    return scaled_steps(percent / 100)


class Code(NamedTuple):
    bits: int
    length: int

    def then(self, other: "Code") -> "Code":
        return Code(self.bits << other.length | other.bits, self.length + other.length)


@dataclass(frozen=True)
class HuffmanTable:
    """How many codes there are of each length from 1 to 16, and their symbols."""

    counts: bytes
    symbols: bytes

    def codes(self) -> dict[int, Code]:
        """By symbol, as Annex C makes them."""
        codes: dict[int, Code] = {}
        bits, symbols = 0, iter(self.symbols)
        for length, count in enumerate(self.counts, start=1):
            codes |= {next(symbols): Code(bits + index, length) for index in range(count)}
            bits = (bits + count) << 1
        return codes


END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0


def _dc_table(*counts: int) -> HuffmanTable:
    return HuffmanTable(bytes(counts).ljust(16, b"\0"), bytes(range(12)))


def _ac_table(*counts: int, common: str) -> HuffmanTable:
    """The symbols that are not `common` have 16 bits, in rising order."""
    first = bytes.fromhex(common)
    pairs = (run << 4 | size for run in range(16) for size in range(1, 11))
    return HuffmanTable(bytes(counts), first + bytes(pair for pair in pairs if pair not in first))


# For luma and for chroma.
DC_TABLES = (
    _dc_table(0, 1, 5, 1, 1, 1, 1, 1, 1),
    _dc_table(0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1),
)
AC_TABLES = (
    _ac_table(
        *(0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125),
        common="0102 03 000411 051221 3141 06135161 072271 14328191a1 082342b1c1 1552d1f0"
        " 24336272 82",
    ),
    _ac_table(
        *(0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119),
        common="0001 02 0311 04052131 06124151 076171 13223281 08144291a1b1c1 09233352f0"
        " 156272d1 0a162434 e1 25f1",
    ),
)
