"""Tables that are the contents of a memory: `.mem`, `.hex`, `.coe` and `.mif`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

from .entries import Item, Remark, Table, TableError, excerpt, missing_address, pair_item, word_item
from .rows import Row, digits_of, number_of

_RADIX = re.compile(r"(?:memory_initialization|data)_radix[ \t]*+=[ \t]*+(\w+)")
_ADDRESS_RADIX = re.compile(r"address_radix[ \t]*+=[ \t]*+(\w+)")
_RADICES = {"2": 2, "bin": 2, "8": 8, "oct": 8, "10": 10, "dec": 10, "uns": 10}
# What .coe and .mif files have besides their words.
_KEYWORDS = re.compile(
    r"\b(?:memory_initialization_radix|width|depth|address_radix|data_radix)[ \t]*+=[ \t]*+\w+"
    r"|\bmemory_initialization_vector[ \t]*+=|\b(?:content|begin|end)\b|[,;]"
    r"|(?<![\w\[\].])(?P<place>[\w\[\].]++)[ \t]*+:"
)
_DUMPED_BYTE = re.compile(r"(?:0x)?[0-9a-f]{2}|xx")
_INTEL_RECORD = re.compile(r":(?:[0-9a-f]{2}){5,260}")
_INTEL_DATA = 0  # a record's type


def without_keywords(text: str) -> tuple[str, int | None]:
    """The words of a .coe or .mif file and their radix; any other text comes back as it is."""
    if not (declared := _RADIX.search(text)):
        return text, None
    text = re.sub(r"(?m)^[ \t]*+;.*", "", text)
    of_addresses = _ADDRESS_RADIX.search(text)
    address_radix = _RADICES.get(of_addresses[1], 16) if of_addresses else 16

    def blanked(match: re.Match[str]) -> str:
        # A range of addresses is padding, which single words may overwrite. Keep only its last.
        place = number_of((match["place"] or "").rstrip("]").rpartition(".")[2], address_radix)
        return " " if place is None else f" @{place:x} "

    return _KEYWORDS.sub(blanked, text), _RADICES.get(declared[1], 16)


def refuse_dump(rows: Sequence[Row]) -> None:
    """Raises TableError for rows of an offset and 8 or 16 bytes, such as i2cdump prints."""
    wide = [row for row in rows if len(row.cells) > 8 and digits_of(row.cells[0])]
    dumped = [row for row in wide if _is_dump_row(row.cells)]
    if dumped and len(dumped) * 2 >= len(wide):
        raise TableError(
            f"line {dumped[0].line}: an offset and a row of bytes are a dump, not a table of "
            "writes; give each write as a register and a value on one row"
        )


def _is_dump_row(cells: list[str]) -> bool:
    count = len(list(takewhile(_DUMPED_BYTE.fullmatch, cells[1:18])))
    return count in (8, 16) and int(digits_of(cells[0]), 16) % count == 0


def holds_word(row: Row) -> bool:
    first = next(cell for cell in row.cells if cell)
    return first.startswith("@") or len(digits_of(first)) in (4, 6, 16, 24)


def read_memory(rows: Sequence[Row], *, radix: int, delimited: bool) -> Table:
    """Words, or bytes in pairs, however they are spread over lines.

    Prose after a row's numbers is a comment if the file is `delimited`, or if most rows have some.
    """
    table = Table(name="", line=1)
    annotated = delimited or sum(not _all_numbers(row) for row in rows) * 2 > len(rows)
    is_entry = (_all_numbers(row) or (annotated and holds_word(row)) for row in rows)
    start = next((index for index, found in enumerate(is_entry) if found), 0)
    table.line = rows[start].line
    table.notes = [
        Remark(row.line, f"'{excerpt(' '.join(row.cells))}' was taken for a title")
        for row in rows[:start]
        if digits_of(row.cells[0]) or (len(row.cells) == 1 and row.cells[0][0].isdigit())
    ]
    words = {place: (line, word) for place, line, word in _words(rows[start:], annotated)}
    places = sorted(words)
    table.items = list(_items([words[place] for place in places], radix))
    for before, place in pairwise(places):
        if number_of(words[before][1], radix) == 0xFFFF:
            break
        if place > before + 1 and digits_of(words[place][1]).strip("0f"):
            table.insert_doubts([missing_address(words[place][0], before + 1)])
            break
    return table


def _all_numbers(row: Row) -> bool:
    return all(digits_of(cell.removeprefix("@")) for cell in row.cells if cell)


def _words(rows: Sequence[Row], annotated: bool) -> Iterator[tuple[int, int, str]]:
    """Each word's place in the memory, its line and its text."""
    place = 0
    for row in rows:
        for index, cell in enumerate(filter(None, row.cells)):
            is_number = digits_of(cell) and (not cell.isalpha() or cell.startswith("ff"))
            if annotated and index and not is_number and (cell[0].isalpha() or " " in cell):
                break
            if cell.startswith("@") and (address := number_of(cell[1:], 16)) is not None:
                place = address
            else:
                yield place, row.line, cell
                place += 1


def _items(words: Sequence[tuple[int, str]], radix: int) -> Iterator[Item]:
    numbers = [number_of(word, 2 if _is_binary(word) else radix) for _, word in words]
    if radix == 16:
        narrow = sum(len(digits_of(word)) in (1, 2) for _, word in words)
    else:
        narrow = len(words) * all((number or 0) <= 0xFF for number in numbers)
    step = 2 if narrow * 2 > len(words) else 1
    for index in range(0, len(words), step):
        line, first, last = words[index][0], numbers[index], numbers[index : index + step][-1]
        if first is None or last is None:
            text = " ".join(word for _, word in words[index : index + step])
            yield Remark(line, f"'{excerpt(text)}' is not an entry in hex")
        elif step == 1:
            yield word_item(line, first)
        elif index + 1 < len(words):
            yield pair_item(line, first, last)
        else:
            yield Remark(line, "this address has no value")


def _is_binary(word: str) -> bool:
    digits = digits_of(word)
    return len(digits) in (16, 24) and set(digits) <= {"0", "1"}


def read_intel_hex(text: str) -> Table | None:
    """None unless one of the first lines is an Intel HEX record."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    start = next((i for i, row in enumerate(lines[:5]) if _INTEL_RECORD.fullmatch(row[1])), None)
    if start is None:
        return None
    table = Table(name="", line=lines[start][0])
    for index, (number, line) in enumerate(lines):
        if index < start and not line.startswith(":"):
            continue  # A title.
        record = bytes.fromhex(line[1:]) if _INTEL_RECORD.fullmatch(line) else b""
        data = record[4:-1]  # Byte count, address (two bytes), type, data, checksum.
        if not record or sum(record) % 256 or record[0] != len(data) or len(data) % 2:
            table.items.append(Remark(number, "this is not an Intel HEX record of whole entries"))
        elif record[3] == _INTEL_DATA:
            pairs = zip(data[0::2], data[1::2], strict=True)
            table.items += [pair_item(number, *pair) for pair in pairs]
    return table
