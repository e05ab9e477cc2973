"""The examples of a user's own stage, and of the camera in a user's own design."""

import json
import os
import re
import runpy
import subprocess
import sys
from types import SimpleNamespace

import cocotb
import numpy as np
import pytest
from amaranth import IOPort
from amaranth.lib import io
from cocotb.triggers import FallingEdge, RisingEdge
from PIL import Image

from ov7670 import Settings
from ov7670_platforms import Design, build
from ov7670_sim import demo_scene, simulate, simulate_board
from ov7670_sim.models.sensor import SENSOR_HDL, SensorModel
from sccb_master.verilog import to_verilog
from tests import ROOT
from tests.support import vision
from tests.support.blocks import start_clock
from tests.support.reference import camera_rgb, noise, on_screen

EXAMPLES = ROOT / "examples"

LIGHT_METER_BOARD = """
module board (input clk, output led);
  wire xclk, pwdn, reset_n, sio_c, sio_d_oe, pclk, vsync, href;
  wire [7:0] d;
  wire sio_d;
  pullup (sio_d);
  assign sio_d = sio_d_oe ? 1'b0 : 1'bz;
  light_meter meter (.*, .rst(1'b0));
  ov7670_sensor sensor (.*);
endmodule
"""


def edges_on_screen(design, picture):
    rgb, _ = camera_rgb(design.settings, picture)
    return on_screen(design, vision.filtered(rgb.astype(np.uint8), "sobel").astype(int))


@pytest.mark.slow
def test_the_sobel_example_simulates_and_builds(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "sobel.py"], cwd=tmp_path, check=True)
    expected = edges_on_screen(Design("icebreaker"), demo_scene())
    np.testing.assert_array_equal(Image.open(tmp_path / "edges.png"), expected)
    assert (tmp_path / "build/sobel/ov7670.bin").stat().st_size > 100_000


@pytest.mark.slow
def test_a_stage_works_in_front_of_the_sdram_too():
    sobel = runpy.run_path(EXAMPLES / "sobel.py")["Sobel"]
    design = Design("ulx3s-12f", Settings(size="vga"), output="vga", stages=[sobel])
    recording = simulate_board(design, noise())
    np.testing.assert_array_equal(recording.screens[0], edges_on_screen(design, noise()))
    assert recording.counters == {}


@cocotb.test(timeout_time=200, timeout_unit="ms")
async def light_meter(dut):
    greys = [np.full((480, 640, 3), level, np.uint8) for level in (127, 128)]
    sensor = SensorModel(dut.sensor, greys)
    start_clock(dut.clk, 83_334)
    for edge, picture_index in ((RisingEdge, 1), (FallingEdge, 0)):
        await edge(dut.led)
        assert sensor.frames[-1].picture_index == picture_index


def test_the_light_meter_works_from_12_mhz():
    names = ["led", "sio_c", "sio_d", "vsync", "href", "pclk", "xclk", "reset_n", "pwdn", "d"]
    ports = {name: io.SingleEndedPort(IOPort(8 if name == "d" else 1, name=name)) for name in names}
    resources = {"ov7670": SimpleNamespace(**ports), "led_g": ports["led"]}
    platform = SimpleNamespace(
        default_clk_frequency=12e6, request=lambda name, dir: resources[name]
    )
    meter = runpy.run_path(EXAMPLES / "light_meter.py")["LightMeter"]().elaborate(platform)
    verilog = to_verilog(meter, name="light_meter", ports=[])
    sources = [verilog, SENSOR_HDL, LIGHT_METER_BOARD]
    assert simulate(toplevel="board", sources=sources, test_module=__name__) == []


@pytest.mark.slow
def test_the_light_meter_builds(tmp_path):
    command = [sys.executable, EXAMPLES / "light_meter.py"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": os.defpath}, check=True)
    report = json.loads((tmp_path / "build/light_meter/report.json").read_text())
    assert sorted(clock["required_mhz"] for clock in report["clocks"].values()) == [12, 25]
    assert report["camera_pins"]["ov7670_0"]["hold_ns"] > 2
    assert (tmp_path / "build/light_meter/top.bin").stat().st_size > 100_000


@pytest.mark.slow
def test_two_cameras_each_see_their_own_picture(tmp_path):
    command = [sys.executable, EXAMPLES / "two_cameras" / "simulate_two_cameras.py"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed == f"the LEDs show {40 // 16} and {200 // 16} of 16\n"


@pytest.mark.slow
def test_two_cameras_build(tmp_path):
    command = [sys.executable, EXAMPLES / "two_cameras" / "two_cameras.py"]
    subprocess.run(command, cwd=tmp_path, check=True)
    report = json.loads((tmp_path / "build/two_cameras/report.json").read_text())
    assert len(report["clocks"]) == 4


@pytest.mark.slow
def test_the_lamp_is_a_sink_that_simulates_and_builds(tmp_path):
    source = EXAMPLES / "lamp.py"
    assert len(source.read_text().splitlines()) < 60
    printed = subprocess.check_output([sys.executable, source], cwd=tmp_path, text=True)
    assert printed.startswith("black: the lamp is on\nwhite: the lamp is off\n")
    assert "set_io lamp_0__io 27" in (tmp_path / "build/lamp/ov7670-work/top.pcf").read_text()


@pytest.mark.slow
def test_two_filters_in_a_row_meet_timing(tmp_path):
    sobel = runpy.run_path(EXAMPLES / "sobel.py")["Sobel"]
    built = build(Design("icebreaker", stages=[sobel, sobel]), tmp_path)
    assert built.bitstream.exists()


@pytest.mark.slow
def test_the_servo_follows_the_ball(tmp_path):
    printed = subprocess.check_output([sys.executable, EXAMPLES / "follow_ball.py"], cwd=tmp_path)
    pulses = list(dict.fromkeys(map(float, re.findall(rb"a pulse of (\S+) ms", printed))))
    # It starts in the middle. The last frame's pulse comes after the simulation's end.
    expected = [1.5, *(1 + (120 + 80 * frame) / 640 for frame in range(5))]
    assert pulses == pytest.approx(expected, abs=0.02)
    assert (tmp_path / "build/follow_ball/ov7670.bin").stat().st_size > 100_000
