"""Which columns of a sheet hold the registers and their values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from sccb_master.tables import OV7670_ID

from .entries import TableError
from .known_names import known_address
from .rows import Row, is_byte, number_of, shows_radix

_MOST_COLUMNS, _SAMPLED_ROWS = 20, 300
_ADDRESS_HEADINGS = (re.compile(r"addr"), re.compile(r"^reg"), re.compile(r"name"))
_VALUE_HEADING = re.compile(r"^(?!default|reset).*(val|data|setting)")
_WRITTEN_HEADING = re.compile(r"val|data|setting|writ|\b(new|ours?|mine)\b")
_UNWRITTEN_HEADING = re.compile(r"default|reset|power|previous|\b(por|old|before)\b")
_ANALYSER_HEADING = re.compile(r"\b(ack|nac?k|packet)\b")
_BUS_ADDRESSES = (OV7670_ID, OV7670_ID << 1, (OV7670_ID << 1) | 1)  # 7 bits; write; read

Column = Sequence[str]


class SheetLayout(NamedTuple):
    """`pairs` are an address column and a value column, one pair for each table that the sheet
    may hold. `numeric` are all the columns that are mostly bytes.
    """

    pairs: list[tuple[int, int]]
    numeric: list[int]


def names_columns(row: Row) -> bool:
    return bool(_address_columns(row.cells))


def find_columns(heading: list[str], rows: Sequence[Row]) -> SheetLayout:
    """`heading` is the row before the entries, if any. Raises TableError for a log of the bus."""
    sample = [row.cells for row in rows[:_SAMPLED_ROWS]]
    columns = [[c[i] if i < len(c) else "" for c in sample] for i in range(_MOST_COLUMNS)]
    titles = (heading + [""] * _MOST_COLUMNS)[:_MOST_COLUMNS]
    numeric = [i for i, cells in enumerate(columns) if _mostly([is_byte(c) for c in cells])]
    if named := _address_columns(heading):
        usable = [i for i in named if i in numeric or _holds_names(columns[i])]
        address = named[0]
        if _holds_bus_address(columns[address]):
            address = next((i for i in usable if not _holds_bus_address(columns[i])), address)
        values = [i for i, title in enumerate(titles) if _WRITTEN_HEADING.search(title)]
        values = [i for i in values if i != address]
        values = [i for i in values if "addr" not in titles[i]] or values
        values = [i for i in values if any(map(is_byte, columns[i]))] or values[:1]
        if all(_UNWRITTEN_HEADING.search(titles[i]) for i in values):
            values += [i for i in numeric if i > address and i not in values + named]
    else:
        address, values = _guess(columns, numeric, titles)
    if rows and _is_bus_log(columns[address], titles[address], heading):
        raise TableError(
            f"line {rows[0].line}: the addresses are the sensor's own on the bus, as in an "
            "analyser's log; give each write as a register and a value on one row"
        )
    values = [i for i in values if not _UNWRITTEN_HEADING.search(titles[i])] or values
    # Tables that stand side by side repeat the heading of their addresses.
    twins = [i for i in named if titles[i] == titles[address]]
    pairs = [(max((i for i in twins if i < value), default=address), value) for value in values]
    return SheetLayout(pairs, numeric)


def _address_columns(heading: list[str]) -> list[int]:
    """Columns whose title suggests an address, likeliest first; none if no title names a value."""
    # A title such as "OV7670 register values" names no columns.
    if any("7670" in cell for cell in heading):
        return []
    cells = list(enumerate(heading[:_MOST_COLUMNS]))
    value = next((i for i, cell in cells if _VALUE_HEADING.search(cell)), None)
    if value is None:
        return []
    return [i for word in _ADDRESS_HEADINGS for i, c in cells if i != value and word.search(c)]


def _guess(
    columns: Sequence[Column], numeric: list[int], titles: list[str]
) -> tuple[int, list[int]]:
    """The first column of registers, past any that counts the rows or names the device, and each
    later column of numbers that could be their values.
    """
    for position in reversed(range(len(numeric) - 2)):
        if _is_preamble(columns[numeric[position]]):
            numeric = numeric[position + 1 :]
            break
    if not numeric or numeric == [0]:
        return 0, [1]
    address, *values = numeric
    if values[1:] and _UNWRITTEN_HEADING.search(titles[address]) and "addr" in titles[values[0]]:
        address, *values = values
    names = next((i for i in range(numeric[-1]) if _holds_names(columns[i])), None)
    if names is not None and not (values and _agree(columns[names], columns[address])):
        if names < address or _is_preamble(columns[address]):
            address, values = names, [i for i in numeric if i > names]
    elif not values:
        address, values = address - 1, [address]
    # Beside values with 0x, bare numbers without a heading are comments.
    marked = [i for i in values if titles[i] or any(map(shows_radix, columns[i]))]
    return address, marked if values[0] in marked else values


def _mostly(flags: Sequence[bool]) -> bool:
    return sum(flags) * 2 > len(flags)


def _holds_names(cells: Column) -> bool:
    return _mostly([known_address(cell) is not None for cell in cells])


def _agree(names: Column, numbers: Column) -> bool:
    known = [(known_address(name), cell) for name, cell in zip(names, numbers, strict=True)]
    return _mostly([a in (number_of(c, 16), number_of(c, 10)) for a, c in known if a is not None])


def _is_preamble(cells: Column) -> bool:
    """Whether a column only numbers the rows, or repeats the bus address."""
    counts = any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))
    return counts or _holds_bus_address(cells)


def _holds_bus_address(cells: Column) -> bool:
    return _mostly([number_of(cell, 16) in _BUS_ADDRESSES for cell in cells if cell])


def _is_bus_log(addresses: Column, title: str, heading: list[str]) -> bool:
    """0x42 is also COM17, which a table may well write once or twice."""
    count = sum(number_of(cell, 16) in _BUS_ADDRESSES for cell in addresses)
    if "reg" not in title and any(map(_ANALYSER_HEADING.search, heading)):
        return count > 0
    return count > 2 and _holds_bus_address(addresses)
