"""The examples in the SCCB package's README, each on a bus with a sensor."""

import runpy
import subprocess
import sys

import cocotb
import pytest
from amaranth import IOPort
from amaranth.lib import io
from cocotb.triggers import RisingEdge, Timer

from ov7670_sim.models.sccb import RegisterMemory, SCCBSlave, Table4Checker
from ov7670_sim.runner import simulate
from sccb_master.verilog import to_verilog
from tests.sccb_master.user import follow_readme

PID, COM7 = 0x0A, 0x12
BENCH = """
module bench;
  reg clk = 0, rst = 1, probe_oe = 0, setup_oe = 0;
  always #20 clk = !clk;
  initial #80 rst = 0;
  wire probe_c, setup_c, found, done;
  tri1 probe_pad, setup_pad;
  assign probe_pad = probe_oe ? 1'b0 : 1'bz, setup_pad = setup_oe ? 1'b0 : 1'bz;
  wire probe_d = probe_pad, setup_d = setup_pad;
  probe in_verilog (.sio_c(probe_c), .sio_d(probe_pad), .*);
  camera_setup in_amaranth (.sio_c(setup_c), .sio_d(setup_pad), .*);
endmodule
"""


def attach_sensor(*pins, product_id):
    slave = SCCBSlave(*pins, device=RegisterMemory({PID: product_id}))
    Table4Checker(*pins[:2], slave=slave, edge_ns=300)
    return slave


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def examples(dut):
    probed = attach_sensor(dut.probe_c, dut.probe_d, dut.probe_oe, product_id=0x77)
    configured = attach_sensor(dut.setup_c, dut.setup_d, dut.setup_oe, product_id=0x76)

    await Timer(300, "us")
    assert probed.log and not dut.found.value
    probed.device[PID] = 0x76
    await RisingEdge(dut.found)
    transfers = len(probed.log)

    await RisingEdge(dut.done)
    assert configured.writes == [(COM7, 0x80), (COM7, 0x04)]
    assert len(probed.log) == transfers and not probed.writes


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readme")
    follow_readme(folder)
    pads = [IOPort(1, name=name) for name in ("sio_c", "sio_d")]
    example = runpy.run_path(str(folder / "camera_setup.py"))["CameraSetup"]
    setup = example(*map(io.SingleEndedPort, pads))
    exported = to_verilog(setup, name="camera_setup", ports=[*pads, setup.done])
    return [folder / "sccb_master.v", folder / "probe.v", exported, BENCH]


@pytest.mark.slow
def test_the_verilog_example_finds_a_sensor_and_the_amaranth_one_sets_it_up(sources, simulator):
    simulate(toplevel="bench", sources=sources, test_module=__name__, simulator=simulator)


@pytest.mark.slow
def test_the_example_of_the_slave_model_passes(sources):
    subprocess.run([sys.executable, "probe_test.py"], cwd=sources[0].parent, check=True)
