"""The three tables in which Saleae's Logic exports what its I2C analyser found."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ...tables import Remark, TableError
from ...tables.entries import excerpt
from ..formats.csv_layout import is_blank, split_row
from .transfers import Traffic, Transfer

_LINES_JUDGED = 60
_RESULT = re.compile(r"(?:setup (read|write) to \[(.*)\]|(.*)) \+ (ack|nak|missing ack/nak)")
# Within a transfer a byte follows the last directly. Between transfers there is an ID as well.
_LONGER_GAP = 1.4
_NO_STARTS = "this export shows no START or STOP, so a repeated START would go unnoticed"


class _Row(NamedTuple):
    line: int
    cells: dict[str, str]

    def __call__(self, name: str) -> str:
        return self.cells.get(name, "")

    @property
    def time(self) -> float | None:
        try:
            return float((self("time") or self("start_time")).replace(",", "."))
        except ValueError:
            return None

    def byte(self, text: str) -> int:
        """In any of Logic's styles but plain ASCII, where a digit could be a character."""
        if match := re.search(r"0x([0-9a-f]{1,2})\)?$", text):
            return int(match[1], 16)
        if re.fullmatch(r"0b(?: *[01]){1,8}", text):
            return int(text.replace(" ", ""), 2)
        if re.fullmatch("[0-9]{1,3}", text) and int(text) < 256:
            return int(text)
        raise self.refusal(text, "a byte; set the analyser to Hex, and export again")

    def choice(self, text: str, yes: str, *no: str) -> bool:
        if text != yes and text not in no:
            raise self.refusal(text, f"{yes} or {no[0]}; export it again")
        return text == yes

    def refusal(self, text: str, expected: str) -> TableError:
        return TableError(f"line {self.line}: '{excerpt(text)}' is not {expected}")


def read_export(lines: Sequence[str]) -> Traffic | None:
    """None if no line near the top is the heading of such a table."""
    for number, line in enumerate(lines[:_LINES_JUDGED], 1):
        for delimiter in ",;\t|":
            names = [re.sub(r" ?\[s\]$", "", cell) for cell in _cells(line, delimiter)]
            for needed, read in _TABLES:
                if needed <= {*names}:
                    return read(_rows(lines, number, names, delimiter))
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    return [" ".join(cell.lower().split()) for cell in split_row(line, delimiter)]


def _rows(lines: Sequence[str], heading: int, names: list[str], delimiter: str) -> Iterator[_Row]:
    for number, line in enumerate(lines[heading:], heading + 1):
        if not is_blank(line):
            yield _Row(number, dict(zip(names, _cells(line, delimiter), strict=False)))


def _read_frames(rows: Iterator[_Row]) -> Traffic:
    """Logic 2's data table: a row for each START, ID, byte and STOP, of every analyser."""
    frames = list(rows)
    analysers = {row("name") for row in frames if row("type") == "address"}
    if len(analysers) > 1:
        raise TableError("it holds the rows of several I2C analysers; export only the camera's")
    frames = [row for row in frames if row("name") in analysers or row("type") == "start"]
    traffic = Traffic()
    current: Transfer | None = None
    for row in frames:
        kind = row("type")
        if kind == "stop":
            current = None
            continue
        if not current or kind == "start" or (kind == "address" and current.device is not None):
            repeated = kind == "start" and current is not None
            current = traffic.begin(row.line, row.time)
            current.repeated_start = repeated
        current.end = row.time
        if row("error") or kind not in ("start", "address", "data"):
            current.damage = f"line {row.line} says '{excerpt(row('error') or kind)}'"
        elif kind == "address":
            current.device = row.byte(row("address"))
            current.is_read = row.choice(row("read"), "true", "false")
            current.answer(row.choice(row("ack"), "true", "false"))
        elif kind == "data":
            current.add(row.byte(row("data")), answered=row.choice(row("ack"), "true", "false"))
    if current and any(row("type") == "stop" for row in frames):
        current.damage = "the log ends within it"
    return traffic


def _read_results(rows: Iterator[_Row]) -> Traffic:
    """Logic 1's list of decoded protocols: a sentence for each ID and byte."""
    traffic = Traffic(may_shift_ids=True, notes=[Remark(0, _NO_STARTS)])
    for row in rows:
        text = row("decoded protocol result")
        if not (result := _RESULT.fullmatch(text)):
            if row("analyzer name") in ("i2c", ""):
                raise row.refusal(text, "a result of the I2C analyser; export it again")
            continue
        if result[1] or not traffic.transfers:
            traffic.begin(row.line, row.time)
        current = traffic.transfers[-1]
        current.end = row.time
        if result[1]:
            current.device, current.is_read = row.byte(result[2]), result[1] == "read"
            current.answer(result[4] == "ack")
        else:
            current.add(row.byte(result[3]), answered=result[4] == "ack")
    return traffic


def _read_packets(rows: Iterator[_Row]) -> Traffic:
    """The analyser's own export: a row for each byte, and one for an ID that got no answer."""
    traffic = Traffic(may_shift_ids=True, notes=[Remark(0, _NO_STARTS)])
    every = list(rows)
    is_numbered = len({row("packet id") for row in every if row("data")}) > 1
    for _, group in groupby(every, _packet):
        packet = list(group)
        is_read = packet[0].choice(packet[0]("read/write"), "read", "write")
        pieces = [packet] if is_numbered or is_read else _split_at_gaps(packet)
        is_sure = len(pieces) == 1 or all(len(piece) == 2 for piece in pieces[:-1])
        for piece in pieces if is_sure else [packet]:
            current = traffic.begin(piece[0].line, piece[0].time)
            current.device, current.is_read = piece[0].byte(piece[0]("address")), is_read
            current.end = piece[-1].time
            current.damage = "" if is_sure else "the export does not show where its transfers end"
            for row in piece:
                if row("data"):
                    current.data.append(row.byte(row("data")))
                answer = row("ack/nak") or row("ack/nack") or row("ack")
                current.answer(row.choice(answer, "ack", "nak", "nack", "missing ack/nak"))
    return traffic


def _packet(row: _Row) -> tuple[str, str, str, int]:
    return row("packet id"), row("address"), row("read/write"), 0 if row("data") else row.line


def _split_at_gaps(rows: list[_Row]) -> list[list[_Row]]:
    """Tell transfers apart by the gaps in time, since Logic 2 gives all packets one number."""
    gaps = [(later.time or 0) - (row.time or 0) for row, later in pairwise(rows)]
    longest = _LONGER_GAP * min(gaps, default=0)
    cuts = [0, *(index for index, gap in enumerate(gaps, 1) if gap > longest), len(rows)]
    return [rows[start:stop] for start, stop in pairwise(cuts)]


_TABLES: list[tuple[set[str], Callable[[Iterator[_Row]], Traffic]]] = [
    ({"type", "start_time", "address", "ack"}, _read_frames),
    ({"time", "decoded protocol result"}, _read_results),
    ({"time", "address", "data", "read/write"}, _read_packets),
    ({"packet id", "address", "read/write"}, _read_packets),
]
