"""What `check` makes of people's files and port names, before anything is simulated."""

import json

import pytest

from ov7670_host.design_pins import find_pins
from ov7670_sim.check.findings import CheckError
from ov7670_sim.check.sources import Port, read_sources
from tests.host.check.test_mistakes import VIEWER
from tests.support.command_line import refusal, run

WIZARD = """
module top (input osc, output sioc, inout siod, output xclk);
    wire clk, locked;
    clk_wiz_0 #(.FREQ(25)) pll (.clk_in1(osc), .clk_out1(clk), .locked(locked));
    BUFG buffer (.I(clk), .O(xclk));
    reg [4:0] mistakes [0:0];
    initial $readmemh("C:/Users/me/mistake.mem", mistakes);
    viewer core (.clk(clk), .rst(!locked), .mistake(mistakes[0]), .cam_scl(sioc), .cam_sda(siod));
endmodule
"""


def ports_of(inputs, outputs):
    found = [
        (name, way)
        for way, names in (("input", inputs), ("output", outputs))
        for name in names.split()
    ]
    widths = {name: int(name.partition(":")[2] or 1) for name, _ in found}
    return {n.partition(":")[0]: Port(n.partition(":")[0], way, widths[n]) for n, way in found}


@pytest.mark.parametrize(
    ("inputs", "outputs"),
    [
        ("pclk vsync href data:8 sw:8", "scl sda xclk r_port:4 g_port:4 b_port:4 h_sync v_sync"),
        (
            "OV7670_PCLK OV7670_VSYNC OV7670_HREF OV7670_D:8 SW:8",
            "OV7670_SIOC OV7670_SIOD OV7670_XCLK vgaRed:4 vgaGreen:4 vgaBlue:4 Hsync Vsync led_r",
        ),
        (
            "i_pclk i_pix_vsync i_pix_href i_pix_byte:8",
            "o_sioc o_siod o_xclk VGA_R:8 VGA_G:8 VGA_B:8 VGA_HS VGA_VS sdram_rst cam_vsync_led",
        ),
    ],
)
def test_usual_names_are_understood(inputs, outputs):
    pins = find_pins(ports_of(inputs, outputs), {}, ())
    names = [
        name.partition(":")[0]
        for name in (*outputs.split()[:2], *inputs.split()[:4], *outputs.split()[2:8])
    ]
    assert [pin.port for pin in pins.values()] == names


@pytest.mark.parametrize(
    ("inputs", "outputs", "given", "words"),
    [
        ("", "scl_a scl_b sda", {}, "sio_c could be scl_a or scl_b"),
        ("clk", "a b", {}, "usual name of sio_c; give --pin sio_c=PORT.*could be: a, b"),
        ("pclk vs hs d:8", "scl sda ck", {}, "xclk=PORT.*or none"),
        ("pclk vs hs d:8", "scl sda xclk hsync vsync rgb:12", {}, "vga_r=PORT, or PORT.HIGH:LOW"),
        ("clk", "scl sda", {"sio_c": "clk"}, "clk cannot be sio_c"),
        ("", "scl sda", {"sio_c": "sck"}, "no port 'sck'; did you mean scl"),
        ("", "scl sda", {"sioc": "scl"}, "did you mean sio_c"),
    ],
)
def test_where_it_is_unsure_it_asks(inputs, outputs, given, words):
    with pytest.raises(CheckError, match=words):
        find_pins(ports_of(inputs, outputs), given, ())


def test_files_are_read_as_vendors_tools_read_them(tmp_path):
    texts = {
        "top.sv": '`include "sizes.vh"\nmodule top (input p::byte_t d,'
        " output logic [1:0][`N:0] q);\nold u ();\nendmodule",
        "strict.v": "`default_nettype none // \xb5s, in Latin-1\r\nmodule strict; endmodule",
        "old.v": "module old; reg bit, logic; assign implicit = bit + 2'h42; endmodule",
        "p.sv": "package p; typedef logic [7:0] byte_t; endpackage",
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.encode("latin-1"))
    (tmp_path / "sizes.vh").write_text("`define N 2")
    before = sorted(tmp_path.iterdir())
    sources = read_sources([tmp_path / name for name in texts], "top")
    assert list(sources.ports.values()) == [("d", "input", 8), ("q", "output", 6)]
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("name", "text", "options", "words"),
    [
        ("a.v", "module top;\n\n  wire = 1;\nendmodule", "", "a.v, line 3: syntax error"),
        (
            "a.v",
            "module top;\n  b u (.x(1));\nendmodule module b; endmodule",
            "",
            "a.v, line 2: Pin not",
        ),
        ("a b.vhd", "", "", "ghdl synth --std=08 -fsynopsys --out=verilog 'a b.vhd' -e top"),
        ("a.v", "module tap; endmodule", "", "no module is called 'top'; did you mean tap?"),
        ("a.v", "\0", "", "not a text file"),
        ("a.v", WIZARD, "", "a.v, line 4: the module clk_wiz_0 has no source"),
        ("a.v", WIZARD, "--clock pll.clk_out2=25MHz", "did you mean pll.clk_out1?"),
        ("a.v", WIZARD, "--clock pll.clk_out1=25", "from 1kHz to 1GHz"),
        ("a.v", WIZARD, "--clock pll.clk_out1=25MHz --set osc=2", "2 does not fit osc"),
        ("a.v", WIZARD, "--clock osc=25MHz --reset osc", "osc has two jobs"),
        ("a.v", WIZARD, "--time soon", "like 2s or 500ms"),
        ("a.png", WIZARD, "-o a.png", "would overwrite a.png"),
    ],
)
def test_a_mistake_gets_one_line(capsys, tmp_path, monkeypatch, name, text, options, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(text)
    files = [name, *[VIEWER] * (text == WIZARD)]
    assert words in refusal(capsys, "check", *files, "--top", "top", *options.split())
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, text)]


@pytest.mark.slow
def test_a_wizard_is_stood_in_for_and_a_design_without_video_gets_its_writes_told(capsys, tmp_path):
    (tmp_path / "top.v").write_text(WIZARD)
    (tmp_path / "mistake.mem").write_text("04")  # which sets YUV
    words = ["check", tmp_path / "top.v", VIEWER, "--top", "top", "--clock", "pll.clk_out1=25MHz"]
    status, text, _ = run(capsys, *words, "--set", "pll.locked=1", "--json")
    answer = json.loads(text)
    assert (status, answer["format"], answer["screen"]) == (0, "yuv422", None)

    status, text, _ = run(capsys, *words, "--time", "10ms")
    assert status == 3
    assert "pll.locked stays 0" in text and "never starts" in text


def test_a_set_up_that_does_not_wait_for_the_reset_still_counts(capsys, tmp_path):
    (tmp_path / "top.v").write_text(
        "module top (input clk, input rst, output sioc, inout siod, output xclk);"
        " viewer core (.clk, .rst(1'b0), .mistake(5'd0), .cam_scl(sioc), .cam_sda(siod),"
        " .cam_xclk(xclk)); endmodule"
    )
    options = "--top", "top", "--clock", "clk=12MHz", "--reset", "rst", "--json"
    status, text, _ = run(capsys, "check", tmp_path / "top.v", VIEWER, *options)
    assert (status, len(json.loads(text)["writes"])) == (0, 14), text
