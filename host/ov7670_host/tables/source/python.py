"""Python, MicroPython and JSON, through `ast`."""

from __future__ import annotations

import ast
import re
import textwrap
import warnings

from ..entries import Doubt, TableError, excerpt
from .tree import EMPTY, ONE, ZERO, Node, for_each

_MOST_REPARSED = 2_000_000  # Characters: each bad line costs another parse of the whole file.
# fmt: off
_SIGNS = {
    "Add": "+", "Sub": "-", "Mult": "*", "Div": "div", "FloorDiv": "floor", "Mod": "mod",
    "LShift": "<<", "RShift": ">>", "BitOr": "|", "BitXor": "^", "BitAnd": "&",
    "And": "And", "Or": "Or", "Not": "!", "Invert": "~", "USub": "-", "UAdd": "+", "In": "in",
    "Eq": "==", "Is": "==", "NotEq": "!=", "IsNot": "!=",
    "Lt": "<", "LtE": "<=", "Gt": ">", "GtE": ">=",
}
# fmt: on
#: The kind of node, and the fields that become its parts.
_SHAPES = {
    "If": ("if", "test", "body", "orelse"),
    "IfExp": ("if", "test", "body", "orelse"),
    "While": ("loop", "test", "body", "none"),
    "BinOp": ("operator", "left", "right"),
    "UnaryOp": ("operator", "operand"),
    "AugAssign": ("assign", "target", "value"),
    "NamedExpr": ("assign", "target", "value"),
    "Subscript": ("index", "value", "slice"),
    "Try": ("block", "body", "orelse", "finalbody"),
    "With": ("block", "items", "body"),
    "Module": ("block", "body"),
    **dict.fromkeys(("Expr", "Await"), ("block", "value")),
    **dict.fromkeys(("Return", "Raise", "Break", "Continue"), ("exit", "value")),
}


def parse_python(text: str, doubts: list[Doubt]) -> Node:
    """A line that Python 3 refuses is left out, and reported unless it is Python 2's `print`."""
    rows = textwrap.dedent(re.sub(r"(?m)(^|[,;])[ \t]*//.*", r"\1", text)).split("\n")
    for _ in range(_MOST_REPARSED // max(len(text), _MOST_REPARSED // 60) + 3):
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse("\n".join(rows))
        except SyntaxError as error:
            line = min(error.lineno or 1, len(rows))
            row = rows[line - 1].strip()
            if not row.startswith(("print", "pass")):
                doubts.append(Doubt(line, f"'{excerpt(row)}' is not Python here"))
            rows[line - 1] = "" if row == "pass" else re.sub(r"\S.*", "pass", rows[line - 1])
            continue
        if len(tree.body) < 2 or not all(rows[s.lineno - 1][0] in "([{" for s in tree.body):
            return _lower(tree, [row.encode() for row in rows])
        rows = ["[" + rows[0], *rows[1:], "]"]  # It is a list without its brackets.
    raise TableError(f"line {line}: this is not Python; mend it, or copy the table to a new file")


def _lower(node: object, rows: list[bytes]) -> Node:
    if isinstance(node, list):
        return Node("block", 0, parts=tuple(_lower(member, rows) for member in node))
    if not isinstance(node, ast.AST):
        return EMPTY
    line, start = getattr(node, "lineno", 1), getattr(node, "col_offset", 0)
    end = getattr(node, "end_col_offset", 0) if getattr(node, "end_lineno", 0) == line else 1 << 30
    source = rows[line - 1][start : min(end, start + 200)].decode(errors="replace")
    at, kind = Node("block", line, source=source), type(node).__name__
    make, sign = at.make, _SIGNS.get(type(getattr(node, "op", None)).__name__, "?")

    def parts(*members: object) -> list[Node]:
        return [_lower(member, rows) for member in members]

    if kind in _SHAPES:
        shape, *fields = _SHAPES[kind]
        text = {"exit": kind.lower(), "assign": sign.strip("?") + "="}.get(shape, sign)
        return make(shape, *parts(*(getattr(node, name, None) for name in fields)), text=text)
    match node:
        case ast.Constant(None):
            return make("string")
        case ast.Constant(bool()):
            return ONE if node.value else ZERO
        case ast.Constant(bytes(data)):
            return make("list", *(make("literal", text=hex(byte)) for byte in data))
        case ast.Constant(value):
            is_text = isinstance(value, str)
            return make("string" if is_text else "literal", text=str(value) if is_text else source)
        case ast.Name("__name__"):
            return make("string", text="__main__")
        case ast.Name(name):
            return make("name", text=name)
        case ast.Attribute(value, name):
            return make("field", *parts(value), text=name)
        case ast.List(members) | ast.Tuple(members):
            return make("list", *parts(*members))
        case ast.Dict(keys, values):
            pairs = zip(parts(*keys), parts(*values), strict=True)
            return make("list", *(value.make("keyed", key, value) for key, value in pairs))
        case ast.Starred(value):
            return make("unknown", *parts(value), text="*")
        case ast.keyword(name, value):
            return make("keyed", make("string", text=name or "**"), *parts(value))
        case ast.Call(ast.Attribute(owner, name), arguments, keywords):
            of, *given = parts(owner, *arguments, *keywords)
            return make("method", of, *given, text=f"{of.source}.{name}")
        case ast.Call(function, arguments, keywords):
            return make("call", *parts(*arguments, *keywords), text=parts(function)[0].source)
        case ast.BoolOp(_, [first, *others]):
            rest = others[0] if len(others) == 1 else ast.BoolOp(node.op, others, lineno=line)
            return make("operator", *parts(first, rest), text=sign)
        case ast.Compare(left, [operator], [right]):
            sign = _SIGNS.get(type(operator).__name__, "?")
            return make("operator", *parts(left, right), text=sign)
        case ast.Assign([*targets], value):
            lead, further = parts(targets[0], value), parts(*targets[1:])
            copies = (make("assign", other, lead[0]) for other in further)
            return make("block", make("assign", *lead), *copies)
        case ast.AnnAssign(target, _, ast.expr() as value):
            return make("assign", *parts(target, value))
        case ast.For(target, members, body, []):
            return for_each(at, *parts(target, members, body))
        case ast.ListComp(body, [ast.comprehension(target, members, [])]):
            return make("block", for_each(at, *parts(target, members, body)), make("unknown"))
        case ast.ClassDef(name):
            listed = parts(*node.body)
            inside = (p._replace(text=name) if p.text == "__init__" else p for p in listed)
            return make("block", *(part._replace(owner=name) for part in inside))
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            return _function(node, at, rows)
        case ast.Delete([ast.Subscript(target)]):
            return make("method", *parts(target), text="del")
    return make("unknown", *parts(*ast.iter_child_nodes(node)))


def _function(node: ast.FunctionDef | ast.AsyncFunctionDef, at: Node, rows: list[bytes]) -> Node:
    given, inside = node.args, list(ast.walk(node))
    names = [argument.arg for argument in (*given.posonlyargs, *given.args, *given.kwonlyargs)]
    defaults = ([None] * len(names) + given.defaults + given.kw_defaults)[::-1][: len(names)][::-1]
    parameters = [
        at.make("declare", _lower(default, rows), text=name)
        for name, default in zip(names, defaults, strict=True)
        if name not in ("self", "cls")
    ]
    stored = {n.id for n in inside if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    stored -= {name for n in inside if isinstance(n, ast.Global) for name in n.names}
    local = [at.make("declare", EMPTY, text=name) for name in stored]
    is_setter = any(getattr(decorator, "attr", "") == "setter" for decorator in node.decorator_list)
    body = at.make("block", *local, _lower(node.body, rows))
    return at.make("function", body, *parameters, text=node.name + "=" * is_setter)
