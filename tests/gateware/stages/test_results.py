"""A slow reader of results loses whole frames, is told, and holds up nobody."""

import random

import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from ov7670 import ResultStream
from ov7670.stages.results import deliver

MOST, CYCLES_A_FRAME = 3, 12
FRAMES = [
    [10 * frame + n for n in range(random.Random(frame).randint(0, MOST))] for frame in range(60)
]


def delivered(*readiness):
    """For each reader, which is ready so often: its frames' records, each frame with ``lost``."""
    m, new_frame, rng = Module(), Signal(), random.Random(2)
    source = ResultStream({"other": 3, "n": 10}, most=MOST).create()
    readers = {f"reader{n}": ResultStream({"n": 12}).create() for n in range(len(readiness))}
    deliver(m, source, readers, new_frame)
    got = [[] for _ in readiness]

    async def bench(ctx):
        for records in [*FRAMES, *[[]] * 50]:
            times = sorted(rng.sample(range(2, CYCLES_A_FRAME - 1), len(records)))
            for cycle in range(CYCLES_A_FRAME):
                ctx.set(new_frame, cycle == 0)
                ctx.set(source.valid, cycle in times)
                ctx.set(source.p.data.n, records[times.index(cycle)] if cycle in times else 0)
                for reader, chance, frames in zip(readers.values(), readiness, got, strict=True):
                    ctx.set(reader.ready, rng.random() < chance)
                    if ctx.get(reader.valid & reader.ready):
                        payload = ctx.get(reader.payload)
                        frames += [([], payload.lost)] * payload.first
                        frames[-1][0].append(payload.data.n)
                assert ctx.get(source.ready)
                await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return got


@pytest.mark.parametrize("readiness", [0.05, 0.15])
def test_a_slow_reader_loses_whole_frames_and_is_told(readiness):
    sent = list(filter(None, FRAMES))
    _, slow, absent = delivered(1, readiness, 0)
    places = [sent.index(records) for records, _ in slow]
    skips = [place != before + 1 for before, place in zip([-1, *places], places, strict=False)]
    assert [lost for _, lost in slow] == skips
    assert any(skips) and not absent


def test_a_ready_reader_beside_an_absent_one_gets_all():
    ready, _ = delivered(1, 0)
    assert ready == [(records, 0) for records in FRAMES if records]
