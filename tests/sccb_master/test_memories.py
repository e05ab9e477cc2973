"""A deep memory of an export is cut into powers of two, and behaves as the whole one would."""

import random

import pytest
from amaranth import Module
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from sccb_master.export.memories import in_pieces, piece_depths


@pytest.mark.parametrize(
    ("depth", "pieces"),
    [
        (4096, [4096]),
        (76800, [65536, 8192, 2048, 1024]),
        (6145, [4096, 2048, 1]),
        (2700, [2048, 1024]),
    ],
)
def test_each_piece_is_a_power_of_two(depth, pieces):
    assert list(piece_depths(depth)) == pieces


@pytest.mark.parametrize("kind", ["plain", "transparent", "comb"])
def test_the_pieces_read_and_write_as_the_whole(kind):
    depth, dice, m = 6200, random.Random(1), Module()
    contents, ports = [dice.randrange(256) for _ in range(depth)], []
    for build in (lambda memory: memory, in_pieces):
        memory = Memory(shape=8, depth=depth, init=contents)
        write = memory.write_port()
        sees = [write] if kind == "transparent" else []
        read = memory.read_port(domain="comb" if kind == "comb" else "sync", transparent_for=sees)
        ports.append((write, read))
        m.submodules += build(memory)
    # Those that share their low bits show a write that reaches the wrong piece.
    places = [0, 7, 4095, 4096, 4103, 6143, 6144, 6151, 6199]

    async def bench(ctx):
        for _ in range(400):
            values = [*dice.choices(places, k=2), dice.randrange(256), *dice.choices([0, 1], k=2)]
            for write, read in ports:
                inputs = [write.addr, read.addr, write.data, write.en, read.en]
                for signal, value in zip(
                    inputs[: 4 if kind == "comb" else 5], values, strict=False
                ):
                    ctx.set(signal, value)
            await ctx.tick()
            assert ctx.get(ports[1][1].data) == ctx.get(ports[0][1].data)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
