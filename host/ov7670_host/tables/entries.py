"""What every reader produces: entries with their lines, gathered into tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ov7670.errors import OV7670Error
from ov7670.sensor import registers as reg
from ov7670.sensor.register_file import is_reset
from sccb_master import Delay, Write

MARKER_ADDRESS, DELAY_MARKER, END_MARKER = 0xFF, 0xF0, 0xFF
#: A delay marker has no length of its own; this is what controllers commonly give it.
MARKER_DELAY = Delay(0.01)
#: With 16-bit addresses the marker's value is a wait in ms, unless it is 0 or all ones.
WIDE_MARKER_ADDRESS = 0xFFFF
PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6}
UNCLOSED_COMMENT = "this comment is never closed, and hides the rest"
MOST_BYTES = 4 << 20
# fmt: off
#: The registers that choose the size and format.
PICTURE_REGISTERS = frozenset(register.address for register in (
    reg.COM7, reg.COM3, reg.COM14, reg.COM15, reg.RGB444, reg.SCALING_DCWCTR,
    reg.HSTART, reg.HSTOP, reg.HREF, reg.VSTRT, reg.VSTOP, reg.VREF))
#: Every register that the size, the format or the frame rate depends on.
MODE_REGISTERS = PICTURE_REGISTERS | {register.address for register in (
    reg.TSLB, reg.COM13, reg.SCALING_XSC, reg.SCALING_YSC, reg.CLKRC, reg.DBLV, reg.COM11,
    reg.EXHCH, reg.EXHCL, reg.DM_LNL, reg.DM_LNH, reg.ADVFL, reg.ADVFH)}
# fmt: on


class TableError(OV7670Error):
    """A file holds no table that can be used as it is."""


class Entry(NamedTuple):
    line: int
    step: Write | Delay


class End(NamedTuple):
    line: int


class Remark(NamedTuple):
    """Something to tell the user about a line. Among a table's items: an entry not understood."""

    line: int
    message: str


class Doubt(NamedTuple):
    """From this line on, the register at `address` (None: any register) has an unknown value.

    `is_entry` is true for an entry that cannot be resolved, and false for code that may write.
    """

    line: int
    message: str
    address: int | None = None
    is_entry: bool = False


Item = Entry | End | Remark | Doubt


@dataclass(kw_only=True)
class Table:
    """Register writes and waits, in the order in which they are sent."""

    name: str
    line: int
    items: list[Item] = field(default_factory=list)
    likely: bool = True  #: False for numbers that could be a table but show no sign of being one.
    after_end: bool = False  #: It follows another table's end marker.
    runs: bool = False  #: It is what a function sends, rather than an array.
    inner: bool = False  #: It is a part of another table.
    notes: list[Remark] = field(default_factory=list)  #: What the reader assumed or left out.
    #: Faults of the bus, where the table is what was recorded there.
    warnings: list[Remark] = field(default_factory=list)
    owner: str = ""  #: The class that it belongs to.
    #: Code that was not understood, and may send more. Ignored if the user picks the table by name.
    unread_code: list[Doubt] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        return [item for item in self.items if isinstance(item, Entry)]

    @property
    def steps(self) -> list[Write | Delay]:
        return [entry.step for entry in self.entries]

    @property
    def writes(self) -> list[Write]:
        return written(self.items)

    @property
    def unresolved(self) -> list[Remark]:
        return as_remarks(doubt for doubt in self.doubts if doubt.is_entry)

    @property
    def doubts(self) -> list[Doubt]:
        """All that keeps `steps` from being exactly what is sent."""
        return [doubt for item in self.items if (doubt := as_doubt(item))]

    @property
    def label(self) -> str:
        unnamed = "the program" if self.runs else "the list"
        return "what follows the end marker" if self.after_end else self.name or unnamed

    @property
    def writes_com7(self) -> bool:
        return any((write.addr & 0xFF) == reg.COM7.address for write in self.writes)

    def insert_doubts(self, doubts: list[Doubt]) -> None:
        """Insert them after the last entry that is sent, which is before any end marker."""
        ends = (n for n, item in enumerate(self.items) if is_end(item) and n and not self.runs)
        end = next(ends, len(self.items))
        self.items[end:end] = doubts

    def narrowed(self, device: int, address_bits: int) -> Table:
        """A copy without the bus address, which some tables put before each register address."""

        def narrow(item: Item) -> Item:
            if write := write_of(item):
                before, address = divmod(write.addr, 1 << address_bits)
                if before not in (0, device, device << 1) and write.addr != WIDE_MARKER_ADDRESS:
                    message = f"{write.addr:#x}, {write.data:#x} is not a pair of bytes"
                    return Remark(item.line, f"{message}; it may be for another sensor")
                return Entry(item.line, Write(address, write.data))
            return item

        return replace(self, items=list(map(narrow, self.items)))

    def split_at_ends(self, address_bits: int = 8) -> Iterator[Table]:
        """The parts between end markers, without the zeros that pad a ROM after one.

        A controller stops at the first marker, so the later parts are not `likely`.
        """
        parts: list[list[Item]] = [[]]
        is_wide = address_bits > 8
        for item in (
            map(_wide_marker, self.items) if is_wide else map(_marker, self._without_pauses())
        ):
            if isinstance(item, End):
                parts += [] if self.runs else [[]]
            elif parts[-1] or len(parts) == 1 or write_of(item) != Write(0, 0):
                parts[-1].append(item)
        for number, part in enumerate(filter(None, parts)):
            if number:
                yield Table(name="", line=part[0].line, items=part, likely=False, after_end=True)
            else:
                yield replace(self, items=part)

    def _without_pauses(self) -> Iterator[Item]:
        """The items, less the wait that a function puts after every write. A reset keeps it."""
        waits = Counter(entry for entry in self.entries if isinstance(entry.step, Delay))
        often = max(len(self.writes) // 2, 2)
        paced = {entry for entry, count in waits.items() if self.runs and count > often}
        steps = [None, *(item[-1] for item in self.items), None]
        for before, item, after in zip(steps, self.items, steps[2:], strict=False):
            needed = isinstance(before, Write) and is_reset(before) and not isinstance(after, Delay)
            if item not in paced or needed:
                yield item


def write_of(item: object) -> Write | None:
    return item.step if isinstance(item, Entry) and isinstance(item.step, Write) else None


def written(items: Iterable[object]) -> list[Write]:
    return [write for item in items if (write := write_of(item))]


def as_remarks(doubts: Iterable[Doubt]) -> list[Remark]:
    return [Remark(doubt.line, doubt.message) for doubt in doubts]


def as_doubt(item: object) -> Doubt | None:
    if isinstance(item, Remark):
        return Doubt(*item, is_entry=True)
    return item if isinstance(item, Doubt) else None


def is_end(item: Item, address_bits: int = 8) -> bool:
    return isinstance(_wide_marker(item) if address_bits > 8 else _marker(item), End)


def _wide_marker(item: Item) -> Item:
    """The wait or the end that a write stands for, where addresses have 16 bits."""
    if not (write := write_of(item)) or 1 < write.addr < WIDE_MARKER_ADDRESS - 1:
        return item
    if write in (Write(0, 0), Write(WIDE_MARKER_ADDRESS, 0), Write(WIDE_MARKER_ADDRESS, 0xFF)):
        return End(item.line)
    if write.addr == WIDE_MARKER_ADDRESS:
        return Entry(item.line, Delay(write.data / 1000))
    return Remark(item.line, f"address {write.addr:#06x} looks like a marker; a wait's is 0xFFFF")


def _marker(item: Item) -> Item:
    """The OV7670 has no register 0xFF, so its tables use that for a wait and for the end."""
    if not (write := write_of(item)) or (write.addr & 0xFF) != MARKER_ADDRESS:
        return item
    if write.data in (END_MARKER, DELAY_MARKER):
        return End(item.line) if write.data == END_MARKER else Entry(item.line, MARKER_DELAY)
    message = f"0xFF, {write.data:#04x} is neither a delay (FFF0) nor the end (FFFF)"
    return Remark(item.line, message + "; an OV2640 chooses its bank so" * (write.data < 2))


def missing_address(line: int, place: int) -> Doubt:
    return Doubt(line, f"ROM address {place} is missing; a controller may stop there")


def pair_item(line: int, address: int, value: int) -> Item:
    if address in (MARKER_ADDRESS, WIDE_MARKER_ADDRESS) and value == 0xFFFF:
        value = END_MARKER
    if address == WIDE_MARKER_ADDRESS and 0xFF < value < 0xFFFF:
        return Entry(line, Delay(value / 1000))
    if not (0 <= address <= 0xFFFF and 0 <= value <= 0xFF):
        return Remark(line, f"{address:#x}, {value:#x} is not a pair of bytes")
    return Entry(line, Write(address, value))


def word_item(line: int, word: int) -> Item:
    """Address and value in one number. The OV5640's bus address may come before its 24 bits."""
    has_device = (word >> 24) in (0x78, 0x3C) or word == 0xFFFF_FFFF
    address, value = divmod(word & 0xFFFFFF if has_device else word, 0x100)
    return pair_item(line, address, value)


def excerpt(text: str) -> str:
    """A piece of the user's file that is safe to print."""
    return "".join(c if c.isascii() and c.isprintable() else "?" for c in text.strip()[:60])
