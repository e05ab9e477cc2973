"""Many counts in a block RAM, which take turns at one adder."""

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
    #: The event may come in every third cycle. Otherwise several in a round count as one.
    dense: bool = False


class Tally(Elaboratable):
    """Keeps `counts`, and gives each a turn of two cycles in every round: one reads, one writes.

    `cycles` counts up freely. An event shows in ``o`` within three rounds. A restart ends a count
    after the events of its own round. A reset does not clear the counts.
    """

    def __init__(self, counts: Sequence[Count], cycles: Value) -> None:
        self._counts = counts
        self._place = cycles[: 1 + ceil_log2(len(counts))]
        self._writing, self._turn = self._place[0], self._place[1:]
        self.ram = WordRAM(2 ** len(self._turn))
        self.o = Report(Signal(Report, name="report"))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writing, turn = self._writing, self._turn
        order = self._order(m)

        m.submodules.ram = ram = self.ram
        low = ram.r_data[:8] + order.step
        high = ram.r_data[8:] + Mux(order.split, order.upper_step, low[8])
        m.d.comb += [
            ram.r_addr.eq(turn),
            ram.w_addr.eq(turn),
            ram.w_data.eq(Mux(order.restart, order.step, Cat(low[:8], high[:8]))),
            ram.w_en.eq(writing & (order.restart | order.wraps | ~high[8])),
            self.o.valid.eq(writing & order.report),
            self.o.word.eq(order.word),
            self.o.value.eq(ram.r_data),
        ]
        return m

    def _order(self, m: Module) -> data.View:
        """What is to be done with this turn's count. It is worked out while the count is read."""
        counts, round_cycles = self._counts, 2 ** len(self._place)
        step = range(round_cycles // _DENSEST + 2)
        bits = dict.fromkeys(("upper_step", "split", "wraps", "restart", "report"), 1)
        layout = data.StructLayout({"word": range(STATUS_WORDS), "step": step, **bits})
        order = layout(Signal(layout, name="order", reset_less=True))

        round_ends = Signal(reset_less=True)
        m.d.sync += round_ends.eq(self._place == round_cycles - 2)
        # Counts that have a pulse in common share its registers.
        pulses = {id(p): p for c in counts for p in (c.event, c.upper, c.restart) if p is not None}
        seen = {key: _by_round(m, pulse, round_ends) for key, pulse in pulses.items()}

        # The last round's events file past the adder, which takes fewer cells than choosing one.
        queue = Signal(len(counts), reset_less=True)
        with m.If(round_ends):
            m.d.sync += queue.eq(Cat(0 if c.dense else seen[id(c.event)].so_far for c in counts))
        with m.Elif(self._writing):
            m.d.sync += queue.eq(queue >> 1)

        m.d.sync += [order.eq(0), order.step.eq(queue[0])]
        for index, count in enumerate(counts):
            its_turn = self._turn == index
            restarts = 0 if count.restart is None else seen[id(count.restart)].before_last
            with m.If(its_turn):
                m.d.sync += [
                    order.word.eq(count.word),
                    order.wraps.eq(count.wraps),
                    order.restart.eq(restarts),
                    order.report.eq(restarts if count.totals else 1),
                ]
                if count.upper is not None:
                    m.d.sync += [order.split.eq(1), order.upper_step.eq(seen[id(count.upper)].last)]
            if count.dense:
                gathered = Signal(step, reset_less=True)
                m.d.sync += gathered.eq(gathered + count.event)
                with m.If(its_turn & ~self._writing):
                    m.d.sync += [order.step.eq(gathered), gathered.eq(count.event)]
        return order


class _Seen(NamedTuple):
    """In which rounds there was a pulse."""

    so_far: Signal
    last: Signal
    before_last: Signal


def _by_round(m: Module, pulse: Value, round_ends: Value) -> _Seen:
    seen = _Seen(*(Signal(name=f"seen_{name}", reset_less=True) for name in _Seen._fields))
    m.d.sync += seen.so_far.eq(pulse | seen.so_far & ~round_ends)
    with m.If(round_ends):
        m.d.sync += [seen.last.eq(seen.so_far), seen.before_last.eq(seen.last)]
    return seen
