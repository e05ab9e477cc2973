"""From some pixels of a thing to the range of colours that finds it."""

import colorsys

import numpy as np
from numpy.typing import NDArray

_HUES = 180  # in OpenCV's circle
# The thing will turn and move into other light, which changes its hue least.
_HUE_MARGIN, _LEVEL_MARGIN = 8, 60
_LEAST_LEVEL = 40  # of saturation and of value, below which a hue is mostly noise
_PERCENTILES = 15, 85  # leave out the background in the corners of a box around a ball


def colour_range(rgb: NDArray[np.uint8]) -> dict[str, tuple[int, int]]:
    """The spans of hue, saturation and value that hold most of these pixels, with a margin."""
    hsv = np.array([colorsys.rgb_to_hsv(*pixel) for pixel in rgb.reshape(-1, 3) / 255])
    hsv *= (_HUES, 255, 255)
    has_hue = (hsv[:, 1:] >= _LEAST_LEVEL).all(axis=1)
    if has_hue.mean() < 0.5:
        most_saturation = 255 if np.median(hsv[:, 2]) < _LEAST_LEVEL else 2 * _LEAST_LEVEL
        value = _span(hsv[~has_hue, 2], least=0)
        return {"hue": (0, _HUES), "saturation": (0, most_saturation), "value": value}

    hue, saturation, value = hsv[has_hue].T
    # The commonest hue is the thing's. Others are of what lies behind it.
    distances = np.abs(_wrapped(hue[:, None] - np.arange(_HUES)))
    centre = np.maximum(2 * _HUE_MARGIN - distances, 0).sum(axis=0).argmax()
    offsets = _wrapped(hue - centre)
    near = np.abs(offsets) <= 2 * _HUE_MARGIN
    low, high = centre + np.percentile(offsets[near], _PERCENTILES)
    return {
        "hue": (round(low - _HUE_MARGIN) % _HUES, round(high + _HUE_MARGIN) % _HUES),
        "saturation": (_span(saturation[near], least=_LEAST_LEVEL)[0], 255),
        "value": _span(value[near], least=_LEAST_LEVEL),
    }


def _wrapped(difference: NDArray[np.float64]) -> NDArray[np.float64]:
    """The shorter way round the circle of hues."""
    return (difference + _HUES / 2) % _HUES - _HUES / 2


def _span(levels: NDArray[np.float64], *, least: int) -> tuple[int, int]:
    low, high = np.percentile(levels, _PERCENTILES)
    return max(round(low - _LEVEL_MARGIN), least), min(round(high + _LEVEL_MARGIN), 255)
