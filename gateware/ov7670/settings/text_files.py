"""Read a text file however an editor saved it."""

import codecs
import re
from os import PathLike
from pathlib import Path

from ..errors import OV7670Error, expect

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED = 0xDC00  # plus a byte that is not UTF-8
_PLAIN: dict[int, str] = {
    **dict.fromkeys(range(_ESCAPED + 0x80, _ESCAPED + 0x100), "\ufffd"),
    # A stray byte-order mark, a zero-width space, and the end-of-file character of DOS.
    **dict.fromkeys((0xFEFF, 0x200B, 0x1A), ""),
    # What web pages and word processors make of spaces and quotes.
    **dict.fromkeys((0xA0, 0x202F, 0x3000, *range(0x2000, 0x200B), _ESCAPED + 0xA0), " "),
    **dict.fromkeys((0x2018, 0x2019), "'"),
    **dict.fromkeys((0x201C, 0x201D), '"'),
}
# What comes along when text is copied from a terminal or a README: colour codes and code fences.
_WRAPPING = re.compile(r"\x1b\[[0-9;]{0,20}m|^```[\w+]*$", re.MULTILINE)


class UnreadableFile(OV7670Error):
    """A file is missing, too large, or not text."""


def read_text(path: str | PathLike[str], *, most_bytes: int) -> str:
    """The file's text, with "\\n" for every line end.

    Only ASCII means anything in our files, so a legacy code page need not be identified: its other
    bytes become U+FFFD.
    """
    expect(path, str | PathLike, "path", like='"camera.toml"')
    try:
        with Path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise UnreadableFile(f"cannot read {path}: {error.strerror}") from None
    if len(data) > most_bytes:
        limit = f"{most_bytes >> 20} MB" if most_bytes >> 20 else f"{most_bytes >> 10} kB"
        raise UnreadableFile(
            f"{path} is larger than {limit}; copy the part that matters to a new file"
        )
    encoding = _encoding(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise UnreadableFile(f"{path} is not a text file; save it as plain text or CSV")
    return _WRAPPING.sub("", text.replace("\r\n", "\n").replace("\r", "\n").translate(_PLAIN))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero beside each ASCII letter.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) // 8 and min(even, odd) < max(even, odd) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
