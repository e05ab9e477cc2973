"""Samples of VGA pins that are made here with NumPy."""

import numpy as np
import pytest

from ov7670_sim.check.screen import _decode


@pytest.mark.parametrize("lines", [500, 510, 521, 550])
def test_a_frame_of_about_525_lines_is_shown_with_a_note(lines):
    samples = np.zeros((lines, 800, 2 + 24), np.uint8)
    samples[:, 96:, 0] = samples[2:, :, 1] = 1
    screen = _decode(samples.reshape(lines * 800, -1), 31469, lines)
    assert screen.picture.shape == (480, 640, 3)
    assert [(level, f"{lines} lines" in text) for level, _, text in screen.findings] == [
        ("note", True)
    ]
