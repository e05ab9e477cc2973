"""Register tables for any OmniVision sensor, and the `.mem` files that hold them."""

import codecs
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from .input_warnings import InputWarning
from .steps import Delay, Write

OV7670_ID = 0x21

# By convention, FFF0 in an OV7670's table is a wait and FFFF the end: it has no register 0xFF.
_MARKER, _WAIT, _END = 0xFF, 0xF0, 0xFF
_MARKER_WAIT = Delay(0.01)
_COM7, _RESET = 0x12, 0x80
_RESET_WAIT = Delay(0.005)

_COMMENT = re.compile(r"(?://|#)[^\n]*|/\*.*?\*/", re.DOTALL)
_TOKEN = re.compile(
    r"wait\s+(?P<time>\d{1,6}(?:\.\d+)?)\s*(?P<unit>us|ms|s)\b"
    r"|@(?P<place>[0-9a-f]+)(?![^\s,])"
    r"|(?:0x)?(?P<word>[0-9a-f][0-9a-f_]*)(?![^\s,])"
    r"|[^\s,]+"
)
_PER_SECOND = {"us": 1e6, "ms": 1e3, "s": 1}
_FORMS = "write each entry as 1280, or with a 16-bit address as 300882"


class Table(NamedTuple):
    steps: Sequence[Write | Delay]
    addr_width: int

    def is_for_ov7670(self, device_id: int) -> bool:
        return device_id == OV7670_ID and self.addr_width == 8

    def with_reset_waits(self, wait: Delay = _RESET_WAIT) -> "Table":
        """Add the wait that an OV7670 needs after a reset, wherever it is missing or short."""
        steps: list[Write | Delay] = []
        for step, following in zip_longest(self.steps, self.steps[1:]):
            steps.append(step)
            waits = isinstance(following, Delay) and following.seconds >= wait.seconds
            if isinstance(step, Write) and step.addr == _COM7 and step.data & _RESET and not waits:
                steps.append(wait)
        return self._replace(steps=steps)


class _LineError(Exception):
    """A line's number, and what is wrong with it."""


def read_mem(path: Path | str, device_id: int = OV7670_ID, addr_width: int | None = None) -> Table:
    """Read a table of hex words, as ``$readmemh`` takes them. A line ``wait 5ms`` is a delay.

    Without `addr_width`, the length of the words gives it. Only for the OV7670 is FFF0 a wait of
    10 ms, and FFFF the end. Raises ``ValueError`` unless every word is understood.
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    try:
        entries = list(_entries(list(_words(text)), addr_width))
        lines, table = [line for line, _ in entries], _table(entries, device_id, addr_width)
        if table.is_for_ov7670(device_id):
            return table._replace(steps=list(_apply_markers(lines, table.steps)))
    except _LineError as error:
        raise ValueError("{}, line {}: {}".format(path, *error.args)) from None
    return table


def _words(text: str) -> Iterator[tuple[int, str | Delay]]:
    text = re.sub(r"\r\n?", "\n", text).lower()
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    place = 0
    for line, row in enumerate(text.split("\n"), 1):
        for token in _TOKEN.finditer(row):
            if token["time"]:
                yield line, Delay(float(token["time"]) / _PER_SECOND[token["unit"]])
            elif token["word"]:
                place += 1
                yield line, token["word"].replace("_", "")
            elif not token["place"]:
                raise _LineError(
                    line,
                    f"{token[0][:30]!a} is neither a hex word nor a wait like 'wait 5ms' "
                    "(`ov7670 export sccb` also reads tables in source code and spreadsheets)",
                )
            elif int(token["place"], 16) != place:
                raise _LineError(line, f"{token[0]} leaves a gap or goes back; put words in order")


def _entries(
    words: Sequence[tuple[int, str | Delay]], addr_width: int | None
) -> Iterator[tuple[int, str | Delay]]:
    """Join the words of each entry, as in ``12 80`` or ``3008 82``.

    The first entry sets `form`, the number of digits in each word, and the others must follow it.
    """
    first = [(line, len(word)) for line, word in words if isinstance(word, str)]
    lengths = [length for _, length in first[:2]]
    if lengths == [2, 2]:
        first_row = sum(line == first[0][0] for line, _ in first)
        form = [2] * (3 if first_row == 3 or addr_width == 16 else 2)
    else:
        form = lengths if lengths == [4, 2] else lengths[:1]

    parts: list[tuple[int, str]] = []
    for line, word in words:
        if isinstance(word, Delay):
            if parts:
                break
            yield line, word
            continue
        if sum(form) not in (4, 6, 8):
            raise _LineError(line, f"{word[:30]} is not an entry; {_FORMS}")
        if len(word) != form[len(parts)]:
            raise _LineError(line, f"{word[:30]} differs in length from the first entry; {_FORMS}")
        parts.append((line, word))
        if len(parts) == len(form):
            yield parts[0][0], "".join(part for _, part in parts)
            parts = []
    if parts:
        raise _LineError(parts[0][0], "this address has no value")


def _table(
    entries: Sequence[tuple[int, str | Delay]], device_id: int, addr_width: int | None
) -> Table:
    numbers = [(line, bytes.fromhex(word)) for line, word in entries if isinstance(word, str)]
    size = len(numbers[0][1]) if numbers else 2
    # Some controllers keep the sensor's bus address in front of every entry.
    leading = {entry[0] for _, entry in numbers if entry.strip(b"\xff") and any(entry)}
    has_id = leading in ({device_id << 1}, {device_id}) and size > (3 if addr_width == 16 else 2)
    width = 8 * (size - 1 - has_id)
    if has_id and not addr_width and size == 3 and device_id != OV7670_ID:
        raise _LineError(
            numbers[0][0],
            f"every entry opens with {min(leading):02X}, which may be the sensor's ID or part of "
            "a 16-bit address; give the width of an address, 8 or 16",
        )
    if numbers and width not in ((addr_width,) if addr_width else (8, 16)):
        wanted = addr_width or "8 or 16"
        raise _LineError(numbers[0][0], f"the addresses have {width} bits, not {wanted}; {_FORMS}")
    steps = [
        word if isinstance(word, Delay) else Write(*divmod(int(word[2 * has_id :], 16), 0x100))
        for _, word in entries
    ]
    return Table(steps, width)


def _apply_markers(lines: Sequence[int], steps: Sequence[Write | Delay]) -> Iterator[Write | Delay]:
    ended = False
    for line, step in zip(lines, steps, strict=True):
        if step == Write(_MARKER, _END):
            ended = True
        elif ended:
            if step != Write(0, 0):  # Zeros fill the rest of a ROM.
                raise _LineError(line, "this follows the end marker, FFFF; remove one or the other")
        elif isinstance(step, Delay) or step.addr != _MARKER:
            yield step
        elif step.data == _WAIT:
            yield _MARKER_WAIT
        else:
            raise _LineError(
                line,
                f"FF{step.data:02X} is neither a wait (FFF0) nor the end (FFFF); "
                "if the sensor is not an OV7670, give its ID, such as 0x30 for an OV2640",
            )
    if not ended and steps and steps[-1] == Write(0, 0):
        message = "0000 is sent to the sensor as a write; take it out if it marks the end"
        warnings.warn(InputWarning(message), stacklevel=3)


def warn_of_markers(table: Table, device_id: int) -> None:
    """Warn of writes that drivers often take for a wait or for the end."""
    top = (1 << table.addr_width) - 1
    writes = [step for step in table.steps if isinstance(step, Write)]
    suspect = [w for w in writes if w.addr == top and (top > 0xFF or w.data in (_WAIT, _END))]
    for write in suspect + [last for last in writes[-1:] if last == Write(0, 0)]:
        message = (
            f"{write.addr:0{table.addr_width // 4}X}{write.data:02X} is sent to the sensor at "
            f"{device_id:#04x} as a write; take it out if it marks a wait or the end"
        )
        warnings.warn(InputWarning(message), stacklevel=2)
