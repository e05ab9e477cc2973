"""The steps that a `Sequencer` plays."""

import math
from dataclasses import dataclass

from ._checks import check_unsigned


@dataclass(frozen=True)
class _Access:
    addr: int
    data: int

    def __post_init__(self) -> None:
        check_unsigned("addr", self.addr, bits=16)
        check_unsigned("data", self.data, bits=8)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.addr:#04x}, {self.data:#04x})"


@dataclass(frozen=True, repr=False)
class Write(_Access):
    """Write `data` to the register at `addr`."""


@dataclass(frozen=True, repr=False)
class Expect(_Access):
    """Read the register at `addr`, and fail unless it holds `data`."""


@dataclass(frozen=True)
class Delay:
    """Leave the bus alone for at least `seconds`."""

    seconds: float

    def __post_init__(self) -> None:
        if isinstance(self.seconds, bool) or not isinstance(self.seconds, int | float):
            raise TypeError(f"a delay must be a number of seconds, not {self.seconds!r}")
        if not 0 <= self.seconds < math.inf:
            raise ValueError(f"a delay must be finite and not negative, not {self.seconds!r}")


Step = Write | Expect | Delay
