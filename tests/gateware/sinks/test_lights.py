"""The LEDs and the event counters, which take too long to watch on a whole board."""

from itertools import groupby

import cocotb
from amaranth import Module
from amaranth.lib import data, wiring
from cocotb.triggers import ClockCycles, Timer

from ov7670 import Status
from ov7670.lib.counters import count_events, counters_for
from ov7670.sinks.lights import Lights, StatusLights
from ov7670_sim import bench_result, simulate
from tests.support.blocks import block_verilog, start_clock


def run(component, testcase, simulator):
    return simulate(
        toplevel="block",
        sources=[block_verilog(component)],
        test_module=__name__,
        testcase=testcase,
        simulator=simulator,
    )


@cocotb.test()
async def blink(dut):
    dut.camera_blanking.value, dut.camera_locked.value = 0, 0
    start_clock(dut.sync_clk)
    for status, settled in [*((status, 0) for status in Status), (Status.RUNNING, 1)]:
        dut.camera_status.value, dut.camera_settled.value = status.value, settled
        frames = []
        for _ in range(256):
            for level in (1, 0):
                dut.camera_blanking.value = level
                await ClockCycles(dut.sync_clk, 2)
            frames.append(int(dut.lights.value))
        bench_result(((status, settled), frames))


def test_each_status_has_its_own_lights(simulator):
    flashes = {
        state: tuple(
            sum(lit for lit, _ in groupby(Lights.from_bits(bits)[light] for bits in frames))
            for light in ("fault", "running")
        )
        for state, frames in run(StatusLights(), "blink", simulator)
    }
    assert flashes == {
        (Status.STARTING, 0): (0, 0),
        (Status.RUNNING, 0): (0, 32),
        (Status.RUNNING, 1): (0, 1),
        (Status.NO_SENSOR, 0): (1, 0),
        (Status.WRONG_ID, 0): (2, 0),
        (Status.SIO_D_STUCK, 0): (3, 0),
        (Status.NO_PCLK, 0): (4, 0),
        (Status.NO_VSYNC, 0): (5, 0),
        (Status.NO_HREF, 0): (6, 0),
    }


class Counting(wiring.Component):
    def __init__(self):
        events = data.StructLayout({"rare": 1, "common": 1})
        super().__init__({"events": wiring.In(events), "counts": wiring.Out(counters_for(events))})

    def elaborate(self, platform):
        m = Module()
        count_events(m, self.events, self.counts)
        return m


@cocotb.test()
async def count(dut):
    dut.events.value = 0b11
    start_clock(dut.sync_clk, 10_000)
    await Timer(3 * 10, "ns")
    dut.events.value = 0b10
    await Timer(70_000 * 10, "ns")
    bench_result(divmod(int(dut.counts.value), 2**16))


def test_a_full_counter_stays_full(simulator):
    assert run(Counting(), "count", simulator) == [(0xFFFF, 3)]
