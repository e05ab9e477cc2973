"""A taught range is judged by the mask that OpenCV makes with it."""

import cv2
import numpy as np
import pytest

from ov7670_host.view.teaching import colour_range
from tests.support import vision

COLOURS = {
    "red": (210, 25, 30),
    "orange": (240, 130, 20),
    "green": (40, 170, 60),
    "blue": (30, 60, 200),
    "white": (235, 235, 240),
    "black": (12, 10, 16),
}


def scene(colour):
    """A shaded, noisy ball on a background that has every other colour too, and the ball's mask."""
    others = [each for each in COLOURS.values() if each != colour]
    picture = np.repeat(np.array([others] * 50, float), 10, axis=1)
    ball = cv2.circle(np.zeros((50, 50), np.uint8), (25, 25), 12, 1, -1) > 0
    shading = np.linspace(0.7, 1.1, 50)[:, None, None]
    picture[ball] = (shading * np.full((50, 50, 3), colour))[ball]
    picture += np.random.default_rng(1).normal(0, 3, picture.shape)
    return picture.clip(0, 255).astype(np.uint8), ball


@pytest.mark.parametrize("name", COLOURS)
@pytest.mark.parametrize("part", [np.s_[25:26, 25:26], np.s_[13:38, 13:38]], ids=["click", "drag"])
def test_it_finds_the_ball_and_nothing_else(name, part):
    picture, ball = scene(COLOURS[name])
    mask = vision.hsv(picture, **colour_range(picture[part])) > 0
    assert mask[ball].mean() > 0.95
    assert mask[~ball].mean() < 0.01
