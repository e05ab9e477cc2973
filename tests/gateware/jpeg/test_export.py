"""The exported encoder between cocotbext-axi's source and sink, and beside libjpeg."""

import itertools

import cocotb
import numpy as np
import pytest
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from benchmarks.jpeg import gains_over_libjpeg, yuv422
from benchmarks.photos import PHOTOS, photo
from ov7670 import steps_for_quality
from ov7670.export import export_jpeg
from ov7670_sim import bench_arguments, bench_result, simulate
from ov7670_sim.models.jpeg import encode
from tests.gateware.sinks.webcam.pictures import decoded
from tests.support.blocks import start_clock
from tests.support.command_line import refusal


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def frames_after_a_reset(dut):
    source = AxiStreamSource(
        AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_size=16
    )
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    sink.set_pause_generator(itertools.cycle([0, 0, 1, 0, 1, 1, 0]))
    dut.rst.value = 0
    start_clock(dut.clk)

    def send(frame):
        for index, line in enumerate(frame.tolist()):
            source.send_nowait(AxiStreamFrame(line, tuser=[int(index == 0), 0]))

    frames = bench_arguments()
    send(frames[0])
    await ClockCycles(dut.clk, 1500)
    source.clear()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0
    for frame in frames:
        send(frame)
    for _ in frames:
        bench_result(bytes((await sink.recv()).tdata))


@pytest.mark.slow
def test_the_verilog_gives_the_references_files_after_a_reset_in_mid_file(simulator):
    frames = [yuv422(photo("astronaut")[::16, ::16]), yuv422(photo("cat")[::16, ::16])]
    files = simulate(
        toplevel="jpeg_encoder",
        sources=[export_jpeg(size="40x30", quality=90)],
        test_module=__name__,
        simulator=simulator,
        arguments=frames,
    )
    assert files == [encode(frame, steps_for_quality(90)) for frame in frames]


@pytest.mark.slow
def test_the_verilog_gives_a_file_for_a_frame_of_five_lines_at_full_rate(simulator):
    frames = list(np.random.default_rng(0).integers(0, 1 << 16, (5, 24, 32)))
    frames[1] = frames[1][:5]
    files = simulate(
        toplevel="jpeg_encoder",
        sources=[export_jpeg(size="32x24")],
        test_module=__name__,
        simulator=simulator,
        arguments=frames,
    )
    assert files == [encode(frame, steps_for_quality(75), height=24) for frame in frames]
    assert [decoded(file).shape for file in files] == [(24, 32, 3)] * 5


@pytest.mark.parametrize("name", PHOTOS)
def test_at_equal_bytes_it_is_within_half_a_db_of_libjpeg(name):
    picture = np.ascontiguousarray(photo(name)[180:300, 240:400])
    files = [encode(yuv422(picture), steps_for_quality(quality)) for quality in (20, 50, 75, 95)]
    assert gains_over_libjpeg(picture, files).min() > -0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--size 41x30", "cannot be 41x30; choose an even width"),
        ("--size huge", "size must be vga,"),
        ("--size vga --quality 0", "from 1 to 100, not 0"),
        ("--size vga --quality best", "'best' is not a valid integer"),
    ],
)
def test_a_mistake_gets_one_line(capsys, options, message):
    assert message in refusal(capsys, "export", "jpeg", *options.split())
