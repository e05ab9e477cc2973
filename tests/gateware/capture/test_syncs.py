"""The exported capture core for a sensor that inverts its pins, or sends HSYNC or CCIR 656."""

from dataclasses import replace

import numpy as np
import pytest

from ov7670_host.recordings.video import measure, read_recording
from ov7670_sim.models.sensor import faults, render
from tests.gateware.capture.bench import HEIGHT, HREF, WIDTH, Run, capture
from tests.gateware.capture.test_core import PICTURES, ROW, model_run, packed, registers

COM3, REVERSE_BITS = 0x0C, 0x40
CORNER = np.s_[:HEIGHT, :WIDTH]


def tall_run(core, rows, frames=2):
    """For a window of so many rows. The sensor skips the rest of each frame."""
    return replace(model_run(core, frames), cycles=frames * (rows + 18) * ROW + 4 * ROW)


def sent(core, picture, dtype=">u2"):
    values = registers(core)
    values[COM3] &= ~REVERSE_BITS
    return render(values, picture).view(dtype).ravel().tolist()


def wrong_lines(frame, expected):
    return set(np.flatnonzero(np.array(frame) != expected) // WIDTH)


def test_inverted_pins_and_a_reversed_bus_give_the_same_picture():
    cores = ("inverted_vsync_pclk", "inverted_href_bits")
    for stream in capture("verilator", *(model_run(core, 2) for core in cores)):
        assert stream.frames == [packed(picture[CORNER]) for picture in PICTURES[:2]]
        assert not stream.events


@pytest.mark.parametrize("follows", [pytest.param(True, marks=pytest.mark.slow), False])
def test_hsync_gives_the_window_whether_or_not_it_moves_with_it(follows):
    runs = [
        model_run("hsync", 2),
        tall_run("hsync_scaled", 50),
        model_run("hsync_inverted_bayer", 2),
    ]
    runs = [replace(run, options={"hsync_follows_window": follows}) for run in runs]
    for run, stream in zip(runs, capture("verilator", *runs), strict=True):
        dtype = "u1" if "bayer" in run.core else ">u2"
        assert stream.frames == [sent(run.core, each, dtype) for each in PICTURES[:2]], run.core
        assert not stream.events


def test_with_hsync_a_lost_edge_spoils_one_line_and_a_spike_none():
    struck = [
        faults.LostEdge(frame=0, line=3, byte=9),
        faults.VsyncSpike(frame=1, line=4, byte=20),
        faults.PclkPause(frame=1, line=6, byte=20),
    ]
    [stream] = capture("verilator", model_run("hsync", 2, struck))
    expected = [packed(picture[CORNER]) for picture in PICTURES[:2]]
    assert list(map(wrong_lines, stream.frames, expected)) == [{3}, set()]


def test_without_hsync_there_are_no_lines():
    [stream] = capture("verilator", model_run("hsync", faults=[faults.NoHref()]))
    assert stream.frames == []


@pytest.mark.captures
def test_counting_from_vsync_finds_a_real_sensors_lines(captures):
    words = measure(read_recording(captures / "vga-bars-free-pclk.vcd")).words.astype(int)
    pixels = (words[words & HREF != 0][: 19 * 1280] & 0xFF).astype(np.uint8).view(">u2").tolist()
    hsync = np.arange(len(words)) % ROW >= 160  # anywhere in the row
    [stream] = capture("verilator", Run(core="hsync_vga", words=words & 0x2FF | hsync * HREF))
    assert stream.frames[0][: 19 * 640] == pixels


def test_ccir656_needs_no_sync_pins_and_no_picture_can_imitate_a_code():
    extremes = PICTURES[0] // 128 * 255  # White before black would be FF 00 00 in the full range.
    [stream] = capture("verilator", replace(model_run("ccir656", 2), pictures=extremes))
    assert stream.frames == [packed(extremes[CORNER].clip(0x10, 0xF0))] * 2
    assert not stream.events


def test_ccir656_with_uneven_lines_a_reversed_bus_and_an_inverted_pclk():
    core = "ccir656_zoomed_yuv"
    [stream] = capture("verilator", tall_run(core, 40))
    assert stream.frames == [sent(core, picture, "<u2") for picture in PICTURES[:2]]
    assert not stream.events


def test_with_ccir656_a_fault_stays_in_its_line():
    struck = [faults.LostEdge(line=3, byte=9), faults.ShortLine(line=5), faults.LongLine(line=7)]
    [stream] = capture("verilator", model_run("ccir656", faults=struck))
    [frame] = stream.frames
    assert wrong_lines(frame, packed(PICTURES[0][CORNER].clip(0x10, 0xF0))) == {3, 5}
    assert stream.events == {"short_lines": 2, "odd_lines": 1, "long_lines": 1}


def coded_frame(data, *, start, end, blank=None, fill=(0, 0)):
    """Rows as ITU-R BT.656 lays them out, given the last byte of each code."""

    def row(first, content, last):
        codes = [[] if code is None else [0xFF, 0, 0, code] for code in (first, last)]
        words = [*codes[0], *content, *codes[1]]
        return words + list(fill) * ((ROW - len(words)) // 2)

    first, last = blank or (None, None)
    blanking = row(first, fill * WIDTH, last) * 10
    return blanking + [word for line in data.tolist() for word in row(start, line, end)]


def test_the_reader_takes_the_codes_in_each_form_that_the_documents_leave_open():
    forms = {
        "coded blanking": {"start": 0x80, "end": 0x9D, "blank": (0xAB, 0xB6), "fill": (0x80, 0x10)},
        "second field": {"start": 0xC7, "end": 0xDA, "blank": (0xEC, 0xF1)},
        "no parity": {"start": 0x80, "end": 0x90},
    }
    data = np.random.default_rng(1).integers(1, 255, (2, HEIGHT, 2 * WIDTH), np.uint8)
    runs = [
        Run(core="ccir656", words=[word for each in data for word in coded_frame(each, **form)])
        for form in forms.values()
    ]
    for name, stream in zip(forms, capture("verilator", *runs), strict=True):
        assert stream.frames == [each.view(">u2").ravel().tolist() for each in data], name
        assert not stream.events, name
