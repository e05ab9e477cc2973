"""The blob finder, `track` and `motion`, against OpenCV's connected components."""

import cv2
import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ov7670 import MASK, BlobFinder, PixelStream, ResultStream
from ov7670_sim import simulate_stages
from tests.support import vision

ORANGE = np.array([255, 128, 0], np.uint8)
slow = pytest.mark.slow


def masks(width, height, count=40):
    rng, (y, x) = np.random.default_rng(width), np.indices((height, width))
    depth = np.minimum(np.minimum(x, width - 1 - x), np.minimum(y, height - 1 - y))
    rings = depth % 2 == 0
    spiral = rings ^ ((y == x + 1) & (x == depth))
    comb = (x % 2 == 0) | (y == height - 1)
    arches = np.minimum(np.minimum(x, width - 1 - x), y) % 2 == 0
    shapes = [rings, spiral, comb, arches, (x + y) % 2 == 0, (x % 2 == 0) & (y % 2 == 0), x >= 0]
    shapes += [np.flip(each) for each in shapes] + [x < 0]
    worn = [each ^ (rng.random(x.shape) < 0.02) for each in shapes]
    return shapes + worn + [rng.random(x.shape) < share for share in np.linspace(0.05, 0.8, count)]


class EveryBlob(wiring.Component):
    def __init__(self, settings):
        self.finder = BlobFinder(width=settings.width, height=settings.height)
        results = Out(ResultStream(self.finder.o.p.shape()))
        pixels = PixelStream(MASK)
        super().__init__({"i": In(pixels), "o": Out(pixels), "results": results})

    def elaborate(self, platform):
        m = Module()
        m.submodules.finder = finder = self.finder
        m.d.comb += [
            finder.i.valid.eq(self.i.valid & ~self.o.valid),
            finder.i.payload.eq(self.i.payload),
            self.i.ready.eq(finder.i.ready & ~self.o.valid),
            self.results.valid.eq(finder.o.valid),
            self.results.p.data.eq(finder.o.payload),
            finder.o.ready.eq(self.results.ready),
        ]
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [self.o.valid.eq(self.i.valid & self.i.ready), self.o.p.eq(self.i.p)]
        return m


def exactly(blob):
    x, y, area = blob["x"], blob["y"], blob["area"]
    sums = round(blob["cx"] * area), round(blob["cy"] * area)
    return x, x + blob["width"] - 1, y, y + blob["height"] - 1, area, *sums


@pytest.mark.parametrize(
    "size",
    [
        (47, 31),
        *(pytest.param(size, marks=slow) for size in [(2, 2), (32, 16), (63, 7), (640, 480)]),
    ],
)
def test_the_finder_gives_every_blob_of_any_mask(size):
    given = masks(*size, count=3 if size[0] > 100 else 200)[: 8 if size[0] > 100 else None]
    pictures = [mask.astype(np.uint8) for mask in given]
    found = simulate_stages([EveryBlob], pictures, stalls=0.2, short_frames=0.5).results
    for mask, results in zip(given, found, strict=True):
        blobs = sorted(tuple(blob.values()) for blob in results["every_blob"])
        assert blobs == sorted(map(exactly, vision.blobs(mask)))


@pytest.mark.parametrize(("most", "min_area"), [(4, 3), pytest.param(1, 0, marks=slow)])
def test_track_reports_the_largest_and_draws_them_into_the_next_frame(most, min_area):
    given = masks(50, 37)
    pictures = [mask[..., None] * ORANGE for mask in given]
    stage = f"track:blobs={most},min_area={min_area}"
    made = simulate_stages([stage], pictures, stalls=0.2, short_frames=0.5)
    earlier = []
    for mask, picture, shown, results in zip(
        given, pictures, made.pictures, made.results, strict=True
    ):
        vision.assert_largest(results["track"], vision.blobs(mask, min_area), most)
        assert (shown == vision.with_boxes(picture, earlier)).all()
        earlier = results["track"]


@pytest.mark.parametrize(
    ("size", "cell"),
    [
        ((163, 122), 4),
        *(pytest.param(*each, marks=slow) for each in [((40, 30), 1), ((640, 480), 16)]),
    ],
)
def test_motion_reports_the_cells_that_changed(size, cell):
    (width, height), rng = size, np.random.default_rng(1)
    coarse = rng.integers(100, 150, size=(4, 9, 12, 3), dtype=np.uint8)
    pictures = [cv2.resize(each, size) for each in coarse]
    made = simulate_stages(
        ["motion:level=12,min_area=0,blobs=3"], pictures, stalls=0.2, short_frames=0.7
    )
    assert made.results[0]["motion"] == []

    top, left = height % cell, width % cell
    cells = (
        vision.grey(each)[top:, left:].reshape(height // cell, cell, -1, cell) for each in pictures
    )
    means = [each.sum((1, 3), dtype=int) // cell**2 for each in cells]
    for number in range(1, len(pictures)):
        moved = abs(means[number] - means[number - 1]) > 12
        mask = np.pad(moved.repeat(cell, 0).repeat(cell, 1), ((top, 0), (left, 0)))
        assert made.results[number]["motion"]
        vision.assert_largest(made.results[number]["motion"], vision.blobs(mask), 3)
        boxes = made.results[number - 1]["motion"]
        assert (made.pictures[number] == vision.with_boxes(pictures[number], boxes)).all()
