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

#: The sensor's bus address, in its 8-bit and 7-bit forms.
DEVICE_IDS = (0x42, 0x21)
MARKER_ADDRESS, DELAY_MARKER, END_MARKER = 0xFF, 0xF0, 0xFF
#: A delay marker has no length of its own; this is what controllers commonly give it.
MARKER_DELAY = Delay(0.01)
#: With 16-bit addresses the marker's value is a wait in ms, unless it is 0 or all ones.
WIDE_MARKER_ADDRESS = 0xFFFF
PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6}
UNCLOSED_COMMENT = "this comment is never closed, and hides the rest"
MOST_BYTES = 4 << 20
_UNNAMED = ("the list", "the program")
# fmt: off
#: The registers that choose the size and format, and all that the size, format or rate depend on.
PICTURE_REGISTERS = frozenset(register.address for register in (
    reg.COM7, reg.COM3, reg.COM14, reg.COM15, reg.RGB444, reg.SCALING_DCWCTR,
    reg.HSTART, reg.HSTOP, reg.HREF, reg.VSTRT, reg.VSTOP, reg.VREF))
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
    """From here on the register at `address`, or with None any, may hold something else.

    `is_entry` tells an entry that cannot be resolved from a statement that only may write.
    """

    line: int
    message: str
    address: int | None = None
    is_entry: bool = False


Item = Entry | End | Remark | Doubt


@dataclass(kw_only=True)
class Table:
    """`likely` is false for numbers that could be a table but show no sign of being one.
    `notes` tell of what was assumed or left out in reading it. A table that `runs` is what a
    function does; one that is `inner` is a part of another.
    """

    name: str
    line: int
    items: list[Item] = field(default_factory=list)
    likely: bool = True
    after_end: bool = False
    runs: bool = False
    inner: bool = False
    notes: list[Remark] = field(default_factory=list)
    #: Faults of the bus, where the table is what was recorded there.
    warnings: list[Remark] = field(default_factory=list)
    owner: str = ""  #: The class that it belongs to.
    #: Of code that may send more than this table. They count unless the user names the table.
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
        return [Remark(*doubt[:2]) for doubt in self.doubts if doubt.is_entry]

    @property
    def doubts(self) -> list[Doubt]:
        """All that keeps `steps` from being exactly what is sent."""
        return [doubt for item in self.items if (doubt := as_doubt(item))]

    @property
    def label(self) -> str:
        return "what follows the end marker" if self.after_end else self.name or _UNNAMED[self.runs]

    @property
    def writes_com7(self) -> bool:
        return any(write.addr & 0xFF == reg.COM7.address for write in self.writes)

    def insert_doubts(self, doubts: list[Doubt]) -> None:
        """After the last entry that is sent."""
        ends = (n for n, item in enumerate(self.items) if is_end(item) and n and not self.runs)
        end = next(ends, len(self.items))
        self.items[end:end] = doubts

    def narrowed(self, device: int, address_bits: int) -> Table:
        """Without the bus address that may stand before a register's."""

        def narrow(item: Item) -> Item:
            if isinstance(item, Entry) and isinstance(write := item.step, Write):
                before, address = divmod(write.addr, 1 << address_bits)
                if before not in (0, device, device << 1) and write.addr != WIDE_MARKER_ADDRESS:
                    message = f"{write.addr:#x}, {write.data:#x} is not a pair of bytes"
                    return Remark(item.line, f"{message}; it may be for another sensor")
                return Entry(item.line, Write(address, write.data))
            return item

        return replace(self, items=list(map(narrow, self.items)))

    def split_at_ends(self, address_bits: int = 8) -> Iterator[Table]:
        """The runs between end markers, without the zeros that pad a ROM after one.

        A controller stops at the first marker, so the later runs are not `likely`.
        """
        runs: list[list[Item]] = [[]]
        is_wide = address_bits > 8
        for item in map(_wide_marker, self.items) if is_wide else map(_marker, self._unpaced()):
            if isinstance(item, End):
                runs += [] if self.runs else [[]]
            elif runs[-1] or len(runs) == 1 or item[1] != Write(0, 0):
                runs[-1].append(item)
        for number, run in enumerate(filter(None, runs)):
            if number:
                yield Table(name="", line=run[0].line, items=run, likely=False, after_end=True)
            else:
                yield replace(self, items=run)

    def _unpaced(self) -> Iterator[Item]:
        """Without a wait that a function repeats for each write, unless a reset needs it."""
        waits = Counter(entry for entry in self.entries if isinstance(entry.step, Delay))
        often = max(len(self.writes) // 2, 2)
        paced = {entry for entry, count in waits.items() if self.runs and count > often}
        steps = [None, *(item[-1] for item in self.items), None]
        for before, item, after in zip(steps, self.items, steps[2:], strict=False):
            needed = isinstance(before, Write) and is_reset(before) and not isinstance(after, Delay)
            if item not in paced or needed:
                yield item


def written(items: Iterable[object]) -> list[Write]:
    return [i.step for i in items if isinstance(i, Entry) and isinstance(i.step, Write)]


def as_doubt(item: object) -> Doubt | None:
    if isinstance(item, Remark):
        return Doubt(*item, is_entry=True)
    return item if isinstance(item, Doubt) else None


def is_end(item: Item, address_bits: int = 8) -> bool:
    return isinstance(_wide_marker(item) if address_bits > 8 else _marker(item), End)


def _wide_marker(item: Item) -> Item:
    write = item[-1]
    if not isinstance(write, Write) or 1 < write.addr < WIDE_MARKER_ADDRESS - 1:
        return item
    if write in (Write(0, 0), Write(WIDE_MARKER_ADDRESS, 0), Write(WIDE_MARKER_ADDRESS, 0xFF)):
        return End(item.line)
    if write.addr == WIDE_MARKER_ADDRESS:
        return Entry(item.line, Delay(write.data / 1000))
    return Remark(item.line, f"address {write.addr:#06x} looks like a marker; a wait's is 0xFFFF")


def _marker(item: Item) -> Item:
    """The OV7670 has no register 0xFF, so its tables use that for a wait and for the end."""
    write = item[-1]
    if not isinstance(write, Write) or write.addr & 0xFF != MARKER_ADDRESS:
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
    has_device = word >> 24 in (0x78, 0x3C) or word == 0xFFFF_FFFF
    address, value = divmod(word & 0xFFFFFF if has_device else word, 0x100)
    return pair_item(line, address, value)


def excerpt(text: str) -> str:
    """A piece of the user's file that is safe to print."""
    return "".join(c if c.isascii() and c.isprintable() else "?" for c in text.strip()[:60])
