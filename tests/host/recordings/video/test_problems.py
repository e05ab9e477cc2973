"""The timing that a recording shows, and the diagnosis of each thing that can be wrong in it."""

import numpy as np
import pytest

from ov7670.sensor.modes import Format, Size
from ov7670_host.recordings.video import find_problems, measure, read_recording
from ov7670_sim import demo_scene
from ov7670_sim.models.sensor import render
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

WORDS = video()
LEVELS = samples(WORDS)
IN_A_LINE = HEAD + 3 * LINE + 20


def judged(folder, levels, size=None):
    trace = read_recording(write_vcd(folder / "a.vcd", levels))
    timing = measure(trace)
    size = size or timing.likely_size(Format.RGB565)
    return timing, find_problems(trace, timing, size=size, format=Format.RGB565)


def flipped(bits, start, stop):
    """The usual samples, with some bits inverted from one time to another, in PCLK cycles."""
    levels = LEVELS.copy()
    levels[int(4 * start) : int(4 * stop)] ^= bits
    return levels


def exchanged(first, second):
    differ = (LEVELS & first != 0) != (LEVELS & second != 0)
    return LEVELS ^ differ * (first | second)


def of_lines(lines):
    return samples(np.tile(frame_words(lines), 2))


def hsync():
    return samples(WORDS & ~HREF | HREF * ((np.arange(len(WORDS)) - 30) % LINE > 8))


def packed_yuv():
    luma, chroma = noise(1, (HEIGHT, WIDTH)).astype(int), noise(2, (HEIGHT, WIDTH)).astype(int)
    return (chroma >> 3 << 11 | luma >> 2 << 5 | chroma >> 3).astype(">u2").view(np.uint8)


def crosstalk(edge, cycles, first=0):
    """VSYNC high for so many cycles, from `first` after each rise (1) or fall (-1) of HREF."""
    levels = LEVELS.copy()
    for start in np.flatnonzero(np.diff(LEVELS & HREF) == edge * HREF) + 1 + int(4 * first):
        levels[start : start + int(4 * cycles)] |= VSYNC
    return levels


def ringing(extra):
    """As an analyser that PCLK clocks sees it: some bytes twice."""
    return of_lines(
        [np.insert(line, [9] * n, line[9]) for line, n in zip(noise(), extra, strict=False)]
    )


@pytest.mark.parametrize("levels", [*(samples(WORDS, n) for n in (2, 2.4, 4.17)), gate(LEVELS)])
def test_the_timing_is_exact_at_any_sample_rate_and_with_a_gated_pclk(tmp_path, levels):
    timing, problems = judged(tmp_path, levels)
    assert timing.line_bytes.tolist() == [2 * WIDTH] * 3 * HEIGHT
    assert timing.line_periods.tolist() == [LINE] * 3 * (HEIGHT - 1)
    assert timing.vsync_lengths.tolist() == [2 * LINE] * 3
    assert timing.back_porches.tolist() == [50] * 3
    assert timing.frame_lines.tolist() == [HEIGHT] * 2
    assert timing.frame_periods.tolist() == [FRAME] * 2
    assert timing.words[timing.words & HREF != 0].tolist() == WORDS[WORDS & HREF != 0].tolist()
    assert timing.gated or not problems


def test_data_that_is_still_moving_just_after_pclk_falls_is_not_taken(tmp_path):
    levels = samples(WORDS, 2)
    levels[2 * IN_A_LINE] ^= 0x55
    timing, problems = judged(tmp_path, levels)
    assert timing.words.tolist() == WORDS.tolist() and not problems


@pytest.mark.parametrize(
    ("lines", "pulses"), [(1, [5] * 6), (2, [2, 3, 9] * 30), (4, [30, 2] * 5), (3, [4] * 900)]
)
@pytest.mark.parametrize("place", [0, 1, 4], ids=["before", "among", "after"])
def test_noise_on_href_does_not_outvote_the_lines(tmp_path, lines, pulses, place):
    rows = [HREF | row.astype(int) for row in noise(1, (lines, 160))]
    rows[place:place] = [np.full(length, HREF) for length in pulses]
    words = np.concatenate([np.concatenate([np.zeros(6, int), row]) for row in rows] + [[0] * 6])
    timing, problems = judged(tmp_path, samples(words))
    assert timing.line_bytes.tolist() == [160] * lines
    assert np.count_nonzero(timing.words & HREF) == 160 * lines
    assert problems[0].startswith(f"HREF has {len(pulses)} pulses far shorter than a line")


def test_a_recording_may_start_and_end_anywhere(tmp_path):
    random = np.random.default_rng(1)
    for start in [0, 4 * 40, 4 * (HEAD - 51), *random.integers(4 * FRAME, size=6)]:
        stop = 4 * (2 * FRAME + random.integers(FRAME))
        assert judged(tmp_path, LEVELS[start:stop])[1] == [], (start, stop)


@pytest.mark.parametrize("pixel", [(0, 0, 0), (4, 8, 4)], ids=["flat", "grey"])
def test_a_plain_scene_is_no_fault_of_the_wires(tmp_path, pixel):
    level = np.arange(WIDTH) * any(pixel) % 28
    red, green, blue = pixel[0] + level, pixel[1] + 2 * level + 1, pixel[2] + level
    line = (red << 11 | green << 5 | blue).astype(">u2").view(np.uint8)
    assert judged(tmp_path, of_lines([line] * HEIGHT))[1] == []


CASES = {
    "gated": (gate(LEVELS), ["PCLK is gated", "Each line lacks a byte: 63 edges of PCLK for 64"]),
    "gated-in-time": (np.where(LEVELS & HREF, LEVELS, LEVELS & ~PCLK), ["PCLK is gated"]),
    "no-pclk": (LEVELS & ~PCLK, ["PCLK does not run"]),
    "no-href": (LEVELS & ~HREF, ["HREF marks no whole line"]),
    "no-vsync": (LEVELS & ~VSYNC, ["No frame starts"]),
    "never-vsync": (of_lines(noise(1, (260, 4))) & ~VSYNC, ["VSYNC never pulses"]),
    "vsync-high": (LEVELS | VSYNC, ["VSYNC is always high"]),
    "vsync-inverted": (LEVELS ^ VSYNC, ["COM10[1]"]),
    "href-inverted": (LEVELS ^ HREF, ["COM10[3]"]),
    "hsync": (hsync(), ["COM10[6]"]),
    "swapped": (exchanged(HREF, VSYNC), ["the two are swapped"]),
    "wrong-edge": (LEVELS ^ PCLK, ["COM10[4]"]),
    "href-spike": (flipped(HREF, IN_A_LINE, IN_A_LINE + 1), ["HREF has 1 spike of"]),
    "vsync-spike": (flipped(VSYNC, IN_A_LINE, IN_A_LINE + 1), ["VSYNC has 1 spike of"]),
    "crosstalk": (crosstalk(-1, 1), ["36 spikes at the edges of HREF: that is crosstalk"]),
    "crosstalk-at-rise": (crosstalk(1, 1), ["crosstalk. This gateware ignores them"]),
    "crosstalk-between-edges": (crosstalk(-1, 0.25), ["that is crosstalk"]),
    "long-crosstalk": (crosstalk(-1, 2, first=1), ["the picture is made without them"]),
    "ringing": (ringing([1, 0, 3, 1, 2, 1]), ["65 to 67 bytes, not 64. A few clocks more or less"]),
    "lost-edge": (
        flipped(PCLK, IN_A_LINE + 0.5, IN_A_LINE + 1),
        ["PCLK has lost or extra edges", "1 of 36 with 63 bytes, not 64"],
    ),
    "extra-edge": (
        np.insert(LEVELS, 4 * IN_A_LINE + 3, LEVELS[4 * IN_A_LINE + np.array([0, 2])]),
        ["PCLK has lost or extra edges", "1 of 36 with 65 bytes, not 64"],
    ),
    "odd": (of_lines(noise()[:, :-1]), ["63 bytes, an odd number"]),
    "window": (of_lines(noise(1, (2, 632))), ["632 bytes, but 320 pixels of rgb565 take 640"]),
    "early-vsync": (np.delete(LEVELS, np.s_[4 * (FRAME - LINE) : 4 * FRAME]), ["11 to 12 lines"]),
    "stuck": (LEVELS & ~0x08 | 0x40, ["D3 is stuck low", "D6 is stuck high"]),
    "touching": (LEVELS & ~0x02 | LEVELS << 1 & 0x02, ["D0 and D1 are always equal"]),
    "no-data": (LEVELS | 0xFF, ["Every byte is 0xFF"]),
    "packed-yuv": (of_lines(packed_yuv()), ["packs YUV as RGB565"]),
}


@pytest.mark.parametrize("case", CASES)
def test_each_fault_gets_its_own_diagnosis_and_no_other(tmp_path, case):
    levels, expected = CASES[case]
    problems = judged(tmp_path, levels)[1]
    assert len(problems) == len(expected), problems
    for problem, words in zip(problems, expected, strict=True):
        assert words in problem


def test_a_size_other_than_the_users_is_a_problem(tmp_path):
    line, frame = judged(tmp_path, LEVELS, Size(40, 30))[1]
    assert "64 bytes, but 40 pixels of rgb565 take 80" in line
    assert "12 lines, not 30" in frame


def test_a_first_line_counts_only_if_it_is_whole(tmp_path):
    for start, lines in ((HEAD, HEIGHT), (HEAD + 2, HEIGHT - 1)):
        timing, _ = judged(tmp_path, samples(WORDS[start:FRAME]))
        assert timing.line_bytes.tolist() == [2 * WIDTH] * lines


def scenes():
    random = np.random.default_rng(3)
    scene = demo_scene()
    ramp = np.linspace(0, 1, 640)[None, :, None] * np.ones((480, 1, 1))
    plain = {
        "scene": scene,
        "pale": scene * 0.2 + 100,
        "dark": scene * 0.1 + 8,
        "grey-ramp": ramp * [255, 255, 255],
        "sky": [128, 150, 60] + ramp * [0, 20, 190],
    }
    for name, picture in plain.items():
        noisy = picture + random.normal(0, 2, picture.shape)
        yield pytest.param(noisy.clip(0, 255).astype(np.uint8), id=name)
    yield pytest.param(scene, id="clean")


@pytest.mark.parametrize("picture", list(scenes()))
def test_yuv_is_told_from_rgb565(tmp_path, picture):
    def complaints(registers):
        problems = judged(tmp_path, samples(frame_words(render(registers, picture)[30::90]), 2))[1]
        return [problem for problem in problems if "YUV" in problem]

    assert complaints({"COM7": 0x04, "COM15": 0xD0}) == []
    for registers, order in (({}, "uyvy"), ({"TSLB": 0x04}, "yuyv")):
        [problem] = complaints(registers)
        assert "never configured" in problem and f"--yuv-order {order}" in problem


@pytest.mark.captures
def test_a_real_sensors_yuv_bars_are_not_taken_for_rgb565(tmp_path, captures):
    lines = np.fromfile(captures / "qvga-bars-yuv.raw", np.uint8).reshape(240, 640)[:4]
    [problem] = judged(tmp_path, samples(frame_words(lines)))[1]
    assert "looks like YUV" in problem and "--yuv-order yuyv" in problem
