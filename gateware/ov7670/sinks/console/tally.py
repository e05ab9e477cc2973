"""Many counters in a block RAM, time-multiplexed on one adder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...lib.ram import WordRAM
from .protocol import STATUS_WORDS

# A count on its way to where the host reads it. Never valid in two cycles running.
Report = data.StructLayout({"valid": 1, "word": range(STATUS_WORDS), "value": 16})

_DENSEST = 3  # cycles from one event to the next


@dataclass(frozen=True)
class Count:
    """How often `event` has pulsed, to be reported as `word` of the status."""

    word: int
    event: Value
    #: Otherwise it stops at its largest value.
    wraps: bool = False
    #: Counted in the upper byte. Each byte then wraps by itself.
    upper: Value | None = None
    #: A pulse starts the count again.
    restart: Value | None = None
    #: Report only what it had reached at each restart.
    totals: bool = False
    #: The event may come in every third cycle. Otherwise several in a scan count as one.
    dense: bool = False


class Tally(Elaboratable):
    """Keeps `counts`, and scans them for ever. Each has a slot of two cycles: a read and a write.

    `cycles` counts up freely. An event shows in ``o`` within three scans. A restart ends a count
    after the events of its own scan. A reset does not clear the counts.
    """

    def __init__(self, counts: Sequence[Count], cycles: Value) -> None:
        self._counts = counts
        self._place = cycles[: 1 + ceil_log2(len(counts))]
        self._writing, self._slot = self._place[0], self._place[1:]
        self.ram = WordRAM(2 ** len(self._slot))
        self.o = Report(Signal(Report, name="report"))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writing, slot = self._writing, self._slot
        update = self._plan_update(m)

        m.submodules.ram = ram = self.ram
        low = ram.r_data[:8] + update.step
        high = ram.r_data[8:] + Mux(update.split, update.upper_step, low[8])
        m.d.comb += [
            ram.r_addr.eq(slot),
            ram.w_addr.eq(slot),
            ram.w_data.eq(Mux(update.restart, update.step, Cat(low[:8], high[:8]))),
            ram.w_en.eq(writing & (update.restart | update.wraps | ~high[8])),
            self.o.valid.eq(writing & update.report),
            self.o.word.eq(update.word),
            self.o.value.eq(ram.r_data),
        ]
        return m

    def _plan_update(self, m: Module) -> data.View:
        """What is to be done with this slot's count. It is worked out while the count is read."""
        counts, scan_cycles = self._counts, 2 ** len(self._place)
        step = range(scan_cycles // _DENSEST + 2)
        bits = dict.fromkeys(("upper_step", "split", "wraps", "restart", "report"), 1)
        layout = data.StructLayout({"word": range(STATUS_WORDS), "step": step, **bits})
        update = layout(Signal(layout, name="update", reset_less=True))

        scan_ends = Signal(reset_less=True)
        m.d.sync += scan_ends.eq(self._place == scan_cycles - 2)
        # Counts that have a pulse in common share its registers.
        pulses = {id(p): p for c in counts for p in (c.event, c.upper, c.restart) if p is not None}
        seen = {key: _by_scan(m, pulse, scan_ends) for key, pulse in pulses.items()}

        # The last scan's events are shifted past the adder, which is smaller than a multiplexer.
        queue = Signal(len(counts), reset_less=True)
        with m.If(scan_ends):
            m.d.sync += queue.eq(Cat(0 if c.dense else seen[id(c.event)].so_far for c in counts))
        with m.Elif(self._writing):
            m.d.sync += queue.eq(queue >> 1)

        m.d.sync += [update.eq(0), update.step.eq(queue[0])]
        for index, count in enumerate(counts):
            its_slot = self._slot == index
            restarts = 0 if count.restart is None else seen[id(count.restart)].before_last
            with m.If(its_slot):
                m.d.sync += [
                    update.word.eq(count.word),
                    update.wraps.eq(count.wraps),
                    update.restart.eq(restarts),
                    update.report.eq(restarts if count.totals else 1),
                ]
                if count.upper is not None:
                    m.d.sync += update.split.eq(1)
                    m.d.sync += update.upper_step.eq(seen[id(count.upper)].last)
            if count.dense:
                gathered = Signal(step, reset_less=True)
                m.d.sync += gathered.eq(gathered + count.event)
                with m.If(its_slot & ~self._writing):
                    m.d.sync += [update.step.eq(gathered), gathered.eq(count.event)]
        return update


class _Seen(NamedTuple):
    """Whether there was a pulse in this scan, in the last, and in the one before."""

    so_far: Signal
    last: Signal
    before_last: Signal


def _by_scan(m: Module, pulse: Value, scan_ends: Value) -> _Seen:
    seen = _Seen(*(Signal(name=f"seen_{name}", reset_less=True) for name in _Seen._fields))
    m.d.sync += seen.so_far.eq(pulse | seen.so_far & ~scan_ends)
    with m.If(scan_ends):
        m.d.sync += [seen.last.eq(seen.so_far), seen.before_last.eq(seen.last)]
    return seen
