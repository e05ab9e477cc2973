"""Tables in Verilog and VHDL that are made of assignments: `case` ROMs and filled memories."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ov7670.sensor.register_file import is_reset
from ov7670.sensor.registers import MIDH, MIDL, PID, VER
from sccb_master import Write

from ..entries import Doubt, Item, Remark, Table, excerpt, is_end, word_item, write_of, written
from ..known_names import ADDRESS_NAME, VALUE_NAME, names_register
from .arrays import in_rom_order, read_word
from .interpreter import Interpreter
from .tree import EMPTY, Node
from .values import Scalar, concatenate, scalar

_MOST_LABELS = 8  # of one arm, each of which repeats the arm's assignments
_LIMITS = ("<", "<=", "==", "!=", ">=", ">")

#: The signal that a condition tests, and a number that tells one `case` on it from another.
_Index = tuple[str, int]
#: The conditions that lead to a statement, each with the value that it asks for.
_Path = tuple[tuple[_Index, int], ...]
_NO_INDEX, _SUBSCRIPT = ("", 0), ("", 1)
_PAST_THE_COUNT = (("", 2), 0)  # The step to a `default` arm that the index never reaches.
_COUNT = re.compile(r"(?i)((lut|rom|regs?|cfg|table)_)?(count|num|size|length)(_regs)?")
#: Read-only, so a ROM's default may write them to do nothing. The first two are the OV5640's.
_ID_REGISTERS = {0x300A, 0x300B, *(register.address for register in (PID, VER, MIDH, MIDL))}


class _Assignment(NamedTuple):
    path: _Path
    line: int
    value: Scalar


def read_roms(design: HDLDesign) -> Iterator[Table]:
    """One table for each signal and each index that chooses among that signal's words."""
    words = {name: found for name, found in design.signals.items() if any(map(_is_word, found))}
    for name, assigned in (words or _joined(design.signals)).items():
        found = [a for a in assigned if not (_PAST_THE_COUNT in a.path and _is_word(a))]
        places: dict[_Index, set[int]] = defaultdict(set)
        for index, place in (step for a in found if _is_word(a) for step in a.path):
            places[index].add(place)
        roms: dict[_Index, list[tuple[int, Item]]] = defaultdict(list)
        for assignment in found:
            steps = [step for step in reversed(assignment.path) if places[step[0]]]
            index, place = max(steps, key=lambda s: len(places[s[0]]), default=(_NO_INDEX, 0))
            roms[index].append((place, _item(name, assignment)))
        # Outside the ROM's arms, zero is a reset value and the end marker a default.
        defaults = [item for _, item in roms.pop(_NO_INDEX, [])]
        loose = [item for item in defaults if not is_end(item) and write_of(item) != Write(0, 0)]
        tables = []
        for index, placed in (roms or {_NO_INDEX: list(enumerate(loose or defaults))}).items():
            table = Table(name=excerpt(name), line=placed[0][1].line, items=in_rom_order(placed))
            table.notes += design.shadowed[index]
            table.insert_doubts(design.doubts(index, placed))
            table.insert_doubts(design.past_the_count(index[0] or name, placed))
            ended = replace(table, items=[*table.items, *filter(is_end, defaults)])
            is_rom = table.writes_com7 or (len(placed) > 1 and bool(roms))
            table.likely = is_rom and design.sensor.looks_like_table(ended)
            tables.append(table)
        # Another state may send a few words of its own, before the ROM or after it.
        loose += [e for t in tables if not t.likely for e in t.entries if not is_reset(e.step)]
        for table in tables:
            known = set(table.writes if roms else ())
            strays = [item for item in loose if write_of(item) not in known]
            table.insert_doubts(_doubts(strays, f"this value of {table.name} has no ROM address"))
        yield from tables


def _doubts(items: list[Item], reason: str) -> list[Doubt]:
    message = f"{reason}; it may not be sent"
    sent = ((item.line, write.addr) for item in items if (write := write_of(item)))
    return [Doubt(line, message, addr & 0xFF) for line, addr in sent if addr not in _ID_REGISTERS]


class HDLDesign:
    """Every assignment, by signal. A condition that constants settle is followed."""

    def __init__(self, program: Node, interpreter: Interpreter) -> None:
        self.signals: dict[str, list[_Assignment]] = defaultdict(list)
        self.shadowed: dict[_Index, list[Remark]] = defaultdict(list)  #: Arms that repeat a label.
        self._interpreter, self.sensor = interpreter, interpreter.bus.sensor
        self._states: dict[str, int] = {}  # The arm of each label that is only a name.
        self._limits: dict[str, int] = defaultdict(int)  # The most that each index may reach.
        self._subscripts: dict[str, set[str]] = defaultdict(set)  # What each array is read by.
        for node in program.walk():  # A constant may come after its use.
            if node.kind == "declare" and node.parts[0] is not EMPTY:
                interpreter.run(node)
        constants = interpreter.globals.cells.items()
        self._sizes = {k: scalar(v).whole or 0 for k, v in constants if _COUNT.fullmatch(str(k))}
        for node in program.walk():
            if node.kind == "operator" and node.text in _LIMITS:
                index = _counter(node.parts[0].source)
                limit = (self._value(node.parts[-1]).whole or 0) + (node.text != "<")
                self._limits[index] = max(self._limits[index], limit)
            elif node.kind in ("index", "call") and node.parts:
                array = _counter(node.text or node.parts[0].source)
                self._subscripts[array].add(_counter(node.parts[-1].source))
        self._gather(program, ())

    def doubts(self, index: _Index, placed: list[tuple[int, Item]]) -> list[Doubt]:
        """Doubts about the order, since a state machine may skip arms or choose between them."""
        items, places = [item for _, item in placed], sorted({place for place, _ in placed})
        sent = written(items)
        counter, registers = excerpt(index[0]), {write.addr for write in sent}
        if len(sent) > 1 and len(registers) == 1 and not any(map(is_reset, sent)):
            return _doubts(items, f"{counter} chooses this entry or another for the same register")
        jumps: dict[int, set[int]] = defaultdict(set)
        for path, _, value in self.signals.get(index[0], ()):
            here = dict(path).get(index)
            to = self._states.get(value.why) if value.whole is None else value.whole
            if here is not None and to is not None and to != here:
                jumps[here].add(to)
        route, place = dict.fromkeys(places[:1]), places[0]
        while jumps and len(jumps[place]) < 2 and place <= places[-1] + 64:
            if (place := min(jumps[place], default=place + 1)) in route:
                break
            route[place] = None
        is_in_order = not jumps or list(filter(set(places).__contains__, route)) == places
        return [] if is_in_order else _doubts(items, f"{counter} may pass this entry by")

    def past_the_count(self, name: str, placed: list[tuple[int, Item]]) -> list[Doubt]:
        """The entries that an index, or whatever reads the array of this name, stops short of."""
        limit = self._count(name)
        beyond = [item for place, item in placed if place >= limit > len(placed) // 2]
        return _doubts(beyond, f"this entry is past the count of {limit}")

    def _count(self, name: str) -> int:
        """The ROM's length: what its index is compared with, or a constant like LUT_SIZE; or 0."""
        counters = self._subscripts.get(_counter(name), set()) | {_counter(name)}
        limits = (self._limits[counter] for counter in counters if counter)
        return max(self._sizes.get("LUT_SIZE", 0), *limits, 0) or max([0, *self._sizes.values()])

    def _value(self, node: Node) -> Scalar:
        return scalar(self._interpreter.run(node))

    def _word(self, node: Node) -> Scalar:
        """`ADDRESSES(COM7)` is known even if its array is in another file."""
        value, key = self._value(node), (node, *node.parts)[-1]
        looks_up = node.kind in ("index", "call") and "addr" in node.source.lower()
        is_named = looks_up and value.whole is None and names_register(key.text)
        return self._value(key) if is_named else value

    def _gather(self, node: Node, path: _Path) -> None:
        """Add each assignment under `node` to `signals`, with the conditions that lead to it."""
        self._interpreter.spend(node, 1)
        match node.kind, node.parts:
            case "declare", (value,) if value is not EMPTY:
                self._interpreter.run(node)  # Another module may have one of the same name.
            case "if", (condition, then, otherwise):
                holds = self._value(condition).whole
                tests = (n.parts for n in condition.walk() if n.text == "==" and n.parts)
                subject, *_, wanted = next(tests, (EMPTY, EMPTY))
                if holds != 0:
                    place = self._value(wanted).whole if holds is None else None
                    self._gather(then, _step(path, (subject.source, 0), place))
                if not holds:
                    self._gather(otherwise, path)
            case "switch", (subject, *arms):
                chosen, index = self._value(subject).whole, (subject.source, id(node))
                taken: set[int | None] = set()
                for order, arm in enumerate(arms):
                    body, *labels = arm.parts[: _MOST_LABELS + 1] if arm.kind == "arm" else [arm]
                    places: list[int | None] = [
                        self._states.setdefault(v.why, order) if v.whole is None else v.whole
                        for v in map(self._value, labels)
                    ]
                    if chosen is not None and (chosen in places or not places):
                        return self._gather(body, path)
                    if chosen is None and not places:
                        is_past = 0 < self._count(subject.source) == len(taken) and 0 in taken
                        self._gather(body, (*path, _PAST_THE_COUNT) if is_past else path)
                    for place in places if chosen is None else ():
                        if place in taken:
                            message = f"this entry is lost: a case takes the first arm for {place}"
                            self.shadowed[index].append(Remark(arm.line, message))
                        else:
                            self._gather(body, _step(path, index, place))
                    taken |= {self._value(label).whole for label in labels} - {None}
            case "assign", (target, Node(kind="if", parts=(condition, *values))):
                choices = (value.make("assign", target, value) for value in values)
                self._gather(node.make("if", condition, *choices), path)
            case "assign", (target, value) if value.line:
                name = target.source
                if target.kind in ("index", "call") and target.parts:
                    name = target.parts[0].source if target.kind == "index" else target.text
                    path = _step(path, _SUBSCRIPT, self._value(target.parts[-1]).whole)
                if not any(part.text == name for part in value.walk()):  # Not a counter.
                    self.signals[name].append(_Assignment(path, value.line, self._word(value)))
            case "call", (*_, address, value) if path and re.search(r"(?i)wr|sccb|send", node.text):
                word = scalar(concatenate(node.source, [self._value(address), self._value(value)]))
                self.signals[node.text].append(_Assignment(path, node.line, word))
            case _:
                for part in node.parts:
                    self._gather(part, path)


def _counter(source: str) -> str:
    """`i` of `i` or `to_integer(i)`; nothing for a number or a bit."""
    match = re.fullmatch(r"(?:\w+ ?\()*([a-z_]\w*)\)*", source.lower())
    return match[1] if match else ""


def _step(path: _Path, index: _Index, place: int | None) -> _Path:
    return path if place is None else (*path, (index, place))


def _is_word(assignment: _Assignment) -> bool:
    """Whether this is plainly an entry, as a counter's `16'd0` or a lone marker is not."""
    value = assignment.value
    if value.whole is None:
        has_address = value.address not in (None, 0, 0x42) or value.why.endswith(" bits")
        return value.hex_like and value.width == 16 and has_address
    is_sized = value.width in (16, 24, 32) or (value.width is None and 0xFF < value.whole <= 0xFFFF)
    return value.hex_like and is_sized and (value.whole & 0xFFFF) not in (0, 0xFFF0, 0xFFFF)


def _item(name: str, assignment: _Assignment) -> Item:
    """The word may go to signals joined as `{value, address}`."""
    first, _, second = name.lower().partition(",")
    is_swapped = VALUE_NAME.search(first) and "addr" not in first and ADDRESS_NAME.search(second)
    word = assignment.value.whole
    if not is_swapped or VALUE_NAME.search(second) or word == 0xFFF0:
        return read_word(assignment.line, assignment.value)
    if word is None or word > 0xFFFF:
        return Remark(assignment.line, assignment.value.why)
    return word_item(assignment.line, ((word & 0xFF) << 8) | (word >> 8))


def _joined(signals: dict[str, list[_Assignment]]) -> dict[str, list[_Assignment]]:
    """ROMs of the form `3: begin addr <= 8'h12; data <= 8'h80; end`."""
    assigned = ((name, a.value) for name, found in signals.items() for a in found)
    counts = Counter(name for name, value in assigned if value.hex_like and value.width != 1)
    names = [name for name, count in counts.most_common() if count > 1]
    values = next((name for name in names if VALUE_NAME.search(name)), None)
    addresses = next((name for name in names if name != values and ADDRESS_NAME.search(name)), None)
    wide = {name for name in names if any(a.value.width == 8 for a in signals[name])}
    if len(others := wide - {values, addresses}) == 1:  # With two, one name identifies both.
        values, addresses = values or min(others), addresses or min(others)
    if values is None or addresses is None or values == addresses:
        return {}
    at: dict[tuple[int, ...], list[Scalar]] = defaultdict(list)
    for path, _, value in signals[values]:
        at[tuple(place for _, place in path)].append(value)
    missing = [Scalar(why="this address has no value")]
    return {
        addresses: [
            _Assignment(path, line, scalar(concatenate(values, [address, value])))
            for path, line, address in signals[addresses]
            for value in at.get(tuple(place for _, place in path), missing)[:2]
        ]
    }
