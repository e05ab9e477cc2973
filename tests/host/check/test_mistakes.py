"""Each usual mistake, planted in a small design, gets its name and no other."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ov7670_sim import demo_scene
from tests.support.command_line import run

VIEWER = Path(__file__).with_name("viewer.v")
NUMBERS = dict(re.findall(r"\b([A-Z_]+) = (\d+)[,;]", VIEWER.read_text()))
NAMES = {
    "BYTES_SWAPPED": "bytes are swapped",
    "OUT_OF_STEP": "out of step",
    "RED_AND_BLUE": "red and blue are swapped",
    "YUV": "set to yuv422, but is read as rgb565",
    "SHIFTED": "shifted 40 pixels left",
    "SHEARED": "sheared",
    "DOUBLED": "doubled, side by side",
    "BLACK": "the screen is black",
    "LONG_LINES": "wrong sync timing: the monitor gets 27.78 kHz",
    "FIGHT": "a fight on SIO_D",
    "REPEATED_START": "a repeated START",
}
#: These leave the sensor as it was after its reset, which has consequences of its own.
CAUSES = {
    "NO_XCLK": "no XCLK",
    "NEVER_STARTS": "never starts",
    "WRONG_ID": "it sends to ID 0x20",
    "POWERED_DOWN": "powers the sensor down",
}


def checked(capsys, tmp_path, mistake=None, *options):
    """The exit code, the faults, the notes and all the JSON."""
    level = f"mistake={NUMBERS.get(mistake, 0)}"
    words = ["--top", "viewer", "--clock", "clk=25MHz", "--reset", "rst", "--set", level, "--json"]
    status, text, _ = run(capsys, "check", VIEWER, *words, "-o", tmp_path / "screen.png", *options)
    answer = json.loads(text)
    faults, notes = (
        [each["text"] for each in answer["findings"] if each["level"] == level]
        for level in ("fault", "note")
    )
    return status, faults, notes, answer


def test_without_one_there_is_nothing_to_say_and_the_screen_has_the_picture(capsys, tmp_path):
    status, faults, notes, answer = checked(capsys, tmp_path)
    assert (status, faults, notes) == (0, [], [])
    assert (answer["width"], answer["height"], answer["format"]) == (320, 240, "rgb565")
    writes = [(each["address"], each["value"]) for each in answer["writes"]]
    assert (writes[:2], len(writes)) == ([(0x12, 0x80), (0x12, 0x04)], 14)
    with Image.open(tmp_path / "screen.png") as screen:
        assert np.abs(np.asarray(screen, int) - demo_scene()).mean() < 7


@pytest.mark.slow
@pytest.mark.parametrize("mistake", NAMES)
def test_a_mistake_is_named(capsys, tmp_path, mistake):
    status, faults, _, _ = checked(capsys, tmp_path, mistake)
    assert (status, [NAMES[mistake] in text for text in faults]) == (3, [True]), faults


@pytest.mark.slow
@pytest.mark.parametrize("mistake", CAUSES)
def test_what_loses_the_writes_is_named(capsys, tmp_path, mistake):
    status, faults, _, answer = checked(capsys, tmp_path, mistake, "--time", "250ms")
    assert (status, answer["writes"]) == (3, [])
    assert [CAUSES[mistake] in text for text in faults] == [True], faults


@pytest.mark.slow
@pytest.mark.parametrize(
    ("oddity", "words"),
    [
        ("FILTER", ["the picture differs"]),
        ("PUSH_PULL", ["driven high while the sensor acknowledges"]),
        ("HURRIED", ["tLOW is as short as 1200 ns", "tCYC is as short as 2400", "after a reset"]),
    ],
)
def test_what_may_well_work_is_a_note_that_is_told_once(capsys, tmp_path, oddity, words):
    status, faults, notes, _ = checked(capsys, tmp_path, oddity)
    assert (status, faults) == (0, [])
    assert sorted(each for each in words for text in notes if each in text) == sorted(words)
    assert len(notes) == len(words), notes


@pytest.mark.slow
def test_it_says_from_which_faults_the_design_recovers(capsys, tmp_path):
    options = "--fault", "lost-edge", "--fault", "brown-out"
    status, faults, notes, _ = checked(capsys, tmp_path, None, *options)
    assert (status, notes) == (3, ["the design recovers from lost-edge"])
    assert [text.partition(":")[0] for text in faults] == [
        "the design does not recover from brown-out"
    ]
