"""Variables and expressions, evaluated as far as the file allows. None of its code is executed."""

from __future__ import annotations

import re
from collections import Counter

from ..entries import TableError, excerpt
from ..known_names import ADDRESS_NAME, VALUE_NAME, known_address, known_value, names_register
from .tree import EMPTY, Node
from .values import (
    NOTHING,
    Array,
    Key,
    Pointer,
    Scalar,
    Value,
    concatenate,
    converted,
    listing,
    literal,
    operate,
    scalar,
)

_ELEMENT = Node("index", 0, source="this entry")


class Evaluator:
    """Every change to a variable goes in the `journal`, so that a branch can be undone."""

    def __init__(self, program: Node, steps: int) -> None:
        self.globals = Array()
        self.scopes = [self.globals]
        self.journal: list[tuple[Array, Key, Value | None]] = []
        self.lists: dict[int, Array] = {}  #: Each list in the source, as first evaluated.
        self.overruns = 0  #: Counts reads past the end of a list.
        self._steps_left = steps
        fields = [n.parts for n in program.walk() if n.kind == "assign" and n.parts[0].parts]
        counts = Counter(target.text for target, _ in fields)
        #: Fields that are set once, as `self.table = [...]`. Each method may rely on them.
        self._fixed = {
            target.text: value
            for target, value in fields
            if counts[target.text] == 1 and target.source.startswith("self.")
            if value.kind in ("list", "literal")
        }
        tests = (n.parts for n in program.walk() if n.kind == "operator" and n.text in ("==", "!="))
        #: The members that are compared with the end marker. If only one is, it is the address.
        self._tested = {a.text for a, b in tests if a.kind == "field" and b.text.lower() == "0xff"}

    def run(self, node: Node) -> Value:
        self.spend(node, 1)
        value: Value = getattr(self, f"_{node.kind}")(node)
        return value

    def spend(self, node: Node, steps: int) -> None:
        """Count work against the limit that keeps a large or endless program from hanging us."""
        self._steps_left -= steps
        if self._steps_left < 0:
            raise TableError(f"line {node.line}: the expressions are too intricate to work out")

    def store(self, array: Array, key: Key, value: Value) -> None:
        self.journal.append((array, key, array.cells.get(key)))
        array.cells[key] = value

    def undo(self, mark: int) -> dict[Pointer, Value]:
        """Undo the stores since the journal had the length `mark`, and return them."""
        changes = {Pointer(array, key): array.cells[key] for array, key, _ in self.journal[mark:]}
        while len(self.journal) > mark:
            array, key, before = self.journal.pop()
            if before is None:
                del array.cells[key]
            else:
                array.cells[key] = before
        return changes

    @staticmethod
    def no_single_value(name: Key) -> Scalar:
        shown = excerpt(name) if isinstance(name, str) else "this"
        return Scalar(why=f"{shown} has no single value in this file")

    def forget(self, value: Value, source: str) -> None:
        """Make unknown what `value` points to, since a call that is not followed may change it."""
        unknown = Scalar(why=f"{excerpt(source)} changes this")
        if isinstance(value, Pointer):
            self.store(*value, unknown)
        elif isinstance(value, Array):
            for key in list(value.cells) or [0]:
                self.store(value, key, unknown)

    def place(self, node: Node, *, to_store: bool = False) -> Pointer | None:
        """Where a variable, an element or a field is stored; None if that is not known."""
        if node.kind == "name":
            holders = (scope for scope in reversed(self.scopes) if node.text in scope.cells)
            return Pointer(next(holders, self.globals), node.text.removeprefix("::"))
        if node.kind not in ("index", "field"):
            return None
        outer = self.place(inner := node.parts[0], to_store=to_store)
        if outer and to_store and inner.kind == "index" and outer.key not in outer.array.cells:
            self.store(*outer, Array())  # A record of an array that was only declared.
        base = self._load(outer, inner) if outer else self.run(inner)
        if node.kind == "field":
            record = self._load(base, _ELEMENT) if isinstance(base, Pointer) else base
            return self._member(record, node, to_store)
        index = scalar(self.run(node.parts[1]))
        if isinstance(base, Array) and (key := index.key) is not None:
            if to_store and (base.keys or (index.hex_like and key not in base.cells)):
                base.keys.setdefault(key, index._replace(line=node.line))
            return Pointer(base, key + len(base.cells) if isinstance(key, int) and key < 0 else key)
        if isinstance(base, Pointer) and isinstance(moved := _moved(base, index.whole), Pointer):
            return moved
        if to_store:
            self.forget(base.array if isinstance(base, Pointer) else base, node.source)
        return None

    def _member(self, record: Value, node: Node, to_store: bool) -> Pointer:
        name = node.text
        if isinstance(record, Array):
            first = record.cells.get(0)
            if isinstance(first, Array) and not record.fields and "->" in node.source:
                record = first  # `table->value` is that of the first entry.
            if name in record.fields and name not in record.cells:
                return Pointer(record, record.fields.index(name))
            # The record's type may be in a header that is missing.
            is_pair = list(record.cells) == [0, 1] and not record.fields
            if is_pair and (VALUE_NAME.search(name) or ADDRESS_NAME.search(name)):
                return Pointer(record, int(bool(VALUE_NAME.search(name))))
            address_is_known = is_pair and len(self._tested) == 1
            return Pointer(record, int(name not in self._tested) if address_is_known else name)
        # Two unknown objects may be one, so only the last to have this member set is remembered.
        if to_store:
            self.store(self.globals, f".{name}", Array())
        if isinstance(last := self.globals.cells.get(f".{name}"), Array):
            return Pointer(last, node.source)
        is_shared = name.isupper() or re.match(r"self\.|cls\.|[A-Z]", node.source)
        return Pointer(self.globals if is_shared and last is None else Array(), name)

    def _load(self, place: Pointer | None, node: Node) -> Value:
        if place and place.key in place.array.cells:
            return place.array.cells[place.key]
        if node.kind == "index":
            self.overruns += bool(place and place.array.cells)
            return Scalar(why=f"{excerpt(node.source)} is not a constant")
        if node.kind == "field" and node.text in self._fixed:
            return self.run(self._fixed[node.text])
        name = node.text.removeprefix("::")
        number = {"true": 1, "false": 0}.get(name, known_value(name))
        why = f"{excerpt(node.source)} is not defined in this file"
        return Scalar(number, why, hex_like=names_register(name), address=known_address(name))

    def _name(self, node: Node) -> Value:
        return self._load(self.place(node), node)

    _index = _field = _name

    def _address(self, node: Node) -> Value:
        return self.place(node.parts[0]) or NOTHING

    def _literal(self, node: Node) -> Value:
        return literal(node.text)

    def _string(self, node: Node) -> Value:
        """JSON has no hex, so people quote it."""
        if node.text.lower().startswith("0x"):
            return literal(node.text)
        why = "needs 0x, or no quotes if decimal" if node.text.isdigit() else "is not a number"
        text, why = node.text, f'"{excerpt(node.text)}" {why}'
        return Scalar(None, why, text, hex_like=names_register(text), address=known_address(text))

    def _concat(self, node: Node) -> Value:
        parts = [scalar(self.run(part))._replace(line=part.line) for part in node.parts]
        return self._keep(node, concatenate(node.source, parts))

    def _list(self, node: Node) -> Value:
        array = Array(line=node.line)
        # `Entry(0x12, 0x80)` is a record.
        of_records = all(part.kind == "call" and len(part.parts) > 1 for part in node.parts[:3])
        for part in node.parts:
            key: Key = len(array.cells)
            if part.kind == "keyed":
                given = scalar(self.run(part.parts[0]))._replace(line=part.line)
                key, part = given.why if given.key is None else given.key, part.parts[1]
                array.keys[key] = given
            is_record = of_records and part.kind == "call" and part.text[:1].isupper()
            value = self.run(part._replace(kind="list") if is_record else part)
            if isinstance(value, Scalar):
                value = value._replace(line=value.line or part.line or node.line)
            elif isinstance(value, Array) and isinstance(key, str):
                value.name = value.name or key
            array.cells[key] = value
        return self._keep(node, array)

    def _keep(self, node: Node, value: Value) -> Value:
        if isinstance(value, Array) and id(node.parts) not in self.lists:
            self.lists[id(node.parts)], value.line = value, node.line
        return value

    def _declare(self, node: Node) -> Value:
        if node.parts[0] is not EMPTY or node.text not in self.scopes[-1].cells:
            value = Array() if node.parts[0] is EMPTY else self.run(node.parts[0])
            self.bind(node, value)
        return NOTHING

    def bind(self, declared: Node, value: Value) -> None:
        if isinstance(value, Array) and not value.name:
            value.name, value.type, records = declared.text, declared.source, [value]
            value.owner = declared.owner
            for _ in range(declared.source.count("[")):
                records = [m for r in records for m in r.members if isinstance(m, Array)]
            for record in records:
                record.fields = record.fields or tuple(name.text for name in declared.parts[1:])
        self.store(self.scopes[-1], declared.text, converted(value, declared.source))

    def assign(self, target: Node, value: Value) -> Pointer | None:
        if target.kind == "list":
            fits = isinstance(value, Array) and len(value.cells) == len(target.parts)
            members = value.members if isinstance(value, Array) else []
            for index, part in enumerate(target.parts):
                self.assign(part, members[index] if fits else NOTHING)
        elif place := self.place(target, to_store=True):
            if isinstance(value, Array):
                value.name = value.name or target.text
            self.store(*place, value)
            return place
        return None

    def _step(self, node: Node) -> Value:
        before = self.run(node.parts[0])
        after = self.combine(node.text[-1], node, before, Scalar(1))
        self.assign(node.parts[0], after)
        return after if node.text.startswith("prefix") else before

    def combine(self, sign: str, node: Node, left: Value, right: Value) -> Value:
        if isinstance(right, Array) and sign == "in" and scalar(left).key is not None:
            keys = [scalar(member).key for member in right.keys.values() or right.members]
            return NOTHING if None in keys else Scalar(int(scalar(left).key in keys))
        if isinstance(left, Array) and isinstance(right, Array) and sign == "+":
            self.spend(node, len(left.cells) + len(right.cells))
            joined = listing(left.members + right.members)
            left.type = right.type = "part"
            return self._keep(node, joined)
        if isinstance(left, Array | Pointer) and sign in ("+", "-") and isinstance(right, Scalar):
            start = left if isinstance(left, Pointer) else Pointer(left, 0)
            offset = right.whole if sign == "+" or right.whole is None else -right.whole
            return _moved(start, offset) if start.array.is_known else NOTHING
        operands = [v if isinstance(v, Scalar) else NOTHING for v in (left, right)]
        if sign in ("==", "!=") and left is not operands[0] and operands[1].key in (0, ""):
            is_known = not isinstance(left, Array) or left.is_known
            return Scalar(int(sign == "!=")) if is_known else NOTHING
        return operate(sign, node.source, *operands)


def _moved(pointer: Pointer, offset: int | None) -> Value:
    if offset and not isinstance(pointer.key, str):
        return Pointer(pointer.array, pointer.key + offset)
    return pointer if offset == 0 else NOTHING
