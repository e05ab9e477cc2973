"""`ov7670 sim --webcam`, as a user types it."""

import re
from pathlib import Path

import pytest
from PIL import Image

from ov7670_platforms import Design
from ov7670_sim import demo_scene
from tests.gateware.sinks.webcam.pictures import psnr, sensors_picture
from tests.support.command_line import refusal, run

WEBCAM = ["sim", "--board", "ulx3s-12f", "--webcam"]
ALONE = [*WEBCAM, "--output", "none", "--no-console"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_vga_comes_at_30_fps(capsys, tmp_path):
    Image.fromarray(demo_scene()).save("in.png")
    Path("webcam.jpg").write_text("an earlier one")
    status, output, _ = run(capsys, *ALONE, "--image", "in.png", "--frames", 4)
    assert (status, output.splitlines()[-1]) == (0, "wrote webcam.jpg")
    fps, size = re.search(
        r"^webcam: 4 frames, (\S+) fps, (\d+) bytes a frame$", output, re.M
    ).groups()
    assert float(fps) == pytest.approx(30, abs=0.5) and int(size) < 1e6 / 30
    assert {file.name for file in tmp_path.iterdir()} == {"in.png", "webcam.jpg"}
    picture = sensors_picture(Design("ulx3s-12f"), demo_scene())
    assert psnr(Path("webcam.jpg").read_bytes(), picture) > 28


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "--webcam"], "icebreaker cannot be a webcam"),
        (["build", "--board", "upduino-v3", "--webcam"], "use an ECP5 board"),
        (["sim", "--webcam-out", "a.jpg"], "--webcam-out needs --webcam"),
        ([*WEBCAM, "--serve", 0, "--webcam-out", "a.jpg"], "cannot go with --serve"),
        ([*WEBCAM, "--usb-id", "mine"], "'mine' is not a USB ID"),
        ([*WEBCAM, "--webcam-out", "a.png"], r"name a.png with \.jpg"),
        ([*WEBCAM, "--out", "webcam.jpg"], "are both webcam.jpg"),
        ([*WEBCAM, "--webcam-out", "nowhere/a.jpg"], "cannot write nowhere/a.jpg"),
        ([*ALONE, "--out", "a.png"], "keeps no picture"),
    ],
)
def test_refusals(capsys, tmp_path, arguments, message):
    assert re.search(message, refusal(capsys, *arguments))
    assert not any(tmp_path.iterdir())


def test_the_photo_is_not_overwritten(capsys):
    Image.new("RGB", (4, 3)).save("webcam.jpg")
    line = refusal(capsys, *WEBCAM, "--image", "webcam.jpg")
    assert "--webcam-out would overwrite webcam.jpg" in line
    assert Image.open("webcam.jpg").size == (4, 3)
