"""The way round the stages, with a control that changes at any moment and a reader that stalls."""

import random
from collections import deque

import pytest
from amaranth.sim import Simulator

from ov7670.lib.pixels import RGB
from ov7670.stages.bypass import Bypass

WIDTH, PIXELS, FRAMES = 3, 6, 60
STAGED = 1 << 23


@pytest.mark.parametrize("seed", range(4))
def test_every_frame_is_whole_and_from_one_side(seed):
    chance, dut = random.Random(seed), Bypass(RGB)
    source = deque(
        n | (n % PIXELS == 0) << 24 | (n % WIDTH == WIDTH - 1) << 25 for n in range(FRAMES * PIXELS)
    )
    sent, through_stages, inside, taken = list(source), [], deque(), []

    async def bench(ctx):
        held = None
        while source or inside:
            if chance.random() < 0.02:
                ctx.set(dut.controls.bypass, not ctx.get(dut.controls.bypass))
            for stream, queue in ((dut.i, source), (dut.from_stages, inside)):
                ctx.set(stream.valid, bool(queue))
                ctx.set(stream.payload.as_value(), queue[0] if queue else 0)
            ctx.set(dut.to_stages.ready, len(inside) < 4)
            ctx.set(dut.o.ready, chance.random() < 0.6)
            offer = ctx.get(dut.o.payload.as_value()) if ctx.get(dut.o.valid) else None
            assert held in (None, offer)
            held = None if ctx.get(dut.o.ready) else offer
            if offer is not None and held is None:
                taken.append(offer)
            if ctx.get(dut.from_stages.valid & dut.from_stages.ready):
                inside.popleft()
            if ctx.get(dut.to_stages.valid & dut.to_stages.ready):
                through_stages.append(ctx.get(dut.to_stages.payload.as_value()))
                inside.append(through_stages[-1] | STAGED)
            if ctx.get(dut.i.valid & dut.i.ready):
                source.popleft()
            await ctx.tick()

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()

    assert through_stages == sent
    frames = [taken[start : start + PIXELS] for start in range(0, len(taken), PIXELS)]
    for frame in frames:
        side, start = frame[0] & STAGED, frame[0] % STAGED
        assert frame == [pixel | side for pixel in sent[start : start + PIXELS]]
        assert start % PIXELS == 0
    assert {frame[0] & STAGED for frame in frames} == {0, STAGED}
    assert len(frames) > 0.7 * FRAMES
