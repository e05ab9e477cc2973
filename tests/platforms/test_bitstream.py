"""Every board's bitstream: its timing, its size, and its pins' registers."""

import json
import re

import pytest

from ov7670.export import export_camera
from ov7670.settings.settings import Settings
from ov7670_platforms.toolchain.block_rams import count_block_rams
from ov7670_platforms.tools import run_tool
from tests.support.builds import DESIGNS, built, top_module

# The most LUTs, about 5 % above docs/figures.md, and block RAMs. Raise one only for a good reason.
CEILINGS = {
    "icebreaker": (1650, 7),
    "upduino-v3": (935, 5),
    "ulx3s-12f": (1720, 5),
    "ulx3s-25f": (1720, 5),
    "ulx3s-45f": (1720, 5),
    "ulx3s-85f": (1720, 5),
    "icepi-zero": (1720, 5),
    "icebreaker dvi": (1870, 7),
    "icebreaker hdmi": (1950, 7),
    "icebreaker dvi 640x480": (3580, 16),
    "icebreaker no console": (980, 5),
    "ulx3s-12f no console": (1130, 4),
    "ulx3s-12f webcam": (6000, 31),
    "ulx3s-85f vga on-chip": (1640, 80),
    "example": (1720, 5),
}
SYNC_WORDS = {".bin": bytes.fromhex("7eaa997e"), ".bit": bytes.fromhex("ffffbdb3")}

every_design = pytest.mark.parametrize(
    "name",
    [
        name if name == "icebreaker no console" else pytest.param(name, marks=pytest.mark.slow)
        for name in DESIGNS
    ],
)


@every_design
def test_there_is_a_bitstream_and_every_clock_meets_timing(name, tmp_path_factory):
    result = built(name, tmp_path_factory)
    (bitstream,) = result.folder.glob("ov7670.*")
    assert SYNC_WORDS[bitstream.suffix] in bitstream.read_bytes()[:200]

    report = result.report
    needs = {"pclk": 25, "sync": 25}
    needs |= {"sync": 50, "pix": 25} if report["store"] == "sdram" else {}
    needs |= {"tmds": 125} if report["output"] in ("dvi", "hdmi") else {}
    needs |= {"usb": 12, "usb_io": 48} if report["webcam"] else {}
    assert report["clocks"].keys() == needs.keys()
    for clock, mhz in needs.items():
        assert report["clocks"][clock]["achieved_mhz"] >= report["clocks"][clock]["required_mhz"]
        assert report["clocks"][clock]["required_mhz"] == pytest.approx(mhz, rel=0.01)


@every_design
def test_the_size_is_under_its_ceiling(name, tmp_path_factory):
    resources = built(name, tmp_path_factory).report["resources"]
    luts, brams = CEILINGS[name]
    assert resources["luts"] <= luts
    assert resources["brams"] <= brams
    # Counting too many would refuse a design that fits.
    assert count_block_rams(built(name, tmp_path_factory).design).total() <= resources["brams"]


@pytest.mark.slow
def test_the_ecp5s_fast_pins_have_their_registers_in_the_io_cells(tmp_path_factory):
    report = built("ulx3s-12f", tmp_path_factory).work / "nextpnr.json"
    cells = json.loads(report.read_text())["utilization"]
    camera, dvi, sdram = 8 + 2 + 1, 8, 16 + 13 + 2 + 2 + 6
    assert cells["IOLOGIC"]["used"] + cells["SIOLOGIC"]["used"] == camera + dvi + sdram


def partly_undefined_words(module):
    """Yosys 0.71 spreads the undefined bits of such a word over its defined ones."""
    memories = [cell for cell in module["cells"].values() if cell["type"] == "SB_RAM40_4K"]
    words = [
        word
        for cell in memories
        for name, contents in cell["parameters"].items()
        if name.startswith("INIT_") and "1" in contents
        for word in re.findall(".{16}", contents)
    ]
    assert words
    return [word for word in words if 0 < word.count("x") < 16]


def test_an_ice40s_roms_are_whole(tmp_path_factory):
    assert partly_undefined_words(built("icebreaker no console", tmp_path_factory).netlist) == []


@pytest.mark.slow
def test_the_exported_register_table_is_whole_after_a_plain_synth_ice40(tmp_path):
    (tmp_path / "camera.v").write_text(export_camera(Settings(), clk_freq=25e6, name="top"))
    script = "synth_ice40 -top top -json top.json"
    run_tool("yosys", ["-q", "-p", script, "camera.v"], tmp_path)
    assert partly_undefined_words(top_module(tmp_path)) == []


@every_design
def test_the_cameras_pins_have_margins_to_spare(name, tmp_path_factory):
    (pins,) = built(name, tmp_path_factory).report["camera_pins"].values()
    assert pins["setup_ns"] > 10 and pins["hold_ns"] > 1.5


@pytest.mark.slow
def test_the_ulx3s_pulls_up_both_of_the_esp32s_gpio0_pins(tmp_path_factory):
    result = built("ulx3s-12f no console", tmp_path_factory)
    constraints = (result.work / "top.lpf").read_text()
    for pin in ("L2", "F1"):
        port = re.search(rf'COMP "(\w+)" SITE "{pin}"', constraints)[1]
        assert re.search(rf'IOBUF PORT "{port}" .*PULLMODE=UP', constraints)
        assert result.netlist["ports"][port]["direction"] == "input"
        assert re.search(rf"pin '.*{port}.*' constrained", (result.work / "top.tim").read_text())
