"""The annotations of sigrok's I2C decoder, as sigrok-cli prints them and PulseView exports them."""

import re
from collections.abc import Sequence

from ...tables import Remark, TableError
from ...tables.entries import excerpt
from .transfers import Traffic, Transfer

_ANNOTATION = re.compile(
    r"\s*(?:(?P<sample>\d{1,20})-\d+\s+)?(?:(?P<decoder>i\S{1,2}c[\w-]*):\s+)?"
    r'(?:(?:address/data|bits):\s+)?"?'
    r"(?:(?P<mark>start repeat|start|stop|n?ack)|read|write|[01]"
    r"|(?P<byte>address|data)\s(?P<direction>read|write):\s+(?P<value>[0-9a-f]{2}))"
    r'(?:".*)?\s*',
    re.IGNORECASE,
)
_SIGN = re.compile(r"(?:address|data)\s(?:read|write):|i\S{1,2}c(?:-\d+)?:\s", re.IGNORECASE)
_LINES_JUDGED = 200


def read_annotations(lines: Sequence[str]) -> Traffic | None:
    """None unless most of the lines are annotations: source code may quote a few."""
    first = [line for line in lines[:_LINES_JUDGED] if line.strip()]
    known = [line for line in first if _ANNOTATION.fullmatch(line)]
    if 2 * len(known) <= len(first) or not any(map(_SIGN.search, known)):
        return None
    found = {n: match for n, line in enumerate(lines, 1) if (match := _ANNOTATION.fullmatch(line))}
    if len({match["decoder"] for match in found.values()} - {None}) > 1:
        raise TableError("it holds the annotations of several decoders; export only the camera's")
    numbers = [n for n, line in enumerate(lines, 1) if n in found or _SIGN.search(line)]
    if all(n in found and found[n]["sample"] for n in numbers):
        numbers.sort(key=lambda n: int(found[n]["sample"]))  # PulseView exports class by class.
    marks = {match["mark"].lower() for match in found.values() if match["mark"]}

    traffic = Traffic(may_shift_ids=True)
    current: Transfer | None = None
    for line in numbers:
        match = found.get(line)
        mark = (match["mark"] or match["byte"] or "").lower() if match else "unknown"
        is_next_id = mark == "address" and (not current or current.device is not None)
        if mark.startswith("start") or is_next_id or (not current and mark in ("data", "unknown")):
            current = traffic.begin(line)
            current.repeated_start = mark == "start repeat"
        if not current:
            continue
        if not match:
            current.damage = f"line {line}, '{excerpt(lines[line - 1])}', is not understood"
        elif mark == "address":
            current.device = int(match["value"], 16)
            current.is_read = match["direction"].lower() == "read"
        elif mark == "data":
            current.data.append(int(match["value"], 16))
        elif mark.endswith("ack"):
            current.answer(mark == "ack")
        elif mark == "stop":
            current = None
    if current and "stop" in marks:
        current.damage = "the log ends within it"
    if not marks & {"ack", "nack"}:
        traffic.notes.append(Remark(0, "the log shows no acknowledges; all are taken as given"))
    return traffic
