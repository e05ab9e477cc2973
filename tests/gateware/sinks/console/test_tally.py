"""The counts that share an adder, against sums that are worked out here."""

import random

import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from ov7670.sinks.console.tally import Count, Tally

SCAN = 8  # cycles, with four counts
STOPS, WRAPS, BYTES, TOTALS = WORDS = 20, 3, 9, 31


class Rig:
    def __init__(self):
        self.event, self.upper, self.restart = Signal(), Signal(), Signal()
        self.cycles = Signal(8)
        counts = [
            Count(STOPS, self.event, restart=self.restart),
            Count(WRAPS, self.event, wraps=True),
            Count(BYTES, self.event, upper=self.upper, wraps=True),
            Count(TOTALS, self.event, restart=self.restart, totals=True),
        ]
        self.tally = Tally(counts, self.cycles)
        self.words = dict.fromkeys(WORDS, 0)

    def run(self, bench):
        m = Module()
        m.submodules.tally = self.tally
        m.d.sync += self.cycles.eq(self.cycles + 1)

        async def start(ctx):
            self.ctx = ctx
            await bench()

        simulator = Simulator(m)
        simulator.add_clock(1e-6)
        simulator.add_testbench(start)
        simulator.run()

    async def step(self, *pulses, cycles=1):
        """Give `pulses` in the first of some cycles."""
        for signal in pulses:
            self.ctx.set(signal, 1)
        for _ in range(cycles):
            *_, report = await self.ctx.tick().sample(self.tally.o)
            if report.valid:
                self.words[report.word] = report.value
            for signal in pulses:
                self.ctx.set(signal, 0)


@pytest.fixture
def rig():
    return Rig()


def test_no_event_is_lost_or_counted_twice_wherever_in_a_scan_it_comes(rig):
    async def bench():
        gaps = random.Random(7670)
        for index in range(300):
            pulses = [rig.event, rig.upper] if index % 3 else [rig.event]
            await rig.step(*pulses, cycles=SCAN + gaps.randrange(3))
        await rig.step(cycles=3 * SCAN)
        assert rig.words == {STOPS: 300, WRAPS: 300, BYTES: 200 << 8 | 300 % 256, TOTALS: 0}

    rig.run(bench)


def test_a_full_count_stops_or_wraps_and_can_be_started_again(rig):
    async def bench():
        for word in rig.tally.ram.memory.data:
            rig.ctx.set(word, 0xFFFE)
        for _ in range(3):
            await rig.step(rig.event, rig.upper, cycles=3 * SCAN)
        assert rig.words == {STOPS: 0xFFFF, WRAPS: 1, BYTES: 0x0201, TOTALS: 0}
        await rig.step(rig.restart, cycles=SCAN)
        await rig.step(rig.event, cycles=3 * SCAN)
        assert (rig.words[STOPS], rig.words[TOTALS]) == (1, 0xFFFF)

    rig.run(bench)


@pytest.mark.parametrize("phase", range(SCAN))
def test_an_event_just_before_a_restart_is_in_the_total_and_one_a_scan_later_is_not(rig, phase):
    async def bench():
        await rig.step(cycles=phase)
        await rig.step(rig.event)
        await rig.step(rig.restart, cycles=SCAN)
        for _ in range(2):
            await rig.step(rig.event, cycles=3 * SCAN)
        assert (rig.words[STOPS], rig.words[TOTALS]) == (2, 1)

    rig.run(bench)
