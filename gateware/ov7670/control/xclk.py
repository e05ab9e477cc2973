"""XCLK from the system clock."""

import math

from amaranth import ClockSignal, Module, Signal, Value

from ..lib.counters import wrapping_counter

# Table 4 allows 48 MHz, which jumper wires do not.
_FASTEST = 30e6


def xclk_divider(clk_freq: float) -> int:
    """The smallest divider, 1 or even for a square wave, that makes XCLK slow enough."""
    return 1 if clk_freq <= _FASTEST else 2 * math.ceil(clk_freq / _FASTEST / 2)


def divided_clock(m: Module, divider: int) -> Value:
    """The clock of ``sync``, divided by 1 or an even number. A reset does not disturb it."""
    if divider == 1:
        return ClockSignal()
    xclk = Signal(reset_less=True)
    _, toggle = wrapping_counter(m, divider // 2, step=1, name="xclk_phase", reset_less=True)
    m.d.sync += xclk.eq(xclk ^ toggle)
    return xclk
