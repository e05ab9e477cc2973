"""Our tables against published ones, register for register, and the manual's claims against both.

The values are from OmniVision's Implementation Guide and application note, Linux's ov7670.c, and
the drivers that docs/reference/settings.md names.
"""

import re

import pytest

from ov7670.sensor.modes import Format
from ov7670.settings.settings import Settings
from ov7670.settings.setup import register_table
from sccb_master import Write
from tests import ROOT
from tests.support.register_tables import model_for

LINUX = """
    00=00 10=00 0D=40 14=38 A5=05 AB=07 24=95 25=33 26=E3 9F=78 A0=68 A1=03 A6=D8 A7=D8 A8=F0 A9=90
    AA=94
    0E=61 0F=4B 16=02 1E=07 21=02 22=91 29=07 33=0B 34=11 35=0B 37=1D 38=71 39=2A 3C=78 4D=40 4E=20
    69=00 74=10 8D=4F 8E=00 8F=00 90=00 91=00
    B0=84 B1=0C B2=0E B3=82 B8=0A
    43=0A 44=F0 45=34 46=58 47=28 48=3A 59=88 5A=88 5B=44 5C=67 5D=49 5E=0E 6C=0A 6D=55 6E=11 6F=9F
    6A=40 01=40 02=60
    41=38 3F=00 75=05 76=E1 4C=00 77=01 4B=09 C9=60 56=40
    3B=12 A4=88 96=00 97=30 98=20 99=30 9A=84 9B=29 9C=03 78=04
    9D=4C 9E=3F
    79=01 C8=F0 79=0F C8=00 79=10 C8=7E 79=0A C8=80 79=0B C8=01 79=0C C8=0F 79=0D C8=20 79=09 C8=80
    79=02 C8=C0 79=03 C8=40 79=05 C8=30 79=26
    13=E7"""
GAMMA = """7A=20 7B=10 7C=1E 7D=35 7E=5A 7F=69 80=76 81=80 82=88 83=8F 84=96 85=A3 86=AF 87=C4
    88=D7 89=E8"""
MATRIX = "4F=80 50=80 51=00 52=22 53=5E 54=80 58=9E"


def pairs(text):
    return [tuple(int(number, 16) for number in entry.split("=")) for entry in text.split()]


def columns(addresses):
    return lambda values: " ".join(map("{}={}".format, addresses.split(), values.split()))


scaler = columns("0C 3E 72 73 70 71 A2")
window = columns("17 18 32 19 1A 03")
output = columns("12 40 8C 3A 3D 15")


def size(name, scaling, place=""):
    return {"size": name}, f"12=04 {scaler(scaling)} {window(place)}"


#: For each row of the manual that says "Known": settings, and the published values for them.
KNOWN = {
    "`vga`": [size("vga", "00 00 11 F0 3A 35 02", "13 01 B6 02 7A 0A")],
    "`qvga`, `qqvga`": [
        size("qvga", "04 19 11 F1 3A 35 02", "16 04 24 02 7A 0A"),
        size("qqvga", "04 1A 22 F2 3A 35 02", "16 04 A4 02 7A 0A"),
    ],
    "`80x60`": [size("80x60", "04 1B 33 F3 3A 35 02", "1A 08 12 03 7B 00")],
    "`40x30`": [size("40x30", "0C 1C 33 F4 40 40 02", "1F 0D E4 03 7B 0F")],
    '`sensor = "ov7675"`': [
        ({"sensor": "ov7675", "size": "vga"}, f"0C=00 3E=00 {window('13 01 B6 03 7B 0A')}"),
        ({"sensor": "ov7675"}, "0C=04 3E=11 72=22 73=F2 17=15 18=03 32=C0 19=03 1A=7B"),
    ],
    "`rgb565`": [({"format": "rgb565"}, output("04 D0 00 04 C0 00"))],
    "`rgb444` as `xrgb`": [({"format": "rgb444"}, output("04 D0 02 04 C0 00"))],
    "`yuv422` as `yuyv`": [({"format": "yuv422"}, output("00 C0 00 04 C0 00"))],
    "30 and 15 fps from 24 MHz": [
        ({"fps": 30}, "11=80 6B=0A 2A=00 2B=00 92=00 93=00"),
        ({"fps": 15}, "11=00 6B=0A 2A=00 2B=00 92=00 93=00"),
    ],
    "Automatic exposure, gain and white balance; black level; edges and noise": [
        ({"fps": 15, "format": format}, LINUX) for format in Format
    ],
    "`gamma` as `standard`": [({}, GAMMA)],
    "The colour matrix": [({"format": format}, MATRIX) for format in Format],
    "`mirror`, `flip`": [({"mirror": True}, "1E=27"), ({"flip": True}, "1E=17")],
    "`test_pattern` as `bars`": [({"test_pattern": "bars"}, "70=3A 71=B5")],
}
DERIVED = [
    size("cif", "08 11 11 F1 3A 35 02"),
    size("qcif", "0C 11 11 F1 3A 35 52"),
    size("88x72", "0C 12 22 F2 3A 35 2A"),
    ({"format": "rgb555"}, output("04 F0 00 04 C0 00")),
    ({"format": "rgb444", "rgb444_layout": "rgbx"}, output("04 D0 03 04 C0 00")),
    ({"format": "grb422"}, output("04 C0 00 04 C0 00")),
    ({"format": "bayer"}, output("01 C0 00 04 C0 00")),
    ({"format": "grey"}, output("00 C0 00 14 C0 00")),
    ({"format": "yuv422", "yuv_order": "yvyu"}, output("00 C0 00 04 C1 00")),
    ({"format": "yuv422", "yuv_order": "uyvy"}, output("00 C0 00 0C C0 00")),
    ({"format": "yuv422", "yuv_order": "vyuy"}, output("00 C0 00 0C C1 00")),
]


def test_every_row_that_the_manual_calls_known_is_checked_here():
    manual = (ROOT / "docs" / "reference" / "settings.md").read_text()
    assert re.findall(r"^\| (.*) \| Known \|", manual, re.M) == list(KNOWN)


@pytest.mark.parametrize(
    ("settings", "published"),
    [*(case for cases in KNOWN.values() for case in cases), *DERIVED],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "",
)
def test_the_sensor_is_left_with_the_published_values(settings, published):
    registers, expected = model_for(**settings), dict(pairs(published))
    assert {address: registers[address] for address in expected} == expected


def test_the_whole_reference_set_is_written_in_its_groups_while_the_loops_rest():
    steps = register_table(Settings(fps=15), 24e6)
    writes = [(step.addr, step.data) for step in steps if isinstance(step, Write)]
    addresses = dict(pairs(LINUX))
    assert [write for write in writes if write[0] in addresses] == [(0x13, 0xE0), *pairs(LINUX)]


def test_at_30_fps_only_the_banding_differs_from_the_reference_set():
    registers = model_for()
    differing = {a for a, value in dict(pairs(LINUX)).items() if registers[a] != value}
    assert differing == {0xA5, 0xAB, 0x9D, 0x9E}
    assert (len(registers.hidden), registers.hidden[0x10]) == (11, 0x7E)
