"""The SCCB master as a Verilog file: its two commands, its text, and what tools make of it."""

import re
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from amaranth import Module, Signal

from ov7670_host.cli import main as ov7670
from sccb_master.__main__ import main
from sccb_master.verilog import export_sccb, to_verilog
from tests.sccb_master.user import PACKAGE, run

INPUTS = {"clk": 1, "rst": 1, "cmd_valid": 1, "cmd_read": 1, "rsp_ready": 1, "sio_d_i": 1}
INPUTS |= {"cmd_id": 7, "cmd_addr": 8, "cmd_data": 8}
OUTPUTS = {"cmd_ready": 1, "rsp_valid": 1, "rsp_data": 8, "rsp_nack": 1, "rsp_stuck": 1}
OUTPUTS |= {"sio_c": 1, "sio_d_oe": 1}


@pytest.fixture(scope="module")
def plain():
    return export_sccb(clk_freq=25e6, bus_freq=400e3)


@pytest.fixture(scope="module")
def wide():
    return export_sccb(clk_freq=12e6, addr_width=16, open_drain=True, name="ov5640_bus")


def ports(text, module, direction):
    [body] = re.findall(rf"^module {module}\(.*?^endmodule", text, re.MULTILINE | re.DOTALL)
    found = re.findall(rf"^ *{direction} (?:\[(\d+):0\] )?(\S+);", body, re.MULTILINE)
    return {name: int(top or 0) + 1 for top, name in found}


def test_the_ports_are_those_of_the_readme(plain, wide):
    assert ports(plain, "sccb_master", "input") == INPUTS
    assert ports(plain, "sccb_master", "output") == OUTPUTS
    assert ports(wide, "ov5640_bus", "input") == INPUTS | {"cmd_addr": 16}
    assert ports(wide, "ov5640_bus", "output") == OUTPUTS | {"sio_c_oe": 1}
    readme = (PACKAGE / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.*?) \| (in|out) \|", readme, re.MULTILINE)
    listed = {(name, way) for cell, way in rows for name in re.findall(r"`(\w+)[`[]", cell)}
    outputs = {(name, "out") for name in [*OUTPUTS, "sio_c_oe"]}
    assert listed == {(name, "in") for name in INPUTS} | outputs


def test_the_header_states_the_parameters(plain, wide):
    assert plain.splitlines()[2:6] == [
        "// clk_freq    25 MHz",
        "// bus_freq    400 kHz (runs at 396.825 kHz: SIO_C is low for 40 cycles and high for 23)",
        "// addr_width  8",
        "// open_drain  no",
    ]
    assert wide.splitlines()[4:6] == ["// addr_width  16", "// open_drain  yes"]


def test_no_path_is_written(plain):
    assert not re.search(r"\w[/\\]\w|\.py\b|\bsrc\b", plain)


def test_a_header_stays_a_comment():
    m = Module()
    m.d.comb += (out := Signal(name="out")).eq(1)
    header = "a\rmodule b;\nverilator lint_off X\nC:\\\ncaf\u00e9\x00"
    assert to_verilog(m, name="top", ports=[out], header=header).split("\n")[:5] == [
        "// a",
        "// module b;",
        '// "verilator lint_off X"',
        '// "C:\\"',
        "// caf\\xe9\\x00",
    ]


def test_both_commands_write_the_same(tmp_path, plain, wide):
    # In the repository's root, the folder sccb_master/ must not hide the package of that name.
    options = ["--clk-freq", "25MHz", "--bus-freq", "400e3"]
    assert run(PACKAGE.parent, sys.executable, "-m", "sccb_master", *options).stdout == plain
    assert run(tmp_path, "ov7670", "export", "sccb", *options).stdout == plain

    options = ["--clk-freq", "12e6", "--addr-width", "16", "--open-drain", "--name", "ov5640_bus"]
    main([*options, "-o", str(tmp_path / "a.v")])
    run(tmp_path, "ov7670", "export", "sccb", *options, "-o", "b.v")
    assert (tmp_path / "a.v").read_text() == (tmp_path / "b.v").read_text() == wide


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("", "required: --clk-freq"),
        ("--clk-freq fast", "like 25e6, 25MHz or 400kHz, not 'fast'"),
        ("--clk-freq 25", "so 1 MHz for a 100 kHz bus, not 25 Hz"),
        ("--clk-freq 25MHz --bus-freq 1MHz", "at most 400 kHz, not 1 MHz"),
        ("--clk-freq 1e300 --bus-freq 1e-300", "at most 4294967296 times bus_freq"),
        ("--clk-freq 25MHz --addr-width 12", "invalid choice"),
        ("--clk-freq 25MHz --name a;b", "letters, digits and _, with no digit first, not 'a;b'"),
        ("--clk-freq 25MHz --name clk", "has a port called clk, so it needs another name"),
        ("--clk-freq 25MHz --wishbone --name wb_cyc", "has a port called wb_cyc"),
        ("--clk-freq 25MHz -o missing/core.v", "cannot write missing/core.v: No such file"),
    ],
)
def test_a_mistake_gets_one_line_and_spares_the_file(
    tmp_path, monkeypatch, capsys, options, reason
):
    monkeypatch.chdir(tmp_path)
    Path("core.v").write_text("mine")
    with pytest.raises(SystemExit) as exit_info:
        main(["-o", "core.v", *options.split()])
    [line] = capsys.readouterr().err.splitlines()
    assert exit_info.value.code == 2 and line.startswith("error: ") and reason in line
    assert Path("core.v").read_text() == "mine"


@pytest.mark.parametrize(
    ("command", "options", "line"),
    [
        (main, "--clk-freq 50", "error: .* not 50 Hz; .* did you mean 50MHz"),
        (main, "--clk-freq 50MHz --bus-freq 400", "warning: .* did you mean 400kHz"),
        (ov7670, "export sccb --clk-freq 50", "error: .* did you mean 50MHz"),
        (ov7670, "export sccb --clk-freq 50MHz --bus-freq 400", "warning: .* did you mean 400kHz"),
        (ov7670, "export camera --clk-freq 50", "error: .* did you mean 50MHz"),
        (ov7670, "regs --xclk 24", "error: .* did you mean 24MHz"),
    ],
)
def test_a_missing_unit_is_told_once_in_one_line(capsys, command, options, line):
    with suppress(SystemExit):
        command(options.split())
    out, err = capsys.readouterr()
    assert re.fullmatch(rf"{line}\?\n", err) and err.count("did you mean") == 1
    assert ("endmodule" in out) == line.startswith("warning")


def test_a_refusal_is_not_followed_by_amaranths_warnings(tmp_path):
    result = run(tmp_path, sys.executable, "-m", "sccb_master", "--clk-freq", "25", status=2)
    assert len(result.stderr.splitlines()) == 1


def test_verilators_lint_finds_nothing(tmp_path, plain, wide):
    lint = ["verilator-cli", "--lint-only", "-Wall", "--default-language", "1364-2005"]
    (tmp_path / "cores.v").write_text(plain + wide)  # Two exports can share a design.
    for top in ("sccb_master", "ov5640_bus"):
        assert run(tmp_path, *lint, "--top-module", top, "cores.v").stderr == ""


@pytest.mark.system_tools
@pytest.mark.parametrize("language", ["-g2005", "-g2012"])
def test_no_output_is_ever_x_under_icarus(tmp_path, plain, language):
    (tmp_path / "core.v").write_text(plain)
    bench = Path(__file__).with_name("sccb_no_x.v")
    assert run(tmp_path, "iverilog", language, "-Wall", "-o", "sim", bench, "core.v").stderr == ""
    results = re.findall("result: (.*)", run(tmp_path, "vvp", "-n", "sim").stdout)
    assert results == ["data ff nack 1 stuck 0"] * 2
