"""Telling the formats apart, and opening archives and text within limits."""

import codecs
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import NotARecording, RecordingError
from .csv_layout import HEAD_LINES, find_layout
from .csv_samples import CSVSource
from .sigrok import SigrokSource
from .source import Source
from .vcd import VCDSource

_MOST_LINE_BYTES = 1 << 20
MOST_UNPACKED_TEXT = 128 << 20
_MOST_DIRECTORY_ENTRIES = 20_000
_ENCRYPTED = 1  # among a ZIP entry's flags
_VCD_KEYWORD = re.compile(r"(?:^|\s)\$(?:date|version|timescale|scope|var|comment)(?:\s|$)")
_UNKNOWN = (
    "it is not a VCD file, a .ila or .sr archive, or an analyser's CSV; export the recording as one"
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


@contextmanager
def open_recording(path: str | PathLike[str]) -> Iterator[Source]:
    """Every `RecordingError`, those raised in the block too, is given the file's name."""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(Path(path).open("rb"))
            if file.peek(4).startswith(b"PK\3\4") and zipfile.is_zipfile(file):
                yield _archive_source(stack.enter_context(zipfile.ZipFile(file)), stack)
            else:
                if file.seekable():
                    file.seek(0)
                yield _text_source(file)
    except OSError as error:
        raise RecordingError(f"cannot read {path}: {error.strerror or error}") from None
    except _DAMAGE:
        raise RecordingError(f"{path}: the archive is damaged; save it again") from None
    except RecordingError as error:
        raise type(error)(f"{path}: {error}") from None


def _archive_source(archive: zipfile.ZipFile, stack: ExitStack) -> Source:
    entries = archive.infolist()
    if len(entries) > _MOST_DIRECTORY_ENTRIES:
        raise RecordingError(f"it holds over {_MOST_DIRECTORY_ENTRIES} files; record for less long")
    if any(entry.flag_bits & _ENCRYPTED for entry in entries):
        raise RecordingError("the archive has a password; unpack it first")
    members = {PurePosixPath(entry.filename).name.lower(): entry for entry in entries}
    if "metadata" in members:
        return SigrokSource(archive, members)

    def opened(name: str) -> Source:
        if (size := members[name].file_size) > MOST_UNPACKED_TEXT:
            raise RecordingError(
                f"its {name} unpacks to {size >> 20} MB, over the limit of"
                f" {MOST_UNPACKED_TEXT >> 20} MB; record fewer signals or samples"
            )
        return _text_source(stack.enter_context(archive.open(members[name])))

    # Vivado saves the same samples both ways. Older versions leave the radix out of the CSV.
    if "waveform.csv" in members:
        source = opened("waveform.csv")
        if "waveform.vcd" not in members or (isinstance(source, CSVSource) and source.has_radix):
            return source
    if "waveform.vcd" in members:
        return opened("waveform.vcd")
    if "meta.json" in members:
        raise RecordingError("Saleae's .sal is a closed format; in Logic, export raw data as CSV")
    raise NotARecording("it is an archive, but neither Vivado's .ila nor sigrok's .sr; unpack it")


def _text_source(file: IO[bytes]) -> Source:
    lines = chain.from_iterable(_blocks_of_lines(file))
    head = list(islice(lines, HEAD_LINES))
    if any(map(_VCD_KEYWORD.search, head)) and any("$end" in line for line in head):
        return VCDSource(chain(head, lines))
    if layout := find_layout(head):
        return CSVSource(layout, chain(head, lines))
    raise NotARecording(_UNKNOWN)


def _blocks_of_lines(file: IO[bytes]) -> Iterator[list[str]]:
    block = file.read(_MOST_LINE_BYTES)
    encoding = "utf-8-sig"
    if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in block[:4096].rstrip(b"\0") or block.startswith(b"\0"):
        raise NotARecording(_UNKNOWN)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    rest = ""
    while block:
        lines = (rest + decoder.decode(block)).split("\n")
        if len(lines[0]) > _MOST_LINE_BYTES:
            raise NotARecording(
                f"a line is longer than the limit of {_MOST_LINE_BYTES >> 20} MB; export it again"
            )
        rest = lines.pop()
        yield lines
        block = file.read(_MOST_LINE_BYTES)
    yield (rest + decoder.decode(b"", final=True)).rstrip("\0\x1a").split("\n")
