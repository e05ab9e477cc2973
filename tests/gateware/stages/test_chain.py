"""Stages in a row, with pixels of any shape."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from ov7670 import GREY, MASK, RGB, PixelStream
from ov7670.lib.pixels import join
from ov7670.stages.chain import add_chain
from tests.support.blocks import frames_of, pump_through, split_bytes, stream_of

WEIGHTS = np.array([3735, 19235, 9798])  # OpenCV's, from blue to red


class Wire(wiring.Component):
    def __init__(self, shape):
        super().__init__({"i": In(PixelStream(shape)), "o": Out(PixelStream(shape))})

    def elaborate(self, platform):
        m = Module()
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        return m


class Chain(Wire):
    def __init__(self, *shapes):
        self.stages = {f"stage{index}": Wire(shape) for index, shape in enumerate(shapes)}
        super().__init__(RGB)

    def elaborate(self, platform):
        m = Module()
        join(m, add_chain(m, self.i, self.stages), self.o)
        return m


def colours():
    """Noise, the cube's corners, and colours whose grey is a hair from being rounded otherwise."""
    noise = np.random.default_rng(1).integers(256, size=(2_000_000, 3))
    close = noise[np.isin((noise @ WEIGHTS + 2**14) % 2**15, (0, 1, 2**15 - 2, 2**15 - 1))]
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    return np.concatenate([corners, corners * 255, close[:200], noise[:784]]).reshape(-1, 40, 3)


def grey(picture):
    return ((picture @ WEIGHTS + 2**14) >> 15)[..., None].repeat(3, -1)


def mask(picture):
    return picture.any(-1)[..., None].repeat(3, -1) * 255


@pytest.mark.parametrize(
    ("shapes", "expected"),
    [
        ((RGB, RGB, RGB), lambda picture: picture),
        ((RGB, GREY, RGB, GREY), grey),
        ((MASK, GREY, MASK), mask),
        ((GREY, MASK), lambda picture: mask(grey(picture))),
    ],
)
def test_pixels_are_converted_between_neighbours_that_differ(shapes, expected):
    picture = colours()
    payloads = stream_of(picture @ [1, 2**8, 2**16], 24)
    received, _ = pump_through(Chain(*shapes), payloads, simulator="verilator")
    (frame,) = frames_of(received, 24, width=40)
    assert (split_bytes(frame, 3) == expected(picture)).all()


def test_a_chain_takes_a_pixel_in_every_cycle():
    payloads = stream_of(colours()[..., 0], 24)
    _, cycles = pump_through(Chain(RGB, GREY, RGB, GREY), payloads, simulator="verilator", stalls=0)
    assert cycles <= len(payloads) + 1


def test_a_stall_reaches_the_stage_before_only_at_a_clock_edge():
    chain = Chain(RGB, RGB)

    async def bench(ctx):
        ctx.set(chain.i.valid, 1)
        for ready in (1, 1, 0, 0, 0, 1, 0, 1, 1):
            before = ctx.get(chain.i.ready)
            ctx.set(chain.o.ready, ready)
            assert ctx.get(chain.i.ready) == before
            seen.add(before)
            await ctx.tick()

    seen, simulator = set(), Simulator(chain)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == {0, 1}
