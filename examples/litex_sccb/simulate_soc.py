"""Build a LiteX SoC with the SCCB master, and read the sensor model's ID over the SoC's bus.

Run it as `python simulate_soc.py [verilator|icarus]`, after `pip install litex`. A bus master in
Python takes the place of a processor, which would need a compiler for its firmware.
"""

import logging
import sys
import tempfile
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

from ov7670_sim import simulate
from ov7670_sim.models.sensor import SENSOR_HDL, SensorModel
from ov7670_sim.runner import bench_arguments, bench_result

COMMAND, STATUS = 0, 4
READ, BUSY, NACK = 1 << 31, 1 << 8, 1 << 9
OV7670, PID, VER = 0x21, 0x0A, 0x0B


async def bus_cycle(dut, address, value=None):
    """Write `value`, or without it, read."""
    await FallingEdge(dut.clk)
    dut.host_adr.value, dut.host_sel.value = address // 4, 0b1111
    dut.host_we.value, dut.host_dat_w.value = value is not None, value or 0
    dut.host_cyc.value = dut.host_stb.value = 1
    await FallingEdge(dut.clk)
    while not dut.host_ack.value:
        await FallingEdge(dut.clk)
    answer = int(dut.host_dat_r.value)
    await FallingEdge(dut.clk)
    dut.host_cyc.value = dut.host_stb.value = 0
    return answer


async def read_register(dut, base, register):
    await bus_cycle(dut, base + COMMAND, READ | OV7670 << 24 | register << 8)
    while (status := await bus_cycle(dut, base + STATUS)) & BUSY:
        await Timer(10, "us")
    assert not status & NACK
    return status & 0xFF


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def the_sensor_gives_its_id(dut):
    SensorModel(dut.sensor, np.zeros((480, 640, 3), np.uint8))
    dut.host_cyc.value = dut.host_stb.value = 0
    Clock(dut.clk, 80, "ns", impl="gpi").start(start_high=False)
    await Timer(2, "ms")  # The sensor wakes up.
    bench_result([await read_register(dut, bench_arguments(), register) for register in (PID, VER)])


def build(folder):
    """Return the SoC's Verilog sources, and the address of the core."""
    from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
    from litex.build.io import CRG
    from litex.soc.integration.soc_core import SoCCore
    from litex.soc.interconnect import wishbone
    from soc import add_sccb

    logging.disable(logging.INFO)
    host = wishbone.Interface(data_width=32, addressing="word")
    pins = [
        ("clk", 0, Pins(1)),
        ("camera", 0, Subsignal("sio_c", Pins(1)), Subsignal("sio_d", Pins(1))),
        *host.get_ios("host"),
    ]
    platform = GenericPlatform("simulation", pins)
    soc = SoCCore(platform, clk_freq=12.5e6, cpu_type=None, with_uart=False)
    soc.crg = CRG(platform.request("clk"))
    soc.bus.add_master("host", host)
    soc.comb += host.connect_to_pads(platform.request("host"), mode="slave")
    add_sccb(soc, platform.request("camera"), folder)

    soc.finalize()
    top = platform.get_verilog(soc, name="soc").main_source
    return [top, *(Path(source[0]) for source in platform.sources)], soc.bus.regions["sccb"].origin


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sources, base = build(Path(folder))
        [[product, version]] = simulate(
            toplevel="bench",
            sources=[*sources, Path(__file__).with_name("bench.sv"), SENSOR_HDL],
            test_module="simulate_soc",
            simulator=sys.argv[1] if sys.argv[1:] else "verilator",
            arguments=base,
        )
    print(f"the sensor's ID is {product:02X}{version:02X}, read through {base:#010x}")
