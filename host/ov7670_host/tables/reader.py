"""Find the register table in a file, whatever its language."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path

from ov7670.settings.text_files import UnreadableFile, read_text
from sccb_master.tables import OV7670_ID

from .columns import holds_pair, read_columns
from .entries import MOST_BYTES, Remark, Table, TableError, as_remarks, excerpt
from .known_names import for_another_sensor
from .layout import names_columns
from .memory import holds_word, read_intel_hex, read_memory, refuse_dump, without_keywords
from .rows import delimiter_of, digits_of, split_rows
from .source import Language, Target, read_source

_MOST_LISTED = 20
_Path = str | PathLike[str]
_Paths = Sequence[_Path]

_SUFFIXES = {
    Language.C: (".c", ".h", ".cc", ".cpp", ".hpp", ".ino", ".java", ".cs", ".rs"),
    Language.PYTHON: (".py", ".json"),
    Language.VERILOG: (".v", ".vh", ".sv", ".svh"),
    Language.VHDL: (".vhd", ".vhdl"),
}
_MEMORY_SUFFIXES = (".mem", ".hex", ".coe", ".mif")
_SPREADSHEET_SUFFIXES = (".csv", ".tsv")
# For any other name, each line votes for a language, or with None for plain rows.
_SIGNS: dict[Language | None, re.Pattern[str]] = {
    Language.VERILOG: re.compile(r"\d'[hb]\w"),
    Language.VHDL: re.compile(r'\bx"\w\w|\b16#\w'),
    Language.C: re.compile(r"\{ ?[\w.]+ ?[,=|(]|\) ?;|^#define"),
    Language.PYTHON: re.compile(
        r"^[\w. =\[(]{0,60}[(\[] ?\w{1,40} ?,|^\w{1,40} ?= ?\w*[\[({]|\"\w{1,40}\" ?:|^def "
    ),
    None: re.compile(r"^[\"@:]?\w{1,40}\"?($|[ ,;\t])"),
}


def read_table(
    path: _Path, picks: Sequence[str] = (), option: str = "--table", *, include_dirs: _Paths = ()
) -> Table:
    """The file's one table, or the `picks` (names or line numbers) joined in the order given.

    Entries that could not be resolved are in the result's `unresolved`, and in its `doubts` with
    all else that may be sent. Raises TableError if there is no table, or a choice to make; its
    message then tells the user to pass `option`. Headers are looked for in `include_dirs` too.
    """
    return _read(path, picks, option, Target(OV7670_ID, 8, is_ov7670=True), include_dirs)


def read_writes(
    path: _Path,
    picks: Sequence[str] = (),
    option: str = "--table",
    *,
    device: int = OV7670_ID,
    address_bits: int = 8,
    include_dirs: _Paths = (),
) -> Table:
    """As `read_table`, for any sensor at the 7-bit bus address `device`. With 8-bit addresses
    there are no markers, since 0xFF is a register like any other; with 16, 0xFFFF is the marker.
    """
    with for_another_sensor():
        sensor = Target(device, address_bits, is_ov7670=False)
        return _read(path, picks, option, sensor, include_dirs)


def _read(
    path: _Path, picks: Sequence[str], option: str, sensor: Target, include_dirs: _Paths
) -> Table:
    try:
        text = read_text(path, most_bytes=MOST_BYTES)
    except UnreadableFile as error:
        raise TableError(str(error)) from None
    find = partial(_find_tables, text, Path(path), [*map(Path, include_dirs)])
    try:
        tables, notes = find(suffix := Path(path).suffix.lower(), sensor)
    except TableError as error:
        raise TableError(f"{path}: {error}") from None
    chosen: list[Table] = []
    for pick in picks if tables else ():
        table = _pick(tables, pick, path)
        if table.runs and chosen:  # It may read what the tables before it wrote.
            later = sensor._replace(received=tuple(item for t in chosen for item in t.items))
            table = _pick(find(suffix, later)[0], pick, path)
        chosen.append(table)
    if not chosen:
        likely = [table for table in tables if table.likely]
        chosen = [table for table in likely if table.writes] or likely
        if not chosen:
            hints = [(t.line, f"if {t.label} is one, {option} {t.line} reads it") for t in tables]
            reason = "".join(f" (line {line}: {hint})" for line, hint in [*notes, *hints][:1])
            raise TableError(
                f"{path} holds no register table{reason}; "
                """entries look like {0x12, 0x80}, 16'h1280, x"1280" or 1280; """
                "`ov7670 explain` also reads a log of the bus"
            )
        if len(chosen) > 1:
            raise TableError(
                f"{path} holds {len(chosen)} tables: {_listed(chosen)}; "
                f"choose with {option} NAME or {option} LINE, repeated to join several"
            )
        chosen[0].insert_doubts([d for d in chosen[0].unread_code if d.address or d.is_entry])
        notes += as_remarks(chosen[0].unread_code)
        notes += [
            Remark(table.line, f"{table.label} was left out; {option} {table.line} reads it")
            for table in tables
            if table is not chosen[0] and not table.inner
        ]
    return Table(
        name=" + ".join(table.name for table in chosen if table.name),
        line=chosen[0].line,
        runs=any(table.runs for table in chosen),
        items=[item for table in chosen for item in table.items],
        notes=sorted({*notes, *(note for table in chosen for note in table.notes)}),
    )


def _find_tables(
    text: str, path: Path, include_dirs: list[Path], suffix: str, sensor: Target
) -> tuple[list[Table], list[Remark]]:
    """Every table in order of line, and notes on the file as a whole."""
    language = _language(text, suffix)
    if language is None:
        tables, notes = _read_rows(text.lower(), suffix)
    else:
        tables, notes = read_source(text, path, include_dirs, language, sensor)
    parts = [table.narrowed(sensor.device, sensor.address_bits) for table in tables]
    if sensor.has_markers:
        parts = [part for table in parts for part in table.split_at_ends(sensor.address_bits)]
    found = [part for part in parts if (part.writes or part.unresolved) and not _lists_names(part)]
    if suffix == ".json" and any(table.likely for table in found):
        # Our own JSON has the settings beside the steps, and `gain` is also a register's name.
        found = [table for table in found if table.likely or table.name != "settings"]
    if suffix and not any(table.writes for table in found) and _language(text, "") is not language:
        by_content = _find_tables(text, path, include_dirs, "", sensor)  # The name may mislead.
        # Lines of code can pass for rows, so believe those only if they write COM7.
        is_code = language is not None and _language(text, "") is None
        if any(table.writes_com7 if is_code else table.writes for table in by_content[0]):
            return by_content
    return sorted(found, key=lambda table: table.line), notes


def _lists_names(table: Table) -> bool:
    """Whether it only defines names: `COM7 = 0x12` gives a register's address, not its value."""
    same = sum(write.addr == write.data for write in table.writes if 0 < write.addr < 0xFF)
    return same > 1 and same * 2 > len(table.writes)


def _read_rows(text: str, suffix: str) -> tuple[list[Table], list[Remark]]:
    """Read a file that is not source code: as columns, or as the contents of a memory."""
    memory_file = suffix in _MEMORY_SUFFIXES
    notes: list[Remark] = []
    if table := read_intel_hex(text):
        return [table], notes
    text, radix = without_keywords(text)
    delimiter = delimiter_of(text)
    rows = list(split_rows(text, delimiter, notes))
    if not rows:
        return [], notes
    refuse_dump(rows)
    words, pairs = sum(map(holds_word, rows)), sum(map(holds_pair, rows))
    # Bytes that come one to a line, or many, are not in columns.
    lengths = [len(row.cells) for row in rows if all(map(digits_of, row.cells))]
    single, wide = lengths.count(1), sum(length > 3 for length in lengths)
    if suffix in _SPREADSHEET_SUFFIXES:
        single = 0  # Such a row has lost a cell.
    streamed = single > 4 * pairs or wide > (0 if memory_file else max(pairs - 1, 0) // 2)
    headed = any(map(names_columns, rows[:10]))
    if radix is None and pairs >= max(words, 1) and (headed or not streamed):
        return read_columns(rows, radix=16 if memory_file else None), notes
    if words or streamed or radix:
        return [read_memory(rows, radix=radix or 16, delimited=delimiter != " ")], notes
    return [], notes


def _language(text: str, suffix: str) -> Language | None:
    if suffix in _MEMORY_SUFFIXES + _SPREADSHEET_SUFFIXES:
        return None
    for language, suffixes in _SUFFIXES.items():
        if suffix in suffixes:
            return language
    votes = dict.fromkeys(_SIGNS, 0)
    for whole in text.split("\n"):
        line = re.split(r"//|/\*|--|(?<!\w)#(?!define)", whole.strip()[:200].lower())[0].strip()
        if re.match(r"0x\w+ +0x\w+", line):
            votes[None] += 1
            continue
        for candidate, sign in _SIGNS.items():
            if sign.search(line):
                # Code has many lines that begin with a word, so its own signs count for more.
                is_row = candidate is None
                votes[candidate] += (line[0].isdigit() or len(line) < 20) if is_row else 3
                break
    return max(reversed(votes), key=votes.__getitem__)


def _pick(tables: Sequence[Table], pick: str, path: object) -> Table:
    word = pick.strip().lower()
    *owners, name = re.split(r"::|\.", word)
    matches = [table for table in tables if word in (table.name.lower(), str(table.line))]
    if owners and not matches:
        namesakes = (table for table in tables if table.name.lower() == name)
        matches = [table for table in namesakes if table.owner.lower() in (owners[-1], "")]
    if len(matches) > 1:  # A function may begin where its helper does.
        matches = [table for table in matches if not table.inner] or matches
    if len(matches) == 1:
        return matches[0]
    problem = "several tables" if matches else "no table"
    raise TableError(
        f"{path} has {problem} for '{excerpt(pick)}'; give the name or line of one of: "
        + _listed(matches or sorted(tables, key=lambda table: not table.likely))
    )


def _listed(tables: Sequence[Table]) -> str:
    names = [f"{table.label} at line {table.line}" for table in tables[:_MOST_LISTED]]
    return ", ".join(names) + (", ..." if len(tables) > _MOST_LISTED else "")
