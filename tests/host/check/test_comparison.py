"""Screens that are made here with NumPy, in the ways that designs size and place a picture."""

import numpy as np
import pytest

from ov7670_sim.check.comparison import CHART, DIFFERS, compare, picture_area
from ov7670_sim.check.readings import SensorFormat
from ov7670_sim.models.sensor import RegisterFile, render
from tests.support import vision

WINDOW = {0x17: 0x13, 0x18: 0x01, 0x32: 0xB6, 0x19: 0x02, 0x1A: 0x7A, 0x03: 0x0A, 0x3A: 0x04}
RGB565 = WINDOW | {0x12: 0x04, 0x40: 0xD0}
GRB422 = WINDOW | {0x12: 0x04}


def judged(picture, registers=RGB565, *, at=(0, 0), bits=4):
    screen, (x, y) = np.zeros((480, 640, 3), np.uint8), at
    part = picture[: 480 - y, : 640 - x]
    screen[y : y + len(part), x : x + part.shape[1]] = (part >> 8 - bits) * (255 // (2**bits - 1))
    live = np.zeros((480, 640), bool)
    live[y : y + len(part), x : x + part.shape[1]] = True
    sent = SensorFormat(RegisterFile(registers))
    findings = compare(screen, picture_area(live), render(registers, CHART), sent, [bits] * 3)
    return [(each.level, each.text) for each in findings if each.level != "ok"]


@pytest.mark.parametrize(
    ("picture", "options"),
    [
        (CHART, {}),
        (CHART, {"bits": 1}),
        (CHART, {"at": (3, 2)}),
        (CHART, {"registers": WINDOW}),
        (CHART[::2, ::2], {"at": (160, 120)}),
        (CHART[::2, ::2], {"at": (320, 240)}),
        (CHART[::8, ::8], {}),
        (CHART[:, :480], {}),
        (CHART[::4, ::4].repeat(4, 0).repeat(4, 1), {}),
    ],
)
def test_a_picture_of_any_size_and_place_is_right(picture, options):
    assert judged(picture, **options) == []


@pytest.mark.parametrize(
    ("picture", "options", "level", "words"),
    [
        (CHART[:, ::-1], {}, "note", "mirrored"),
        (CHART[::-1], {}, "note", "upside down"),
        (CHART[:, 160:480], {}, "note", "only 320 of its 640 columns"),
        (CHART[:, 80:560], {"at": (80, 0)}, "note", "only 480 of its 640 columns"),
        (CHART[40:440], {"at": (0, 40)}, "note", "only 400 of its 480 rows"),
        (CHART[:, 40:], {}, "fault", "shifted 40 pixels left"),
        (CHART[::2, ::2, [1, 1, 1]], {"registers": GRB422}, "note", "in grey"),
        (vision.filtered(CHART, "grey"), {"registers": WINDOW}, "note", "in grey"),
        (vision.filtered(CHART, "sobel"), {}, "note", DIFFERS.text),
        (vision.filtered(CHART, "threshold"), {"bits": 4}, "note", DIFFERS.text),
        (CHART, {"at": (8, 0)}, "note", "shifted 8 pixels right"),
        (CHART, {"at": (48, 0)}, "fault", "shifted 48 pixels right"),
        (np.roll(CHART, 100, axis=0), {}, "fault", "shifted 100 pixels down"),
        (CHART[:, :320].repeat(2, 1), {}, "fault", "columns are doubled"),
        (np.vstack([CHART[::2]] * 2), {}, "fault", "doubled, one above the other"),
        (CHART[..., ::-1], {}, "fault", "red and blue"),
    ],
)
def test_what_is_not_right_gets_its_name(picture, options, level, words):
    assert [(found, words in text) for found, text in judged(picture, **options)] == [(level, True)]
