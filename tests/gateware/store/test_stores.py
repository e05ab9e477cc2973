"""The frame stores at their ports, on a small picture, with the SDRAM model behind the pins."""

import random
from dataclasses import replace

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer

from ov7670.lib.modeline import Placement
from ov7670.lib.packing import RGB565
from ov7670.store.head_start import HeadStart
from ov7670.store.on_chip import OnChipStore
from ov7670.store.sdram import SDRAMStore
from ov7670.store.sdram_timing import SCHEDULE_CYCLES, Schedule, SDRAMPart
from ov7670_platforms import BoardError, Design, find_board
from ov7670_sim import simulate
from ov7670_sim.models.sdram import SDRAM_HDL, SDRAMModel
from tests.support.blocks import block_verilog, send, split_bytes, stream_of
from tests.support.reference import BITS, quantised

# Wide enough to be shown twice as large, and to cross the ends of the SDRAM's rows.
WIDTH, HEIGHT = 300, 4

SDRAM_BOARD = """
module board (input sync_clk, pix_clk, i_valid, input [25:0] i_payload, output i_ready,
    input display_restart, display_fetch, display_repeat_line,
    output [23:0] display_rgb, output display_has_picture,
    input snapshot_freeze, snapshot_read, input [18:0] snapshot_addr,
    output snapshot_frozen, snapshot_valid, output [15:0] snapshot_data);
  wire [37:0] pins;
  wire [15:0] dq;
  reg [37:0] out = 38'h3_0000;
  reg [15:0] in = 0;
  reg clk = 0;
  always @(sync_clk) clk <= #5 sync_clk;
  // Reading 9.5 ns early stands for a round trip of 5.6 ns, and 3.9 ns of margin.
  reg [15:0] early = 0;
  always @(negedge sync_clk) #0.5 early <= dq;
  always @(posedge sync_clk) {out, in} <= {pins, early};
  block block (.*, .started(), .stored(), .offered(), .written(), .sdram_dq_i(in),
      .sdram_dq_o(pins[15:0]), .sdram_dqm(pins[17:16]), .sdram_a(pins[30:18]),
      .sdram_ba(pins[32:31]), .sdram_we(pins[33]), .sdram_cas(pins[34]), .sdram_ras(pins[35]),
      .sdram_cke(pins[36]), .sdram_dq_oe(pins[37]));
  sdram_model sdram (.clk, .cs_n(1'b0), .dq_i(out[15:0]), .dqm(out[17:16]), .a(out[30:18]),
      .ba(out[32:31]), .we_n(!out[33]), .cas_n(!out[34]), .ras_n(!out[35]), .cke(out[36]),
      .dq_i_oe(out[37]), .dq_o(dq), .dq_o_oe());
endmodule
"""


def picture(number):
    rgb = np.random.default_rng(number).integers(0, 256, (HEIGHT, WIDTH, 3))
    return quantised(rgb, BITS["rgb565"])


class Store:
    def __init__(self, dut):
        self.dut = dut
        self.has_sdram = hasattr(dut, "pix_clk")
        self.pixel_clock = dut.pix_clk if self.has_sdram else dut.sync_clk

    async def start(self):
        dut = self.dut
        for name in ("fetch", "repeat_line"):
            dut[f"display_{name}"].value = 0
        for name in ("freeze", "read", "addr"):
            dut[f"snapshot_{name}"].value = 0
        dut.i_valid.value, dut.i_payload.value, dut.display_restart.value = 0, 0, 0
        self.clock = Clock(self.pixel_clock, 40_100, "ps", impl="gpi")
        self.clock.start(start_high=False)
        if self.has_sdram:
            Clock(dut.sync_clk, 20, "ns", impl="gpi").start(start_high=False)
            SDRAMModel(dut.sdram)
            await Timer(400, "us")
        await RisingEdge(dut.sync_clk)
        return self

    async def write(self, number, *, lines=HEIGHT, idle=0.0):
        words = picture(number)[:lines] @ (1 << 16, 1 << 8, 1)
        await RisingEdge(self.dut.sync_clk)
        await send(self.dut, stream_of(words, 24), clock=self.dut.sync_clk, idle=idle)

    async def show(self, **pace):
        """Fetch a display frame. Return the number of the picture that it is, or None."""
        rgb = await self.screen(**pace)
        return next((n for n in range(20) if np.array_equal(rgb, picture(n).repeat(2, 0))), None)

    async def screen(self, *, pause=1, blanking=160):
        dut, clock, fetches, words = self.dut, self.pixel_clock, [0, 0, 0], []

        async def cycle(*, fetch=0, repeat=0):
            dut.display_fetch.value, dut.display_repeat_line.value = fetch, repeat
            await RisingEdge(clock)
            fetches.append(fetch)
            if fetches[-3]:
                words.append(int(dut.display_rgb.value))

        await RisingEdge(clock)
        for level, cycles in ((1, 600), (0, 400)):
            dut.display_restart.value = level
            await ClockCycles(clock, cycles)
        for line in range(2 * HEIGHT):
            for fetch in [1, *[0] * pause] * WIDTH:
                await cycle(fetch=fetch)
            for index in range(blanking):
                await cycle(repeat=index == 2 and line % 2 == 0)
        return split_bytes(np.reshape(words, (-1, WIDTH)), 3)[..., ::-1]

    async def snapshot(self, address):
        dut = self.dut
        await RisingEdge(dut.sync_clk)
        dut.snapshot_addr.value, dut.snapshot_read.value = address, 1
        await RisingEdge(dut.sync_clk)
        while not dut.snapshot_valid.value:
            await RisingEdge(dut.sync_clk)
        dut.snapshot_read.value = 0
        return int(dut.snapshot_data.value)


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def either_store(dut):
    store = await Store(dut).start()
    await store.write(0, lines=3)
    assert await store.show() != 0
    assert not dut.display_has_picture.value, "an incomplete frame counted as a picture"
    await store.write(1, idle=0.3)
    assert await store.show() == 1
    assert dut.display_has_picture.value

    dut.snapshot_freeze.value = 1
    await store.write(2)
    assert dut.snapshot_frozen.value
    showing = cocotb.start_soon(store.show())
    for address in random.Random(0).sample(range(WIDTH * HEIGHT), 40):
        red, green, blue = picture(1)[divmod(address, WIDTH)]
        assert await store.snapshot(address) == red >> 3 << 11 | green >> 2 << 5 | blue >> 3
    assert await showing == 1

    dut.snapshot_freeze.value = 0
    busy_display = cocotb.start_soon(store.show())
    await Timer(50, "us")
    await store.write(3)
    await busy_display
    assert await store.show() == 3


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def triple_buffer(dut):
    store = await Store(dut).start()
    newest = 0
    await store.write(0)

    async def sensor():
        nonlocal newest
        rng = random.Random(2)
        for number in range(1, 13):
            if number % 3 == 0:
                await store.write(19, lines=rng.randrange(1, HEIGHT))
            await store.write(number, idle=rng.choice([0, 0, 0.5, 0.92]))
            newest = number

    writing = cocotb.start_soon(sensor())
    while not writing.done():
        before = newest
        assert await store.show() in range(before, min(before + 2, 13))
    assert await store.show() == 12


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def underrun(dut):
    store = await Store(dut).start()
    await store.write(0)
    store.clock.stop()
    hasty = Clock(store.pixel_clock, 10, "ns", impl="gpi")
    hasty.start()
    assert await store.show(pause=0, blanking=4) is None
    hasty.stop()
    store.clock.start()
    assert await store.show() == 0


@cocotb.test(timeout_time=40, timeout_unit="ms")
async def head_start(dut):
    store = await Store(dut).start()

    async def shown_during(number, *, idle):
        """The display begins 70 us into a frame, which takes about 140 us if idle half the time."""
        writing = cocotb.start_soon(store.write(number, idle=idle))
        await Timer(70, "us")
        shown = await store.show()
        await writing
        return shown

    await store.write(0, idle=0.98)
    assert await shown_during(1, idle=0.5) == 0, "it trusted a sensor that had been slow"
    for number in range(2, 6):
        assert await shown_during(number, idle=0.5) == number
    await store.write(6, lines=1)
    assert await shown_during(7, idle=0.5) == 7


@cocotb.test(timeout_time=40, timeout_unit="ms")
async def stall(dut):
    store = await Store(dut).start()
    for number in range(3):
        await store.write(number)

    await store.write(3, lines=1)
    await Timer(100, "us")
    assert await store.show() == 2, "it offered a frame that had stalled before its head start"

    await store.write(4)
    assert await store.show() == 4
    await store.write(5, lines=3)
    await Timer(100, "us")
    screen = (await store.screen())[::2]
    assert np.array_equal(screen[:3], picture(5)[:3])
    assert any(np.array_equal(screen[3], picture(older)[3]) for older in range(5))
    await store.write(6)
    assert await store.show() == 6


def test_the_on_chip_store(simulator):
    store = OnChipStore(Placement(WIDTH, HEIGHT), packing=RGB565)
    simulate(
        toplevel="block",
        sources=[block_verilog(store)],
        test_module=__name__,
        testcase="either_store",
        simulator=simulator,
    )


@pytest.mark.parametrize(
    "testcase", ["either_store", "triple_buffer", "underrun", "head_start", "stall"]
)
def test_the_sdram_store(simulator, testcase):
    early = HeadStart(6, 25, line_cycles=500, words=3 * WIDTH // 2)
    store = SDRAMStore(
        Placement(WIDTH, HEIGHT),
        packing=RGB565,
        part=SDRAMPart(),
        clk_freq=50e6,
        head_start=early if testcase in ("head_start", "stall") else None,
    )
    simulate(
        toplevel="board",
        sources=[block_verilog(store, domains=("sync", "pix")), SDRAM_HDL, SDRAM_BOARD],
        test_module=__name__,
        testcase=testcase,
        simulator=simulator,
    )


@pytest.mark.parametrize("clk_freq", [20e6, 47.6e6, 50e6, 66e6, 100e6])
def test_the_schedule_keeps_the_parts_intervals_at_any_clock(clk_freq):
    part, period = SDRAMPart(), 1e9 / clk_freq
    schedule = Schedule.derive(part, clk_freq)
    read, write = schedule.read, schedule.write
    for cycles, least in (
        *((slot.accesses.start - slot.activate, part.t_rcd) for slot in (read, write)),
        *((slot.precharge - slot.activate, part.t_ras) for slot in (read, write)),
        (write.activate - read.precharge, part.t_rp),
        (write.precharge - write.accesses[-1], part.t_wr),
        (schedule.refresh - write.precharge, part.t_rp),
        (SCHEDULE_CYCLES - schedule.refresh, part.t_rfc),
        (schedule.power_up_passes * SCHEDULE_CYCLES, part.t_power_up),
    ):
        assert cycles * period > least
    assert SCHEDULE_CYCLES * period < part.t_refresh


def test_a_clock_that_the_sdram_cannot_work_with_is_refused():
    with pytest.raises(ValueError, match=r"period must be 10 to 60\.94 ns, not 8 ns"):
        Schedule.derive(SDRAMPart(), 125e6)
    with pytest.raises(BoardError, match=r"at 50 MHz the SDRAM can .* are needed"):
        Design(replace(find_board("ulx3s-12f"), sdram=SDRAMPart(t_rfc=500)))
