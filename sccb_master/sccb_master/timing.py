"""From hertz to the clock cycles of one bit on the bus."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .units import Frequency, cycles, format_frequency, hertz

MAX_BUS_FREQ = 400e3
# In clock cycles. More than 2**32 to a bit can only be a mistake in the units.
MIN_PERIOD, MAX_PERIOD = 10, 1 << 32

# Table 4 of the OV7670 datasheet, plus the 300 ns that it lets an edge take.
MIN_LOW = 1.6e-6
MIN_HIGH = 0.9e-6
MIN_HOLD = 0.3e-6
# tMACK in OmniVision's SCCB specification: the master keeps off SIO_D for this long on either
# side of the ninth clock pulse.
T_MACK = 1.25e-6

# SIO_D is sampled this many cycles before SIO_C falls: two to synchronise it, one to decide.
SAMPLE_LEAD = 3


@dataclass(frozen=True, kw_only=True)
class BitTiming:
    """The three parts of a bit, in clock cycles.

    SIO_C falls; after ``hold`` SIO_D changes; after ``setup`` SIO_C rises, and stays ``high``.
    """

    hold: int
    setup: int
    high: int

    @property
    def low(self) -> int:
        return self.hold + self.setup

    @property
    def period(self) -> int:
        return self.low + self.high

    @classmethod
    def derive(cls, *, clk_freq: Frequency, bus_freq: Frequency) -> "BitTiming":
        """Return the timing nearest `bus_freq` that is no faster and meets Table 4.

        The period is less than two cycles longer than asked. Below 400 kHz all three parts
        stretch. Raises ``ValueError`` if the bus is too fast for the sensor or for the clock.
        """
        clk_freq, bus_freq = hertz(clk_freq, "clk_freq"), hertz(bus_freq, "bus_freq")
        if bus_freq > MAX_BUS_FREQ:
            raise ValueError(
                f"bus_freq must be at most {format_frequency(MAX_BUS_FREQ)}, "
                f"not {format_frequency(bus_freq)}"
            )
        asked = Fraction(str(clk_freq)) / Fraction(str(bus_freq))
        if not MIN_PERIOD <= asked <= MAX_PERIOD:
            bound, ratio = ("least", MIN_PERIOD) if asked < MIN_PERIOD else ("most", MAX_PERIOD)
            raise ValueError(
                f"clk_freq must be at {bound} {ratio} times bus_freq, so "
                f"{format_frequency(ratio * bus_freq)} for a {format_frequency(bus_freq)} bus, "
                f"not {format_frequency(clk_freq)}"
            )

        min_low = cycles(MIN_LOW, clk_freq)
        min_high = max(cycles(MIN_HIGH, clk_freq), SAMPLE_LEAD + 1)
        period = max(math.ceil(asked), min_low + min_high)
        low = round(period * MIN_LOW / (MIN_LOW + MIN_HIGH))
        low = min(max(low, min_low), period - min_high)

        # Most of the low time goes to setup, because a weak pull-up raises SIO_D slowly.
        hold = max(round(0.3 * low), cycles(MIN_HOLD, clk_freq))
        if low >= 2 * (mack := cycles(T_MACK, clk_freq)):
            hold = max(hold, mack)
        return cls(hold=hold, setup=low - hold, high=period - low)
