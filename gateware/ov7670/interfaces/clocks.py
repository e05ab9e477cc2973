"""What a store or a sink asks of a clock domain."""

from typing import NamedTuple


class Clock(NamedTuple):
    """Clocks whose frequencies are whole multiples of each other keep step, as they share a PLL."""

    freq: float
    #: Its phase lag behind those clocks, as a fraction of a period.
    lag: float = 0
    has_reset: bool = True
    #: The longest delay, in seconds, of a path into this domain. By default, its source's period.
    arrival: float | None = None
