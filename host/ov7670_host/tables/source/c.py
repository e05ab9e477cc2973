"""C, C++ and Arduino sketches, through tree-sitter."""

from __future__ import annotations

import re

import tree_sitter_cpp
from tree_sitter import Node as Syntax

from .tree import EMPTY, ONE, ZERO, Node, Parsed, for_each

#: What the headers of Arduino, AVR, FreeRTOS and Linux define, and drivers rely on.
PRELUDE = r"""
#define _BV(n) (1 << (n))
#define BIT(n) (1 << (n))
#define bit(n) (1 << (n))
#define bitSet(v, n) ((v) |= 1 << (n))
#define bitClear(v, n) ((v) &= ~(1 << (n)))
#define bitWrite(v, n, b) ((v) = (v) & ~(1 << (n)) | (b) << (n))
#define ARRAY_SIZE(a) len(a)
#define pgm_read_byte(p) (*(p))
#define pgm_read_byte_near(p) (*(p))
#define pgm_read_word(p) (*(p))
#define pdMS_TO_TICKS(t) (t)
#define portTICK_PERIOD_MS 1
#define portTICK_RATE_MS 1
#define ESP_ERROR_CHECK(call) (call)
#define __attribute__(a)
#define I2C_MASTER_WRITE 0
#define NULL 0
"""
_ATTRIBUTES = re.compile(
    r"\b(?:PROGMEM|[A-Z]+_ATTR|__(?:flash|code|[xi]data|init|exit|IO|maybe_unused))\b"
    r"|\b(?:code|xdata|flash)(?= +\w+ *[\w\[])"
    r"|(?:(?<=[,(])|(?<=, ))struct(?= \w+,)"  # A type as a macro's argument: `container_of`.
)
_FUNCTION_END = re.compile(r"(?<=\n\}\n)(?!\s{0,99}(?:else|while|catch|\w*[;,]))")
# Rust's `const T: [(u8, u8); 3] = [...]`, and Java's and C#'s `int[][] t = new int[][] {...}`.
_FOREIGN_ARRAY = re.compile(
    r"\b(?:const|static|let) (\w+) ?: ?&?\[[^=\n]{0,80}= ?&?(\[[^;=]*+)"
    r"|\b\w+(?:\[,?\])+ (\w+) ?=(?: ?new [\w\[\], ]+)?([^;=]*+)"
)
#: The kind of node, and the fields that become its parts.
_SHAPES = {
    "if_statement": ("if", "condition", "consequence", "alternative"),
    "conditional_expression": ("if", "condition", "consequence", "alternative"),
    "while_statement": ("loop", "condition", "body", "none"),
    "binary_expression": ("operator", "left", "right"),
    "unary_expression": ("operator", "argument"),
    "update_expression": ("step", "argument"),
    "assignment_expression": ("assign", "left", "right"),
    "subscript_expression": ("index", "argument", "indices"),
    "initializer_pair": ("keyed", "designator", "value"),
    "try_statement": ("block", "body"),
}
_BLOCKS = re.compile(
    r"translation_unit|.*_clause|.*declaration_list|(parenthesized|comma)_expression|linkage_spec.*"
    r"|subscript_(argument_list|designator)|(expression|labeled)_statement|namespace_definition"
    r"|template_declaration|type_definition|field_initializer_list|compound_literal_expression"
)
_DECLARATIONS = re.compile(r"(field_|(optional_)?parameter_)?declaration")
_WORDS = {"true": ONE, "false": ZERO, "null": ZERO}


def parse_c(text: str, lines: list[int]) -> Node:
    """Recovery from an error can swallow what follows, so then each function is parsed apart."""
    text = _FOREIGN_ARRAY.sub(_as_c, _ATTRIBUTES.sub("", text))
    structs: dict[str, list[Node]] = {}
    trees = [_Tree(text, lines, structs)]
    if trees[0].root.has_error and _FUNCTION_END.search(text):
        trees, waiting, row, depth = [], [], 0, 0
        for piece in (*_FUNCTION_END.split(text), None):
            waiting.append(piece or "")
            depth += waiting[-1].count("{") - waiting[-1].count("}")
            if not depth or piece is None:
                end = row + (whole := "".join(waiting)).count("\n")
                trees.append(_Tree(whole, lines[row : end + 1] or lines[-1:], structs))
                waiting, row = [], end
    return EMPTY.make("block", *(tree.lower(tree.root) for tree in trees))


def _as_c(match: re.Match[str]) -> str:
    members = match[4] or match[2].translate(str.maketrans("[(])", "{{}}"))
    return f"int {match[1] or match[3]}[] = {members}"


class _Tree(Parsed):
    def __init__(self, text: str, lines: list[int], structs: dict[str, list[Node]]) -> None:
        super().__init__(tree_sitter_cpp.language, text, lines, ("$", "int _[] = {$};"))
        self._structs = structs

    def lower(self, node: Syntax | None) -> Node:
        if node is None:
            return EMPTY
        at, kind, field = self.at(node), node.type, node.child_by_field_name
        make, sign = at.make, self.text(field("operator"))

        def part(name: str) -> Node:
            return self.lower(field(name))

        def members(of: Syntax | None = node) -> list[Node]:
            return [self.lower(child) for child in (of.named_children if of else ())]

        if node.is_error:
            return make("error", *members())
        if kind in ("compound_statement", "initializer_list"):
            return make("list" if kind == "initializer_list" else "scope", *members())
        if kind == "expression_statement" and node.children[0].type == "identifier":
            return make("call", text=self.text(node.children[0]))  # A macro from a missing header.
        if _BLOCKS.fullmatch(kind):
            self._learn_struct(field("type"), self.text(field("declarator")))
            parts = members()
            return parts[0] if len(parts) == 1 else make("block", *parts)
        if kind == "function_definition":
            if node.parent and node.parent.type == "compound_statement":
                return make("unknown", part("body"))  # Under a macro such as `FOR_EACH(entry)`.
            name, _, parameters = self._declared(field("declarator"))
            setting = [c for c in node.children if c.type == "field_initializer_list"]
            body = make("block", *map(self.lower, setting), part("body"))
            listed = [p for m in members(parameters) for p in m.parts[-1:] if p.kind == "declare"]
            function = make("function", body, *listed, text=name)
            return function._replace(owner=self._owner(node)) if field("body") else EMPTY
        if _DECLARATIONS.fullmatch(kind):
            declared = [self._declare(node, d) for d in node.children_by_field_name("declarator")]
            return make("block", part("type"), *declared)
        if node.has_error and any(child.is_error for child in node.children):
            return make("error", *members())
        if kind in _SHAPES:
            sign = "prefix" + sign if kind == "update_expression" and at.source[0] in "+-" else sign
            return make(_SHAPES[kind][0], *map(part, _SHAPES[kind][1:]), text=sign)
        match kind:
            case "number_literal":
                return make("literal", text=re.sub(r"^0(?=\d)", "0o", at.source))
            case "identifier" | "qualified_identifier":
                return make("name", text=at.source.rpartition(":")[2])
            case "field_designator" | "string_literal":
                return make("string", text=at.source.strip('."'))
            case "field_expression" if at.source.startswith("this->"):
                return make("name", text="::" + self.text(field("field")))
            case "field_initializer":
                member = make("name", text="::" + self.text(node.children[0]))
                return make("assign", member, make("block", *members(node.children[-1])))
            case "field_expression":
                return make("field", part("argument"), text=self.text(field("field")))
            case "pointer_expression":
                return make("address" if sign == "&" else "index", part("argument"), ZERO)
            case "cast_expression":
                return make("call", part("value"), text=f"({self.text(field('type'))})")
            case "sizeof_expression":
                return make("call", part("value"), text="sizeof")
            case "call_expression" | "new_expression":
                name = self.text(field("function") or field("type"))
                return make("call", *members(field("arguments")), text=name)
            case "for_statement":
                more = part("condition") if field("condition") else ONE
                loop = make("loop", more, part("body"), part("update"))
                return make("scope", part("initializer"), loop)
            case "do_statement":
                return make("loop", part("condition"), part("body"), EMPTY, text="do")
            case "for_range_loop":
                member = make("name", text=self._declared(field("declarator"))[0])
                return for_each(at, member, part("right"), part("body"))
            case "switch_statement":
                return make("switch", part("condition"), *members(field("body")))
            case "case_statement":
                parts, labels = members(), bool(field("value"))
                return make("arm", make("block", *parts[labels:]), *parts[:labels])
            case "return_statement" | "break_statement" | "continue_statement" | "throw_statement":
                return make("exit", *members(), text=kind.removesuffix("_statement"))
            case "goto_statement":
                return make("block", make("error"), make("exit", text="return"))
            case "enumerator_list":
                return make("block", *self._enumerators(node))
            case "enum_specifier" | "struct_specifier" | "class_specifier":
                self._learn_struct(node, "")
                return part("body")
        return _WORDS.get(kind) or make("unknown", *members())

    def _declared(self, node: Syntax | None) -> tuple[str, str, Syntax | None]:
        """A declarator's name, its `[`, `*` and `&`, and its parameters if it is a function's."""
        marks, parameters = "", None
        while node and node.type.endswith("declarator"):
            marks += {"arr": "[", "poi": "*", "ref": "&"}.get(node.type[:3], "")
            parameters = node.child_by_field_name("parameters") or parameters
            node = node.child_by_field_name("declarator") or next(iter(node.named_children), None)
        return self.text(node).rpartition(":")[2], marks, parameters

    def _owner(self, node: Syntax) -> str:
        """`Camera` of `Camera::begin`, or of `begin` inside that class."""
        if qualified := re.match(r"[^(\[=]*?(\w+) ?:: ?\w+ ?[(\[=]", self.text(node)):
            return qualified[1]
        outer = node.parent.parent if node.parent else None
        return self.text(outer.child_by_field_name("name") if outer else None)

    def _declare(self, node: Syntax, declarator: Syntax) -> Node:
        name, marks, parameters = self._declared(declarator)
        at, of_type = self.at(declarator), self.text(node.child_by_field_name("type"))
        self._learn_struct(node.child_by_field_name("type"), of_type)
        given = declarator.child_by_field_name("value") or node.child_by_field_name("default_value")
        value = self.lower(given)
        if container := re.search(r"(array|vector)< ?(?:const )?(\w+)", of_type):
            of_type, marks = container[2], marks + "["
            if container[1] == "array" and [part.kind for part in value.parts] == ["list"]:
                value = value.parts[0]  # Its braces may be doubled.
        if given and given.type == "argument_list":
            value = value._replace(kind="call", text=of_type)
        elif parameters and "*" not in marks:  # A prototype, or an object made from named values.
            named = [self.text(child) for child in parameters.named_children]
            if "".join(named).isupper():
                value = at.make("call", *(at.make("name", text=n) for n in named), text=of_type)
            name = ""
        fields = self._structs.get(of_type.removeprefix("struct "), [])
        source = f"{of_type[:60]}:{marks}"
        return Node("declare", at.line, name, (value, *fields), source, self._owner(node))

    def _learn_struct(self, node: Syntax | None, alias: str) -> None:
        if node and node.type == "struct_specifier" and (body := node.child_by_field_name("body")):
            listed = [d for c in body.children for d in c.children_by_field_name("declarator")]
            fields = [Node("string", 0, self._declared(d)[0]) for d in listed]
            for name in (self.text(node.child_by_field_name("name")), alias):
                self._structs[name.removeprefix("struct ")] = fields

    def _enumerators(self, node: Syntax) -> list[Node]:
        declared, following = [], ZERO
        for child in node.named_children:
            at, value = self.at(child), child.child_by_field_name("value")
            name = self.text(child.child_by_field_name("name"))
            number = self.lower(value) if value else following
            declared.append(at.make("declare", number, text=name))
            following = at.make("operator", at.make("name", text=name), ONE, text="+")
        return declared
