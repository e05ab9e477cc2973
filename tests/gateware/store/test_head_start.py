"""How soon the SDRAM store may show a frame, against the times of every row."""

import numpy as np
import pytest

from ov7670.lib.modeline import Placement
from ov7670.store.head_start import HeadStart

PREFETCH = 512


@pytest.mark.parametrize("slowness", [1, 1.5, 60])
@pytest.mark.parametrize(
    ("width", "height", "window_rows"),
    [(640, 480, 480), (352, 288, 480), (320, 240, 240), (40, 30, 480), (40, 30, 30), (640, 2, 2)],
)
def test_no_pixel_is_fetched_before_its_row_is_in(width, height, window_rows, slowness):
    placement, pitch = Placement(width, height), slowness * 1.96 * window_rows / height
    head_start = HeadStart.derive(placement, pitch, prefetch=PREFETCH, line_cycles=1600)
    # In lines after the display is given the frame, which is 33 before its first at the latest.
    scale = placement.scale
    pixel = np.arange(height * scale * width)
    shown = 33 + placement.rows.start + pixel // width + pixel % width * scale / 800
    fetched = np.concatenate([np.zeros(PREFETCH), shown[:-PREFETCH]])
    slowest_pitch = head_start.deadline / height
    spare = head_start.lead + fetched - (pixel // (width * scale) + 1) * slowest_pitch
    assert 1 < spare.min() < 10

    # A frame that stalled, and then goes on at its pace, is offered as soon as `words` are in.
    rows_in = head_start.words // width
    assert (fetched >= (pixel // (width * scale) + 1 - rows_in) * pitch).all()
    # One that did not stall has them by `lead`: a row takes 1280 clocks, or 1.6 lines at 30 fps.
    assert (rows_in - 1) * pitch + 1.6 <= head_start.lead


def test_a_free_running_vga_frame_waits_under_33_ms():
    placement = Placement(640, 480)
    head_start = HeadStart.derive(placement, 1.96, prefetch=PREFETCH, line_cycles=1600)
    assert (head_start.least_delay(placement) + 525) * 800 / 25e6 < 33e-3
