"""Filters that equal OpenCV's in every pixel, and take one in every cycle."""

from typing import ClassVar

from amaranth import Module, Mux, Value
from amaranth.lib import data
from amaranth.utils import exact_log2

from ..interfaces.controls import Control
from ..lib.arithmetic import clamp, convolve, largest, smallest, sorted_three
from ..lib.pixels import GREY, MASK
from ..lib.windows import Border
from .base import OurStage
from .steps import Pipeline


class Filter(OurStage):
    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.steps(Pipeline(m, self.i, width=self.width, height=self.height)).into(self.o)
        return m

    def steps(self, pixels: Pipeline) -> Pipeline:
        return pixels


class Grey(Filter):
    """Has no logic: its input is grey, so the chain converts to that."""

    SUMMARY = "cvtColor(src, COLOR_RGB2GRAY)"

    def shapes(self, offered: int) -> tuple[int, int]:
        return GREY, GREY


class _Linear(Filter):
    """Filters each colour by itself, and a mask as a grey picture of 0 and 255."""

    def shapes(self, offered: int) -> tuple[int, int]:
        return max(offered, GREY), max(offered, GREY)


class Gauss3(_Linear):
    SUMMARY = "GaussianBlur(src, (3, 3), 0)"
    WEIGHTS: ClassVar[tuple[int, ...]] = (1, 2, 1)

    def steps(self, pixels: Pipeline) -> Pipeline:
        weights, size = self.WEIGHTS, len(self.WEIGHTS)
        shift = exact_log2(sum(weights) ** 2)
        pixels.down(lambda *column: convolve(column, weights), size=size)
        return pixels.across(
            lambda *row: (convolve(row, weights) + (1 << (shift - 1)))[shift : shift + 8], size=size
        )


class Gauss5(Gauss3):
    SUMMARY = "GaussianBlur(src, (5, 5), 0)"
    WEIGHTS = (1, 4, 6, 4, 1)


class Sharpen(_Linear):
    SUMMARY = "filter2D(src, -1, np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]]))"

    def steps(self, pixels: Pipeline) -> Pipeline:
        pixels.down(lambda *column: {"own": column[1], "sum": convolve(column, (-1, 5, -1))})
        pixels.across(lambda left, middle, right: middle.sum - (left.own + right.own))
        return pixels.then(clamp)


class Median(Filter):
    SUMMARY = "medianBlur(src, 3)"

    def steps(self, pixels: Pipeline) -> Pipeline:
        # With each column sorted, the median of nine is that of these three.
        def candidates(*row: data.View) -> dict[str, Value]:
            return {
                "low": largest(*(column.low for column in row)),
                "middle": sorted_three(*(column.middle for column in row))[1],
                "high": smallest(*(column.high for column in row)),
            }

        def in_order(*column: Value) -> dict[str, Value]:
            return dict(zip(("low", "middle", "high"), sorted_three(*column), strict=True))

        pixels.down(in_order, border=Border.REPEAT).across(candidates, border=Border.REPEAT)
        return pixels.then(lambda p: sorted_three(p.low, p.middle, p.high)[1])


class Erode(Filter):
    SUMMARY = "erode(src, np.ones((3, 3)))"

    def steps(self, pixels: Pipeline) -> Pipeline:
        return pixels.down(smallest).across(smallest)


class Dilate(Filter):
    SUMMARY = "dilate(src, np.ones((3, 3)))"

    def steps(self, pixels: Pipeline) -> Pipeline:
        return pixels.down(largest).across(largest)


class Threshold(Filter):
    SUMMARY = "threshold(grey, level, 255, THRESH_BINARY)"
    CONTROLS = {"level": Control(0, 255, 127)}

    def shapes(self, offered: int) -> tuple[int, int]:
        return GREY, MASK

    def steps(self, pixels: Pipeline) -> Pipeline:
        return pixels.then(lambda grey: grey > self.controls.level)


def _gradient(pixels: Pipeline, border: Border) -> Pipeline:
    """Sobel's gradient: the absolute values ``x`` and ``y``, and whether their signs ``differ``."""

    def down(*column: Value) -> dict[str, Value]:
        return {"mean": convolve(column, (1, 2, 1)), "slope": column[2] - column[0]}

    def across(*row: data.View) -> dict[str, Value]:
        return {"x": row[2].mean - row[0].mean, "y": convolve([p.slope for p in row], (1, 2, 1))}

    pixels.down(down, border=border).across(across, border=border)
    return pixels.then(
        lambda p: {"x": abs(p.x)[:10], "y": abs(p.y)[:10], "differ": p.x[-1] ^ p.y[-1]}
    )


class Sobel(Grey):
    SUMMARY = "convertScaleAbs(abs(Sobel(grey, CV_16S, 1, 0)) + abs(Sobel(grey, CV_16S, 0, 1)))"

    def steps(self, pixels: Pipeline) -> Pipeline:
        return _gradient(pixels, Border.MIRROR).then(lambda p: clamp(p.x + p.y))


class Canny(Threshold):
    """Has one threshold: hysteresis follows an edge through the whole frame, and a stream cannot.

    The gradient's direction is rounded to one of four, in two bits. It is horizontal if
    ``on_axis``, and otherwise runs down to the right; ``rotated`` turns either by 90 degrees.
    """

    SUMMARY = "Canny(grey, level, level)"
    CONTROLS = {"level": Control(0, 2040, 150)}
    _TAN_22_5 = 13573  # tan(22.5 degrees) * 2 ** 15. tan(67.5 degrees) is that tangent plus 2.

    def steps(self, pixels: Pipeline) -> Pipeline:
        def with_limit(p: data.View) -> dict[str, Value]:
            limit = convolve([p.x], [self._TAN_22_5])[15:]
            return {"x": p.x, "y": p.y, "differ": p.differ, "limit": limit}

        def direction(p: data.View) -> dict[str, Value]:
            # The product is never whole unless x is 0, so its lower bits decide nothing.
            horizontal, vertical = p.y <= p.limit, p.y > p.limit + (p.x << 1)
            return {
                "size": p.x + p.y,
                "on_axis": horizontal | vertical,
                "rotated": Mux(horizontal | vertical, vertical, p.differ),
            }

        def keep_column(above: data.View, own: data.View, below: data.View) -> dict[str, Value]:
            sizes = {"above": above.size, "size": own.size, "below": below.size}
            return {**sizes, "on_axis": own.on_axis, "rotated": own.rotated}

        def neighbours(left: data.View, own: data.View, right: data.View) -> dict[str, Value]:
            def along(horizontal: Value, vertical: Value, falling: Value, rising: Value) -> Value:
                diagonal = Mux(own.rotated, rising, falling)
                return Mux(own.on_axis, Mux(own.rotated, vertical, horizontal), diagonal)

            before = along(left.size, own.above, left.above, right.above)
            after = along(right.size, own.below, right.below, left.below)
            return {"before": before, "after": after, "size": own.size, "on_axis": own.on_axis}

        def is_local_maximum(p: data.View) -> Value:
            # Ties are broken as OpenCV breaks them.
            beats_after = (p.size > p.after) | (p.on_axis & (p.size == p.after))
            return (p.size > self.controls.level) & (p.size > p.before) & beats_after

        _gradient(pixels, Border.REPEAT).then(with_limit).then(direction)
        pixels.down(keep_column, border=Border.ZERO).across(neighbours, border=Border.ZERO)
        return pixels.then(is_local_maximum)
