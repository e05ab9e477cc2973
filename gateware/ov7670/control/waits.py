"""How long the controller waits for a sensor to wake."""

import math
from typing import Annotated

from amaranth import Array, Module, Signal
from amaranth.lib.wiring import In, Out

from ..lib.counters import has_reached
from ..lib.members import Component

_LONGEST = 300e-3  # seconds, as in Adafruit's driver
#: Seconds from the release of PWDN to that of RESET#, and from there to the first access, after 0,
#: 1, 2 and more failed starts. Table 4 asks for 1 ms, but a capacitor on RESET# needs more. The
#: first grows little, so that a sensor that is plugged in late has a picture within half a second.
_WAITS = ((10e-3, 10e-3), (15e-3, 30e-3), (20e-3, 100e-3), (25e-3, _LONGEST))


class Waits(Component):
    """Times two waits, one after the other, in ticks of `tick_period` seconds.

    Members
    -------
    tick : In(1)
    run : In(1)
        The first wait begins as this rises.
    first_ends, second_ends : Out(1)
        Each pulses with a tick, and may do so again later.
    failed, succeeded : In(1)
        A pulse makes the waits longer, or as short as they were at first.
    """

    tick: Annotated[Signal, In(1)]
    run: Annotated[Signal, In(1)]
    first_ends: Annotated[Signal, Out(1)]
    second_ends: Annotated[Signal, Out(1)]
    failed: Annotated[Signal, In(1)]
    succeeded: Annotated[Signal, In(1)]

    def __init__(self, *, tick_period: float) -> None:
        self._tick_period = tick_period
        super().__init__()

    def _ticks(self, seconds: float) -> int:
        return min(math.ceil(seconds / self._tick_period), math.floor(_LONGEST / self._tick_period))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        failures = Signal(range(len(_WAITS)))
        with m.If(self.succeeded):
            m.d.sync += failures.eq(0)
        with m.Elif(self.failed & ~has_reached(failures, len(_WAITS) - 1)):
            m.d.sync += failures.eq(failures + 1)

        firsts = [self._ticks(first) for first, _ in _WAITS]
        totals = [self._ticks(first) + self._ticks(second) for first, second in _WAITS]
        elapsed = Signal(range(max(totals)), reset_less=True)
        m.d.sync += elapsed.eq(elapsed + self.tick)
        with m.If(~self.run):
            m.d.sync += elapsed.eq(0)
        for ends, lengths in ((self.first_ends, firsts), (self.second_ends, totals)):
            last_tick = Array(has_reached(elapsed, length - 1) for length in lengths)[failures]
            m.d.comb += ends.eq(self.tick & last_tick)
        return m
