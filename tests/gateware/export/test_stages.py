"""Exported stages between cocotbext-axi's source and sinks, and beside OpenCV."""

import itertools
import re

import cocotb
import numpy as np
import pytest
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ov7670 import Settings, SettingsError
from ov7670.export import export_stages
from ov7670_sim import bench_arguments, bench_result, simulate
from tests.support import vision
from tests.support.blocks import start_clock

WIDTH, HEIGHT = 22, 13
RESULTS = "m_axis_track"


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def frames_back_to_back(dut):
    frames, controls, reads_results = bench_arguments()

    def end(kind, prefix):
        bus = AxiStreamBus.from_prefix(dut, prefix)
        return kind(bus, dut.clk, dut.rst, byte_size=len(bus.tdata))

    for name, value in controls.items():
        dut[name].value = value
    source, sink = end(AxiStreamSource, "s_axis"), end(AxiStreamSink, "m_axis")
    sink.set_pause_generator(itertools.cycle([0, 0, 1, 0, 1, 1, 0]))
    results = end(AxiStreamSink, RESULTS) if hasattr(dut, f"{RESULTS}_tdata") else None
    dut.rst.value = 0
    start_clock(dut.clk)
    lines = []
    for frame in frames:
        for index, line in enumerate(frame.tolist()):
            source.send_nowait(AxiStreamFrame(line, tuser=[int(index == 0), 0]))
    for reads in reads_results:
        if results:
            results.pause = not reads
        lines += [await sink.recv(compact=False) for _ in range(HEIGHT)]
    await ClockCycles(dut.clk, 1000)
    assert np.flatnonzero([line.tuser for line in lines]).tolist() == [
        n * WIDTH * HEIGHT for n in range(len(frames))
    ]
    records = [results.recv_nowait() for _ in range(results.count())] if results else []
    words = np.array([line.tdata for line in lines]).reshape(-1, HEIGHT, WIDTH, 1)
    bench_result(((words >> [16, 8, 0]).astype(np.uint8), [(r.tdata[0], r.tuser) for r in records]))


def through(verilog, frames, controls=(), reads_results=None):
    arguments = frames, dict(controls), reads_results or [True] * len(frames)
    [(pictures, records)] = simulate(
        toplevel="pixel_stages", sources=[verilog], test_module=__name__, arguments=arguments
    )
    return pictures, records


def noise(count):
    return np.random.default_rng(7).integers(256, size=(count, HEIGHT, WIDTH, 3), dtype=np.uint8)


def rgb888(pictures):
    return pictures.astype(int) @ [1 << 16, 1 << 8, 1]


def test_filters_equal_opencv_with_a_control_from_its_port():
    verilog = export_stages(["gauss3", "threshold"], size=f"{WIDTH}x{HEIGHT}", controls=True)
    pictures, _ = through(verilog, rgb888(noise(2)), {"threshold_level": 110})
    for given, got in zip(noise(2), pictures, strict=True):
        expected = vision.OPENCV["threshold"](vision.OPENCV["gauss3"](given), level=110)
        assert np.array_equal(got, vision.rgb(expected))


def test_a_cameras_format_is_converted_first():
    verilog = export_stages(["median"], size=f"{WIDTH}x{HEIGHT}", format="grey")
    pictures, _ = through(verilog, noise(1)[..., 0])
    assert np.array_equal(pictures[0], vision.filtered(noise(1)[0, ..., 0], "median"))


def test_results_are_where_the_header_says_and_a_slow_reader_is_told_of_a_loss():
    verilog = export_stages(["gauss3", "track:blobs=2,min_area=1"], size=f"{WIDTH}x{HEIGHT}")
    frames = np.zeros((5, HEIGHT, WIDTH, 3), np.uint8)
    for n, frame in enumerate(frames):
        frame[1:6, n : n + 7] = frame[9:, 15 - n : 19] = (250, 130, 20)
    _, records = through(verilog, rgb888(frames), reads_results=[False] * 3 + [True] * 2)

    places = {
        name: (int(a), int(b)) for a, b, name in re.findall(r"// +\[(\d+):(\d+)\] (\S+)", verilog)
    }
    names = ("x", "y", "width", "height", "area")
    found = [
        ([word % 2 ** (places[name][0] + 1) >> places[name][1] for name in names], flags)
        for word, flags in records
    ]
    blobs = [vision.blobs(vision.hsv(vision.OPENCV["gauss3"](frame))) for frame in frames]
    boxes = [[[blob[name] for name in names] for blob in frame] for frame in blobs]
    first, after_a_loss = 1, 2
    assert found[:2] == [(boxes[0][0], first), (boxes[0][1], 0)]
    assert found[2][1] == first | after_a_loss
    assert [box for box, _ in found[-4:]] == boxes[3] + boxes[4]
    assert len(found) < 2 * len(frames)


def test_the_cameras_settings_say_where_the_bayer_pattern_is():
    headers = [
        export_stages(["grey"], size="8x8", format="bayer", camera=camera).partition("module")[0]
        for camera in (None, Settings(format="bayer", crop="1,0,320,240"))
    ]
    assert ["blue in the even columns" in header for header in headers] == [True, False]
    with pytest.raises(SettingsError, match="settings are for bayer"):
        export_stages(["grey"], size="8x8", camera=Settings(format="bayer"))
