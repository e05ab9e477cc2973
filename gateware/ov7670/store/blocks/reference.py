"""The codec in NumPy. The gateware equals it bit for bit, and the host decodes with it."""

import numpy as np
from amaranth.lib import data
from numpy.typing import ArrayLike, NDArray

from .format import (
    CHANGES,
    LEAST_SPANS,
    LEVELS_PER_WORD,
    REACH,
    SIDE,
    STEPS,
    STEPS_PER_WORD,
    WORD_BITS,
    BlockLayout,
    Header,
    Plane,
    RowStart,
    change_code,
    offset_of,
)

Integers = NDArray[np.int_]

_OFFSETS = np.array([[offset_of(level, step) for level in range(4)] for step in STEPS])
_CHANGE_CODES = np.array([change_code(change) for change in range(-REACH, REACH)])


def encode(pixels: ArrayLike) -> NDArray[np.uint16]:
    """The words for rows of YUV422 pixels: luma in the lower byte, and U or V in the upper."""
    pixels = np.asarray(pixels, int)
    layout = BlockLayout(*pixels.shape[::-1])
    luma = pixels & 0xFF
    blocks = luma.reshape(layout.rows, SIDE, layout.columns, SIDE)
    low, high = blocks.min((1, 3)), blocks.max((1, 3))
    middle = (low + high) >> 1 | 1
    codes = np.searchsorted(LEAST_SPANS, high - low, side="right") - 1
    levels = np.clip((luma - _spread(middle)) // _spread(np.take(STEPS, codes)) + 2, 0, 3)

    sums = (pixels >> 8).reshape(layout.rows, SIDE, layout.columns, 2, 2).sum((1, 3))
    chroma = (sums + 4) >> 3
    nibbles, coarse = np.empty_like(chroma), np.empty_like(middle)
    known = chroma[:, 0]
    for column in range(layout.columns):
        wanted = chroma[:, column]
        change, rounded = wanted - known, np.minimum((wanted + 8) >> 4, 15)
        far = ((change < -REACH) | (change >= REACH)).any(1)
        coarse[:, column] = far | (wanted == (rounded << 4)).all(1)
        fine = _CHANGE_CODES.take(change + REACH, mode="clip")
        nibbles[:, column] = np.where(coarse[:, column, None], rounded, fine)
        known = np.where(coarse[:, column, None], rounded << 4, known + np.take(CHANGES, fine))

    u, v = np.moveaxis(nibbles, 2, 0)
    planes = {
        Plane.LEVELS: _packed(levels, LEVELS_PER_WORD),
        Plane.HEADERS: _joined(Header, u=u, v=v, coarse=coarse, middle=middle >> 1),
        Plane.STEPS: _packed(codes, STEPS_PER_WORD),
        Plane.ROW_STARTS: _joined(RowStart, u=chroma[:, 0, 0], v=chroma[:, 0, 1]),
    }
    return np.concatenate([planes[plane] for plane in Plane]).astype(np.uint16)


def decode(words: ArrayLike, layout: BlockLayout) -> NDArray[np.uint8]:
    """Rows of pixels, each with its Y, U and V. Any words make a picture."""
    ends = list(layout.starts.values())[1:]
    planes = dict(zip(Plane, np.split(np.asarray(words, int), ends), strict=True))
    headers = planes[Plane.HEADERS].reshape(layout.rows, layout.columns)
    codes = _unpacked(planes[Plane.STEPS], STEPS_PER_WORD, layout.rows, layout.columns)
    levels = _unpacked(planes[Plane.LEVELS], LEVELS_PER_WORD, layout.height, layout.width)
    pixels = _spread(block_colours(headers, planes[Plane.ROW_STARTS]).astype(int))
    pixels[..., 0] += _OFFSETS[_spread(codes), levels]
    return pixels.clip(0, 255).astype(np.uint8)


def block_colours(header_rows: ArrayLike, row_starts: ArrayLike) -> NDArray[np.uint8]:
    """The middle Y of each block in these rows, and its U and V."""
    headers = _fields(Header, np.asarray(header_rows, int))
    components = [headers["middle"] << 1 | 1]
    for name, known in _fields(RowStart, np.asarray(row_starts, int)).items():
        chroma = np.empty_like(headers[name])
        for column, nibbles in enumerate(headers[name].T):
            changed = (known + np.take(CHANGES, nibbles)) & 0xFF
            known = chroma[:, column] = np.where(
                headers["coarse"][:, column], nibbles << 4, changed
            )
        components.append(chroma)
    return np.stack(components, -1).astype(np.uint8)


def _spread(blocks: Integers) -> Integers:
    """Each block's value for each of its pixels."""
    return blocks.repeat(SIDE, 0).repeat(SIDE, 1)


def _packed(values: Integers, per_word: int) -> Integers:
    filled = np.pad(values.ravel(), (0, -values.size % per_word))
    return filled.reshape(-1, per_word) @ (1 << np.arange(0, WORD_BITS, WORD_BITS // per_word))


def _unpacked(words: Integers, per_word: int, rows: int, columns: int) -> Integers:
    bits = WORD_BITS // per_word
    values = (words[:, None] >> np.arange(0, WORD_BITS, bits)) & (2**bits - 1)
    return values.ravel()[: rows * columns].reshape(rows, columns)


def _joined(layout: data.StructLayout, **fields: Integers) -> Integers:
    return np.sum([values.ravel() << layout[name].offset for name, values in fields.items()], 0)


def _fields(layout: data.StructLayout, words: Integers) -> dict[str, Integers]:
    return {str(name): (words >> field.offset) & (2**field.width - 1) for name, field in layout}
