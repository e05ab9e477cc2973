"""What a program puts on the bus: writes, waits, transfers byte by byte, and doubts."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, islice, takewhile
from typing import NamedTuple

from ov7670.sensor import registers as reg
from ov7670.sensor.register_file import is_reset

from ..entries import MODE_REGISTERS, Doubt, Entry, Item, Remark, as_doubt, excerpt, write_of
from .arrays import Target, read_pair
from .tree import Node
from .values import NOTHING, Scalar

#: Registers that hold their reset values until they are written.
_STEADY = MODE_REGISTERS | {r.address for r in (reg.PID, reg.VER, reg.MIDH, reg.MIDL)}


class Note(NamedTuple):
    """Goes to a table's `notes`, whereas a `Remark` among the events is an unresolved entry."""

    line: int
    message: str


#: A transfer's start, bytes and stop are a Node, Scalars and None.
Event = Item | Note | Node | Scalar | None


class Bus:
    """A log of `events`. Its length serves as a mark, to which `take_back` rewinds it."""

    def __init__(self, sensor: Target) -> None:
        self.sensor = sensor
        self.events: list[Event] = []
        self.non_writes = 0  #: Counts reads, and writes to other devices.

    @property
    def is_open(self) -> bool:
        return bool(self.events) and isinstance(self.events[-1], Node | Scalar)

    def add(self, *events: Event) -> None:
        """End any open transfer, then append the events."""
        if self.is_open:
            sent = list(takewhile(lambda e: isinstance(e, Scalar), reversed(self.events)))[::-1]
            start = self.events[-len(sent) - 1]
            self.events.append(None)
            if isinstance(start, Node):
                self.transfer(start, [byte for byte in sent if isinstance(byte, Scalar)])
        self.events += events

    def take_back(self, mark: int) -> list[Event]:
        taken, self.events[mark:] = self.events[mark:], []
        return taken

    def write(self, node: Node, address: Scalar, value: Scalar) -> None:
        if address.register is None and value.number is None and not address.why[:2].isupper():
            self.leave_out(node)  # As in a loop over a list from elsewhere.
        else:
            self.add(read_pair(address.line or node.line, address, value))

    def transfer(self, start: Node, sent: list[Scalar], is_addressed: bool = True) -> None:
        """Record a transfer. `sent` is the bus address, which may be unknown, and then the data."""
        if len(sent) > 3 and sent[0].number is None and self.sensor.is_at(sent[1]):
            del sent[0]  # It was a handle.
        is_wide = self.sensor.address_bits > 8 and len(sent) == 4
        if is_wide and sent[1].whole and sent[2].whole is not None:
            sent[1:3] = [sent[1]._replace(number=(sent[1].whole << 8) | sent[2].whole)]
        if is_addressed and sent and sent[0].number is not None and not self.sensor.is_at(sent[0]):
            self.non_writes += 1
            self.add(Note(start.line, "this transfer was left out: it is to another device"))
        elif len(sent) > 3:
            self.add(Remark(start.line, "this transfer is more than a register and a value"))
        elif len(sent) == 3:  # A register alone is the first half of a read.
            self.write(start, *sent[1:])

    def leave_out(self, node: Node, address: Scalar = NOTHING) -> None:
        message = f"{excerpt(node.source)} was left out: it is not a constant register write"
        self.add(Note(node.line, message), Doubt(node.line, message, address.register))

    def doubt(self, mark: int, node: Node) -> None:
        """Add doubts for the writes since `mark`, which depend on a condition that is unknown."""
        if self.is_open and len(self.events) > mark:
            self.events += [NOTHING, NOTHING]  # Too long for a write, so it will be reported.
        entries = [e for e in self.events[mark:] if isinstance(e, Entry) and write_of(e)]
        if sent := [*filter(None, map(write_of, entries))]:
            addresses: set[int | None] = {write.addr for write in sent if not is_reset(write)}
            before = chain(self.sensor.received, islice(self.events, mark))
            earlier = (as_doubt(event) or write_of(event) for event in before)
            if any(map(is_reset, sent)) and any(earlier):
                addresses = {None}
            line = entries[0].line
            message = f"branches are not followed, and this write depends on line {node.line}"
            self.add(Note(line, message), *(Doubt(line, message, address) for address in addresses))

    def read(self, address: int | None) -> int | None:
        """What was last written, or the reset value of a register that the sensor leaves alone."""
        self.non_writes += 1
        if address is None or not self.sensor.is_ov7670:
            return None
        doubted = (address, None) if address in MODE_REGISTERS else (address,)
        default = reg.lookup(address).default if address in _STEADY else None
        for event in chain(reversed(self.events), reversed(self.sensor.received)):
            if (doubt := as_doubt(event)) and doubt.address in doubted:
                return None
            if (write := write_of(event)) and (is_reset(write) or write.addr == address):
                return default if is_reset(write) else write.data
        return default


def has_write(events: Sequence[Event]) -> bool:
    """Whether there is a write among them, resolved or not."""
    pairs = ((as_doubt(event), write_of(event)) for event in events)
    return any(sent or (doubt and (doubt.is_entry or doubt.address)) for doubt, sent in pairs)
