"""The exported viewfinder's store, and what synthesis makes of it. examples/basys3 simulates it."""

import re

import cocotb
import numpy as np
import pytest

from benchmarks.vendors import block_rams, vivado_block_rams
from ov7670 import OV7670Error, Settings
from ov7670.export import export_viewfinder
from ov7670_sim import bench_arguments, bench_result, simulate
from ov7670_sim.models.monitor import DVI_HDL, DVIMonitor, HDMIMonitor
from tests.gateware.export.test_cores import CAMERA, VIEWFINDER, exported, ports
from tests.support.command_line import run

VGA = "viewfinder --clk-freq 25MHz --size vga --format yuv422"


def test_its_ports_are_the_cameras_with_vga_for_the_stream():
    for way, more in (("input", set()), ("output", {"r", "g", "b", "hsync", "vsync", "de"})):
        camera = {
            port for port in ports(exported(CAMERA), "ov7670_camera", way) if "axis" not in port
        }
        viewfinder = set(ports(exported(VIEWFINDER), "ov7670_viewfinder", way))
        assert viewfinder == camera | {f"vga_{pin}" for pin in more}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "store", "words", "tearing"),
    [
        ("--size vga --format yuv422", "compressed to 3.25 bits", 62520, "prevented by the lock"),
        ("--size qvga --no-lock", "12 bits", 76800, "possible, in motion"),
        ("--size qcif", "16 bits", 2 * 176 * 144, "prevented by two frames"),
        ("--size qvga --memory 150", "16 bits", 76800, "prevented by the lock"),
    ],
)
def test_the_store_suits_the_size_and_the_file_stays_small(options, store, words, tearing):
    text = exported(f"viewfinder --clk-freq 25MHz {options}")
    assert re.search(rf"// store +{store} a pixel, in {words} words.*\n// tearing +{tearing}", text)
    depths = [
        sum(int(last) + 1 for last in re.findall(r" piece\d \[(\d+):0\];", module))
        for module in text.split("endmodule")
    ]
    assert words <= max(depths) < words + 2048
    assert vivado_block_rams(text) <= 50  # a Basys 3's
    assert ("display.lock " in text) == tearing.endswith("lock")
    assert len(text) < 500_000


@pytest.mark.parametrize(
    ("memories", "count"),
    [([(16, 76800)], 64), ([(12, 76800)], 48), ([(16, 65536), (16, 16384)], 40)],
)
def test_vivados_rule_gives_the_known_counts(memories, count):
    text = "".join(f"  reg [{bits - 1}:0] ram [{words - 1}:0];\n" for bits, words in memories)
    assert vivado_block_rams(text) == count


def test_an_output_that_is_no_monitor_is_still_the_file_to_write(capsys, tmp_path):
    file = tmp_path / "core.v"
    assert run(capsys, "export", *VIEWFINDER.split(), "--output", file) == (0, "", "")
    assert file.read_text() == exported(VIEWFINDER)


# A serialiser as a user would write it, with the module's sensor pins at rest.
SERIALISER = """
module bench;
    reg bit_clk = 0;
    always #4 bit_clk = !bit_clk;
    reg [3:0] place = 0;
    reg [39:0] shifter = 0;
    wire clk = place >= 5;
    wire [9:0] d0, d1, d2;
    ov7670_viewfinder core (
        .clk(clk), .rst(1'b0), .pclk(1'b0), .vsync(1'b0), .href(1'b0), .d(8'b0), .sio_d_i(1'b1),
        .tmds_d0(d0), .tmds_d1(d1), .tmds_d2(d2)
    );
    always @(posedge bit_clk or negedge bit_clk) begin
        place <= place == 9 ? 4'd0 : place + 4'd1;
        shifter <= place == 0 ? {10'b0000011111, d2, d1, d0} : shifter >> 1;
    end
    dvi_monitor monitor (
        .bit_clk(bit_clk), .tmds_clk(shifter[30]), .tmds_d({shifter[20], shifter[10], shifter[0]})
    );
endmodule
"""


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def one_screen(dut):
    monitor = {"dvi": DVIMonitor, "hdmi": HDMIMonitor}[bench_arguments()](dut.monitor)
    bench_result((await monitor.next_frame()).pixels)


@pytest.mark.slow
@pytest.mark.parametrize("output", ["dvi", "hdmi"])
def test_a_monitor_of_that_kind_shows_its_symbols(output):
    core = exported(f"viewfinder --clk-freq 25MHz --size 40x30 --output {output}")
    sources = [core, SERIALISER, DVI_HDL]
    [screen] = simulate(toplevel="bench", sources=sources, test_module=__name__, arguments=output)
    border, (red, green, blue), letters = np.unique(screen.reshape(-1, 3), axis=0).tolist()
    assert (border, red, green, blue > 0, letters) == ([0] * 3, 0, 0, True, [255] * 3)


def test_synthesis_sees_no_statement_and_no_loop_for_an_empty_frame():
    text = exported(VIEWFINDER)
    assert "memory [1199:0]" in text and "memory[1198]" not in text
    assert "for (" in text
    assert "for (" not in re.sub(r"(?s)synthesis translate_off.*?synthesis translate_on", "", text)


@pytest.mark.parametrize("wrong", [{"depth": "4"}, {"memory_kib": 1.5}, {"clk_freq": None}])
def test_a_wrong_argument_is_our_error(wrong):
    with pytest.raises(OV7670Error, match="must be"):
        export_viewfinder(Settings(), **{"clk_freq": "25MHz", **wrong})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "most", "excused"),
    # Yosys knows an M10K with only one clock, and the capture FIFO has two.
    [("synth_intel_alm", 150, ["storage"]), ("synth_gowin", 80, [])],
)
def test_at_640x480_the_memories_are_block_ram(tmp_path, script, most, excused):
    """tests/examples/test_basys3.py does the same for Xilinx."""
    (tmp_path / "viewfinder.v").write_text(exported(VGA))
    found = block_rams(tmp_path, script, top="ov7670_viewfinder")
    assert [name.split(".")[-1] for name in found.left_over] == excused
    assert found.kibibits >= 62520 * 16 / 1024 and sum(found.cells.values()) <= most
