"""What each function of a program sends, and which of them sets the sensor up."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from ov7670.sensor.register_file import is_reset

from ..entries import (
    MODE_REGISTERS,
    PICTURE_REGISTERS,
    Doubt,
    Entry,
    Remark,
    Table,
    TableError,
    excerpt,
)
from ..known_names import known_address, names_register
from .bus import Bus, Note, has_write
from .interpreter import Interpreter
from .tree import Node
from .values import Array, Scalar, literal

#: The entry points of a whole program. A library has none.
_MAINS = ("", "main", "setup", "app_main")
_MARKERS = (0, 0xFF, 0xFFFF)  # The addresses of entries that a function may not send.
#: Doubts about functions that were not understood, under each name that they use; None is any name.
Unread = dict[str | None, list[Doubt]]


def read_functions(program: Node, interpreter: Interpreter, unread: Unread) -> Iterator[Table]:
    """What the statements outside any function send, and then what each function would."""
    interpreter.calling = [program]
    interpreter.run(program)
    interpreter.calling = []
    yield from _table(interpreter.bus, Node("function", 0), unread, inner=False)
    functions = [function for same in interpreter.functions.values() for function in same]
    called = {id(function) for node in program.walk() for function in interpreter.resolve(node)}
    # By the time that a library's function is called, another may have changed these.
    changes = (n for f in functions for n in f.walk() if n.kind in ("assign", "step", "address"))
    variables = {node.parts[0].text.removeprefix("::") for node in changes}
    variables = {v for v in variables if isinstance(interpreter.globals.cells.get(v), Scalar)}
    changed: dict[Array, int] = {}
    for function in functions:
        mark = len(interpreter.journal)
        interpreter.spend(function, len(variables) // 8)
        for name in variables if function.text not in _MAINS else ():
            interpreter.store(interpreter.globals, name, interpreter.no_single_value(name))
        try:
            interpreter.enter(function, None, {})
        except TableError:  # The arrays can still be read.
            message = f"{excerpt(function.text)} and what follows are too intricate, and not read"
            unread[None].append(Doubt(function.line, message, is_entry=True))
            break
        finally:
            changed |= {place.array: function.line for place in interpreter.undo(mark)}
        yield from _table(interpreter.bus, function, unread, inner=id(function) in called)
    for array, line in changed.items():
        array.changed_at = line


def _table(bus: Bus, function: Node, unread: Unread, *, inner: bool) -> Iterator[Table]:
    bus.add()
    events = bus.take_back(0)
    items = [event for event in events if isinstance(event, Entry | Remark | Doubt)]
    name, line = excerpt(function.text), function.line
    table = Table(name=name, line=line, runs=True, inner=inner, owner=function.owner)
    first = next((n for n, item in enumerate(items) if has_write([item])), 0)
    table.items = [i for n, i in enumerate(items) if n >= first or not isinstance(i, Entry)]
    table.notes = [Remark(*event) for event in events if isinstance(event, Note)]
    if table.writes or any(doubt.is_entry and doubt.address for doubt in table.doubts):
        table.line = line or items[first].line
        yield table
    else:  # It may still write, in a way that was not seen, any register that it mentions.
        words = {n.text for n in function.walk() if n.kind in ("name", "field", "literal")}
        numbers = {literal(word).whole for word in words if literal(word).hex_like}
        numbers |= {known_address(word) for word in words if names_register(word)}
        message = f"{name} uses this table, but what it sends was not read"
        addresses = [None, *(MODE_REGISTERS & numbers if bus.sensor.is_ov7670 else ())]
        for word in words:
            unread[word] += [Doubt(line, message, address) for address in addresses]


def choose_likely(tables: list[Table], text: str) -> None:
    """Clear `likely` on all tables but the main set-up and those that could be meant instead."""
    roots = [table for table in tables if table.runs and not table.inner and table.writes]
    sent = {entry for root in roots for entry in root.entries}
    for table in tables:
        if table.runs:
            table.inner &= bool(roots) or not table.writes
        elif first := [e for e in table.entries if getattr(e.step, "addr", 0) not in _MARKERS][:3]:
            table.inner |= sent.issuperset(first)
        table.likely &= not table.inner
    if not (likely := [table for table in tables if table.likely]):
        return
    starts = [table for table in likely if table.runs and table.writes_com7] or likely
    main = max(starts, key=lambda t: (t.runs and t.name in _MAINS, len(t.writes), t.runs))
    left = {write.addr: write.data for write in main.writes}
    is_program, mentions = main.runs and main.name in _MAINS, Counter(re.findall(r"\w+", text))
    for table in likely:
        touched = {w.addr for w in table.writes if left.get(w.addr) != w.data and not is_reset(w)}
        touched |= {doubt.address or 0 for doubt in table.doubts}
        # A program's other functions run only as callbacks; an array that is named in a
        # branch not taken, or in a comment, is an alternative that its author has turned down.
        is_named = mentions[table.name] > 1 or table.name == "loop"
        may_follow = (is_named or not is_program) if table.runs else not (is_named or is_program)
        # An array far longer than the function is its table, sent in a way that was not seen.
        is_used = is_named and main.runs and not table.runs
        least = max(3 * len(main.writes), 16) if is_used else len(main.writes)
        is_equal = len(table.writes) >= least or not (main.runs or table.runs)
        changes_mode = may_follow and bool(touched & PICTURE_REGISTERS)
        table.likely = table is main or is_equal or changes_mode
