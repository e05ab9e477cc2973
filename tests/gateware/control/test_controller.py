"""Faults of the bus, the wires and the power, on a whole board. The monitor checks sync always."""

import random

import cocotb
import numpy as np
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from ov7670 import Status
from ov7670.video.font import text_columns
from ov7670_platforms import Design
from ov7670_sim import bench_arguments, bench_result
from ov7670_sim.board.bench import Bench, run_bench
from ov7670_sim.models.sensor import FAULTS, faults
from sccb_master import Write
from tests.support.reference import expected_screen, noise

RECOVERY_MS = 500


@pytest.fixture(scope="module")
def design():
    return Design("icebreaker")


def run(design, testcase, *arguments):
    screens = [expected_screen(design, noise(seed)) for seed in range(2)]
    return run_bench(
        design, test_module=__name__, testcase=testcase, arguments=(screens, *arguments)
    )


class Board(Bench):
    """The scene changes with the fault, so a picture left in the store does not pass."""

    def __init__(self, dut):
        self.screens, *self.arguments = bench_arguments()
        self.scene = 0
        pictures = [noise(seed) for seed in range(2)]
        super().__init__(dut, lambda number: pictures[self.scene])

    async def until_the_picture_is_right(self):
        since = get_sim_time("ms")
        while not np.array_equal(
            (await self.monitor.next_frame()).pixels, self.screens[self.scene]
        ):
            assert get_sim_time("ms") - since < RECOVERY_MS, f"no picture: {self.status}"
        assert self.status is Status.RUNNING

    async def screen_once_the_status_is(self, status):
        while self.status is not status:
            await self.monitor.next_frame()
        await self.monitor.next_frame()
        return (await self.monitor.next_frame()).pixels


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def faulty_from_the_start(dut):
    board = Board(dut)
    name, status = board.arguments
    with board.sensor.faulty(FAULTS[name]()):
        bench_result(await board.screen_once_the_status_is(status))
        assert not dut.light_running.value
    await board.until_the_picture_is_right()


def says(screen, words):
    """Whether the white on the screen is these words, in dots of 4x4 pixels."""
    white = (screen == 255).all(2)
    rows, columns = (np.flatnonzero(white.any(axis)) for axis in (1, 0))
    found = white[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    dots = np.trim_zeros(np.array(text_columns(words))) >> np.arange(7)[:, None] & 1
    return np.array_equal(found, dots.repeat(4, 0).repeat(4, 1))


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        ("no-sensor", Status.NO_SENSOR, "NO SENSOR"),
        ("wrong-id", Status.WRONG_ID, "WRONG SENSOR ID"),
        pytest.param("sio-d-stuck", Status.SIO_D_STUCK, "SIO_D STUCK LOW", marks=pytest.mark.slow),
        pytest.param("no-pclk", Status.NO_PCLK, "NO PCLK", marks=pytest.mark.slow),
        pytest.param("no-vsync", Status.NO_VSYNC, "NO VSYNC", marks=pytest.mark.slow),
        pytest.param("no-href", Status.NO_HREF, "NO HREF", marks=pytest.mark.slow),
    ],
)
def test_a_fault_is_named_on_the_screen_and_outlasted(design, fault, status, words):
    (screen,) = run(design, "faulty_from_the_start", fault, status)
    assert says(screen, words)


def test_the_font_is_legible():
    art = """
        #...#  .###.  .....  ####.  .###.  #....  #...#
        ##..#  #...#  .....  #...#  #...#  #....  #..#.
        ##..#  #...#  .....  #...#  #....  #....  #.#..
        #.#.#  #...#  .....  ####.  #....  #....  ##...
        #..##  #...#  .....  #....  #....  #....  #.#..
        #..##  #...#  .....  #....  #...#  #....  #..#.
        #...#  .###.  .....  #....  .###.  #####  #...#"""
    dots = [[dot == "#" for dot in ".".join(row.split())] for row in art.strip().splitlines()]
    assert says(255 * np.dstack([dots] * 3).repeat(4, 0).repeat(4, 1), "NO PCLK")


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def settling(dut):
    board = Board(dut)
    while board.status is Status.STARTING:
        await Timer(100, "us")
    before = len(board.sensor.frames)
    board.sensor.inject(faults.PclkPause(frame=before + 1, line=5))
    await RisingEdge(dut.settled)
    bench_result((sum(frame.complete for frame in board.sensor.frames[before:]), board.counters))
    board.sensor.inject(faults.Unplugged())
    await FallingEdge(dut.settled)


@pytest.mark.slow
def test_it_is_settled_after_ten_whole_frames_and_counts_a_pause_of_pclk(design):
    assert run(design, "settling") == [(10, {"pclk_pauses": 1})]


@cocotb.test(timeout_time=4, timeout_unit="sec")
async def interrupted(dut):
    board = Board(dut)
    (fault, lengths_ms), rng = board.arguments, random.Random(6)
    await board.until_the_picture_is_right()
    for restarts, length_ms in enumerate(lengths_ms, 1):
        await Timer(rng.randrange(1, 33_000), "us")
        with board.sensor.faulty(fault):
            await Timer(length_ms, "ms")
        board.scene ^= 1
        await board.until_the_picture_is_right()
        assert board.counters["restarts"] == restarts


@pytest.mark.parametrize(
    ("fault", "lengths_ms"),
    [
        (faults.BrownOut(restart=False), [1]),
        pytest.param(faults.BrownOut(), [1], marks=pytest.mark.slow),
        pytest.param(faults.Unplugged(), [2, 130], marks=pytest.mark.slow),
    ],
    ids=["brown-out", "brown-out with a new frame", "unplugged"],
)
def test_a_sensor_that_lost_its_registers_gets_them_again(design, fault, lengths_ms):
    assert run(design, "interrupted", fault, lengths_ms) == []


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def brown_out_during_the_table(dut):
    board = Board(dut)
    while len(board.sensor.writes) < 30:
        await Timer(100, "us")
    with board.sensor.faulty(faults.BrownOut()):
        await Timer(10, "us")
    while "restarts" not in board.counters:
        await Timer(1, "ms")
    board.scene = 1
    await board.until_the_picture_is_right()
    bench_result(board.counters["restarts"])


@pytest.mark.slow
def test_a_brown_out_in_the_middle_of_the_table_is_noticed(design):
    assert run(design, "brown_out_during_the_table") == [1]


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def plugged_in_just_too_late(dut):
    """At the worst moment: as the first start with the longest waits gives up."""
    board = Board(dut)
    with board.sensor.faulty(faults.Unplugged()):
        for _ in range(4):
            await RisingEdge(dut.sensor.reset_n)
        await FallingEdge(dut.sensor.sio_d)
        await Timer(3, "ms")
    assert not board.sensor.writes
    await board.until_the_picture_is_right()
    board.sensor.inject(faults.BrownOut())
    await RisingEdge(dut.sensor.reset_n)
    released = get_sim_time("ms")
    await FallingEdge(dut.sensor.sio_d)
    bench_result(get_sim_time("ms") - released)


@pytest.mark.slow
def test_the_longest_waits_still_give_a_picture_in_time_and_end_with_the_failures(design):
    (wait_ms,) = run(design, "plugged_in_just_too_late")
    assert 10 <= wait_ms < 14


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def identified(dut):
    board = Board(dut)
    pid, ver = board.arguments
    board.sensor.inject(faults.WrongId(pid=pid, ver=ver))
    while board.status is Status.STARTING and len(board.sensor.writes) < 2:
        await Timer(100, "us")
    bench_result(board.status is not Status.WRONG_ID)


@pytest.mark.parametrize(
    ("pid", "ver", "accepted"),
    [
        (0x76, 0x70, True),
        pytest.param(0x76, 0x71, False, marks=pytest.mark.slow),
        pytest.param(0x76, 0x60, False, marks=pytest.mark.slow),
        pytest.param(0x74, 0x73, False, marks=pytest.mark.slow),
    ],
)
def test_an_early_revision_is_accepted_and_no_neighbour_of_it(design, pid, ver, accepted):
    assert run(design, "identified", pid, ver) == [accepted]


@cocotb.test(timeout_time=200, timeout_unit="ms")
async def refused_now_and_then(dut):
    board = Board(dut)
    board.sensor.inject(faults.OccasionalNack(probability=0.05, seed=board.arguments[0]))
    while board.status is Status.STARTING:
        await Timer(1, "ms")
    bench_result((board.status, board.counters, board.sensor.writes))


@pytest.mark.parametrize("seed", [1, 2])
def test_refused_writes_are_retried_until_the_table_is_whole(design, seed):
    ((status, counters, writes),) = run(design, "refused_now_and_then", seed)
    table = design.setup.table
    assert writes == [(step.addr, step.data) for step in table if isinstance(step, Write)]
    assert status is Status.RUNNING
    assert counters.keys() == {"sccb_errors"}
