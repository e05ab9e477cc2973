"""The tables of a source file: its arrays, its ROMs, and what each of its functions sends."""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Callable
from enum import Enum
from pathlib import Path

from ..entries import Doubt, Remark, Table, TableError, as_remarks, excerpt
from .arrays import Target, read_arrays
from .bus import Bus
from .c import PRELUDE, parse_c
from .functions import Unread, choose_likely, read_functions
from .hdl import parse_verilog, parse_vhdl
from .interpreter import Interpreter
from .preprocessor import Preprocessor
from .python import parse_python
from .roms import HDLDesign, read_roms
from .tree import Node
from .values import scalar

_MOST_NESTING = 40
_MOST_RECURSION = 20_000  # A ROM may be one chain of `else if`.
_TITLE = re.compile(
    r"\A(\s*)(?!(?i:entity|package|architecture|module)\b)"
    r"(?:[A-Z][a-z']+ [^\n;={}\"\[#/]*[\w.]$|[A-Za-z]\w* [^\n;={}:\"\[#/]*[\w.]$(?=\n\n))",
    re.MULTILINE,
)
_BRACKETS = re.compile(r""""[^"\n]*"|'.'|[][(){}\n]""")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Language(Enum):
    C = "C"
    PYTHON = "Python"
    VERILOG = "Verilog"
    VHDL = "VHDL"


def read_source(
    text: str, path: Path, include_dirs: list[Path], language: Language, sensor: Target
) -> tuple[list[Table], list[Remark]]:
    """If an `#if` is left open, the file is read both ways, and what differs is in doubt."""
    text = _TITLE.sub(r"\1", text.lower() if text.isupper() else text)

    def read(guess: Callable[[Remark], bool]) -> tuple[list[Table], list[Remark], list[Remark]]:
        return _read(text, Preprocessor(path, include_dirs, _holds, guess), language, sensor)

    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _MOST_RECURSION))
    try:
        tables, notes, guessed = read(lambda _: False)
        if guessed and not tables:  # The whole driver may sit inside `#ifdef CONFIG_CAMERA`.
            tables, notes, guessed = read(set(guessed).__contains__)
        if guessed:
            tables += _compare(tables, read(lambda _: True)[0], guessed)
    except (RecursionError, MemoryError):
        raise TableError("the statements nest too deep; copy the table to a new file") from None
    finally:
        sys.setrecursionlimit(limit)
    return tables, notes


def _compare(tables: list[Table], others: list[Table], guessed: list[Remark]) -> list[Table]:
    """Add doubts where the two readings differ, and return the tables that only `others` has."""
    by_name, by_line = {t.name: t for t in others}, {(t.name, t.line): t for t in others}
    for table in tables:
        twin = by_line.get((table.name, table.line)) or by_name.get(table.name, table)
        ours, theirs = ({w.addr: w.data for w in t.writes}.items() for t in (table, twin))
        doubts = set(twin.doubts) - set(table.doubts)
        if addresses := {address for address, _ in ours ^ theirs} | {d.address for d in doubts}:
            first = min((item.line for item in {*table.items} ^ {*twin.items}), default=0)
            line, condition = max((g for g in guessed if g.line <= first), default=guessed[0])
            message = f"the file does not settle {condition}; add a #define or an #undef"
            table.insert_doubts([Doubt(line, message, address) for address in addresses])
            table.notes.append(Remark(line, message))
    names = {table.name for table in tables}
    return [table for table in others if table.name not in names]


def _holds(condition: str) -> bool | None:
    """The value of an `#if`; None if the file does not settle it."""
    test = parse_c(f"_ = ({condition});", [0])
    number = scalar(Interpreter(test, Bus(Target(0, 8, is_ov7670=False)), 10_000).run(test)).number
    return None if number is None else bool(number)


def _read(
    text: str, reader: Preprocessor, language: Language, sensor: Target
) -> tuple[list[Table], list[Remark], list[Remark]]:
    program = _parse(text, reader, language)
    interpreter = Interpreter(program, Bus(sensor), 500_000 + 2 * len(text))
    tables, hints, design = [], [], None
    if language in (Language.VERILOG, Language.VHDL):
        tables = list(read_roms(design := HDLDesign(program, interpreter)))
        for node in program.walk():
            if node.kind == "error" or node.text.startswith("$readmem"):
                fault = "loads another file" if node.text else "was not understood"
                hints.append(Remark(node.line, f"'{excerpt(node.source)}' {fault}"))
                reader.doubts += [Doubt(*hints[-1])] if node.text or _drops_word(node) else []
    unread: Unread = defaultdict(list)
    if not any(table.likely for table in tables):
        tables += read_functions(program, interpreter, unread)
    for table in read_arrays(interpreter.lists.values(), sensor):
        if design:
            table.insert_doubts(design.past_the_count(table.name, [*enumerate(table.items)]))
        tables.append(table)
    for table in tables:
        table.insert_doubts(reader.doubts[:3])
        table.unread_code = unread[None] + unread[table.name]
    hints += as_remarks(unread[None])
    choose_likely(tables, text)
    notes = as_remarks(reader.doubts[:3])
    notes += [] if any(table.likely for table in tables) else hints[:1]
    return tables, notes, reader.guessed


def _drops_word(node: Node) -> bool:
    """Whether what could not be parsed has an entry in it that belongs to no assignment."""
    if node.kind == "literal":
        return bool(re.match(r"(?i)(16|24)'h|x\"\w{4}", node.text))
    return node.kind in ("error", "block", "concat") and any(map(_drops_word, node.parts))


def _parse(text: str, reader: Preprocessor, language: Language) -> Node:
    if language is Language.PYTHON and not re.search(r"(?m)^(pub |const |static ).*=", text):
        return parse_python(text, reader.doubts)
    if language is Language.VHDL:
        reader.lines = list(range(1, text.count("\n") + 2))
        return parse_vhdl(_closed(re.sub("--.*|;(?=;)", "", text), reader), reader.lines)
    if language is Language.VERILOG:
        text = re.sub(r"(?i);(?=;)|(?<='[hbod])_+", "", reader.run(text, "`"))  # Tools allow both.
        return parse_verilog(_closed(text, reader), reader.lines)
    text = reader.run(PRELUDE.lower() if text.islower() else PRELUDE, "#") + reader.run(text, "#")
    return parse_c(_closed(text, reader), reader.lines)


def _closed(text: str, reader: Preprocessor) -> str:
    """Balance the brackets, since a file may be cut short, or begin with a line of prose."""
    row, opened = 0, []
    for match in _BRACKETS.finditer(text):
        row += match[0] == "\n"
        if match[0] in _CLOSERS:
            opened.append((reader.lines[row], match))
        elif match[0] in _CLOSERS.values():
            del opened[-1:]
        if len(opened) > _MOST_NESTING:
            raise TableError(f"line {opened[-1][0]}: brackets nest over {_MOST_NESTING} deep")
    if not opened:
        return text
    line, first = opened[0]
    reader.doubts.append(Doubt(line, "this bracket is never closed"))
    if first[0] == "(" and ";" not in text[: first.start()] and ";" in text:
        return "\n" * text.count("\n", 0, first.start()) + text[first.end() :]
    return text + "".join(_CLOSERS[match[0]] for _, match in reversed(opened)) + ";"
