"""`export sccb --table` with the forms that only the `ov7670` command reads."""

import pytest

from ov7670_host.cli.sensor_tables import read_sensor_table
from sccb_master import Delay, Write
from sccb_master.input_warnings import InputWarning
from sccb_master.verilog import export_setup
from tests.support.command_line import refusal, run

EXPORT = ("export", "sccb", "--clk-freq", "25MHz", "--table")
TWO_TABLES = """
const uint8_t dsp[][2] = {{0xFF, 0x00}, {0x2C, 0xFF}, {0x2E, 0xDF}};
const uint8_t sensor[][2] = {{0xFF, 0x01}, {0x12, 0x80}, {0x3C, 0x32}};
"""


@pytest.mark.parametrize(
    ("name", "text", "device_id", "steps", "width"),
    [
        (
            "ov7670.c",
            "uint8_t t[][2] = {{0x12, 0x80}, {0xFF, 0xF0}, {REG_COM7, 4}, {0xFF, 0xFF}};",
            0x21,
            [Write(0x12, 0x80), Delay(0.01), Write(0x12, 4)],
            8,
        ),
        (
            "ov2640.csv",
            "register,value\n0xFF,0x01\n0x12,0x80\n0xFF,0x00\n",
            0x30,
            [Write(0xFF, 1), Write(0x12, 0x80), Write(0xFF, 0)],
            8,
        ),
        (
            "ov5640.c",
            "void init() { write_reg(0x3008, 0x82); delay(5); write_reg(0x3103, 0x03); }",
            0x3C,
            [Write(0x3008, 0x82), Delay(0.005), Write(0x3103, 3)],
            16,
        ),
        (
            "bits.mem",
            "0001001000000100\n0011101000000100",
            0x21,
            [Write(0x12, 4), Write(0x3A, 4)],
            8,
        ),
    ],
)
def test_each_sensors_table_is_read_by_its_own_rules(tmp_path, name, text, device_id, steps, width):
    (tmp_path / name).write_text(text)
    assert read_sensor_table(tmp_path / name, device_id, None, picks=()) == (steps, width)


WAKE = [Write(0x3008, 0x82), Write(0x4202, 0x0F)]
WAKE_SLOWLY = [WAKE[0], Delay(0.02), WAKE[1], Delay(0.5)]
ARMS = "case (i) 0: q = 24'h300882; 1: q = {16'h4202, 8'h0F}; "


@pytest.mark.parametrize(
    ("name", "text", "steps"),
    [
        ("t.v", ARMS + "2: q = 24'hFFFFFF; endcase", WAKE),
        ("t.v", ARMS + "2: q = 32'hFFFF_FFFF; default: q = 32'h0; endcase", WAKE),
        ("t.v", ARMS.replace("24'h", "32'h3C") + "endcase", WAKE),
        (
            "t.csv",
            "0x3008,130\n0xFFFF,20\n0x4202,0x0F\n0xFFFF,500",
            WAKE_SLOWLY,
        ),
        ("t.v", ARMS + "default: q = 24'h300B00; endcase", WAKE),
        ("t.v", "parameter REG_NUM = 2;" + ARMS + "default: q = 24'h503D80; endcase", WAKE),
        ("t.c", "struct r t[] = {{0x3008, 0x82}, {0x4202, 0x0F}, {0xFFFF, 0xFF}};", WAKE),
        ("t.c", "struct r t[] = {{0x3008, 0x82}, {0x4202, 0x0F}, {0xFFFF, 0}};", WAKE),
        ("t.c", "u16 t[][2] = {{0x3008, 0x82}, {0x4202, 0x0F}, {0, 0}}; f() { load(t); }", WAKE),
        ("t.py", "t = [0x3008, 0x82, 0xFFFF, 20, 0x4202, 0x0F, 0xFFFF, 500, 0, 0]", WAKE_SLOWLY),
        ("t.c", "struct r t[] = {{0x3008, 0x82, 0, 20}, {0x4202, 0x0F, 0, 500}};", WAKE_SLOWLY),
        (
            "t.c",
            "struct r { u16 addr; u8 val; u32 wait_us; u8 mask; };"
            "struct r t[] = {{0x3008, 0x82, 20000}, {0x4202, 0x0F, 500000, 0xFF}};",
            WAKE_SLOWLY,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as decimal")
def test_an_ov5640s_markers_and_columns_are_not_sent(tmp_path, name, text, steps):
    (tmp_path / name).write_text(text)
    assert read_sensor_table(tmp_path / name, 0x3C, None, picks=()) == (steps, 16)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.py", "t = [(0x12, 0x06), (0x0D, 0x41), (0, 0)]"),
        ("t.c", "u8 t[][2] = {{0x12, 0x06}, {0x00, 0x00}}; void f() { load(t); wr(0x0D, 0x41); }"),
        ("t.mem", "1206 0D41 0000"),
    ],
)
def test_zeros_that_may_end_a_table_are_not_sent_in_silence(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.warns(InputWarning, match="take it out if it marks the end"):
        read_sensor_table(tmp_path / name, 0x21, None, picks=())


def test_headers_are_looked_for_in_other_folders(tmp_path):
    (tmp_path / "names.h").write_text("#define CONTROL 0x3008")
    (tmp_path / "src").mkdir()
    (path := tmp_path / "src/t.c").write_text('#include "names.h"\nu16 t[][2] = {{CONTROL, 0x82}};')
    table = read_sensor_table(path, 0x3C, None, picks=(), include_dirs=[tmp_path])
    assert table == (WAKE[:1], 16)


def test_tables_are_picked_and_joined(tmp_path, capsys):
    (path := tmp_path / "ov2640.c").write_text(TWO_TABLES)
    assert "choose with --pick NAME" in refusal(capsys, *EXPORT, path, "--id=0x30")
    pairs = [(0xFF, 1), (0x12, 0x80), (0x3C, 0x32), (0xFF, 0), (0x2C, 0xFF), (0x2E, 0xDF)]
    expected = export_setup([Write(*pair) for pair in pairs], clk_freq=25e6, device_id=0x30)
    options = ("--id=0x30", "--pick=sensor", "--pick=dsp")
    assert run(capsys, *EXPORT, path, *options) == (0, expected, "")


@pytest.mark.parametrize(
    ("name", "text", "device_id", "reason"),
    [
        ("t.c", "int t[][2] = {{0x12, 0x80},\n{0x11, WHAT}, {0x3A, 4}};", "0x21", "line 2"),
        ("t.c", "int t[][2] = {{0xFF, 1},\n{REG_COM7, 0x80}, {0x3A, 4}};", "0x30", "line 2"),
        ("t.c", "int t[][2] = {{0x3008, 1},\n{0x3009, WHAT}, {0x300A, 4}};", "0x3C", "line 2"),
        (
            "t.c",
            "void f(int x) { wr(0x12, 4); wr(0x3A, 4);\nif (x) wr(0x11, 1); }",
            "0x21",
            "line 2",
        ),
        ("t.c", "struct r t[] = {{0x3008, 2, 0, 0},\n{0x3820, 6, 6, 0}};", "0x3C", "has a mask"),
        ("t.c", "int t[][2] = {{0x3008, 2},\n{0xFFFE, 5}, {0x3820, 6}};", "0x3C", "like a marker"),
        ("t.v", ARMS + "\ndefault: q = 24'h503D80; endcase", "0x3C", "line 2"),
        ("t.mem", "1280\nFFFF\n3A04\n1100", "0x21", "line 3: this follows the end marker"),
    ],
)
def test_a_table_is_never_exported_in_part(tmp_path, capsys, name, text, device_id, reason):
    (tmp_path / name).write_text(text)
    assert reason in refusal(capsys, *EXPORT, tmp_path / name, "--id", device_id)


def test_the_command_looks_for_headers_where_it_is_told(tmp_path, capsys):
    (tmp_path / "inc").mkdir()
    (tmp_path / "inc/names.h").write_text("#define RGB 4\n")
    path = tmp_path / "t.c"
    path.write_text('#include "names.h"\nu8 t[][2] = {{0x12, RGB}, {0x40, 0xD0}};')
    status, verilog, _ = run(capsys, *EXPORT, path, "-I", tmp_path / "inc")
    assert (status, verilog) == (
        0,
        export_setup([Write(0x12, 4), Write(0x40, 0xD0)], clk_freq=25e6),
    )
