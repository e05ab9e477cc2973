"""What the edges on an SCCB bus mean, and how far apart Table 4 wants them. It needs no cocotb."""

from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType


class BusEvent(Enum):
    START = auto()
    STOP = auto()
    CLOCK_RISE = auto()
    CLOCK_FALL = auto()
    DATA = auto()  # SIO_D changed under a low SIO_C.


def bus_events(before: tuple[int, int], after: tuple[int, int]) -> list[BusEvent]:
    """What a change from one pair of levels, SIO_C and SIO_D, to another means."""
    (old_clock, old_data), (clock, data) = before, after
    events = []
    if clock < old_clock:
        events.append(BusEvent.CLOCK_FALL)
    if data != old_data:
        framing = BusEvent.STOP if data else BusEvent.START
        events.append(framing if clock and old_clock else BusEvent.DATA)
    if clock > old_clock:
        events.append(BusEvent.CLOCK_RISE)
    return events


#: The least that each interval may last. tCYC is the period of SIO_C at its 400 kHz limit.
TABLE_4_NS: Mapping[str, int] = MappingProxyType(
    {
        "tCYC": 2500,
        "tLOW": 1300,
        "tHIGH": 600,
        "tBUF": 1300,
        "tHD:STA": 600,
        "tSU:STA": 600,
        "tSU:STO": 600,
        "tSU:DAT": 100,
        "tHD:DAT": 0,
    }
)

# For each event, the intervals that it ends and the event that began them.
ENDED_BY = {
    BusEvent.CLOCK_RISE: {
        "tLOW": BusEvent.CLOCK_FALL,
        "tSU:DAT": BusEvent.DATA,
        "tCYC": BusEvent.CLOCK_RISE,
    },
    BusEvent.CLOCK_FALL: {"tHIGH": BusEvent.CLOCK_RISE, "tHD:STA": BusEvent.START},
    BusEvent.START: {"tBUF": BusEvent.STOP, "tSU:STA": BusEvent.CLOCK_RISE},
    BusEvent.STOP: {"tSU:STO": BusEvent.CLOCK_RISE},
    BusEvent.DATA: {"tHD:DAT": BusEvent.CLOCK_FALL},
}
