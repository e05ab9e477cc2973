"""Noticing that a video pin has gone quiet."""

import math
from typing import Annotated

from amaranth import Module, Signal, Value
from amaranth.lib import data, enum
from amaranth.lib.wiring import In, Out

from ..interfaces.events import PCLKS_PER_HEARTBEAT, Activity
from ..interfaces.status import Status
from ..lib.counters import wrapping_counter
from ..lib.members import Component

_HEARTBEATS_PER_PAUSE = 4


def pause_ends(m: Module, activity: data.View, *, clk_freq: float, pclk_freq: float) -> Value:
    """High when PCLK moves again, after it has missed 32 to 64 cycles or more."""
    cycles = _HEARTBEATS_PER_PAUSE * PCLKS_PER_HEARTBEAT * clk_freq / pclk_freq
    quiet = Signal(math.ceil(math.log2(cycles)) + 1)
    with m.If(activity.heartbeat):
        m.d.sync += quiet.eq(0)
    with m.Elif(~quiet[-1]):
        m.d.sync += quiet.eq(quiet + 1)
    return activity.heartbeat & quiet[-1]


class Watchdog(Component):
    """Says which of PCLK, VSYNC and HREF has stopped, in that order, or else ``RUNNING``.

    PCLK has from one ``slow_tick`` to the next to show itself, and the others `timeout` ticks.
    A fault clears as soon as its pin moves. ``give_up`` pulses when one has outlasted a further
    `timeout` ticks.
    """

    activity: Annotated[data.View, In(Activity)]
    slow_tick: Annotated[Signal, In(1)]
    status: Annotated[enum.EnumView, Out(Status)]
    give_up: Annotated[Signal, Out(1)]

    def __init__(self, *, timeout: int) -> None:
        self.timeout = timeout
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _, deadline = wrapping_counter(m, self.timeout, step=self.slow_tick, name="waited")

        m.d.comb += self.status.eq(Status.RUNNING)
        for fault, sign_of_life, due in (
            (Status.NO_HREF, self.activity.line_end, deadline),
            (Status.NO_VSYNC, self.activity.frame_start, deadline),
            (Status.NO_PCLK, self.activity.heartbeat, self.slow_tick),
        ):
            quiet = Signal(name=f"{fault.name.lower()}_suspected", init=1)
            stopped = Signal(name=fault.name.lower())
            with m.If(sign_of_life):
                m.d.sync += [quiet.eq(0), stopped.eq(0)]
            with m.Elif(due):
                m.d.sync += [quiet.eq(1), stopped.eq(quiet)]
            with m.If(stopped):
                m.d.comb += [self.status.eq(fault), self.give_up.eq(deadline)]
        return m
