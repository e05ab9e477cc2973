"""A sink that is slow, or never ready, holds up nobody, and still gets whole lines."""

import random

import pytest
from amaranth import Module
from amaranth.sim import Simulator

from ov7670 import PixelStream
from ov7670.lib.tap import add_tap
from tests.support.blocks import frames_of, stream_of

WIDTH, HEIGHT, BITS = 6, 4, 10
FRAMES = [
    [[frame * 100 + row * 10 + column for column in range(WIDTH)] for row in range(HEIGHT)]
    for frame in range(8)
]


def tapped(is_ready):
    """The frames that the branch gets, if `is_ready` is given the number of the passing frame."""
    m, source, branch = Module(), PixelStream(BITS).create(), PixelStream(BITS).create()
    m.d.comb += source.ready.eq(1)
    add_tap(m, source, branch, width=WIDTH)
    received = []

    async def bench(ctx):
        for number, frame in enumerate(FRAMES):
            for payload in [*stream_of(frame, BITS), *[None] * 2 * WIDTH]:
                ctx.set(source.valid, payload is not None)
                ctx.set(source.payload.as_value(), payload or 0)
                ctx.set(branch.ready, is_ready(number))
                if ctx.get(branch.valid & branch.ready):
                    received.append(ctx.get(branch.payload.as_value()))
                await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return [frame.tolist() for frame in frames_of(received, BITS, width=WIDTH)]


def test_a_ready_sink_gets_every_pixel():
    assert tapped(lambda frame: True) == FRAMES


@pytest.mark.parametrize("readiness", [0, 0.5, 0.9])
def test_a_slow_sink_gets_whole_lines_and_then_whole_frames_again(readiness):
    rng = random.Random(3)
    frames = tapped(lambda frame: frame >= 5 or rng.random() < readiness)
    assert frames[-2:] == FRAMES[-2:]
    assert any(len(frame) < HEIGHT for frame in frames)
    for frame in frames:
        assert frame[:-1] == FRAMES[frame[0][0] // 100][: len(frame) - 1]
