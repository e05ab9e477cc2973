"""The whole board on wires as bad as recorded ones, from power-on, with a scene that moves."""

import cocotb
import numpy as np
import pytest
from cocotb.triggers import FallingEdge, RisingEdge

from ov7670_platforms import Design
from ov7670_sim import bench_arguments, bench_result
from ov7670_sim.board.bench import Bench, run_bench
from ov7670_sim.models.sensor import FAULTS
from tests.support.reference import noise, wrong_pixels


async def falls(signal):
    await FallingEdge(signal)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def record(dut):
    bench = Bench(dut, noise)
    bench.sensor.inject(FAULTS[bench_arguments()]())
    await RisingEdge(dut.light_locked)
    lock_lost = cocotb.start_soon(falls(dut.light_locked))
    await bench.monitor.next_frame()
    for _ in range(5):
        screen = await bench.monitor.next_frame()
        touched = {frame.number: frame.faulty_lines for frame in bench.sensor.frames[-3:]}
        bench_result((screen.pixels, touched, set(bench.counters)))
    assert not lock_lost.done()


def damage(fault):
    """For each screen: the frame that it shows, its wrong and touched lines, the counters."""
    design = Design("icebreaker")
    for screen, touched, counters in run_bench(design, test_module=__name__, arguments=fault):
        wrong = {
            number: set(np.flatnonzero(wrong_pixels(design, noise(number), screen).any(1)) // 2)
            for number in touched
        }
        number = min(wrong, key=lambda number: len(wrong[number]))
        yield number, wrong[number], touched[number], counters


@pytest.mark.slow
def test_a_spike_on_vsync_at_every_fall_of_href_costs_nothing():
    numbers, wrong, touched, counters = zip(*damage("vsync-crosstalk"), strict=True)
    assert set(np.diff(numbers)) == {0, 1}
    assert {len(lines) for lines in touched} == {240}
    assert not any(wrong)
    assert counters[-1] == {"spikes"}


@pytest.mark.slow
def test_ragged_lines_cost_only_themselves():
    numbers, wrong, touched, counters = zip(*damage("ragged-lines"), strict=True)
    assert set(np.diff(numbers)) == {0, 1}
    for spoilt, ragged in zip(wrong, touched, strict=True):
        assert spoilt <= ragged
        assert 150 < len(ragged) < 210
    assert counters[-1] == {"odd_lines", "long_lines"}
