"""Tables with a register and its value on each row: CSV, and columns of text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from sccb_master import Delay

from .entries import PER_SECOND, Entry, Item, Remark, Table, excerpt, pair_item, word_item
from .known_names import known_address
from .layout import find_columns, names_columns
from .rows import Row, digits_of, is_byte, number_of, shows_radix

_DELAY = re.compile(r"(?:delay|wait)[ =]+(\d{1,9}(?:\.\d{1,20})?(?:e-\d\d)?) ?(ms|us|s)?(?: |$)")


def holds_pair(row: Row) -> bool:
    """Whether a row is, or is meant to be, an entry. Titles and headings are not."""
    cells = [cell for cell in row.cells if cell]
    return bool(_DELAY.match(" ".join(cells))) or any(
        (is_byte(value) and (is_byte(address) or known_address(address) is not None))
        or (shows_radix(value) and len(digits_of(value)) <= 2)
        or (shows_radix(address) and (len(digits_of(address)) <= 2 or is_byte(value)))
        for address, value in pairwise(cells[:20])
    )


def read_columns(rows: Sequence[Row], *, radix: int | None) -> list[Table]:
    """One table for each column that could be the values.

    `rows` has a pair somewhere. Without a `radix`, the numbers or the heading must show one.
    """
    start = next(index for index, row in enumerate(rows) if holds_pair(row))
    headings = (index for index in reversed(range(start)) if names_columns(rows[index]))
    start = next(headings, start - 1) + 1
    heading = rows[start - 1].cells if start else []
    # Files that were joined repeat their heading.
    rows = [row for row in rows[start:] if row.cells != heading]
    layout = find_columns(heading, [row for row in rows if not _DELAY.match(" ".join(row.cells))])
    tables: list[Table] = []
    for columns in layout.pairs:
        table = Table(name="", line=rows[0].line)
        common = radix or _radix(rows, heading, columns, table)
        titles = [heading[i] if i < len(heading) else "" for i in columns]
        radices = [_named_radix(title) or common for title in titles]
        table.items = [
            _second_pair(row, columns, layout.numeric) or _item(row, columns, radices)
            for row in rows
        ]
        if all(table.items != other.items for other in tables):
            table.name = excerpt(titles[1]) if heading.count(titles[1]) == 1 else ""
            table.name = table.name or f"column {columns[1] + 1}"
            tables.append(table)
    if len(tables) == 1:
        tables[0].name = ""
    return tables


def _named_radix(title: str) -> int | None:
    return 16 if re.search(r"\bhex", title) else 10 if re.search(r"\bdec", title) else None


def _radix(rows: Sequence[Row], heading: list[str], columns: tuple[int, int], table: Table) -> int:
    """The radix of the numbers that have no prefix. A guess is added to the table's notes."""
    cells = [row.cells[i] for row in rows for i in columns if i < len(row.cells)]
    bare = [c for c in cells if is_byte(c) and not shows_radix(c) and known_address(c) is None]
    said = _named_radix(" ".join(heading))
    if said == 16 or any(not cell.isdigit() for cell in bare):
        return 16
    if said == 10 or any(len(cell) == 3 for cell in bare):
        return 10
    if any(len(cell) == 2 and cell[0] == "0" for cell in bare):
        return 16
    marked = any(map(shows_radix, cells))
    if any(len(cell) > 1 for cell in bare):
        taken = "decimal, as others have 0x" if marked else "hex"
        message = f"bare numbers were read as {taken}; a heading with 'hex' or 'decimal' settles it"
        table.notes.append(Remark(rows[0].line, message))
    return 10 if marked else 16


def _second_pair(row: Row, columns: tuple[int, int], numeric: Sequence[int]) -> Remark | None:
    """What follows a row's entry is a comment, unless it is written just as the entry is."""
    last = max(columns)
    after = enumerate(row.cells[last + 1 : last + 20], last + 1)
    rest = [cell for i, cell in after if cell and not (i in numeric and is_byte(cell))]
    if not rest:
        return None
    entry = [_spelling(row.cells[i]) for i in sorted(columns)]
    following = [_spelling(cell) for cell in rest[:2]]
    if all(entry) and (following == entry or following == entry[1:] == ["marked"]):
        text = excerpt(" ".join(filter(None, row.cells)))
        return Remark(row.line, f"'{text}' is more than a register and a value; give each a row")
    return None


def _spelling(cell: str) -> str:
    if is_byte(cell):
        return "marked" if shows_radix(cell) else "bare"
    return "" if known_address(cell) is None else "name"


def _item(row: Row, columns: tuple[int, int], radices: Sequence[int]) -> Item:
    cells, text = row.cells, " ".join(filter(None, row.cells))
    if len(cells) > max(columns):
        first, second = (cells[i] for i in columns)
        address, value = known_address(first), number_of(second, radices[1])
        address = number_of(first, radices[0]) if address is None else address
        if address is not None and value is not None:
            return pair_item(row.line, address, value)
    if delay := _DELAY.match(text):
        return Entry(row.line, Delay(float(delay[1]) / PER_SECOND[delay[2] or "ms"]))
    if len(digits_of(text)) == 4:
        return word_item(row.line, int(digits_of(text), 16))
    return Remark(row.line, f"'{excerpt(text)}' is not a register and a value")
