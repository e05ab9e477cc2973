"""What a store or a sink asks of a clock domain."""

from typing import NamedTuple


class Clock(NamedTuple):
    """Clocks whose frequencies are whole multiples of each other keep step, as they share a PLL."""

    freq: float
    #: The part of a period by which it follows those.
    lag: float = 0
    has_reset: bool = True
    #: The seconds that a signal from another domain may take. By default, a period of that one.
    arrival: float | None = None
