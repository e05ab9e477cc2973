"""`ov7670 regs` and `ov7670 explain`, and the options that every command with settings shares."""

import json
import shlex
import subprocess
import sys

import pytest

from ov7670.settings.settings import DESCRIPTIONS, Settings
from ov7670.settings.setup import register_table
from ov7670_host.cli.settings_options import GivenSettings
from sccb_master import Write
from tests.support.command_line import refusal, run
from tests.support.register_tables import SAMPLES


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_json(capsys, *arguments):
    status, output, _ = run(capsys, *arguments)
    assert status == 0
    return json.loads(output)


def default_words():
    steps = register_table(Settings(), 24e6)
    return [f"{s.addr:02x}{s.data:02x}" if isinstance(s, Write) else "fff0" for s in steps]


def test_regs_names_each_write_and_gives_the_rate_reached(capsys):
    status, output, error = run(capsys, "regs", "--size", "QQVGA", "--xclk", "25e6", "--mirror")
    assert (status, error) == (0, "")
    assert output.startswith("# OV7670: 160x120 rgb565, 30.03 fps, PCLK 6.25 MHz from XCLK 25 MHz")
    assert "0x1E  0x27  MVFP                Mirror and flip: left and right swapped; " in output


def test_the_c_table_compiles_to_our_writes(capsys, tmp_path):
    assert run(capsys, "regs", "-o", "table.h") == (0, "", "")
    (tmp_path / "main.c").write_text(
        '#include "table.h"\n#include <stdio.h>\nint main(void) {'
        "for (unsigned i = 0; i < sizeof ov7670_registers / 2; i++)"
        'printf("%02x%02x ", ov7670_registers[i][0], ov7670_registers[i][1]); }'
    )
    subprocess.run(["cc", "-Wall", "-Werror", "main.c", "-o", "main"], check=True)
    assert subprocess.check_output(["./main"], text=True).split() == [*default_words(), "ffff"]


@pytest.mark.system_tools
def test_the_memory_file_loads_with_readmemh(capsys, tmp_path):
    assert run(capsys, "regs", "-o", "table.mem") == (0, "", "")
    words = [*default_words(), "ffff"]
    (tmp_path / "top.v").write_text(
        f"module top; reg [15:0] rom [0:{len(words) - 1}]; integer i; initial begin"
        f' $readmemh("table.mem", rom); for (i = 0; i < {len(words)}; i = i + 1)'
        ' $display("%h", rom[i]); end endmodule'
    )
    subprocess.run(["iverilog", "top.v", "-o", "top"], check=True)
    assert subprocess.check_output(["vvp", "top"], text=True).split() == words


@pytest.mark.parametrize("style", ["table", "c", "mem", "json"])
@pytest.mark.parametrize("name", ["table", "table.csv"])
def test_explain_reads_what_regs_wrote_under_any_name(capsys, style, name):
    run(capsys, "regs", "--size", "cif", "--flip", "--as", style, "-o", name)
    said = as_json(capsys, "explain", name, "--json")
    assert said["settings"] == {"size": "cif", "format": "rgb565", "flip": True}
    assert said["warnings"] == said["notes"] == []


def test_options_win_over_the_file_and_overrides_add_up(capsys, tmp_path):
    (tmp_path / "c.toml").write_text('flip = true\nmirror = true\noverrides = ["COM9=1"]')
    (tmp_path / "t.mem").write_text("1402")
    options = "--override COM9=3 --regs t.mem --no-flip --config c.toml --as json"
    assert as_json(capsys, "regs", *options.split())["settings"] == {
        "size": "qvga",
        "format": "rgb565",
        "mirror": True,
        "overrides": ["COM9=0x01", "COM9=0x02", "COM9=0x03"],
    }


@pytest.mark.parametrize("command", ["regs", "sim", "build", "export camera", "export capture"])
def test_every_setting_is_an_option(capsys, command):
    _, output, _ = run(capsys, *command.split(), "--help")
    for name in ("config", "regs", *DESCRIPTIONS):
        assert f"--{name.replace('_', '-').replace('overrides', 'override')} " in output


def test_a_default_size_gives_way_to_a_crop_and_is_cut_out_for_bayer():
    def chosen(**values):
        return GivenSettings(values).settings(size="qqvga")

    assert chosen() == Settings(size="qqvga")
    assert chosen(crop="0,0,64,48") == Settings(crop="0,0,64,48")
    assert chosen(format=Settings(format="bayer").format).window == Settings(crop="qqvga").window


def test_a_published_table_can_follow_ours(capsys):
    said = as_json(capsys, "regs", "--regs", SAMPLES / "driver.c", "--as", "json")
    assert (said["steps"][-1]["register"], round(said["fps"])) == ("CLKRC", 15)


def test_regs_prints_the_warnings_of_a_table_as_it_will_be_sent(capsys, tmp_path):
    (tmp_path / "t.mem").write_text("1448\n1143\n")
    status, _, errors = run(capsys, "regs", "--regs", "t.mem")
    (warning,) = errors.splitlines()  # None for 0xB0 or the window, which our table has written.
    assert status == 0 and warning.startswith("t.mem, line 2: warning: CLKRC: CLKRC[6]")


@pytest.mark.parametrize(("stop", "accepted"), [("1A7B", True), ("1A7C", False), ("1A79", False)])
def test_a_frame_may_be_two_rows_taller_than_the_design(capsys, tmp_path, stop, accepted):
    (tmp_path / "t.mem").write_text(f"1902 030A {stop}")
    status, _, errors = run(capsys, "regs", "--regs", "t.mem")
    assert (status == 0, "change size from 320x240" not in errors) == (accepted, accepted)


def test_explain_states_no_mode_that_an_unread_call_could_change(capsys, tmp_path):
    (tmp_path / "t.c").write_text("void f() { wr(0x12, 0x04);\nset_size(2); }")
    status, output, errors = run(capsys, "explain", "t.c")
    assert status == 1 and "line 2: set_size(2) could not be followed" in errors
    assert "not known" in output and "640" not in output and "fps" not in output
    assert "set_size(2)" in refusal(capsys, "regs", "--regs", "t.c")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("regs --size vga --regs {rom}", "change size from 640x480 to 320x240"),
        ("regs --format yuv422 --regs {rom}", "change format from yuv422 to rgb565"),
        ("export camera --clk-freq 48MHz --size vga --regs {rom}", "change size from 640x480"),
        ("regs --regs unknown.c", "unknown.c, line 2: FOO is not defined"),
        ("regs --regs two.c", "choose with --regs-table NAME"),
        ("regs --regs-table a", "in the file that --regs names"),
        ("regs --regs missing.c", "cannot read missing.c"),
        ("regs --config missing.toml", "cannot read missing.toml"),
        ("regs --config .", "cannot read ."),
        ("regs --xclk 5MHz", "XCLK must be 10 to 48 MHz"),
        ("regs --xclk fast", "like 25e6, 25MHz"),
        ("regs --fps 60 -o kept.h", "the nearest is 30"),
        ("regs -o missing/table.h", "cannot write missing/table.h"),
        ("explain missing.c", "cannot read missing.c"),
        ("explain two.c", "2 tables: a at line 1, b at line 2"),
        ("explain unknown.c --json", "unknown.c, line 2: FOO is not defined"),
    ],
)
def test_a_mistake_gets_one_line(capsys, tmp_path, arguments, message):
    (tmp_path / "unknown.c").write_text("wr(0x12, 0x04);\nwr(0x14, FOO);")
    (tmp_path / "two.c").write_text("u8 a[][2] = {{0x14, 1}};\nu8 b[][2] = {{0x14, 2}};")
    (tmp_path / "kept.h").write_text("mine")
    words = [word.format(rom=SAMPLES / "config_rom.v") for word in arguments.split()]
    assert message in refusal(capsys, *words)
    assert (tmp_path / "kept.h").read_text() == "mine"


def test_explain_in_words(capsys, tmp_path):
    (tmp_path / "t.mem").write_text("1280\n3A04\n1210\n40D0\n1520\n")
    status, output, _ = run(capsys, "explain", "t.mem", "--xclk", "12mhz")
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert status == 0
    assert "5 0x15 0x20 COM10 Sync and clock pins: PCLK stops in blanking" in lines
    assert {"Size 320x240", "Format yuv422, bytes YUYV", "Frame rate 15.01 fps"} <= set(lines)
    assert {"PCLK 6 MHz from XCLK 12 MHz", "Bytes 640 a line, 153600 a frame"} <= set(lines)
    assert any(line.startswith("Warning line 5: COM10: PCLK is gated") for line in lines)

    nearest = next(line for line in lines if line.startswith("Nearest ov7670 "))
    _, ours, _ = run(capsys, *shlex.split(nearest)[2:])
    assert ours.startswith("# OV7670: 320x240 yuv422, 15.01 fps, PCLK 6 MHz from XCLK 12 MHz")


def test_text_from_a_file_cannot_drive_the_terminal(capsys, tmp_path):
    (tmp_path / "t.csv").write_text("0x12,0x04\n\x1b[2J[bold],0x01\n")
    _, output, error = run(capsys, "explain", "t.csv")
    assert "?[2j[bold]" in output and "\x1b" not in output + error


def test_explain_looks_for_headers_where_it_is_told(capsys, tmp_path):
    for folder in ("include", "source"):
        (tmp_path / folder).mkdir()
    (tmp_path / "include/modes.h").write_text("#define SMALL 0x10")
    (tmp_path / "source/t.c").write_text('#include "modes.h"\nu8 t[][2] = {{0x12, SMALL}};')
    status, _, error = run(capsys, "explain", "source/t.c")
    assert status == 1 and "-I DIR" in error and "a log of the bus" in error
    assert as_json(capsys, "explain", "source/t.c", "-I", "include", "--json")["width"] == 320
    assert "nowhere" in refusal(capsys, "explain", "source/t.c", "-I", "nowhere")


def test_tables_and_recordings_of_the_bus_are_read_without_cocotb():
    code = "import sys; sys.modules['cocotb'] = None; import ov7670_host.cli.explain"
    subprocess.run([sys.executable, "-c", code], check=True)
