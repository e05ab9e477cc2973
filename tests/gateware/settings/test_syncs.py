"""HSYNC, CCIR656, the pins' polarities and processed Bayer, from settings to registers and back."""

import re

import numpy as np
import pytest

from ov7670 import Settings, SettingsError, register_table
from ov7670.export import export_capture
from ov7670.sensor.signalling import Signalling
from ov7670_host.cli.settings_options import GivenSettings
from ov7670_host.tables import explain_table, print_table, read_table
from ov7670_sim.models.sensor import SensorOptions, render
from ov7670_sim.models.sensor.mode import Scan
from ov7670_sim.models.sensor.registers import RegisterFile
from tests import ROOT
from tests.support.reference import bayer_channels, noise, scaled
from tests.support.register_tables import model_after

MODES = [
    {"sync": "hsync"},
    {"sync": "hsync", "size": "vga", "format": "yuv422", "overrides": "COM10=0x53"},
    {"sync": "ccir656"},
    {"sync": "ccir656", "size": "cif", "format": "grey", "exposure": 5},
    {"sync": "ccir656", "processed_bayer": True, "size": "qvga", "overrides": "COM10=0x10"},
    {"processed_bayer": True},
    {"overrides": "COM10=0x1A, COM3=0x44"},
]


def sensor_after(**given):
    return RegisterFile(model_after(register_table(Settings(**given), 24e6)))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, {}),
        ({"overrides": "COM10=0x02"}, {"invert_vsync": True}),
        ({"overrides": "COM10=0x08"}, {"invert_href": True}),
        ({"overrides": "COM10=0x10"}, {"invert_pclk": True}),
        ({"overrides": "COM3=0x44"}, {"reverse_bits": True}),
        ({"overrides": "COM10=0x1A, COM10=0x01"}, {}),
        ({"sync": "HSYNC", "overrides": "COM10=0x48"}, {"sync": "hsync"}),
        ({"sync": "hsync", "overrides": "COM10=0x41"}, {"sync": "hsync", "invert_href": True}),
    ],
)
def test_the_signalling_is_what_the_registers_are_left_with(given, expected):
    assert Settings(**given).signalling == Signalling(**expected)


@pytest.mark.parametrize("given", MODES, ids=str)
def test_explain_reads_our_table_back(tmp_path, given):
    path = tmp_path / "table.txt"
    path.write_text(print_table(Settings(**given), 24e6))
    assert explain_table(read_table(path), 24e6).settings == Settings(**given)


@pytest.mark.parametrize(
    "given",
    [
        *({"size": size} for size in ("vga", "qvga", "qqvga", "80x60", "160x240")),
        {"format": "bayer", "crop": "635,7,4,4"},
        {"sensor": "ov7675"},
        {"fps": 25},
    ],
    ids=str,
)
def test_hsyncs_count_is_where_the_model_puts_each_line(given):
    raster = Settings(sync="hsync", **given).raster
    options = SensorOptions(sensor=given.get("sensor", "ov7670"))
    scan = Scan(sensor_after(sync="hsync", **given), options)
    for line in (0, 1, scan.y.size - 1):
        counted = raster.first_pclk + line * raster.line_rows * raster.row_pclks
        assert counted == (scan.line_start(line) - scan.vsync_clocks) // scan.clocks_per_pclk


@pytest.mark.parametrize("size", ["vga", "cif", "qcif", "100x58", "40x32", "40x30"])
def test_no_two_lines_are_further_apart_than_the_code_reader_is_told(size):
    scan = Scan(sensor_after(sync="ccir656", size=size), SensorOptions())
    gaps = np.diff([scan.line_start(line) for line in range(scan.y.size)]) // scan.row_clocks
    assert gaps.max() <= Settings(sync="ccir656", size=size).raster.line_rows <= 16


@pytest.mark.parametrize("format", ["rgb565", "rgb555", "rgb444", "yuv422", "grb422", "bayer"])
def test_with_ccir656_no_picture_has_a_codes_preamble(format):
    given, extremes = {"format": format, "crop": "0,0,320,32"}, noise() // 128 * 255
    assert b"\xff\0\0" not in render(sensor_after(sync="ccir656", **given), extremes).tobytes()
    narrowest = Settings(sync="ccir656", output_range="10-f0", **given)
    assert narrowest.replace(sync="ccir656").output_range == "10-f0"
    expected = "10-f0" if format.startswith("rgb") else "01-fe"
    assert Settings(**given).replace(sync="ccir656").output_range == expected


@pytest.mark.parametrize(
    ("size", "row"),
    [("vga", [0x05, 0x00, 0x00, 0x11, 0xF0]), ("qvga", [0x11, 0x04, 0x1A, 0x11, 0xF9])],
)
def test_processed_bayer_has_the_guides_registers_and_gives_a_mosaic(size, row):
    given = {"processed_bayer": True, "size": size, "mirror": True}
    sensor, settings = sensor_after(**given), Settings(**given)
    assert [sensor[address] for address in (0x12, 0x0C, 0x3E, 0x72, 0x73)] == row
    rgb = scaled(settings, noise())
    mosaic = np.choose(bayer_channels(rgb.shape[:2], (1, 0)), np.moveaxis(rgb, 2, 0))
    assert settings.bayer_phase == (1, 0)
    assert np.array_equal(render(sensor, noise()), mosaic)


def test_a_boards_default_size_is_scaled_for_processed_bayer_where_it_can_be():
    given = GivenSettings({"processed_bayer": True})
    assert given.settings(size="qvga").crop is None
    assert str(given.settings(size="qqvga").crop) == "240,180,160,120"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sync": "hsync", "size": "cif"}, "with the zoom or a size preset; use vga, qvga"),
        ({"sync": "hsync", "match_display": True}, "with dummy pixels"),
        ({"sync": "hsync", "overrides": "EXHCL=4"}, "with dummy pixels"),
        ({"sync": "hsync", "overrides": "0x4D=0x40"}, "end the overrides with 0x4D=0xC0"),
        ({"sync": "hsync", "processed_bayer": True, "size": "qvga"}, "with scaled Bayer"),
        ({"sync": "ccir656", "output_range": "01-fe"}, "use output_range=10-f0"),
        ({"sync": "ccir656", "overrides": "COM15=0xD0"}, "end the overrides with COM15=0x10"),
        ({"processed_bayer": True, "size": "qqvga"}, "documented only for"),
        ({"processed_bayer": True, "format": "grey"}, "use format=bayer"),
        ({"format": "bayer", "size": "qvga"}, "or processed_bayer"),
    ],
    ids=str,
)
def test_what_cannot_work_is_refused_with_a_cure(given, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        Settings(**given)


def test_the_sizes_that_are_offered_for_hsync_are_those_that_it_takes():
    with pytest.raises(SettingsError) as refusal:
        Settings(sync="hsync", size="40x30")
    offered = re.search(r"use (.*) or an unscaled crop", str(refusal.value))[1].split(", ")
    manual = re.search(
        r"no zoom: (.*), and a crop", (ROOT / "docs/reference/signalling.md").read_text()
    )[1]
    assert re.findall("`(.*?)`", manual) == offered
    assert [Settings(sync="hsync", size=size).size.name for size in offered] == offered


def test_a_gated_pclk_needs_href():
    with pytest.raises(SettingsError, match="needs PCLK between lines"):
        export_capture(Settings(sync="ccir656"), gated_pclk=True)
