"""Reduced pictures from each kind of store, while the camera and the screen go on."""

import numpy as np
import pytest
from PIL import Image

from ov7670 import Settings
from ov7670.lib.packing import RGB565
from ov7670.sensor.modes import Size
from ov7670.store.compressed import BLOCKS
from ov7670_host import Connection
from ov7670_platforms import Design
from ov7670_sim import demo_scene
from tests.support.served_board import serving

SIZES = [(640, 480), (352, 288), (320, 240), (160, 120), (80, 60), (40, 32), (640, 8), (8, 480)]


@pytest.mark.parametrize("packing", [RGB565, BLOCKS])
@pytest.mark.parametrize("size", SIZES)
def test_a_preview_is_within_the_frame_and_takes_less_than_a_seventh_of_a_second(packing, size):
    grids = packing.preview(size := Size(*size))
    assert max(grid.end for grid in grids) < packing.words(size)
    assert 0 < sum(grid.rows * grid.columns for grid in grids) * 20e-6 < 1 / 7


@pytest.mark.parametrize(
    ("board", "size", "shape"),
    [
        ("icebreaker", "qqvga", (60, 80)),
        pytest.param("icebreaker", "vga", (40, 160), marks=pytest.mark.slow),
        pytest.param("ulx3s-12f", "vga", (60, 80), marks=pytest.mark.slow),
    ],
)
def test_it_comes_five_times_a_second_and_costs_no_frame(board, size, shape):
    design = Design(board, Settings(size=size), output="none" if "ulx" in board else None)
    with serving(design, [demo_scene()]) as served, Connection(served.url) as camera:
        served.await_frames(2)
        before, began = camera._remote.now().readings, served.seconds()
        preview = camera.preview()
        seconds, after = served.seconds() - began, camera._remote.now().readings
        assert not any(served.counters().values())
    assert seconds < 1 / 6
    assert after.stored - before.stored >= int(seconds * design.timing.fps) >= 2
    assert preview.shape == (*shape, 3)
    scene = np.asarray(Image.fromarray(demo_scene()).resize(shape[::-1], Image.Resampling.NEAREST))
    assert np.percentile(np.abs(preview.astype(int) - scene), 85) < 16
