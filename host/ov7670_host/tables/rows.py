"""Split a file of plain rows into cells, without its comments."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from .entries import UNCLOSED_COMMENT, Remark

# The last form is a decimal number that a spreadsheet took for a fraction.
_WITH_RADIX = re.compile(
    r"(?:0x|\$|\d{0,2}'h)([0-9a-f]{1,8})|([0-9a-f]{1,8})h|0b([01]{8})|(\d{1,5})\.0+"
)
_BARE = re.compile(r"[0-9a-f]{1,24}")

_NUMBER = r"(?:[$\d][\w'.]{0,24}|[a-f][0-9a-f]h?|[a-f]\d\w\w)"
_SPACED_PAIR = re.compile(rf" *{_NUMBER} +{_NUMBER}(?:\s|$)")
_BEFORE_A_NUMBER = re.compile(rf'([,;\t|]) {{0,40}}"?{_NUMBER}"? {{0,40}}(?:[,;\t|/#]|--|$)')
_PIECES = re.compile(
    r"""(?P<block>/\*(?s:.*?)(?:\*/|(?P<unclosed>\Z)))
    |(?<![^,;\t|\n ])"(?P<quoted>(?:[^"]|""){0,2000}+)"(?=[ ]{0,40}(?:[,;\t|\n]|\Z))
    |\#(?:n/a|(?:ref|value|num|div/0)!|name\?|\d[ ][a-z]{3}(?=[^\n]{0,200}[,;\t]))  # Not comments.
    |(?P<comment>//|\#|--)|(?P<newline>\n)|[^,;\t|\n"/\#-]+|.""",
    re.VERBOSE,
)


class Row(NamedTuple):
    """`cells` are in lower case, and the last is not empty."""

    line: int
    cells: list[str]


@lru_cache(maxsize=4096)
def digits_of(cell: str) -> str:
    """The digits of a number in any spelling, or nothing."""
    word = cell.replace("_", "")
    if match := _WITH_RADIX.fullmatch(word):
        return match[1] or match[2] or f"{int(match[3], 2) if match[3] else int(match[4]):02x}"
    return word if _BARE.fullmatch(word) else ""


def is_byte(cell: str) -> bool:
    return 0 < len(digits_of(cell)) <= (3 if cell.isdigit() else 2)


def shows_radix(cell: str) -> bool:
    return bool(_WITH_RADIX.fullmatch(cell.replace("_", "")))


def number_of(cell: str, radix: int) -> int | None:
    """`radix` applies unless the cell shows its own, as with 0x."""
    try:
        return int(digits_of(cell), 16 if shows_radix(cell) else radix)
    except ValueError:
        return None


def delimiter_of(text: str) -> str:
    """What stands before a number on most lines: a comma, semicolon, tab, bar or space."""
    votes = Counter({",": 0})
    for whole in text.split("\n"):
        line = whole[:1000].strip(" ")
        if line.startswith(("#", "//", "--", ";")) and not _BEFORE_A_NUMBER.match(line):
            continue
        if _SPACED_PAIR.match(line):
            votes[" "] += 1
        elif (match := _BEFORE_A_NUMBER.search(line)) or (
            match := re.match(rf'"?{_NUMBER}"?([,;\t|])', line)
        ):
            votes[match[1]] += 1
        elif line.strip(",;\t|"):
            votes[" "] += 1
    return votes.most_common(1)[0][0]


def split_rows(text: str, delimiter: str, notes: list[Remark]) -> Iterator[Row]:
    """A comment runs from `//`, `#` or `--` to the end of its line, unless it begins within a cell
    of prose. A semicolon that is not the delimiter ends its cell.
    """
    text += "\n"
    cells: list[list[str]] = [[]]
    line = row_line = 1
    position = 0
    while match := _PIECES.match(text, position):
        piece, position = match[0], match.end()
        if match["newline"]:
            if row := _tidied(["".join(parts) for parts in cells], delimiter):
                yield Row(row_line, row)
            cells, row_line = [[]], line + 1
        elif match["block"]:
            cells[-1].append(" ")
            if match["unclosed"] is not None:
                notes.append(Remark(line, UNCLOSED_COMMENT))
                text += "\n"
            elif len(cells) == 1 and not "".join(cells[0][-3:]).strip():
                row_line = line + piece.count("\n")
        elif match["comment"] and (delimiter == " " or not _is_prose(cells[-1])):
            position = text.index("\n", position)
        elif piece == delimiter != " ":
            cells.append([])
        else:
            cells[-1].append(piece if match["quoted"] is None else match["quoted"])
        line += piece.count("\n")


def _is_prose(pieces: list[str]) -> bool:
    start = "".join(pieces[:3])[:100].strip(" ,;\t|")
    return start[:1].isalpha() and not digits_of(start)


def _tidied(cells: list[str], delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = re.split(r"[\s=:,|]+", cells[0].partition(";")[0].strip())
    elif cells[0].lstrip().startswith(";"):
        return []
    cells = [" ".join(cell.partition(";")[0].split()).strip("'\"") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
