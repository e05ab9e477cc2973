"""Measuring what the sensor's video pins do, and counting the camera's events."""

import math
from typing import Annotated

from amaranth import Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...interfaces.events import Activity, Events
from ...lib.members import Component
from .protocol import (
    READING_WORDS,
    SAMPLED_BYTES,
    TICKS_PER_CLOCK_STEP,
    TICKS_PER_WINDOW,
    Readings,
    word_of,
)
from .tally import Count, Report, Tally

_SHORTEST_TICK = 32e-6  # seconds; the slowest frame then fits in `period`
_LINE_BITS = 12  # of a line's bytes: over three times as many as a sensor sends
_PERIODS = 1, TICKS_PER_CLOCK_STEP, TICKS_PER_WINDOW  # in ticks


class Meter(Component):
    """Makes the `Measurements` and the counters, without being asked.

    Members
    -------
    activity : In(Activity)
    events : In(Events)
    stored : In(1)
        From the store.
    clear : In(1)
        A pulse clears the counters of `events`.
    line_bytes, sample : Out
        Those two of the `Measurements`.
    o : Out(Report)
        All the others, and the counters, over and over.
    timer : Out(1)
        A pulse every `timer_period` seconds: `longest_timer` or less, but at least a tick.
    """

    activity: Annotated[data.View, In(Activity)]
    events: Annotated[data.View, In(Events)]
    stored: Annotated[Signal, In(1)]
    clear: Annotated[Signal, In(1)]
    line_bytes: Annotated[Signal, Out(_LINE_BITS)]
    sample: Annotated[data.View, Out(Readings["sample"].shape)]
    o: Annotated[data.View, Out(Report)]
    timer: Annotated[Signal, Out(1)]

    def __init__(self, *, clk_freq: float, bytes_per_pixel: int, longest_timer: float) -> None:
        self._bytes_per_pixel = bytes_per_pixel
        self._tick_cycles = 2 ** math.ceil(math.log2(_SHORTEST_TICK * clk_freq))
        self.tick_period = self._tick_cycles / clk_freq
        fitting = (ticks for ticks in _PERIODS if ticks * self.tick_period <= longest_timer)
        self._timer_ticks = max(fitting, default=1)
        self.timer_period = self._timer_ticks * self.tick_period
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles = Signal(range(self._tick_cycles * TICKS_PER_WINDOW), reset_less=True)
        m.d.sync += cycles.eq(cycles + 1)

        def every(ticks: int) -> Value:
            pulse = Signal(name=f"every_{ticks}_ticks", reset_less=True)
            m.d.sync += pulse.eq(cycles[: exact_log2(ticks * self._tick_cycles)].all())
            return pulse

        pulses = {ticks: every(ticks) for ticks in _PERIODS}
        tick, clock_step, window_ends = pulses.values()
        activity = self.activity
        frame, line, heartbeat = activity.frame_start, activity.line_end, activity.heartbeat
        counts = [
            Count(word_of("clock"), clock_step, wraps=True),
            Count(word_of("frames"), frame, upper=line, wraps=True),
            Count(word_of("stored"), self.stored, upper=activity.vsync_spike, wraps=True),
            Count(word_of("heartbeats"), heartbeat, restart=window_ends, totals=True, dense=True),
            Count(word_of("period"), tick, restart=frame, totals=True),
            Count(word_of("lines"), line, restart=frame, totals=True),
            *(
                Count(word, self.events[name], restart=self.clear)
                for word, name in enumerate(Events.members, READING_WORDS)
            ),
        ]
        m.submodules.tally = tally = Tally(counts, cycles)
        m.d.comb += [self.o.eq(tally.o), self.timer.eq(pulses[self._timer_ticks])]
        self._watch_lines(m)
        return m

    def _watch_lines(self, m: Module) -> None:
        """Pixels may come in every cycle, which is too fast for the tally."""
        activity = self.activity
        pixels = Signal(_LINE_BITS + 1 - self._bytes_per_pixel, reset_less=True)
        with m.If(activity.line_end):
            line_bytes = pixels.shift_left(self._bytes_per_pixel - 1) | activity.odd
            m.d.sync += [self.line_bytes.eq(line_bytes), pixels.eq(0)]
        with m.Elif(activity.pixel):
            m.d.sync += pixels.eq(pixels + 1)

        for sample, place in zip(self.sample, SAMPLED_BYTES, strict=True):
            with m.If(activity.pixel & (pixels == place // self._bytes_per_pixel)):
                m.d.sync += sample.eq(activity.bytes[:8])
