"""The JPEG encoder in NumPy: the gateware's files equal this one's byte for byte.

The scan follows ITU-T T.81. The header, with the Huffman tables of its Annex K, is the one that
libjpeg writes, by way of Pillow, so that the gateware's copy is checked against another's.
"""

import io
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image

__all__ = ["encode"]

Integers = NDArray[np.int64]

_COSINE_BITS, _FRACTION_BITS, _RECIPROCAL_BITS = 13, 3, 16
_DHT, _SOS = 0xC4, 0xDA
_EOB, _ZRL = 0x00, 0xF0
_TABLE_OF_BLOCK = [0, 0, 1, 1]  # Y, Y, U, V

_row, _column = np.indices((8, 8))
_BASIS = np.cos((2 * _column + 1) * _row * np.pi / 16) / np.where(_row, 2, np.sqrt(8))
_COSINES = np.round(_BASIS * 2**_COSINE_BITS).astype(int)
_ZIGZAG = np.lexsort((np.where((_row + _column) % 2, _row, _column).flat, (_row + _column).flat))


def encode(
    pixels: Integers, tables: Sequence[Sequence[int]], *, height: int | None = None
) -> bytes:
    """The file for rows of YUV422 `pixels`, with luma in the lower byte and U on even pixels.

    `tables` are the quantiser's 64 steps in reading order, for luma and for chroma. Give the full
    `height` if the frame ended early: what follows its last whole row of blocks is then flat.
    """
    rows, width = pixels.shape
    height = height or rows
    if rows < height:
        pixels = pixels[: rows - rows % 8]
    units = _quantised(_transformed(_units(pixels.astype(int))), np.array(tables))
    header, codes = _header(width, height, tables)

    missing = -(-width // 16) * -(-height // 8) - len(units)
    units = np.pad(units, ((0, missing), (0, 0), (0, 0)))
    coded = len(units) - missing
    for component in (slice(0, 2), slice(2, 3), slice(3, 4)):
        dc = units[:coded, component, 0]
        units[:coded, component, 0] = np.diff(dc.ravel(), prepend=0).reshape(dc.shape)

    bits = "".join(
        word
        for unit in units.tolist()
        for block, table in zip(unit, _TABLE_OF_BLOCK, strict=True)
        for word in _words(block, dc=codes[table], ac=codes[0x10 | table])
    )
    bits += "1" * (-len(bits) % 8)
    scan = int(bits, 2).to_bytes(len(bits) // 8, "big")
    return header + scan.replace(b"\xff", b"\xff\x00") + b"\xff\xd9"


def _units(pixels: Integers) -> Integers:
    """Blocks by coding unit: (unit, Y Y U V, row, column). Each plane's edges are repeated."""
    rows, width = pixels.shape
    down, across = -(-rows // 8), -(-width // 16)
    if not rows:
        return np.zeros((0, 4, 8, 8), int)

    def blocks(plane: Integers, count: int) -> Integers:
        padding = (0, 8 * down - rows), (0, 8 * count * across - plane.shape[1])
        plane = np.pad(plane, padding, "edge")
        return plane.reshape(down, 8, -1, 8).swapaxes(1, 2).reshape(-1, count, 8, 8)

    luma, chroma = pixels & 0xFF, pixels >> 8
    return np.hstack([blocks(luma, 2), blocks(chroma[:, ::2], 1), blocks(chroma[:, 1::2], 1)])


def _transformed(units: Integers) -> Integers:
    """The DCT, of rows and then of columns, in eighths."""

    def rounded(values: Integers, bits: int) -> Integers:
        return (values + (1 << (bits - 1))) >> bits

    rows = rounded((units - 128) @ _COSINES.T, _COSINE_BITS - _FRACTION_BITS)
    return rounded(_COSINES @ rows, _COSINE_BITS)


def _quantised(units: Integers, tables: Integers) -> Integers:
    """In zigzag order. DC goes to the nearest step, and AC away from zero only from 5/8 on."""
    values = units.reshape(-1, 4, 64)
    reciprocals = np.round(2**_RECIPROCAL_BITS / tables[_TABLE_OF_BLOCK]).astype(int)
    eighths = (values * reciprocals) >> _RECIPROCAL_BITS
    rounding = np.where(values < 0, 5, 3)
    rounding[..., 0] = 4
    return ((eighths + rounding) >> _FRACTION_BITS)[..., _ZIGZAG]


def _words(block: list[int], *, dc: dict[int, str], ac: dict[int, str]) -> Iterator[str]:
    def word(codes: dict[int, str], run: int, value: int) -> str:
        size = value.bit_length()
        extra = f"{(value - (value < 0)) % (1 << size):0{size}b}" if size else ""
        return codes[run << 4 | size] + extra

    yield word(dc, 0, block[0])
    run = 0
    for value in block[1:]:
        if value:
            yield ac[_ZRL] * (run // 16) + word(ac, run % 16, value)
        run = 0 if value else run + 1
    if run:
        yield ac[_EOB]


def _header(
    width: int, height: int, tables: Sequence[Sequence[int]]
) -> tuple[bytes, dict[int, dict[int, str]]]:
    """All that comes before the scan, and each Huffman table's codes by symbol."""
    buffer = io.BytesIO()
    steps = [[int(step) for step in table] for table in tables]
    Image.new("YCbCr", (width, height)).save(buffer, "JPEG", qtables=steps, subsampling="4:2:2")
    file, end, marker, codes = buffer.getvalue(), 2, 0, {}
    while marker != _SOS:
        start, marker = end + 4, file[end + 1]
        end += 2 + int.from_bytes(file[end + 2 : start], "big")
        if marker == _DHT:
            codes[file[start]] = _codes(file[start + 1 : start + 17], file[start + 17 : end])
    return file[:end], codes


def _codes(counts: bytes, symbols: bytes) -> dict[int, str]:
    lengths = np.repeat(np.arange(1, 17), list(counts))
    shares = 1 << (16 - lengths)
    starts = np.cumsum(shares) - shares
    return {
        symbol: f"{start:016b}"[:length]
        for symbol, start, length in zip(symbols, starts, lengths, strict=True)
    }
