"""Running one component under cocotb, and pushing a pixel stream through it."""

import random

import cocotb
import numpy as np
from amaranth import ClockDomain, Module
from amaranth.lib.wiring import In
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge

from ov7670_sim import bench_arguments, bench_result, simulate
from sccb_master.export.ports import Ports
from sccb_master.verilog import to_verilog


def block_verilog(component, *, domains=("sync",)):
    """The module `block`, with a port for each member and `<domain>_clk`. It has no reset."""
    m = Module()
    m.submodules.component = component
    ports = Ports(m)
    for name in domains:
        m.domains += (domain := ClockDomain(name, reset_less=True))
        ports.add(In, **{f"{name}_clk": domain.clk})
    for path, member, value in component.signature.flatten(component):
        ports.add(member.flow, **{"_".join(path): value})
    return to_verilog(m, name="block", ports=list(ports.values()))


def start_clock(clock, period_ps=40_000):
    Clock(clock, period_ps, "ps", impl="gpi").start(start_high=False)


def stream_of(frame, bits):
    """The payloads of a frame of `bits`-wide pixels."""
    payloads = np.array(frame, dtype=object)
    payloads[0, 0] |= 1 << bits
    payloads[:, -1] |= 2 << bits
    return payloads.ravel().tolist()


def frames_of(payloads, bits, *, width):
    """The reverse of `stream_of`, for several frames. It checks the marks."""
    lines = np.array(payloads, dtype=object).reshape(-1, width)
    starts, ends = (lines >> bits & 1).astype(bool), (lines >> bits + 1).astype(bool)
    assert ends[:, -1].all() and not ends[:, :-1].any(), "end_of_line is misplaced"
    assert starts[0, 0] and not starts[:, 1:].any(), "start_of_frame is misplaced"
    return np.split(lines & (1 << bits) - 1, np.flatnonzero(starts[:, 0])[1:])


def split_bytes(words, count):
    """Each word as its bytes, the lowest first."""
    return np.stack([words >> 8 * index & 0xFF for index in range(count)], -1).astype(int)


async def send(dut, payloads, *, clock, idle=0.0, rng=random):
    for payload in payloads:
        while rng.random() < idle:
            dut.i_valid.value = 0
            await RisingEdge(clock)
        dut.i_valid.value, dut.i_payload.value = 1, payload
        await RisingEdge(clock)
        while not dut.i_ready.value:
            await RisingEdge(clock)
    dut.i_valid.value = 0


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def pump(dut):
    payloads, stalls, inputs = bench_arguments()
    rng, received, cycles = random.Random(1), [], 0
    for name, value in {"i_valid": 0, "i_payload": 0, "o_ready": 1, **inputs}.items():
        dut[name].value = value
    start_clock(dut.sync_clk)
    await ClockCycles(dut.sync_clk, 2)
    sender = cocotb.start_soon(send(dut, payloads, clock=dut.sync_clk, idle=stalls, rng=rng))
    quiet, waiting = 0, None
    while quiet < 20 or not sender.done():
        await RisingEdge(dut.sync_clk)
        cycles += not sender.done()
        offered = int(dut.o_payload.value) if dut.o_valid.value else None
        assert waiting in (None, offered), "a pixel changed before it was taken"
        quiet, waiting = quiet + 1 if offered is None else 0, offered
        if offered is not None and dut.o_ready.value:
            received.append(offered)
            waiting = None
        dut.o_ready.value = rng.random() >= stalls
    bench_result((received, cycles))


def pump_through(stage, payloads, *, simulator, stalls=0.3, **inputs):
    """What comes out, and how many cycles it took to go in. Both sides stall at random."""
    (result,) = simulate(
        toplevel="block",
        sources=[block_verilog(stage)],
        test_module=__name__,
        simulator=simulator,
        arguments=(payloads, stalls, inputs),
    )
    return result
