"""`ov7670 filter` and `ov7670 stages`, and the rules to which a stage is held."""

import json
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from PIL import Image, ImageSequence

from ov7670 import RGB, PixelStream
from ov7670_sim import StageError, demo_scene, simulate_stages
from ov7670_sim.images import at_own_size
from tests import ROOT
from tests.support import vision
from tests.support.command_line import refusal, run


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(demo_scene()).resize((50, 37)).save("in.png")


def ball(x):
    picture = np.zeros((37, 50, 3), np.uint8)
    picture[4:12, x : x + 9] = 255, 128, 0
    return picture


def test_a_users_stage_goes_with_ours(capsys):
    stages = "--stage=GAUSS3", f"--stage={ROOT}/examples/sobel.py:Sobel"
    assert run(capsys, "filter", "in.png", *stages)[:2] == (0, "wrote filtered.png\n")
    expected = vision.filtered(np.asarray(Image.open("in.png")), "gauss3", "sobel")
    assert (np.asarray(Image.open("filtered.png")) == expected).all()


def test_a_still_has_its_own_boxes_and_an_animation_those_of_the_frame_before(capsys):
    first, *rest = (Image.fromarray(ball(x)) for x in (3, 20, 30))
    first.save("still.png")
    first.save("moving.png", save_all=True, append_images=rest, duration=[900, 40, 200])
    box = {"x": 3, "y": 4, "width": 9, "height": 8, "area": 72, "cx": 7.0, "cy": 7.5}
    options = "--stage=track", "-o", "out.png", "--results", "out.jsonl"

    assert run(capsys, "filter", "still.png", *options)[0] == 0
    assert json.loads(Path("out.jsonl").read_text()) == {"frame": 0, "track": [box]}
    assert (np.asarray(Image.open("out.png")) == vision.with_boxes(ball(3), [box])).all()

    assert run(capsys, "filter", "moving.png", *options)[0] == 0
    lines = map(json.loads, Path("out.jsonl").read_text().splitlines())
    assert [(each["frame"], each["track"][0]["x"]) for each in lines] == [(0, 3), (1, 20), (2, 30)]
    out = Image.open("out.png")
    frames = [np.asarray(each.convert("RGB")) for each in ImageSequence.Iterator(out)]
    assert (frames[1] == vision.with_boxes(ball(20), [box])).all() and out.info["duration"] == 200


def test_frames_that_are_left_out_draw_a_warning():
    first, *rest = (Image.new("RGB", (2, 2), (n % 256, n // 256, 0)) for n in range(301))
    first.save("long.png", save_all=True, append_images=rest)
    with pytest.warns(UserWarning, match="only the first 300"):
        assert len(at_own_size("long.png")) == 300


def test_a_large_picture_shrinks_to_fit(capsys):
    Image.new("RGB", (1000, 1000)).save("large.png")
    status, _, errors = run(capsys, "filter", "large.png", "--stage=grey")
    assert (status, "warning: large.png was shrunk to 480x480" in errors) == (0, True)
    assert Image.open("filtered.png").size == (480, 480)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("in.png", "give --stage"),
        ("none.png --stage=grey", "cannot read none.png"),
        ("in.png --stage=sobol", "did you mean sobel"),
        ("in.png --stage=sobel:level=1", "it has none"),
        ("in.png --stage=canny:levels=1", "did you mean level"),
        ("in.png --stage=threshold:60", "key=value"),
        ("in.png --stage=threshold:level=256", "from 0 to 255"),
        ("in.png --stage=hsv:hue=5", "a range such as 5-25"),
        ("in.png --stage=hsv:hue=5-200", "from 0 to 180"),
        ("in.png --stage=hsv:value=200-100", "as in 100-200"),
        ("in.png --stage=track:blobs=0", "from 1 to 16"),
        ("in.png --stage=grey -o in.png", "would overwrite in.png"),
        ("in.png --stage=grey --results=in.png", "would overwrite in.png"),
        ("in.png --stage=grey -o a.png --results=a.png", "each its own name"),
        ("tiny.png --stage=gauss5", "at least 3x3, not 2x9"),
    ],
)
def test_a_mistake_gets_one_line(capsys, arguments, words):
    Image.new("RGB", (2, 9)).save("tiny.png")
    assert words in refusal(capsys, "filter", *arguments.split())


def test_the_list_has_every_stage_with_its_keys(capsys):
    status, output, _ = run(capsys, "stages")
    names = [line.split()[0] for line in output.splitlines()[:-2] if not line.startswith(" ")]
    assert (status, names) == (0, [*vision.OPENCV, "track", "motion"])
    assert "hue=5-25 " in output


class Faulty(wiring.Component):
    def __init__(self, settings, mistake):
        self.mistake = mistake
        super().__init__({"i": wiring.In(PixelStream(RGB)), "o": wiring.Out(PixelStream(RGB))})

    def elaborate(self, platform):
        m, toggle = Module(), Signal()
        m.d.sync += toggle.eq(~toggle)
        m.d.comb += [
            self.o.valid.eq(self.i.valid),
            self.o.p.eq(self.i.p),
            self.i.ready.eq(self.o.ready),
        ]
        m.d.comb += self.mistake(self.i, self.o, toggle)
        return m


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda i, o, toggle: o.p.data.eq(toggle), "changed or went away"),
        (lambda i, o, toggle: o.valid.eq(i.valid & ~i.p.start_of_frame), "11 pixels came out"),
        pytest.param(
            lambda i, o, toggle: o.p.end_of_line.eq(0), "wrong pixel", marks=pytest.mark.slow
        ),
        pytest.param(lambda i, o, toggle: i.ready.eq(0), "does not take", marks=pytest.mark.slow),
    ],
)
def test_a_stage_that_breaks_a_rule_is_told_which(mistake, words):
    with pytest.raises(StageError, match=words):
        simulate_stages(
            [lambda settings: Faulty(settings, mistake)], np.zeros((3, 4), np.uint8), stalls=0.5
        )
