"""`ov7670 sim`, as a user types it."""

import re
import signal

import numpy as np
import pytest
from PIL import Image, ImageSequence

from ov7670_platforms import Design
from ov7670_sim import demo_scene, load_pictures
from ov7670_sim.board import serve
from ov7670_sim.models.sensor import SensorOptions
from tests.support.command_line import refusal, run
from tests.support.reference import assert_shows
from tests.support.served_board import process


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_without_options_it_writes_the_test_scene(capsys, tmp_path):
    status, output, progress = run(capsys, "sim")
    assert (status, output.splitlines()[-1]) == (0, "wrote screen.png")
    percents = [int(each) for each in re.findall(r"ms after power-on: .* \((\d+) %\)", progress)]
    assert percents == sorted(set(percents)) and percents[0] < 35 and percents[-1] > 70
    assert [file.name for file in tmp_path.iterdir()] == ["screen.png"]
    assert_shows(Design("icebreaker"), demo_scene(), np.asarray(Image.open("screen.png")))


def test_an_animation_comes_out_frame_for_frame_within_17_ms(capsys):
    first, *rest = (Image.fromarray(demo_scene(frame)) for frame in range(3))
    first.save("in.gif", save_all=True, append_images=rest)
    status, output, _ = run(capsys, "sim", "--image", "in.gif", "--frames", 3)
    assert status == 0
    assert "frames: 3 captured, 3 shown, 0 dropped\n" in output and "lock: locked\n" in output
    assert 15.3 <= float(re.search(r"latency: (\S+) ms", output)[1]) <= 17
    screens = ImageSequence.Iterator(Image.open("screen.gif"))
    for picture, screen in zip(load_pictures("in.gif", most=3), screens, strict=True):
        assert_shows(Design("icebreaker"), picture, np.asarray(screen.convert("RGB")))


def test_a_frame_that_is_stored_within_a_microsecond(capsys):
    assert run(capsys, "sim", "--crop=2x2", "--format=bayer", "--output=none")[0] == 0
    assert Image.open("screen.png").size == (2, 2)


def test_a_served_board_is_shown_the_whole_animation(capsys, monkeypatch):
    first, *rest = (Image.new("RGB", (4, 3), colour) for colour in ("red", "lime", "blue"))
    first.save("in.gif", save_all=True, append_images=rest)
    shown = []
    monkeypatch.setattr(serve, "run_bench", lambda *_, arguments, **__: shown.extend(arguments[0]))
    assert run(capsys, "sim", "--size=80x60", "--image=in.gif", "--serve=0")[0] == 0
    assert [picture[0, 0].argmax() for picture in shown] == [0, 1, 2]


@pytest.mark.parametrize("flags", [(), ("--realistic",)])
def test_a_served_sensor_is_realistic_if_asked(flags, capsys, monkeypatch):
    given = []
    monkeypatch.setattr(serve, "run_bench", lambda *_, arguments, **__: given.append(arguments[2]))
    assert run(capsys, "sim", "--sensor=ov7675", "--serve=0", *flags)[0] == 0
    assert given == [SensorOptions(sensor="ov7675", realistic=bool(flags))]


def test_the_first_realistic_picture_is_near_the_scene(capsys):
    arguments = "--size=80x60", "--bus-freq=400kHz", "--output=none", "--realistic"
    assert run(capsys, "sim", *arguments)[0] == 0
    scene = demo_scene().reshape(60, 8, 80, 8, 3).mean((1, 3))
    assert 5 < np.abs(np.asarray(Image.open("screen.png")) - scene).mean() < 12


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGHUP], ids=lambda how: how.name)
def test_a_run_that_is_told_to_stop_leaves_no_folder(how, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with process("sim", "--frames=30") as running:
        next(line for line in running.stdout if "after power-on" in line)
        assert len(list(tmp_path.iterdir())) == 2
        running.send_signal(how)
        assert running.wait() == 128 + how
    assert list(tmp_path.iterdir()) == []


def test_the_photo_is_not_overwritten(capsys):
    Image.new("RGB", (4, 3)).save("screen.png")
    assert "would overwrite screen.png" in refusal(capsys, "sim", "--image", "screen.png")
    assert Image.open("screen.png").size == (4, 3)


def test_a_fault_shows_what_the_screen_would_say(capsys):
    status, output, _ = run(capsys, "sim", "--fault", "Wrong-ID", "--out", "a b.PNG")
    assert (status, output.splitlines()[-1]) == (0, "no picture: the screen says WRONG SENSOR ID")
    assert Image.open("a b.PNG").size == (640, 480)


@pytest.mark.slow
def test_frames_that_never_end_do_not_hang_it(capsys):
    _, output, _ = run(capsys, "sim", "--fault", "early-vsync")
    assert "short frames" in output and output.endswith("the screen says NO PICTURE YET\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["--board=ulx3s-25f", "--store=on-chip", "--size=vga"],
            "does not fit ulx3s-25f: it needs 614,400 bytes .* qvga would fit",
        ),
        (["--board", "arty"], "icebreaker, .*ulx3s-85f"),
        (["--board", "upduino-v3", "--output", "dvi"], "vga"),
        (["--image", "none.png"], "cannot read none.png: No such file"),
        (["--standby"], "a sensor in standby sends no picture"),
        (["--out", "screen.txt"], r"end the name in \.png"),
        (["--out", "screen.jpg", "--frames", "2"], "cannot write an animation"),
        (["--out", "nowhere/screen.png"], "cannot write nowhere/screen.png"),
        (["--frames", "0"], "--frames"),
        (["--fault", "gremlins"], "no-pclk"),
        (["--out", "old.png"], r"g\+\+ was not found"),
        (["--out", "old.png", "--simulator", "Icarus"], "iverilog was not found"),
    ],
    ids=str,
)
def test_a_mistake_gets_one_line_and_changes_no_file(
    capsys, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    (tmp_path / "old.png").write_text("precious")
    assert re.search(message, refusal(capsys, "sim", *arguments))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
