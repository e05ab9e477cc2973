"""`ov7670 replay` from the file to the picture; and recordings of real sensors in the gateware."""

import numpy as np
import pytest
from PIL import Image

from ov7670.settings.settings import Settings
from ov7670_sim.replay import play
from tests.gateware.capture.bench import Run, capture
from tests.host.recordings.video.analyser_files import PROBES, vivado_csv
from tests.host.recordings.video.vcd_files import (
    FRAME,
    HEAD,
    HEIGHT,
    HREF,
    LINE,
    PCLK,
    VSYNC,
    WIDTH,
    frame_words,
    gate,
    noise,
    samples,
    video,
    write_vcd,
)
from tests.sim.models.sensor.test_model import recorded_words
from tests.support.command_line import run


def from_rgb565(lines):
    pixels = np.ascontiguousarray(lines, np.uint8).view(">u2").astype(int)
    red, green, blue = pixels >> 11, pixels >> 5 & 63, pixels & 31
    return np.stack([red << 3 | red >> 2, green << 2 | green >> 4, blue << 3 | blue >> 2], -1)


def replay(capsys, recording, folder, *options):
    """The lines of the report, and the picture."""
    status, report, error = run(capsys, "replay", recording, "-o", folder / "a.png", *options)
    assert status == 0, error
    with Image.open(folder / "a.png") as image:
        return report.replace(str(folder), ".").splitlines(), np.asarray(image)


def test_the_first_whole_frame_and_its_timing(capsys, tmp_path, simulator):
    recording = write_vcd(tmp_path / "a.vcd", samples(video(4)[HEAD + 99 : -99]))
    report, picture = replay(capsys, recording, tmp_path, "--simulator", simulator)
    assert np.array_equal(picture, from_rgb565(noise(2)))
    assert report == [
        "signals:   pclk=pclk, vsync=vsync, href=href, d=d",
        "PCLK:      25 MHz",
        f"VSYNC:     high for {2 * LINE} PCLK, then 50 to a line",
        f"lines:     {4 * HEIGHT - 3} of 64 bytes, one every {LINE} PCLK",
        f"frames:    2 of 12 lines, one every {FRAME} PCLK ({25e6 / FRAME:.4g} fps)",
        "no problem found",
        "wrote ./a.png: 32x12 rgb565",
    ]


def test_the_capture_cores_events_are_reported(capsys, tmp_path):
    words = video()
    words[HEAD + 2 * LINE + 40 : HEAD + 3 * LINE] = 0
    report, picture = replay(capsys, write_vcd(tmp_path / "a.vcd", samples(words)), tmp_path)
    expected = from_rgb565(noise(1))
    expected[2, 20:] = 0
    assert np.array_equal(picture, expected)
    assert "events:    short lines 1" in report


@pytest.mark.system_tools
def test_a_gated_recording_loses_only_each_lines_first_pixel(capsys, tmp_path):
    recording = write_vcd(tmp_path / "a.vcd", gate(samples(video(2))))
    report, picture = replay(capsys, recording, tmp_path, "--simulator", "icarus")
    expected = from_rgb565(noise(1))
    expected[:, 0] = 0
    assert np.array_equal(picture, expected)
    assert report[-1].endswith("which loses each line's first pixel")


def test_a_gated_pclk_that_starts_in_time_has_its_edges_put_back(capsys, tmp_path):
    levels = samples(video())
    recording = write_vcd(tmp_path / "a.vcd", np.where(levels & HREF, levels, levels & ~PCLK))
    report, picture = replay(capsys, recording, tmp_path)
    assert np.array_equal(picture, from_rgb565(noise(1)))
    assert report[-1].endswith("with the missing edges of PCLK put back")


@pytest.mark.parametrize("spike", [1, 2])
def test_bad_wires_still_give_the_picture(capsys, tmp_path, spike):
    lines = [np.append(line, [7] * (row % 4)) for row, line in enumerate(noise())]
    words = np.tile(frame_words(lines), 2)
    for fall in np.flatnonzero(np.diff(words & HREF) < 0) + 1:
        words[fall : fall + spike] |= VSYNC
    (recording := tmp_path / "a.csv").write_text(vivado_csv(words))
    report, picture = replay(capsys, recording, tmp_path)
    assert np.array_equal(picture, from_rgb565(noise()))
    assert "a sample is a cycle" in report[1] and "24 of 64 to 67 bytes" in report[3]
    crosstalk, ringing = [line for line in report if line.startswith("problem:")]
    assert "crosstalk" in crosstalk and "ringing PCLK" in ringing


@pytest.mark.parametrize(
    ("stop", "probes"),
    [(FRAME, PROBES), (FRAME + HEAD + 2 * LINE, PROBES), (FRAME, {"d[7:0]": range(8), "hr": [8]})],
    ids=["no-pulse", "short-frame-after", "no-pin"],
)
def test_a_recording_that_begins_in_mid_frame_gives_its_whole_lines(capsys, tmp_path, stop, probes):
    (recording := tmp_path / "a.csv").write_text(vivado_csv(video()[HEAD + 9 : stop], probes))
    report, picture = replay(capsys, recording, tmp_path, "--crop", f"0,0,{WIDTH},{HEIGHT}")
    assert np.array_equal(picture, from_rgb565(noise(1)[1:]))
    assert report[-1].endswith("32x11 rgb565, from lines that follow no VSYNC")


@pytest.mark.slow
def test_a_frame_that_the_recording_cuts_off_gives_its_whole_lines(capsys, tmp_path):
    options = ("--crop", f"0,0,{WIDTH},{HEIGHT}")
    for missing, lines in ((1, 4), (0, 5)):
        words = video()[: HEAD + 4 * LINE + 2 * WIDTH - missing]
        recording = write_vcd(tmp_path / "a.vcd", samples(words))
        _, picture = replay(capsys, recording, tmp_path, *options)
        assert np.array_equal(picture, from_rgb565(noise(1)[:lines]))


@pytest.mark.system_tools
def test_the_format_and_the_names_are_the_users(capsys, tmp_path):
    signals = {"a": [10], "b": [9], "c": [8], "e": range(8), "f": range(1, 9)}
    recording = write_vcd(tmp_path / "a.vcd", samples(video()), signals)
    options = "--map PCLK=a,vsync=b --map href=c,d=e --format grey --yuv-order uyvy"
    _, picture = replay(capsys, recording, tmp_path, *options.split(), "--simulator", "icarus")
    assert np.array_equal(picture, np.dstack([noise(1)[:, 1::2]] * 3))


def test_without_a_whole_line_there_is_a_report_but_no_picture(capsys, tmp_path):
    recording = write_vcd(tmp_path / "a.vcd", samples(video()[: HEAD + 9]))
    status, report, error = run(capsys, "replay", recording, "-o", tmp_path / "a.png")
    assert (status, error) == (1, "error: no picture: the recording has no whole line\n")
    assert "record for longer" in report
    assert not (tmp_path / "a.png").exists()


@pytest.mark.captures
def test_a_real_recording_comes_through_bit_for_bit(capsys, tmp_path, captures):
    recording = captures / "vga-bars-free-pclk.vcd"
    words = recorded_words(recording)
    lines = (words[words & HREF != 0][: 19 * 1280] & 0xFF).astype(np.uint8).reshape(19, 1280)
    [stream] = capture("verilator", Run(core="vga", words=words.tolist()))
    assert stream.frames[0][: 19 * 640] == lines.view(">u2").ravel().tolist()
    assert not stream.events

    report, picture = replay(capsys, recording, tmp_path)
    assert np.array_equal(picture, from_rgb565(lines))
    assert report[2:4] == [
        "VSYNC:     high for 4704 PCLK, then 30114 to a line",
        "lines:     19 of 1280 bytes, one every 1568 PCLK",
    ]
    [problem] = [line for line in report if line.startswith("problem:")]
    assert "packs YUV as RGB565" in problem


@pytest.mark.captures
def test_a_real_gated_pclk_is_diagnosed(capsys, tmp_path, captures):
    report, picture = replay(capsys, captures / "vga-scene-gated-pclk.vcd", tmp_path)
    gated, lacking = [line for line in report if line.startswith("problem:")]
    assert "PCLK is gated" in gated
    assert "Each line lacks a byte: 1279 edges of PCLK for 1280 bytes" in lacking
    # With its bytes out of step, a scene would be far from this smooth.
    assert picture.shape == (19, 640, 3)
    assert np.abs(np.diff(picture.astype(int), axis=1)).mean() < 8


@pytest.mark.captures
def test_real_yuv_bars_have_the_right_colours(captures):
    lines = np.fromfile(captures / "qvga-bars-yuv.raw", np.uint8).reshape(240, 640)[:, :632]
    [picture], events = play(frame_words(lines), Settings(format="yuv422", yuv_order="yvyu"))
    assert events == {"short_lines": 240}
    white_yellow_cyan_green = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0)]
    magenta_red_blue_black = [(1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]
    for index, colour in enumerate(white_yellow_cyan_green + magenta_red_blue_black):
        bar = picture[:, 41 * index + 4 : 41 * index + 37].astype(int)
        assert np.abs(bar - 255 * np.array(colour)).max() <= 12, colour
