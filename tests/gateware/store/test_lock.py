"""The lock's loop alone, over hundreds of frames, with every clock count divided by 32."""

import random
from dataclasses import replace
from itertools import pairwise, product

import cocotb
import numpy as np
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, First, RisingEdge, Timer

from ov7670 import Settings
from ov7670.store.lock import FRAMES_TO_LOCK, FrameLock
from ov7670_platforms import BOARDS, Design
from ov7670_sim import bench_arguments, bench_result, simulate
from sccb_master import Command, Write
from tests.support.blocks import block_verilog

# In ns, a clock each. From VESA's 800 x 525, and the 1568 clocks of the datasheet's Figure 6.
LINE, ROW = 800 // 32, 1568 // 32
DISPLAY = 525 * LINE
DM_LNL = 0x92
COMMAND = Command(8)
# When a count of dummy rows takes effect. At once, it moves all the rest of the frame, or else only
# dummy rows that are not yet over.
TAKES_UP = ("next frame", "late", "at once", "at once, unless over")

BENCH = f"""
module bench;
  reg sync_clk = 0, started = 0, registers_rsp_valid = 0;
  always #0.5 sync_clk = !sync_clk;
  reg [9:0] line = 0;
  always #{LINE} line <= line == 524 ? 0 : line + 1;
  wire locked, registers_cmd_valid;
  wire [23:0] registers_cmd_payload;
  always @(posedge sync_clk) registers_rsp_valid <= registers_cmd_valid;
  block block (.*, .registers_cmd_ready(1'b1), .registers_rsp_ready(), .registers_rsp_payload(0));
endmodule
"""


class Sensor:
    """Only when its frames start. `takes_up` is one of `TAKES_UP`."""

    def __init__(self, dut, *, takes_up, rows_last, window):
        self.dut, self.takes_up, self.rows_last = dut, takes_up, rows_last
        self.top = 20 + window.y
        self.bottom = self.top + window.height
        self.register = self.waiting = 25
        self.changed = Event()
        self.writes = []
        self.listener = cocotb.start_soon(self.listen())

    async def listen(self):
        while True:
            await RisingEdge(self.dut.registers_cmd_valid)
            await Timer(220, "ns")  # a write at 100 kHz
            command = COMMAND.from_bits(int(self.dut.registers_cmd_payload.value))
            assert (command.read, command.addr) == (0, DM_LNL)
            self.register = command.data
            self.changed.set()
            self.writes.append((get_sim_time("ns"), command.data))

    async def frame(self):
        """When its first pixel came, whether the lock was then content, and whether the count
        changed during the picture."""
        vsync = now()
        dummy = self.waiting if self.takes_up == "late" else self.register
        self.waiting = self.register

        async def until(row, *, follows_count):
            nonlocal dummy
            while True:
                dummy = self.register if follows_count else dummy
                after_dummy_rows = row == 510 or not self.rows_last
                left = vsync + (row + dummy * after_dummy_rows) * ROW - now()
                if left <= 0:
                    return
                self.changed.clear()
                await First(Timer(left, "ns"), self.changed.wait())

        at_once = self.takes_up.startswith("at once")
        await until(self.top, follows_count=at_once)
        start, count = now(), self.register
        self.dut.started.value = 1
        await Timer(1, "ns")
        self.dut.started.value = 0
        await until(self.bottom, follows_count=self.takes_up == "at once")
        disturbed = self.register != count
        await until(510, follows_count=self.takes_up == "at once" or (at_once and self.rows_last))
        return start, bool(self.dut.locked.value), disturbed


def now():
    return round(get_sim_time("ns"))


@cocotb.test()
async def run(dut):
    window, runs = bench_arguments()
    for takes_up, rows_last, phase, frames in runs:
        await Timer(4 * DISPLAY + phase, "ns")
        sensor = Sensor(dut, takes_up=takes_up, rows_last=rows_last, window=window)
        bench_result(([await sensor.frame() for _ in range(frames)], sensor.writes))
        await Timer(3 * DISPLAY, "ns")
        sensor.listener.cancel()


def run_loop(design, runs):
    lock = FrameLock(replace(design.lock_plan, row_xclks=ROW))
    sources = [block_verilog(lock), BENCH]
    arguments = design.settings.window, runs
    return simulate(toplevel="bench", sources=sources, test_module=__name__, arguments=arguments)


def steady_starts(design, frames):
    """The starts from the lock on, which must come soon, stay, and leave no row to tear."""
    locked = [flag for _, flag, _ in frames]
    first = locked.index(True)
    assert first < FRAMES_TO_LOCK and all(locked[first:])
    assert not any(disturbed for *_, disturbed in frames[first:]), "a write could cost a row"

    starts = np.array([start for start, *_ in frames[first:]])[:, None]
    height = design.settings.height
    scale, rows = design.placement.scale, np.arange(height)
    pitch = ROW * design.settings.window.height / height
    top = starts + (design.placement.rows.start * LINE - starts) % DISPLAY
    assert (starts + (rows + 1) * pitch < top + rows * scale * LINE).all(), "overtaken"
    second_showing = top + DISPLAY + (rows + 1) * scale * LINE
    assert (second_showing[:-1] < starts[1:] + rows * pitch).all(), "overwritten"
    assert ((top - starts) * 32 / design.clocks.pixel_freq).max() <= 17e-3
    return starts[:, 0]


def test_it_holds_for_300_frames_and_turns_about_once_a_second():
    design = Design("icebreaker")
    runs = [("next frame", False, 0, 310), ("late", False, 5000, 310), ("at once", False, 0, 310)]
    for frames, writes in run_loop(design, runs):
        starts = steady_starts(design, frames)
        assert len(starts) >= 300
        turns = [(time, rows) for time, rows in writes if time > starts[3]]
        assert {rows for _, rows in turns} == {25, 26}
        assert all(a[1] != b[1] for a, b in pairwise(turns))
        assert 6 <= len(turns) <= 14


@pytest.mark.parametrize(
    ("settings", "phases"),
    [
        ({}, 4),
        pytest.param({}, 40, marks=pytest.mark.slow),
        pytest.param({"size": "40x30"}, 8, marks=pytest.mark.slow),
        pytest.param({"crop": "160x120"}, 8, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_it_locks_from_any_phase_wherever_the_rows_go(settings, phases):
    design, rng = Design("icebreaker", Settings(**settings)), random.Random(11)
    kinds = list(product(TAKES_UP, (False, True)))
    runs = [(*kind, rng.randrange(DISPLAY), 12) for kind in kinds for _ in range(phases)]
    long_runs = [("late", True, 0, 80), ("at once", True, 0, 80)]
    for frames, _ in run_loop(design, runs + long_runs):
        steady_starts(design, frames)


@pytest.mark.parametrize("board", BOARDS)
def test_no_default_design_writes_a_dummy_pixel(board):
    design = Design(board)
    assert design.lock_plan and not design.settings.match_display
    written = {step.addr: step.data for step in design.setup.table if isinstance(step, Write)}
    assert not written.get(0x2A, 0) >> 4 and not written.get(0x2B)
    assert written[DM_LNL] == 25
