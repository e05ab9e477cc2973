"""The Basys 3 example, as far as it can be checked without Vivado."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from benchmarks.vendors import block_rams, vivado_block_rams
from tests.examples.test_verilog import EXAMPLES, copy_of, run
from tests.support.vendors import port_bits, register_bits, run_tcl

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
    assert sorted(port for _, port in pins) == sorted(names["ports"])
    assert len(dict(pins)) == len(pins)
    assert "create_clock -name pclk -period 40.000 pclk" in given
    assert given[-1] == "write_bitstream -force top.bit"
    with pytest.raises(AssertionError, match="timing is not met"):
        run_tcl(folder, "set slack -0.1; source build.tcl", **names)
