"""Arrays as tables: lists of pairs, of words or of bytes, dictionaries, and ROMs in general."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ov7670.sensor import registers as reg
from sccb_master import Delay, Write

from ..entries import (
    MODE_REGISTERS,
    PER_SECOND,
    Doubt,
    Entry,
    Item,
    Remark,
    Table,
    excerpt,
    is_end,
    missing_address,
    pair_item,
    word_item,
    write_of,
)
from ..known_names import ADDRESS_NAME, VALUE_NAME, is_address_name
from .names import is_harmless
from .values import NOTHING, Array, Scalar, Value, listing, scalar

_TABLE_NAME = re.compile(r"(?i)reg|7670|sccb|cfg|conf|lut_data")
_WAIT = re.compile(r"(?i)(?:u\d+|post)?_?(?:delay|dly|wait|sleep|pause|(?=ms))_?(ms|us|s)?")
#: Linux's columns for the OV5640, which other drivers have copied.
_WIDE_COLUMNS = ("address", "value", "mask", "delay_ms")


class Target(NamedTuple):
    """What the tables are for. `device` is its 7-bit bus address."""

    device: int
    address_bits: int
    is_ov7670: bool
    received: tuple[Item, ...] = ()  #: What the tables picked before this one have sent.

    @property
    def has_markers(self) -> bool:
        """To another sensor with 8-bit addresses, 0xFF is a register like any other."""
        return self.is_ov7670 or self.address_bits > 8

    def is_at(self, value: Scalar) -> bool:
        return value.number in (self.device, self.device << 1, (self.device << 1) | 1)

    def is_plausible(self, table: Table) -> bool:
        """Whether the addresses are plausible. Those of a font, a picture or a palette are not."""
        addresses = [w.addr & 0xFF for w in table.writes if (w.addr & 0xFF) not in (0, 0xFF)]
        beyond = sum(address > reg.SATCTR.address for address in addresses)
        is_varied = len(addresses) < 12 or len(set(addresses)) * 3 > len(addresses)
        return not self.is_ov7670 or (is_varied and beyond * 5 <= len(table.items))

    def looks_like_table(self, table: Table) -> bool:
        """Whether bare numbers give a sign of being a table: by name, or by what they write."""
        ends = len(table.items) > 1 and any(map(is_end, table.items))
        signs = _TABLE_NAME.search(table.name) or table.writes_com7 or ends or not self.is_ov7670
        return bool(signs) and self.is_plausible(table)


def _wait(line: int, name: str, amount: Scalar) -> Entry | None:
    """The wait in `("delay", 5)` or `.wait_us = 100`. With no unit: seconds below 1, else ms."""
    if not (match := _WAIT.fullmatch(name)) or amount.number is None or amount.number < 0:
        return None
    unit = match[1] or ("s" if amount.number < 1 else "ms")
    return Entry(line, Delay(amount.number / PER_SECOND[unit.lower()]))


def read_pair(line: int, address: Scalar, value: Scalar) -> Item:
    if wait := _wait(line, address.text or "", value):
        return wait
    if address.register is None or value.whole is None:
        why = address.why if address.register is None else value.why
        return Doubt(line, why, address.register, is_entry=True)
    # C lets a byte be written as ~0x04 or -1.
    return pair_item(line, address.register, value.whole + 0x100 * (-0x100 <= value.whole < 0))


def read_word(line: int, word: Scalar) -> Item:
    if word.whole is None:
        return Doubt(line, word.why, word.address if word.width else None, is_entry=True)
    return word_item(line, word.whole)


def read_arrays(lists: Iterable[Array], sensor: Target) -> Iterator[Table]:
    """Each array that is a table, and each array of values with that of its addresses."""
    arrays = list(lists)
    members = (member for array in arrays for member in array.members)
    taken = {member for member in members if isinstance(member, Array) and _is_record(member)}
    flat: dict[int, list[Array]] = defaultdict(list)
    for array in arrays:
        if array.name and len(array.cells) > 1 and _is_bytes(array):
            flat[len(array.cells)].append(array)
    for group in flat.values():
        values = [array for array in group if VALUE_NAME.search(array.name)]
        others = [a for a in group if is_address_name(a.name)]
        for array in values if len(others) == 1 else ():
            alone = (read_array(half, sensor) for half in (others[0], array))
            if not all(table and table.writes_com7 for table in alone):
                taken |= {array, others[0]}
                yield _paired(others[0], array)
    yield from filter(None, (read_array(array, sensor) for array in arrays if array not in taken))


def _paired(addresses: Array, values: Array) -> Table:
    table = Table(name=excerpt(values.name), line=values.line)
    for key, value in values.cells.items():
        address = scalar(addresses.cells.get(key, NOTHING))
        table.items.append(read_pair(scalar(value).line, address, scalar(value)))
    message = f"{table.name} was paired with the addresses in {excerpt(addresses.name)}"
    table.notes.append(Remark(values.line, message))
    return table


def read_array(array: Array, sensor: Target) -> Table | None:
    members, keys, is_rom = array.members, list(array.keys.values()), array.type.startswith("rom")
    table = Table(name=excerpt(array.name.strip("_") and array.name), line=array.line)
    table.owner = array.owner
    numbers = [member for member in members if isinstance(member, Scalar)]
    records = [member for member in members if isinstance(member, Array)]
    if not all(map(_is_record, records)) or (records and keys and keys[0].text):
        return None  # A list of tables, whose members are read one by one.
    evident = False
    if records:
        table.items = [item for member in members for item in _read_record(member, sensor)]
        evident = sum(map(_looks_like_entry, records)) * 2 >= len(records)
    elif any(number.hex_like for number in numbers) and not _is_bytes(array):
        table.items = [read_word(number.line, number) for number in numbers]
    elif keys and not is_rom:
        table.items = [read_pair(key.line, key, scalar(value)) for key, value in array.pairs]
        evident = sum(key.hex_like for key in keys) * 2 > len(keys)
    elif len(numbers) >= 4 and any(n.hex_like for n in numbers) and not _is_not_pairs(array):
        pairs = zip(numbers[0::2], numbers[1::2], strict=False)
        table.items = [read_pair(address.line, address, value) for address, value in pairs]
        if len(numbers) % 2 and numbers[-1].number != 0xFF:
            table.items.append(Remark(numbers[-1].line, "this address has no value"))
        evident = any(number.hex_like and number.number is None for number in numbers[0::2])
    if not (table.writes or evident):
        return None
    places = [key.whole for key in keys if key.whole is not None]
    # An end marker that is written last shows that the controller counts down.
    counts_down = is_end(table.items[-1]) and not is_end(table.items[0])
    if len(places) == len(table.items) and (is_rom or records):
        table.items = in_rom_order(zip(places, table.items, strict=True))
    elif array.type == "rom downto" and not counts_down:
        rising = Array(listing(members[::-1]).cells, array.line, array.name)
        table = read_array(rising, sensor) or table
        message = "this array is 'downto', so it was read from index 0, which is written last"
        table.notes.append(Remark(array.line, message))
    if sensor.is_ov7670 and table.steps[-1:] == [Write(0, 0)] and not any(map(is_end, table.items)):
        message = "0x00, 0x00 is taken as a write; take it out if it marks the end"
        table.notes.append(Remark(table.items[-1].line, message))
    if line := max(part.changed_at for part in (array, *records)):
        table.insert_doubts([Doubt(line, f"this function changes {table.label}")])
    is_for_another_part = is_harmless(array.name) and not table.writes_com7
    table.likely = (evident or sensor.looks_like_table(table)) and not is_for_another_part
    table.inner = array.type == "part"
    return table


def in_rom_order(placed: Iterable[tuple[int, Item]]) -> list[Item]:
    """A controller may stop at a gap, so what follows one is in doubt."""
    items: list[Item] = []
    previous, last, gap = None, None, None
    for place, item in sorted(placed, key=lambda pair: pair[0]):
        if place == previous and last:
            if item[1:] != last[1:]:
                items.append(Remark(item.line, f"ROM address {place} is given more than one value"))
            continue
        if is_end(item):
            gap = None
        elif previous is not None and place != previous + 1 and not gap:
            gap = missing_address(item.line, previous + 1)
        items.append(item)
        if gap and (write := write_of(item)):
            items.append(gap._replace(address=write.addr))
        previous, last = place, item
    return items


def _is_record(value: Array) -> bool:
    nests = any(isinstance(member, Array) and len(member.cells) > 1 for member in value.members)
    is_short = len(value.cells) <= (5 if value.keys else 3) or len(_columns(value)) == 4
    return is_short and not nests and not any(key.hex_like for key in value.keys.values())


def _looks_like_entry(record: Array) -> bool:
    return "address" in record.cells or any(scalar(m).hex_like for m in record.members)


def _columns(record: Array) -> tuple[str, ...]:
    """The names of a record's members, where they are known."""
    is_wide = [(scalar(member).whole or 0) > 0xFF for member in record.members[:5]]
    is_linux = len(is_wide) == 4 and is_wide[:3] == [True, False, False]
    return tuple(map(str, record.keys or record.fields)) or (_WIDE_COLUMNS if is_linux else ())


def _is_bytes(array: Array) -> bool:
    """Judged by where the values would be, since an address may have 16 bits."""
    values = [m for m in array.members[1::2] or array.members if isinstance(m, Scalar)]
    narrow = sum((value.number or 0) <= 0xFF and value.width != 16 for value in values)
    return narrow * 2 > len(array.cells) // 2


def _is_not_pairs(array: Array) -> bool:
    """Whether these bytes are not pairs, but addresses, a rising curve, or indexed by name."""
    numbers = [scalar(member).register or 0 for member in array.members]
    among = sum(number in MODE_REGISTERS for number in numbers[1::2])
    is_marked_end = 4 < len(numbers) <= 8 and numbers[-2] == 0xFF
    rises = len(numbers) > 4 and numbers == sorted(numbers) and not is_marked_end
    by_name = any(key.number is None for key in array.keys.values())
    return rises or by_name or among * 3 > len(numbers) or "addr" in array.name.lower()


def _read_record(record: Value, sensor: Target) -> list[Item]:
    """A write, a wait, or a write and the wait after it."""
    if not isinstance(record, Array):
        stray = scalar(record)
        if stray.whole is not None and stray.whole <= 0xFF:
            return [Remark(stray.line, f"{stray.whole:#x} is not an address and a value")]
        return [read_word(stray.line, stray)]
    line, members = record.line, list(map(scalar, record.members))
    named = dict(zip(_columns(record), members, strict=False))
    waits: list[Item] = [
        _wait(line, name, amount) or Remark(line, amount.why)
        for name, amount in named.items()
        if _WAIT.fullmatch(name) and (amount.number != 0 or len(members) == 1)
    ]
    if waits and len(members) == 1:
        return waits
    value = next((name for name in named if VALUE_NAME.search(name)), None)
    # An "address" is surer than a "register", which may be only a label.
    address = next((n for n in sorted(named) if n != value and ADDRESS_NAME.search(n)), None)
    masks = [mask.number for name, mask in named.items() if "mask" in name.lower()]
    # Of four columns in a row, another could say that this is no write at all.
    is_plain = len(members) < 4 or record.keys or (masks and any(map(_WAIT.fullmatch, named)))
    if len(members) == 3 and not (record.keys or waits or masks) and sensor.is_at(members[0]):
        members = members[1:]
    elif address and value and is_plain and set(masks) <= {0, 0xFF}:
        members = [named[address], named[value]]
    elif len(members) == 3 and members[2].text is not None:
        members = members[:2]
    if len(members) != 2:
        return [Remark(line, "this is not an address and a value" + "; it has a mask" * any(masks))]
    return [read_pair(line, *members), *waits]
