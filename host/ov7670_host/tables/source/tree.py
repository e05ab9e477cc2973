"""The syntax tree that all languages share. `Interpreter` has a method for each kind of node.

The `parts` of the kinds where they are not obvious:

    declare    the value, then a record's fields     loop     condition, body, step
    function   the body, then the parameters         switch   the subject, then the arms
    method     the object, then the arguments        arm      the body, then its labels
    keyed      a key and its value                   step     the variable of `++` or `--`
    exit       what a `return` gives, if anything    unknown  those of syntax that is not modelled
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import tree_sitter

from ..entries import TableError


class Node(NamedTuple):
    """`text` is a name, a literal or an operator. `source` is for messages, or names a type."""

    kind: str
    line: int
    text: str = ""
    parts: tuple[Node, ...] = ()
    source: str = ""
    owner: str = ""  #: The class of what is declared.

    def make(self, kind: str, *parts: Node, text: str = "") -> Node:
        """Another node that stands at the same place."""
        return Node(kind, self.line, text, parts, self.source)

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.parts)


EMPTY = Node("block", 0)
ZERO, ONE = Node("literal", 0, "0"), Node("literal", 0, "1")


def for_each(at: Node, target: Node, members: Node, body: Node) -> Node:
    """Rewrite a loop over the members of a list as a loop with a counter."""
    listed, count = (at.make("name", text=f"{role} {at.source}") for role in ("list", "count"))
    more = at.make("operator", count, at.make("call", listed, text="len"), text="<")
    take = at.make("assign", target, at.make("index", listed, count))
    return at.make(
        "scope",
        at.make("declare", at.make("call", members, text="list"), text=listed.text),
        at.make("declare", ZERO, text=count.text),
        at.make("loop", more, at.make("block", take, body), at.make("step", count, text="++")),
    )


def _parse(parser: tree_sitter.Parser, data: bytes) -> tree_sitter.Node:
    """Parse with a time limit: tree-sitter's recovery from errors can take quadratic time."""
    deadline = time.process_time() + 2 + len(data) / 100_000

    def read(start: int, _: object) -> bytes:
        return data[start : start + 1024] if time.process_time() < deadline else b""

    root = parser.parse(read).root_node
    if time.process_time() >= deadline:
        raise TableError("too much of this is not source code; copy the table to a new file")
    return root


class Parsed:
    """A text parsed by tree-sitter. As it may be a fragment, it is tried at each template's `$`."""

    def __init__(
        self, grammar: Callable[[], object], text: str, lines: list[int], templates: Iterable[str]
    ) -> None:
        parser = tree_sitter.Parser(tree_sitter.Language(grammar()))
        attempts = []
        for template in templates:
            data = template.replace("$", text + "\n").encode()
            attempts.append((data, _parse(parser, data)))
            if not attempts[-1][1].has_error:
                attempts.reverse()
                break
        self._data, self.root = attempts[0]
        self._lines = lines

    def text(self, node: tree_sitter.Node | None) -> str:
        span = slice(node.start_byte, min(node.end_byte, node.start_byte + 200)) if node else None
        return " ".join(self._data[span].decode(errors="replace").split()) if span else ""

    def at(self, node: tree_sitter.Node) -> Node:
        line = self._lines[min(node.start_point[0], len(self._lines) - 1)]
        return Node("block", line, source=self.text(node))
