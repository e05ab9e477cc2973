"""The examples for Verilog users, each copied out of the tree and run as its docstring says."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from ov7670_sim import demo_scene
from tests import ROOT

EXAMPLES = ROOT / "examples"


def run(script, *arguments):
    command = [sys.executable, script, *arguments]
    return subprocess.run(command, cwd=script.parents[1], capture_output=True, text=True)


def copy_of(example, tmp_path):
    return shutil.copytree(EXAMPLES / example, tmp_path / example)


def test_the_exported_camera_in_a_verilog_top(tmp_path):
    result = run(copy_of("verilog_top", tmp_path) / "simulate_top.py")
    assert result.stdout == "8 lines of 320 pixels arrived exactly\n", result.stderr


@pytest.mark.slow
def test_the_sensor_model_passes_another_capture_module(tmp_path):
    result = run(copy_of("model_as_library", tmp_path) / "simulate_capture.py")
    assert result.stdout == "2 lines arrived exactly\n", result.stderr


@pytest.mark.system_tools
def test_the_sensor_model_fails_one_that_swaps_its_bytes(tmp_path):
    folder = copy_of("model_as_library", tmp_path)
    module = folder / "my_capture.v"
    module.write_text(module.read_text().replace("pixel[7:0], cam_data", "cam_data, pixel[15:8]"))
    result = run(folder / "simulate_capture.py", "icarus")
    assert result.returncode and "assert int(dut.pixel.value) == expected" in result.stderr


@pytest.mark.system_tools
def test_a_litex_socs_bus_master_reads_the_sensors_id(tmp_path):
    result = run(copy_of("litex_sccb", tmp_path) / "simulate_soc.py", "icarus")
    assert result.stdout == "the sensor's ID is 7673, read through 0x90000000\n", result.stderr


@pytest.mark.system_tools
def test_a_litex_socs_firmware_sets_a_register_and_grabs_a_frame(tmp_path):
    result = run(copy_of("litex_soc", tmp_path) / "simulate_soc.py")
    assert "all 4800 pixels in memory are the sensor's" in result.stdout, result.stderr
    with Image.open(tmp_path / "frame.png") as frame:
        assert np.abs(np.asarray(frame, int) - demo_scene()[::8, -8::-8]).max() < 8
