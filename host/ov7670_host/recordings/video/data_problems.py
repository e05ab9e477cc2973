"""What the bytes of a recording show: faults of the data wires, and a format that is not meant."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ov7670.sensor.modes import Format

from .pins import DATA, DATA_PINS, HREF, Trace
from .timing import VideoTiming

Values = NDArray[np.int32]

_ENOUGH_VALUES = 32  # distinct bytes; with fewer, a wire may stay constant by chance
_GREEN_BITS = {Format.RGB565: 6, Format.RGB555: 5}
_MOST_LINES_JUDGED = 480
_NO_COLOUR, _USUAL_CHROMA = 128, 48


def data_problems(trace: Trace, timing: VideoTiming, format: Format) -> Iterator[str]:
    recorded = [bit for bit, pin in enumerate(DATA_PINS) if pin in trace.names]
    values = np.unique(timing.words[(timing.words & HREF) != 0] & DATA)
    if recorded and len(values) == 1:
        yield f"Every byte is 0x{values[0]:02X}. Check the data wires, the lens cap and the light."
    if len(values) >= _ENOUGH_VALUES:
        wires = {bit: (values >> bit) & 1 for bit in recorded}
        for bit in recorded:
            if wires[bit].min() == wires[bit].max():
                yield f"D{bit} is stuck {'high' if wires.pop(bit)[0] else 'low'}. Check its wire."
        for first, second in combinations(wires, 2):
            if np.array_equal(wires[first], wires[second]):
                yield f"D{first} and D{second} are always equal: their wires touch."
    if format in _GREEN_BITS and len(recorded) == 8:
        yield from _yuv_for_rgb(_lines(timing), format)


def _lines(timing: VideoTiming) -> list[Values]:
    """The two bytes of each pixel, for lines that have enough to be judged."""
    starts, stops, _ = timing.lines
    bounds = list(zip(starts, stops - (stops - starts) % 2, strict=True))[-_MOST_LINES_JUDGED:]
    lines = [(timing.words[start:stop] & DATA).astype(np.int32) for start, stop in bounds]
    return [line.reshape(-1, 2) for line in lines if len(line) >= 16]


def _yuv_for_rgb(lines: list[Values], format: Format) -> Iterator[str]:
    if not lines:
        return
    if format is Format.RGB565 and _is_packed_yuv(np.concatenate(lines)):
        yield (
            "Red equals blue in every pixel, so the picture is green and magenta: the sensor packs"
            " YUV as RGB565. Set COM7[2] for RGB, or clear COM15[4] for YUV."
        )
        return
    # Line by line, since an edge of PCLK too many changes which byte is the first.
    orders = [_yuv_order(line, _GREEN_BITS[format]) for line in lines]
    if 2 * orders.count(None) < len(orders):
        order = max(("uyvy", "yuyv"), key=orders.count)
        yield (
            f"The data looks like YUV, not {format.name}. That is what a sensor sends if it was"
            " never configured: check SIO_C, SIO_D and their pull-ups, and that COM7[2] is set. If"
            f" YUV is meant, add --format yuv422 --yuv-order {order}."
        )


def _rgb(pixels: Values, green_bits: int) -> Values:
    """A row each for red, green and blue, on a scale of 8 bits."""
    word = (pixels[:, 0] << 8) | pixels[:, 1]
    red, green, blue = word >> (5 + green_bits), word >> 5, word
    return np.array([red << 3, green << (8 - green_bits), blue << 3]) & 0xFF


def _is_packed_yuv(pixels: Values) -> bool:
    """Such pixels have luma for green, and the same chroma for both red and blue."""
    red, green, blue = _rgb(pixels, 6) >> 3
    varied_and_not_grey = np.ptp(green) > 4 and np.abs(green - red).mean() > 4
    return bool(varied_and_not_grey and np.array_equal(red, blue))


def _yuv_order(pixels: Values, green_bits: int) -> str | None:
    """Neighbouring pixels are alike, so a line is smoothest when it is read in its own format."""
    orders = {"uyvy": pixels.T, "yuyv": pixels.T[::-1]}
    # In strong colours, U and V differ, so the chroma bytes alternate.
    for order, (chroma, luma) in orders.items():
        alternates = _roughness(chroma) > 3 * _roughness(chroma, 2) + 4
        if alternates and _roughness(luma) <= 2 * _roughness(luma, 2):
            return order
    # In pale ones, both are near the middle.
    strengths = {order: np.abs(lanes[0] - _NO_COLOUR).mean() for order, lanes in orders.items()}
    order = min(strengths, key=strengths.__getitem__)
    chroma, luma = orders[order]
    red, green, blue = (_roughness(colour) for colour in _rgb(pixels, green_bits))
    is_smoother = green and red + green + blue > 1.5 * (_roughness(luma) + _roughness(chroma, 2))
    return order if strengths[order] < _USUAL_CHROMA and is_smoother else None


def _roughness(values: Values, apart: int = 1) -> float:
    return float(np.abs(values[apart:] - values[:-apart]).mean())
