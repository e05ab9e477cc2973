"""A slow time base for power sequencing and time-outs."""

import math
from typing import Annotated

from amaranth import Module, Signal
from amaranth.lib.wiring import Out

from ..lib.members import Component

_SHORTEST_TICK = 2e-3  # seconds: twice Table 4's settling time after a reset
_SHORTEST_SLOW_TICK = 50e-3


def _bits(seconds: float, clk_freq: float) -> int:
    return math.ceil(math.log2(seconds * clk_freq))


def tick_period(clk_freq: float) -> float:
    return (1 << _bits(_SHORTEST_TICK, clk_freq)) / clk_freq


class Ticks(Component):
    """Pulses ``tick`` every 2 to 4 ms, and with it ``slow_tick`` every 50 to 100 ms."""

    tick: Annotated[Signal, Out(1)]
    slow_tick: Annotated[Signal, Out(1)]

    def __init__(self, *, clk_freq: float) -> None:
        self._tick_bits = _bits(_SHORTEST_TICK, clk_freq)
        self._slow_bits = _bits(_SHORTEST_SLOW_TICK, clk_freq)
        self.slow_period = 2**self._slow_bits / clk_freq
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles = Signal(self._tick_bits)
        ticks = Signal(self._slow_bits - self._tick_bits)
        following = cycles + 1
        m.d.sync += [cycles.eq(following), self.tick.eq(following[-1])]
        with m.If(self.tick):
            m.d.sync += ticks.eq(ticks + 1)
        m.d.comb += self.slow_tick.eq(self.tick & ticks.all())
        return m
