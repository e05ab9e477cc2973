"""From a picture to the bytes of each line."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .mode import ARRAY_COLUMNS, ARRAY_ROWS, PICTURE_HEIGHT, PICTURE_WIDTH, Axis, Scan
from .options import DEFAULT_OPTIONS, SensorOptions
from .picture_path import develop
from .registers import Field, RegisterFile, RegisterValues
from .xclk import TYPICAL_XCLK_FREQ

Bytes = NDArray[np.uint8]
Planes = NDArray[np.int32]  # Rows, columns, three components.

# Full-range BT.601 with JFIF's coefficients, in millionths, so that halves round exactly.
_ONE = 1_000_000
_TO_YUV = [[299000, 587000, 114000], [-168736, -331264, 500000], [500000, -418688, -81312]]
_TO_RGB = [[_ONE, 0, 1402000], [_ONE, -344136, -714136], [_ONE, 1772000, 0]]
_CHROMA_ZERO = np.array([0, 128, 128], np.int32)
_OUTPUT_RANGES = (0x10, 0xF0), (0x10, 0xF0), (0x01, 0xFE), (0x00, 0xFF)

# White, yellow, cyan, green, magenta, red, blue, black. YUV and the geometry are from recordings.
_BARS_RGB = 255 * np.array(
    [[1, 1, 0, 0, 1, 1, 0, 0], [1, 1, 1, 1, 0, 0, 0, 0], [1, 0, 1, 0, 1, 0, 1, 0]], np.int32
)
_BARS_YUV = np.array(
    [
        [0xFF, 0xDF, 0xAF, 0x8F, 0x6F, 0x4F, 0x1F, 0x00],
        [0x80, 0x01, 0xAE, 0x2E, 0xD2, 0x52, 0xFF, 0x80],
        [0x80, 0x98, 0x01, 0x18, 0xE8, 0xFF, 0x68, 0x80],
    ],
    np.int32,
)
_BAR_WIDTH = 82
_BARS_LEAD_UNSCALED, _BARS_LEAD_SCALED = 27, 44  # Columns of white left of the picture.


def checked_picture(picture: object) -> Bytes:
    array = np.asarray(picture)
    if array.shape != (PICTURE_HEIGHT, PICTURE_WIDTH, 3) or array.dtype != np.uint8:
        raise ValueError(
            f"a picture must be a uint8 array of shape (480, 640, 3), "
            f"not {array.dtype} of shape {array.shape}"
        )
    return array


def render(
    registers: RegisterValues,
    picture: Bytes,
    options: SensorOptions = DEFAULT_OPTIONS,
    *,
    frame_number: int = 0,
    xclk_freq: float = TYPICAL_XCLK_FREQ,
) -> Bytes:
    """The bytes on D[7:0] while HREF is high, a row for each line of the frame.

    `picture` is 480x640x3 RGB. Registers that are not given have their defaults. With
    `options.realistic`, `frame_number` seeds the noise, and `xclk_freq` times the exposure.
    """
    picture = checked_picture(picture)
    values = RegisterFile(registers)
    scan = Scan(values, options)
    shape = scan.y.size, scan.x.size * scan.bytes_per_pixel
    if 0 in shape:
        return np.zeros(shape, np.uint8)
    if values[Field.SHIFTING_ONE] and not values[Field.SCALER_BARS]:
        lines = np.tile(1 << (np.arange(shape[1]) % 8), (shape[0], 1))
    else:
        if options.realistic:
            picture = develop(values, scan, picture, xclk_freq=xclk_freq, seed=frame_number)
        lines = _pack(_components(values, scan, picture), values, scan, options)
    data = lines.reshape(shape[0], -1)[:, : shape[1]].astype(np.uint8)
    if values[Field.REVERSE_BITS]:
        data = np.packbits(np.unpackbits(data, axis=1), axis=1, bitorder="little")
    return data


def _components(registers: RegisterFile, scan: Scan, picture: Bytes) -> Planes:
    """Each output pixel, as YUV or RGB as the format needs."""
    yuv = scan.format.startswith("yuv")
    if any(registers[field] for field in (Field.SCALER_BARS, Field.SENSOR_BARS, Field.DSP_BARS)):
        planes = _bars(_BARS_YUV if yuv else _BARS_RGB, scan, fade=registers[Field.SHIFTING_ONE])
    else:
        planes = _sample(registers, scan, picture)
        if registers[Field.NEGATIVE]:
            planes = 255 - planes
        if yuv:
            planes = _to_yuv(planes)
    if registers[Field.FIXED_UV] and scan.format != "bayer":
        # The sensor makes its RGB from YUV, so fixed chroma tints that too.
        planes = planes if yuv else _to_yuv(planes)
        planes[..., 1:] = registers["MANU"], registers["MANV"]
        if not yuv:
            planes = np.clip(_transform(planes - _CHROMA_ZERO, _TO_RGB), 0, 255)
    return planes


def _sources(axis: Axis) -> NDArray[np.intp]:
    return np.array([axis.source(index) for index in range(axis.size)])


@cache
def _junk() -> Bytes:
    return np.random.default_rng(7670).integers(0, 256, (ARRAY_ROWS, ARRAY_COLUMNS, 3), np.uint8)


def _sample(registers: RegisterFile, scan: Scan, picture: Bytes) -> Planes:
    array = _junk().copy()
    down, right = (-1 if registers[field] else 1 for field in (Field.FLIP, Field.MIRROR))
    array[:PICTURE_HEIGHT, :PICTURE_WIDTH] = picture[::down, ::right]
    sums = array.astype(np.int32)
    for dimension, axis in enumerate((scan.y, scan.x)):
        first = _sources(axis)
        parts = [sums.take(first + step, dimension, mode="wrap") for step in range(axis.block)]
        sums = sum(parts[1:], parts[0])
    return sums // (scan.x.block * scan.y.block)


def _bars(colours: Planes, scan: Scan, *, fade: int) -> Planes:
    lead = _BARS_LEAD_UNSCALED if scan.pclk_divider == 1 else _BARS_LEAD_SCALED
    line = colours.T[(_sources(scan.x) + lead) // _BAR_WIDTH % 8]
    greyness = np.arange(scan.y.size).reshape(-1, 1, 1) * fade
    return (line + (128 - line) * greyness // scan.y.size).astype(np.int32)


def _transform(planes: Planes, matrix: list[list[int]]) -> Planes:
    return (planes @ np.array(matrix, np.int32).T + _ONE // 2) // _ONE


def _to_yuv(rgb: Planes) -> Planes:
    return np.clip(_transform(rgb, _TO_YUV) + _CHROMA_ZERO, 0, 255)


def _pack(planes: Planes, registers: RegisterFile, scan: Scan, options: SensorOptions) -> Planes:
    """The bytes of each pixel, after Figures 11 to 13 and Table 5."""
    if scan.x.size % 2:
        planes = np.pad(planes, ((0, 0), (0, 1), (0, 0)), "edge")
    if scan.format.startswith("yuv"):
        chroma = (planes[:, 0::2, 1:] + planes[:, 1::2, 1:]) >> 1
        if registers[Field.V_FIRST] != options.swap_uv:
            chroma = chroma[..., ::-1]
        chroma = chroma.reshape(scan.y.size, -1)
        # Left on, the RGB565 packer takes luma for green, and chroma for both red and blue.
        planes = np.stack([chroma, planes[..., 0], chroma], axis=-1)
    planes = np.clip(planes, *_OUTPUT_RANGES[registers[Field.OUTPUT_RANGE]])
    red, green, blue = np.moveaxis(planes, -1, 0)

    match scan.format:
        case "yuv422":
            return planes[..., :2] if registers[Field.CHROMA_FIRST] else planes[..., 1:]
        case "grb422":
            channels = ["RGB".index(letter) for letter in options.grb_order]
            return np.stack([planes[:, i // 2 :: 2, c] for i, c in enumerate(channels)], axis=-1)
        case "bayer":
            row = (np.arange(red.shape[0]) + scan.y.start + registers[Field.FLIP]) % 2
            column = (np.arange(red.shape[1]) + scan.x.start + registers[Field.MIRROR]) % 2
            return np.choose(row[:, None] + column, [blue, green, red])
        case "rgb555":
            word = options.padding_bit << 15 | (red >> 3) << 10 | (green >> 3) << 5 | blue >> 3
        case "rgb444":
            word = (red >> 4) << 8 | (green >> 4) << 4 | blue >> 4
            padding = 0xF * options.padding_bit
            word = word << 4 | padding if registers[Field.RGB444_PAD_LAST] else padding << 12 | word
        case _:
            word = (red >> 3) << 11 | (green >> 2) << 5 | blue >> 3
    return np.stack([word >> 8, word & 0xFF], axis=-1)
