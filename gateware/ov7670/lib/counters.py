"""Counting events."""

from collections.abc import Mapping

from amaranth import Module, Signal, Value
from amaranth.lib import data

COUNTER_BITS = 16


def counters_for(events: data.StructLayout) -> data.StructLayout:
    """A layout with one counter for each field of `events`."""
    return data.StructLayout(dict.fromkeys(events.members, COUNTER_BITS))


def count_events(m: Module, events: data.View, counters: data.View) -> None:
    """Count the cycles in which each field of `events` is high. A full counter stays full."""
    for name in events.shape().members:
        with m.If(events[name] & ~counters[name].all()):
            m.d.sync += counters[name].eq(counters[name] + 1)


def wrapping_counter(
    m: Module, period: int, *, step: Value | int, name: str, reset_less: bool = False
) -> tuple[Signal, Value]:
    """Count the cycles in which `step` is high, modulo `period`.

    Returns the count, and a value that is high on the step that wraps it.
    """
    count = Signal(range(period), name=name, reset_less=reset_less)
    wraps = step & has_reached(count, period - 1)
    with m.If(step):
        m.d.sync += count.eq(count + 1)
    with m.If(wraps):
        m.d.sync += count.eq(0)
    return count, wraps


def has_reached(count: Value, value: int) -> Value:
    """First high when a count that rises from zero equals `value`.

    It tests only the bits that are set in `value`, so it is about half the size of a comparison.
    Above `value` it may be high or low.
    """
    return (count & value) == value


def listed(counts: Mapping[str, int]) -> str:
    """Counts by name, for people to read."""
    return ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in counts.items())
