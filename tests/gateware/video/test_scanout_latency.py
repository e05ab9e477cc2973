"""A slower store delays all of the video alike."""

from amaranth.sim import Simulator

from ov7670.lib.modeline import HORIZONTAL, Placement
from ov7670.video.scanout import Scanout


def first_lines(latency):
    scanout, cycles = Scanout(Placement(640, 480), latency=latency), []

    async def testbench(ctx):
        for _ in range(latency + 2 * HORIZONTAL.total):
            *_, video = await ctx.tick().sample(scanout.video)
            cycles.append((video.rgb.as_bits(), video.active, video.hsync_n, video.x))

    simulator = Simulator(scanout)
    simulator.add_clock(40e-9)
    simulator.add_testbench(testbench)
    simulator.run()
    return cycles[latency:]


def test_the_status_screen_and_the_syncs_keep_their_places():
    usual = first_lines(2)
    assert len({rgb for rgb, *_ in usual}) > 1
    assert first_lines(9) == usual
