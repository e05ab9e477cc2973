"""What the first lines of a CSV file say: its columns, their radix, and which is the time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .sigrok import sample_rate

HEAD_LINES = 60
_DELIMITERS = "\t;|,"  # The comma comes last, since it may be a decimal mark.
_SIGROK_CHANNELS = re.compile(r'"?[;#] ?Channels \(\d+/\d+\): ?(.*)')
_SIGROK_RATE = re.compile(r'"?(?:[;#] ?Samplerate|META samplerate): ?([\d.,]+ ?\w*)')
_COMMENT = re.compile(r'"?(?:; |#(?![A-Z])|META )')
_RADIXES = {"BINARY": 2, "OCTAL": 8, "HEX": 16, "UNSIGNED": 10, "SIGNED": 10, "ASCII": 0}
_TIME = re.compile(
    r"(?:time(?:stamp)?|t)(?:[ _]?[\[(]?(?P<short>[munp]?)s[\])]?)?"
    r"|(?P<long>|milli|micro|nano|pico)seconds"
    r"|(?P<count>samples?(?: in buffer| number)?|index|)"
)
_LONG_PREFIXES = {"": "", "milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_TOOL_TIME = re.compile(r"sample in buffer|time ?\[s\]")


@dataclass(frozen=True)
class CSVLayout:
    delimiter: str
    names: list[str]
    #: By column, where Vivado's second row gives it. ASCII is 0.
    radixes: dict[int, int]
    first_row: int  # how many lines come before the samples
    time_columns: list[int]
    #: The SI prefix of the time's unit; None if unknown.
    time_prefix: str | None
    counts_samples: bool  # the time column is a sample number, or there is none
    sample_rate: float | None
    is_from_analyser: bool


def split_row(line: str, delimiter: str) -> list[str]:
    """Vivado quotes a character without escaping it, which the csv module would misread."""
    if '"' not in line:
        return line.split(delimiter)
    end = re.escape(delimiter)
    fields = re.findall(rf' *(?:"(.{{0,200}}?)" *|([^{end}]*)){end}', line + delimiter)
    return [quoted or bare for quoted, bare in fields]


def is_blank(line: str) -> bool:
    """Whether a line holds no values."""
    return not line.strip(_DELIMITERS + '" \xa0') or bool(_COMMENT.match(line))


def find_layout(head: Sequence[str]) -> CSVLayout | None:
    """None unless the lines are a table with columns. Titles above it are passed over."""
    lines = {number: line for number, line in enumerate(head) if not is_blank(line)}
    for delimiter in _DELIMITERS:
        rows = {number: _cells(line, delimiter) for number, line in lines.items()}
        widths = Counter(len(row) for row in reversed(rows.values()))
        if rows and widths.most_common(1)[0][0] > 1:
            break
    else:
        return None
    filled = {number: sum(map(bool, row[1:])) for number, row in rows.items()}
    usual = Counter(reversed(filled.values())).most_common(1)[0][0]
    heading, *later = (number for number in rows if filled[number] >= usual)
    names, first_row = rows[heading], heading + 1

    channels = next(filter(None, map(_SIGROK_CHANNELS.match, head)), None)
    listed = [name.strip('" ') for name in re.split("[,;\t]", channels[1])] if channels else []
    listed = list(filter(None, listed))
    if names[0].isdigit() and {*names[1:]} <= {"0", "1"} and names != listed:  # no heading at all
        names, first_row = ["logic"] * len(names), heading
        if listed and len(names) > len(listed):
            names[0] = "time"
    # sigrok labels a column with its unit, and names it in a comment. Its time comes first.
    logic = [column for column, name in enumerate(names) if name.lower() == "logic"]
    time_column, time = _find_time(names)
    if len(listed) < len(logic) or time_column:
        listed = [f"Channel {number}" for number in range(len(logic))]
    for column, name in zip(logic, listed, strict=False):
        names[column] = name

    radixes = {}
    for number in later[:1]:
        stated = (cell.upper().removeprefix("RADIX - ") for cell in rows[number])
        radixes = {n: _RADIXES[radix] for n, radix in enumerate(stated) if radix in _RADIXES}
        first_row = number + 1 if radixes else first_row
    rate = next(filter(None, map(_SIGROK_RATE.match, head)), None)
    return CSVLayout(
        delimiter=delimiter,
        names=names,
        radixes=radixes,
        first_row=first_row,
        time_columns=[n for n, name in enumerate(names) if time and name == names[time_column]],
        time_prefix=time and _LONG_PREFIXES.get(time["long"], time["short"]),
        counts_samples=not time or time["count"] is not None,
        sample_rate=sample_rate(rate[1]) if rate else None,
        is_from_analyser=bool(
            channels or logic or _TOOL_TIME.fullmatch(names[time_column].lower())
        ),
    )


def _find_time(names: Sequence[str]) -> tuple[int, re.Match[str] | None]:
    """A column of times, or else one that counts. Only the first may have a very short name."""
    found = [
        (column, time)
        for column, name in enumerate(names)
        if (time := _TIME.fullmatch(name.lower().replace("\xb5", "u"))) and (name[1:] or not column)
    ]
    return min(found, key=lambda pair: pair[1]["count"] is not None, default=(0, None))


def _cells(line: str, delimiter: str) -> list[str]:
    cells = [" ".join(cell.split()) for cell in split_row(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells
