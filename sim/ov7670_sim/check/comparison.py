"""Comparing a screen with what the sensor sent.

The sensor is shown a chart of random squares. Each row of the screen is slid along each row of
squares, for every way to unpack the bytes (a `Reading`) and at every scale, until one correlates.
That gives the reading, and where the chart's rows and columns have gone.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..images import Picture
from .findings import Finding
from .readings import Colours, Reading, SensorFormat

_SQUARE = 32
CHART: Picture = (
    np.random.default_rng(7670)
    .integers(256, size=(15, 20, 3), dtype=np.uint8)
    .repeat(_SQUARE, 0)
    .repeat(_SQUARE, 1)
)
DIFFERS = Finding(
    "note", "picture", "the picture differs from what the sensor sent, and why is not known"
)

_MATCHES, _MATCHES_WELL = 0.9, 0.97  # correlations
_COARSE = 4  # pixels taken as one, in the search
_ROWS_TRIED = 16
_SMALLEST = 16  # pixels a side, of a picture that can be judged
_NEGLIGIBLE_SHIFT = 4  # pixels
_SLIGHT_SHIFT = 12  # pixels, which a monitor can centre


class Axis(NamedTuple):
    """Along one side, the screen has `length` pixels from `start`. They show the sensor's `size`,
    scaled to `period`, from `offset` on.
    """

    start: int
    length: int
    size: int
    period: int
    offset: int
    is_reversed: bool

    @property
    def is_cropped(self) -> bool:
        """Whether much is missing, or some at both ends, which no shift would do."""
        margins = self.offset, self.period - self.offset - self.length
        return self.length < 0.7 * self.period or min(margins) > _NEGLIGIBLE_SHIFT


class _Match(NamedTuple):
    score: float
    #: For each row, where in its template it begins.
    offsets: NDArray[np.intp]


def picture_area(live: NDArray[np.bool_]) -> tuple[slice, slice] | None:
    """The rows and columns in which much of the screen is `live`."""
    spans = []
    for counts in (live.sum(axis=1), live.sum(axis=0)):
        places = np.flatnonzero(counts > counts.max() / 2)
        if len(places) < _SMALLEST:
            return None
        spans.append(slice(int(places[0]), int(places[-1]) + 1))
    return spans[0], spans[1]


def compare(
    screen: Picture,
    area: tuple[slice, slice],
    lines: NDArray[np.uint8],
    sent: SensorFormat,
    depths: Sequence[int],
) -> list[Finding]:
    """`lines` are the bytes of the chart, and `depths` the bits of the pins' three colours."""
    shown = screen[area].astype(np.float32)
    levels = 2 ** np.array(depths, np.float32)
    tried = shown[np.linspace(0, len(shown) - 1, _ROWS_TRIED + 2, dtype=int)[1:-1]]
    width, size = shown.shape[1], lines.shape[1] // 4 * 2
    if not size:
        return [DIFFERS]
    # Label each line with its row of squares, and keep one line of each row as a template. Lines of
    # one row are alike, but for any noise from beyond the picture's edge.
    labels = np.cumsum([0, *((lines[1:] != lines[:-1]).mean(axis=1) > 0.4)])
    squares = np.argsort(-np.bincount(labels), kind="stable")[: 2 * len(CHART) // _SQUARE]
    typical_lines = lines[np.searchsorted(labels, squares)]

    def templates(reading: Reading, period: int, is_reversed: bool) -> Colours:
        colours = np.minimum(sent.colours(typical_lines, reading) * levels // 1, levels - 1)
        return np.asarray(_scaled(colours / (levels - 1), period, is_reversed, axis=1))

    scores = {}
    for reading in sent.readings():
        for way in product([reading], _periods(size, width), (False, True)):
            scores[way] = _match(_coarse(tried), _coarse(templates(*way))).score
        if scores and max(scores.values()) > _MATCHES_WELL:
            break
    if not scores or scores[best := max(scores, key=scores.__getitem__)] < _MATCHES:
        return [DIFFERS]
    reading, period, is_mirrored = best
    findings = list(sent.mistakes(reading))

    middle = _match(shown[len(shown) // 2 - 8 :][:17], templates(*best)).offsets
    offsets = _match(tried, templates(*best)).offsets
    offset = int(np.bincount(offsets).argmax())
    if np.mean(np.abs(_nearest(offsets - offset, period)) <= _NEGLIGIBLE_SHIFT) < 0.6:
        slope = abs(_nearest(np.diff(middle), period).mean())
        text = (
            f"the picture is sheared: each line starts about {slope:.3g} pixels from the last; the"
            f" sensor's lines have {size} pixels, so count as many, or begin each at HREF"
        )
        return [*findings, Finding("fault", "picture", text)]

    across = Axis(area[1].start, width, size, period, offset, is_mirrored)
    rolled = templates(*best).take(range(offset, offset + width), axis=1, mode="wrap")
    seen = squares[(_unit(shown) @ _unit(rolled).T).argmax(axis=1)]
    if (down := _rows(area[0].start, seen, labels)) is None:
        return [*findings, *_misplacements(across, None), DIFFERS]
    findings += _misplacements(across, down)
    if not any(each.level == "fault" for each in findings):
        where = f"{width}x{len(shown)} pixels from ({across.start}, {down.start})"
        findings.append(Finding("ok", "picture", f"the screen shows what was sent, in {where}"))
    return findings


def _periods(size: int, length: int) -> list[int]:
    """What `size` may have been scaled to, where `length` shows it once, in part or repeated."""
    scaled = {*(round(size * 2.0**power) for power in range(-4, 5)), 3 * size}
    likely = sorted(each for each in scaled if length / 4.4 <= each <= length * 4.4)
    if all(abs(each - length) > _SLIGHT_SHIFT for each in likely):
        likely.append(length)
    return [each for each in likely if each >= _SMALLEST]


def _scaled(
    array: NDArray[np.generic], period: int, is_reversed: bool, axis: int
) -> NDArray[np.generic]:
    places = np.arange(period) * array.shape[axis] // period
    return array.take(places[::-1] if is_reversed else places, axis=axis)


def _coarse(rows: Colours) -> Colours:
    whole = rows[:, : rows.shape[1] // _COARSE * _COARSE]
    return np.asarray(whole.reshape(len(rows), -1, _COARSE, 3).mean(axis=2))


def _unit(rows: Colours) -> Colours:
    """Each row less its mean colour, flat and of length 1, so that a product is a correlation."""
    centred = (rows - rows.mean(axis=-2, keepdims=True)).reshape(*rows.shape[:-2], -1)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-3))


def _match(rows: Colours, templates: Colours) -> _Match:
    """A template is taken as a ring, as a line that is out of place runs on into the next."""
    period, width = templates.shape[1], rows.shape[1]

    def correlate(weights: Colours, rings: Colours) -> Colours:
        """Circular cross-correlation, by FFT: [row of `weights`, ring, offset]."""
        padded = np.pad(weights, ((0, 0), (0, -width % period), (0, 0)))
        folded = padded.reshape(len(weights), -1, period, weights.shape[2]).sum(axis=1)
        spectra = np.fft.rfft(folded, axis=1).conj(), np.fft.rfft(rings, axis=1)
        return np.asarray(np.fft.irfft(np.einsum("wfc,rfc->wrf", *spectra), period))

    # The spread of each stretch of a template, by which the products become correlations.
    ones = np.ones((1, width, 1), np.float32)
    colours = np.split(templates, 3, axis=2)
    variance = sum(
        correlate(ones, each**2) - correlate(ones, each) ** 2 / width for each in colours
    )
    products = correlate(_unit(rows).reshape(rows.shape), templates)
    scores = (products / np.sqrt(np.maximum(variance, 0.01))).reshape(len(rows), -1)
    return _Match(float(np.median(scores.max(axis=1))), scores.argmax(axis=1) % period)


def _nearest(offset: NDArray[np.intp], period: int) -> NDArray[np.intp]:
    """The same place on a ring, as the signed offset that is nearest to 0."""
    return (offset + period // 2) % period - period // 2


def _rows(start: int, seen: NDArray[np.intp], labels: NDArray[np.intp]) -> Axis | None:
    """Where the sensor's rows have gone, if those that are `seen` are in their order."""
    if len(set(labels)) == 1:  # as in the sensor's colour bars
        return Axis(start, len(seen), len(seen), len(seen), 0, False)
    fits = {}
    for period, is_reversed in product(_periods(len(labels), len(seen)), (False, True)):
        ring = _scaled(labels, period, is_reversed, 0).take(
            range(period + len(seen) - 1), mode="wrap"
        )
        agreement = (sliding_window_view(ring, len(seen)) == seen).mean(axis=1)
        axis = Axis(start, len(seen), len(labels), period, int(agreement.argmax()), is_reversed)
        fits[axis] = agreement.max()
    return max(fits, key=fits.__getitem__) if max(fits.values(), default=0) > 0.8 else None


def _misplacements(across: Axis, down: Axis | None) -> Iterator[Finding]:
    def finding(is_fault: bool, text: str) -> Finding:
        return Finding("fault" if is_fault else "note", "picture", text)

    axes = [(across, 640, "side by side", "columns", "right", "left", "mirrored")]
    if down:
        axes.append((down, 480, "one above the other", "rows", "down", "up", "upside down"))
    least_scale = min(axis.period / axis.size for axis, *_ in axes)
    for axis, screen_edge, arranged, unit, forward, back, reversal in axes:
        scale = axis.period / axis.size
        shift = -int(_nearest(np.array(axis.offset), axis.period))
        if abs(shift) <= _NEGLIGIBLE_SHIFT and axis.start + axis.length == screen_edge:
            shift = axis.period - axis.length  # It begins late, and runs off the screen.
        if axis.length > 1.5 * axis.period:
            text = f"the picture is doubled, {arranged}; the sensor sends {axis.size} {unit}"
            yield finding(True, text)
            return
        if axis.is_cropped:
            share = f"only {round(axis.length / scale)} of its {axis.size} {unit} are shown"
            if scale > 1.5 * least_scale:
                yield finding(True, f"the picture's {unit} are doubled, so {share}")
            else:
                yield finding(False, share)
        elif abs(shift) > _NEGLIGIBLE_SHIFT:
            way = f"{abs(shift)} pixels {forward if shift > 0 else back}"
            yield finding(abs(shift) > _SLIGHT_SHIFT, f"the picture is shifted {way}")
        if axis.is_reversed:
            yield finding(False, f"the design shows it {reversal}")
