"""What every reader of bus traffic produces."""

from dataclasses import dataclass, field

from ...tables import Remark


@dataclass(kw_only=True)
class Transfer:
    """From a START to the next START or STOP. Times are in seconds, where they are known."""

    line: int
    start: float | None = None
    end: float | None = None
    device: int | None = None  # as the file gives it
    is_read: bool = False
    data: list[int] = field(default_factory=list)
    #: The bytes that got no acknowledge: 0 is the device's ID, and 1 the first of `data`.
    unanswered: list[int] = field(default_factory=list)
    #: Those that were seen to get one. A log may show neither.
    answered: list[int] = field(default_factory=list)
    repeated_start: bool = False
    #: Why its bytes cannot be trusted.
    damage: str = ""

    def add(self, byte: int, *, answered: bool = True) -> None:
        self.data.append(byte)
        self.answer(answered)

    def answer(self, answered: bool) -> None:
        """For the last byte."""
        (self.answered if answered else self.unanswered).append(len(self.data))


@dataclass(kw_only=True)
class Traffic:
    transfers: list[Transfer] = field(default_factory=list)
    #: The decoder can be set to show an ID together with its read bit.
    may_shift_ids: bool = False
    warnings: list[Remark] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)

    def begin(self, line: int, time: float | None = None) -> Transfer:
        self.transfers.append(Transfer(line=line, start=time, end=time))
        return self.transfers[-1]
