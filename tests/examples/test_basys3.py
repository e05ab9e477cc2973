"""The Basys 3 example, as far as it can be checked without Vivado."""

import json
import re
import select
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import cocotb
import pytest
from click.testing import CliRunner
from PIL import Image

from benchmarks.vendors import block_rams, vivado_block_rams
from ov7670_host.cli import ov7670
from ov7670_host.client import port
from ov7670_sim import bench_result, simulate
from ov7670_sim.board.serve import Bridge
from ov7670_sim.models.monitor import VGA_HDL
from ov7670_sim.models.sensor import SENSOR_HDL, SensorModel
from ov7670_sim.models.serial import SERIAL_HDL, SerialPort
from tests.examples.test_verilog import EXAMPLES, copy_of, run
from tests.gateware.export.test_cores import exported
from tests.gateware.export.test_viewfinder import VGA
from tests.support.vendors import port_bits, register_bits, run_tcl
from tests.support.viewing import ORANGE, balls

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy, after the export that build.tcl asks for."""
    folder = copy_of("basys3", tmp_path_factory.mktemp("example"))
    [export] = re.findall(r"# +ov7670 (.*)", (folder / "build.tcl").read_text())
    command = Path(sys.executable).with_name("ov7670")
    subprocess.run([command, *export.split()], cwd=folder, check=True)
    return folder


def test_the_monitor_shows_the_sensors_picture(tmp_path):
    result = run(copy_of("basys3", tmp_path) / "simulate_basys3.py")
    assert "640x480 with no tearing" in result.stdout, result.stderr
    with Image.open(tmp_path / "screen.png") as screen:
        assert screen.size == (640, 480)


def test_what_is_simulated_is_what_is_built():
    script = (EXAMPLES / "basys3" / "simulate_basys3.py").read_text()
    [export] = re.findall('EXPORT = "(.*)"', script)
    assert f"ov7670 {export} --constraints" in (EXAMPLES / "basys3" / "build.tcl").read_text()


def test_it_fits_the_boards_50_block_rams(folder):
    """Yosys also holds top.v's cells to Xilinx's ports and parameters."""
    found = block_rams(folder, "synth_xilinx", top="top")
    assert found.left_over == []
    assert 62520 * 16 / 1024 <= found.kibibits <= 50 * 36
    assert vivado_block_rams((folder / "viewfinder.v").read_text()) <= 50


@pytest.mark.system_tools
def test_the_script_runs_and_gives_every_port_a_ball_of_its_own(folder):
    names = {
        "ports": port_bits((folder / "top.v").read_text(), "top"),
        "registers": register_bits((folder / "viewfinder.v").read_text(), "xdc"),
    }
    given = run_tcl(folder, "source build.tcl", **names)
    pins = re.findall(r"PACKAGE_PIN (\w+) +IOSTANDARD LVCMOS33.* (\S+)", "\n".join(given))
    assert sorted(name for _, name in pins) == sorted(names["ports"])
    assert len(dict(pins)) == len(pins)
    assert "create_clock -name pclk -period 40.000 pclk" in given
    assert given[-1] == "write_bitstream -force top.bit"
    with pytest.raises(AssertionError, match="timing is not met"):
        run_tcl(folder, "set slack -0.1; source build.tcl", **names)


def test_640x480_with_a_tracker_fits_too(tmp_path):
    folder = copy_of("basys3", tmp_path)
    (folder / "viewfinder.v").write_text(verilog := exported(f"{VGA} --console --stage track"))
    found = block_rams(folder, "synth_xilinx", top="top")
    # Two tables of 256 words are logic.
    assert sorted(name.split(".")[-1] for name in found.left_over) == ["per_spread", "per_value"]
    assert max(found.kibibits / 36, vivado_block_rams(verilog)) <= 50


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def commands_over_usb(dut):
    SensorModel(dut.sensor, balls())
    dut.button.value = 0
    bridge = Bridge(SerialPort(dut.serial), 0)
    with mock.patch.object(port, "_URL_TIMEOUT", 600), ThreadPoolExecutor(1) as computer:
        for words in (["doctor"], ["watch", "--frames", "2"]):
            job = computer.submit(CliRunner().invoke, ov7670, [*words, "--port", bridge.url])
            while not job.done():
                if select.select(bridge.sockets, [], [], 0)[0] or bridge.connected:
                    await bridge.step()
            bench_result((job.result().exit_code, job.result().output))


def test_doctor_and_watch_work_over_its_serial_port():
    core = exported("viewfinder --clk-freq 25MHz --size 40x30 --console --stage track")
    ours = [EXAMPLES / "basys3" / name for name in ("top.v", "bench.sv")]
    sources = [core, *ours, SENSOR_HDL, SERIAL_HDL, VGA_HDL]
    doctor, watch = simulate(toplevel="bench", sources=sources, test_module=__name__)
    assert (doctor[0], "All is well" in doctor[1]) == (0, True), doctor[1]
    blobs = [json.loads(line)["track"] for line in watch[1].splitlines()]
    centre = pytest.approx(ORANGE, abs=0.03)
    assert [(blob["cx"] / 40, blob["cy"] / 30) for (blob,) in blobs] == [centre] * 2
