"""The webcam in a `Design`: its clocks, its pins, and what is refused."""

import subprocess
import sys
from dataclasses import replace

import pytest
from amaranth.build import Clock, Pins, Resource
from amaranth_boards.resources import DirectUSBResource

from ov7670 import OV7670Error, Settings
from ov7670_platforms import BOARDS, Design, build
from tests.support.builds import built

ULX3S = BOARDS["ulx3s-12f"]


def ulx3s_with(name, *resources):
    kept = [each for each in ULX3S.platform.resources if each.name != name]
    platform = type("Changed", (ULX3S.platform,), {"resources": [*kept, *resources]})
    return replace(ULX3S, platform=platform)


def with_oscillator(freq):
    return ulx3s_with("clk25", Resource("clk25", 0, Pins("G2", dir="i"), Clock(freq)))


@pytest.mark.parametrize(
    ("board", "pins", "mhz"),
    [
        ("ulx3s-12f", ("D15", "E15", "B12"), 625 / 13),
        ("icepi-zero", ("F15", "E16", "G15"), 48),  # H14 would pull D- up
        (
            ulx3s_with("usb", DirectUSBResource(0, d_p="E16", d_n="F16")),
            ("E16", "F16", ""),
            625 / 13,
        ),
    ],
)
def test_pins_and_clocks(board, pins, mhz):
    design = Design(board, webcam=True)
    wiring, clocks = design.webcam.wiring, design.clocks.domains
    assert (wiring.d_p, wiring.d_n, wiring.pull_up) == pins
    assert clocks["usb_io"] == 4 * clocks["usb"] == pytest.approx(mhz * 1e6)
    assert len(design.clocks.pll) == 2


@pytest.mark.parametrize(
    ("board", "options", "message"),
    [
        ("icebreaker", {}, "an iCE40 has no room .* use an ECP5 board"),
        ("upduino-v3", {}, "an iCE40 has no room"),
        (ulx3s_with("usb"), {}, "no usb resource with d_p and d_n; add a DirectUSBResource"),
        (ulx3s_with("usb", DirectUSBResource(0, d_p="A16", d_n="F16")), {}, "A16 is used twice"),
        (with_oscillator(19e6), {"output": "none"}, "within 0.25 % of USB's 48 MHz"),
        (with_oscillator(12e6), {}, "take both PLLs of the LFE5U-12F"),
        ("ulx3s-12f", {"webcam": False, "usb_id": "1234:5678"}, "add --webcam"),
        ("ulx3s-12f", {"usb_id": 0x12345678}, "usb_id"),
        *(
            ("ulx3s-12f", {"usb_id": text}, "is not a USB ID; .* such as 1209:0001")
            for text in (
                "",
                "1209",
                "1209:1",
                "12090:0001",
                "0000:0001",
                "1209:000g",
                "1209:0001\n",
            )
        ),
    ],
)
def test_refusals(board, options, message):
    with pytest.raises(OV7670Error, match=message) as error:
        Design(board, **{"webcam": True, **options})
    assert "\n" not in str(error.value)


def test_too_few_block_rams_are_refused_before_any_tool_runs(tmp_path):
    design = Design("ulx3s-25f", Settings(size="cif"), store="on-chip", webcam=True)
    with pytest.raises(OV7670Error, match=r"\A.*block RAMs .*webcam.*\Z"):
        build(design, tmp_path)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("board", [name for name in BOARDS if BOARDS[name].family.name == "ECP5"])
@pytest.mark.parametrize("options", [{}, {"store": "on-chip"}, {"output": "none"}])
def test_every_ecp5_has_room_at_its_default_size(board, options):
    size = Design(board, **options).settings.size
    assert Design(board, webcam=True, **options).settings.size == size


def test_only_the_test_id_draws_a_note():
    assert "private tests" in Design(ULX3S, webcam=True).notes[0]
    design = Design(ULX3S, webcam=True, usb_id="0x1D50:61aB")
    assert (str(design).endswith("webcam 1d50:61ab"), design.notes) == (True, [])


def test_luna_is_loaded_only_for_a_webcams_gateware_and_in_silence():
    program = """
import sys
from amaranth import Fragment
import ov7670_host.cli
from ov7670.sinks.webcam.descriptors import CameraDescription
from ov7670.sinks.webcam.device import VideoDevice
from ov7670_platforms import Design

Design("ulx3s-12f", webcam=True)
assert "luna" not in sys.modules
Fragment.get(VideoDevice(CameraDescription(width=16, height=8, fps=30)), None)
assert "luna" in sys.modules
"""
    result = subprocess.run([sys.executable, "-Wdefault", "-c", program], capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.slow
def test_the_bitstream_has_the_id_and_the_pins(tmp_path_factory):
    result = built("ulx3s-12f webcam", tmp_path_factory)
    assert result.report["webcam"] == "1209:0001"
    constraints = (result.work / "top.lpf").read_text()
    for signal, pin in {"d_p": "D15", "d_n": "E15", "pull_up": "B12"}.items():
        assert f'COMP "usb_0__{signal}__io" SITE "{pin}"' in constraints
