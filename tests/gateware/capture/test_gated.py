"""The exported capture core for a PCLK that runs only within lines, and may start a cycle late."""

import numpy as np
import pytest

from ov7670_host.recordings.video import measure, read_recording
from ov7670_sim.models.sensor import render
from tests.gateware.capture.bench import (
    HEIGHT,
    HREF,
    NO_EDGE,
    RESET,
    STALL,
    VSYNC,
    WIDTH,
    Run,
    capture,
)
from tests.gateware.capture.test_core import PICTURES, model_run
from tests.gateware.capture.video import Video, joined

COM10, GATE_PCLK = 0x15, 0x20


def videos(count, **options):
    random = np.random.default_rng(1)
    frames = [Video(random, gap=30, **options) for _ in range(count)]
    for frame in frames:
        frame.head = [0] * 30 + [VSYNC] * 160 + [0] * 30
    return frames


def gated(words, *, late=True):
    words = np.array(words)
    return np.where(words & np.roll(words, int(late)) & HREF, words, words | NO_EDGE).tolist()


def without_first(pixels, width=WIDTH):
    return [pixel if index % width else 0 for index, pixel in enumerate(pixels)]


def test_only_each_lines_first_pixel_is_lost_at_any_ratio_of_the_clocks(simulator):
    frames = videos(2)
    clocks = [(12.1, 24), (25, 24), (100, 6)]
    runs = [
        Run(core="gated", words=gated(joined(frames)), clk_mhz=c, pclk_mhz=p) for c, p in clocks
    ]
    for stream in capture(simulator, *runs):
        assert stream.frames == [without_first(frame.pixels) for frame in frames]
        assert not stream.events


def test_single_bytes_and_a_slow_reader():
    frames = videos(2, bytes_per_pixel=1)
    run = Run(core="gated_bayer", words=gated(joined(frames)), clk_mhz=50, ready=0.5)
    [stream] = capture("verilator", run)
    assert stream.frames == [without_first(frame.pixels) for frame in frames]


def test_the_sensor_models_gated_yuv_loses_one_luma_and_no_chroma():
    run = model_run("gated_yuyv")
    run.registers[COM10] = GATE_PCLK
    expected = render(run.registers, PICTURES[0]).copy()
    expected[:, 0] = 0
    [stream] = capture("verilator", run)
    assert stream.frames == [expected.view("<u2").ravel().tolist()]


@pytest.mark.parametrize(("core", "bytes_per_pixel"), [("gated", 2), ("gated_bayer", 1)])
def test_a_pclk_that_starts_in_time_loses_nothing(core, bytes_per_pixel):
    before, *frames = videos(3, bytes_per_pixel=bytes_per_pixel)
    words = gated(
        before.lines[-1] + joined(frames), late=False
    )  # It starts in a frame's last line.
    runs = [Run(core=core, words=words, clk_mhz=clk) for clk in (24.1 / bytes_per_pixel, 100)]
    for stream in capture("verilator", *runs):
        assert stream.frames == [frame.pixels for frame in frames]
        assert not stream.events


def test_the_sensor_model_that_loses_no_byte_is_right_after_the_first_line_ever():
    run = model_run("gated_yuyv", frames=2)
    run.registers[COM10], run.options = GATE_PCLK, {"gated_pclk_loses_byte": False}
    first, second = (render(run.registers, each).view("<u2").ravel() for each in run.pictures)
    [stream] = capture("verilator", run)
    assert stream.frames[0][WIDTH:] == first[WIDTH:].tolist()
    assert stream.frames[1:] == [second.tolist()]
    assert stream.events == {"odd_lines": 1}


def test_it_follows_a_change_of_sensor_within_four_lines():
    frames = videos(4)
    words = [word for n, each in enumerate(frames) for word in gated(each.words, late=n % 2 == 0)]
    [stream] = capture("verilator", Run(core="gated", words=words))
    for n, (frame, pixels) in enumerate(zip(frames, stream.frames, strict=True)):
        expected = frame.pixels if n % 2 else without_first(frame.pixels)
        assert pixels[4 * WIDTH :] == expected[4 * WIDTH :]


@pytest.mark.parametrize("late", [False, True])
def test_three_faulty_lines_in_a_row_do_not_mislead_it(late):
    before, frame = videos(2)
    for line in frame.lines[2:5]:
        line.insert(frame.line_bytes, HREF | 0x55)
    words = gated(joined([before, frame]), late=late)
    [stream] = capture("verilator", Run(core="gated", words=words))
    assert stream.frames[1] == (without_first(frame.pixels) if late else frame.pixels)


def test_an_edge_after_the_fall_of_href_is_no_byte():
    frames = videos(2)
    words = np.array(gated(joined(frames)))
    words[np.flatnonzero(np.diff(words & HREF) < 0) + 1] &= ~NO_EDGE
    [stream] = capture("verilator", Run(core="gated", words=words.tolist()))
    assert stream.frames == [without_first(frame.pixels) for frame in frames]
    assert not stream.events


def test_faults_stay_within_their_line():
    [frame] = videos(1)
    expected = np.reshape(without_first(frame.pixels), (HEIGHT, WIDTH))
    del frame.lines[2][40 : frame.line_bytes]
    expected[2, 20:] = 0
    frame.lines[4].insert(frame.line_bytes, HREF | 0x55)  # the narrow last pulse that some report
    frame.lines[6][frame.line_bytes] |= VSYNC  # crosstalk
    [stream] = capture("verilator", Run(core="gated", words=gated(frame.words), clk_mhz=100))
    assert stream.frames == [expected.ravel().tolist()]
    assert stream.events == {"short_lines": 1, "odd_lines": 1}


@pytest.mark.parametrize("fault", [STALL, RESET])
def test_the_frame_after_an_overflow_or_a_reset_is_whole(fault):
    first, second = videos(2)
    if fault == STALL:
        first.lines[:9] = [[word | STALL for word in line] for line in first.lines[:9]]
    else:
        first.lines[5][20] |= RESET
    [stream] = capture("verilator", Run(core="gated", words=gated(joined([first, second]))))
    cut, whole = stream.frames
    assert whole == without_first(second.pixels)
    assert 5 * WIDTH < len(cut) < len(whole)
    assert cut[:-WIDTH] == without_first(first.pixels)[: len(cut) - WIDTH]
    assert ("overflows" in stream.events) == (fault == STALL)


@pytest.mark.captures
def test_a_real_sensors_lines(captures):
    trace = read_recording(captures / "vga-scene-gated-pclk.vcd")
    # Both halves of a cycle, as recorded, each as a word that has an edge if PCLK rose.
    levels = np.repeat(trace.levels, np.append(np.diff(trace.times), 1)).astype(int)
    rose = np.diff(levels >> 10, prepend=1) > 0
    words = levels & 0x3FF | np.where(rose, 0, NO_EDGE)
    [stream] = capture("verilator", Run(core="gated_vga", words=words.tolist(), pclk_mhz=48))
    sent = measure(trace).words
    pixels = (sent[sent & HREF != 0][: 19 * 1280] & 0xFF).astype(np.uint8).view(">u2").tolist()
    assert stream.frames[0][: 19 * 640] == without_first(pixels, 640)
    assert not stream.events
