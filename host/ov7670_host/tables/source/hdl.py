"""Verilog, SystemVerilog and VHDL, through tree-sitter."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial, reduce
from itertools import chain

import tree_sitter_systemverilog
import tree_sitter_vhdl
from tree_sitter import Node as Syntax

from .tree import EMPTY, Node, Parsed

_WORDS_ALONE = re.compile(r"""(?i)(?:\d*'[hb]\w+|x"\w+"|\{[^{}]*\}|[\s,;])++""")
_VERILOG_TEMPLATES = ("$", "module m; $ endmodule", "case (_) $ endcase")
_VHDL_TEMPLATES = (
    "$",
    *(f"architecture a of e is {body} end;" for body in ("$ begin", "begin $")),
    *(
        f"architecture a of e is begin process begin {body} end process; end;"
        for body in ("$", "case i is $ end case;")
    ),
)
_DESCENDING_TYPE = re.compile(r"type\s+(\w+)\s+is\s+\w+\s*\([^();]*\bdownto\b")
_SIGNS = {"=": "==", "/=": "!=", "===": "==", "sll": "<<", "srl": ">>"}
_KEYWORDS = ("(", "case", "when", "with", "else")
_TIMING = re.compile(
    r"delay_.*|.*event_control|attribute_instance|.*comment.*|label_declaration|end_.*"
)


def parse_verilog(text: str, lines: list[int]) -> Node:
    if text.strip() and _WORDS_ALONE.fullmatch(text):
        words = re.sub(r"(?<=[\w}])[ ,;]*(?=\s+[\d{'])|;", ",", text).rstrip(", \n")
        text = f"localparam regs = '{{{words}}};"
    tree = _Verilog(tree_sitter_systemverilog.language, text, lines, _VERILOG_TEMPLATES)
    return tree.lower(tree.root)


def parse_vhdl(text: str, lines: list[int]) -> Node:
    if text.strip() and _WORDS_ALONE.fullmatch(text):
        words = re.sub(r'"[ ,;]*(?=\s+[xX]")', '",', text).rstrip(",; \n")
        text = f"constant regs : t := ({words}, others => 0);"
    tree = _VHDL(text, lines)
    return tree.lower(tree.root)


def _arm(body: Node, labels: list[Node]) -> Node:
    return body.make("arm", body.make("block", body, body.make("exit", text="break")), *labels)


def _declared(at: Node, name: str, value: Node, descends: object) -> Node:
    return Node("declare", at.line, name, (value,), "rom downto" if descends else "rom")


def _chain(at: Node, pieces: list[Node]) -> Node:
    """An if-else chain from [condition, body, condition, body, ...] and an optional else body."""
    result = pieces.pop() if len(pieces) % 2 else EMPTY
    while pieces:
        chosen, condition = pieces.pop(), pieces.pop()
        result = at.make("if", condition, chosen, result)
    return result


class _Tree(Parsed):
    """Lowers tree-sitter's nodes to ours, and drops the wrappers that have a single child."""

    def lower(self, node: Syntax) -> Node:
        children = [child for child in node.children if not _TIMING.fullmatch(child.type)]
        named, at = [child for child in children if child.is_named], self.at(node)
        is_value = node.type.endswith(("expression", "assignment", "primary", "concatenation"))
        if node.is_error or (is_value and any(child.is_error for child in children)):
            return at.make("error", *self.all(named))
        if node.type in ("return_statement", "jump_statement") and named:  # Taken as a signal.
            return at.make("assign", Node("name", at.line, source="return"), self.lower(named[-1]))
        if found := self.special(node, at, named):
            return found
        operands = [child for child in named if not child.type.endswith("operator")]
        marks = (c for c in children if not c.is_named or c.type.endswith("operator"))
        signs, parts = [self.text(mark).lower() for mark in marks], self.all(operands)
        if node.type.endswith("expression") and "?" in signs and len(parts) == 3:
            return at.make("if", *parts)
        if node.type.endswith("expression") and signs and signs[0] not in _KEYWORDS and parts:
            result = parts[0] if len(parts) > 1 else self.operator(at, signs[0], parts[0])
            for sign, right in zip(signs, parts[1:], strict=False):
                result = self.operator(at, sign, result, right)
            return result
        return parts[0] if len(parts) == 1 else at.make("block", *parts)

    def operator(self, at: Node, sign: str, *parts: Node) -> Node:
        return at.make("operator", *parts, text=_SIGNS.get(sign, sign))

    def special(self, node: Syntax, at: Node, named: list[Syntax]) -> Node | None:
        raise NotImplementedError

    def all(self, nodes: Iterable[Syntax]) -> list[Node]:
        return [self.lower(node) for node in nodes if not _TIMING.fullmatch(node.type)]

    def inside(self, nodes: Iterable[Syntax]) -> list[Node]:
        return self.all(child for node in nodes for child in node.named_children)


class _Verilog(_Tree):
    def special(self, node: Syntax, at: Node, named: list[Syntax]) -> Node | None:
        kind, make, tokens = node.type, at.make, {child.type for child in node.children}
        named = [c for c in named if not c.type.endswith(("operator", "keyword", "priority"))]
        match kind:
            case "integral_number" | "unbased_unsized_literal":
                return make("literal", text=at.source)
            case "param_assignment" | "net_decl_assignment" | "variable_decl_assignment":
                return self._declare(kind, at, named) if "=" in tokens else EMPTY
            case "assignment_pattern":
                parts = self.all(named)
                pairs = zip(parts[0::2], parts[1::2], strict=False)
                keyed = [v.make("keyed", k, v) for k, v in pairs if k.source != "default"]
                return make("list", *(keyed if ":" in tokens else parts))
            case "conditional_statement" | "if_generate_construct" if len(named) in (2, 3):
                return _chain(at, self.all(named))
            case "case_statement" | "case_generate_construct":
                return make("switch", *self.all(named))
            case "case_item" | "case_generate_item" if named:
                return _arm(self.lower(named[-1]), self.all(named[:-1]))
            case "tf_call" | "system_tf_call":
                given = self.inside(c for c in named[1:] if c.type == "list_of_arguments")
                return make("call", *given, text=self.text(named[0]))
            case "task_body_declaration" | "function_body_declaration" | "initial_construct":
                body = make("block", *self.all(c for c in named if "statement" in c.type))
                heads = make("block", *self.all(c for c in named if c.type.startswith("tf_")))
                names = (part.text for part in heads.walk() if part.kind == "name")
                ports = (make("declare", EMPTY, text=name) for name in names)
                title = self.text(node.child_by_field_name("name")) or "initial"
                return make("function", body, *ports, text=title)
            case "packed_dimension":
                return EMPTY
            case "loop_statement":
                return make("unknown", *self.all(named))
        if kind.endswith("identifier") and len(named) < 2:
            return make("name", text=at.source)
        if kind.endswith("concatenation"):
            return make("unknown" if "multiple" in kind else "concat", *self.all(named))
        if kind.endswith("_assignment") and len(named) == 2:
            target, value = self.all(named)
            if (kind, target.kind, value.kind) == ("net_assignment", "name", "literal"):
                return make("declare", value, text=target.text)
            return make("assign", target, value)
        is_selected = len(named) == 2 and named[1].type.endswith("select")
        if is_selected and kind.endswith(("primary", "lvalue")):
            return self._selected(at, self.lower(named[0]), named[1].named_children)
        return None

    def _declare(self, kind: str, at: Node, named: list[Syntax]) -> Node:
        name, value = self.lower(named[0]), self.lower(named[-1])
        if value.kind == "if" and kind != "param_assignment":
            return at.make("assign", name, value)
        if kind == "variable_decl_assignment" and value.kind not in ("list", "concat"):
            return EMPTY  # A register's first value is no constant.
        return _declared(at, name.text, value, re.match(r"\w+ ?\[[^]]+: ?0 ?\]", at.source))

    def _selected(self, at: Node, result: Node, selects: list[Syntax]) -> Node:
        for select in selects:
            if select.type == "constant_range":
                result = at.make("call", result, *self.inside([select]), text="slice")
            elif select.type.endswith("bit_select"):
                result = reduce(partial(at.make, "index"), self.inside([select]), result)
            else:
                result = at.make("unknown")
        return result


class _VHDL(_Tree):
    def __init__(self, text: str, lines: list[int]) -> None:
        super().__init__(tree_sitter_vhdl.language, text, lines, _VHDL_TEMPLATES)
        self._descending = set(_DESCENDING_TYPE.findall(text.lower()))
        self._spellings = {"true": "true", "false": "false"}

    def _spelled(self, name: str) -> str:
        """Letter case makes no difference, so each name keeps its first spelling."""
        return self._spellings.setdefault(name.lower(), name)

    def operator(self, at: Node, sign: str, *parts: Node) -> Node:
        if sign != "&":
            return super().operator(at, sign, *parts)
        pieces = (part.parts if part.kind == "concat" else [part] for part in parts)
        return at.make("concat", *chain.from_iterable(pieces))

    def special(self, node: Syntax, at: Node, named: list[Syntax]) -> Node | None:
        kind, make = node.type, at.make
        named = [c for c in named if c.type not in ("signal_assignment", "variable_assignment")]
        match kind:
            case "name" if len(named) > 1:
                if named[-1].type != "parenthesis_group" or len(named) > 2:
                    return make("unknown")
                given = [a for c in named[1].named_children for a in c.named_children]
                if given and given[0].type == "simple_range":
                    return make("call", self.lower(named[0]), *self.inside(given[:1]), text="slice")
                return make("call", *self.all(given), text=self.text(named[0]).lower())
            case "enumeration_type_definition" | "OTHERS":
                return EMPTY
            case "element_association_list" if len(named) > 1 or "=>" in at.source:
                parts = self.all(named)
                return make("list", *(p for p in parts if p.kind != "keyed" or p.parts[0] != EMPTY))
            case "element_association" if len(named) == 2:
                return make("keyed", *self.all(named))
            case "case_statement":
                return make("switch", self.lower(named[0]), *self.inside(named[1:]))
            case "case_statement_alternative":
                return _arm(make("block", *self.all(named[1:])), self._labels(named[0]))
            case "if_statement_block":
                pieces = []
                for branch in named:
                    parts, tests = self.inside([branch]), branch.type != "else_statement"
                    pieces += [*parts[:tests], make("block", *parts[tests:])]
                return _chain(at, pieces)
            case "process_statement":
                return make("function", make("block", *self.all(named)), text="process")
        if re.fullmatch(r"(?!enumeration).*(_literal|_integer|literal_std_logic)", kind):
            return make("literal", text=at.source)
        if kind == "identifier" or kind.startswith("library_"):
            if bit := re.fullmatch("'([01])'", at.source):
                return make("literal", text=f'"{bit[1]}"')
            return make("name", text=self._spelled(at.source))
        if re.fullmatch(r"(constant|signal|variable|interface(_constant)?)_declaration", kind):
            return self._declare(node, at, named)
        if re.fullmatch(r"conditional_(waveforms|(or_unaffected_)?expression)", kind):
            pieces = self.all(named)  # In `a when c else b`, each value is before its condition.
            pieces[:-1:2], pieces[1::2] = pieces[1::2], pieces[:-1:2]
            return _chain(at, pieces)
        if kind.endswith("assignment") and named and named[-1].type == "selected_waveforms":
            subject, target, choices = *self.all(named[:2]), named[-1].named_children
            pairs = zip(self.all(choices[0::2]), choices[1::2], strict=False)
            arms = (_arm(v.make("assign", target, v), self._labels(when)) for v, when in pairs)
            return make("switch", subject, *arms)
        if kind.endswith("assignment") and len(named) == 2:
            return make("assign", *self.all(named))
        return None

    def _declare(self, node: Syntax, at: Node, named: list[Syntax]) -> Node:
        has_mode = named[-1].type.endswith("mode_indication")
        last = named[-1].named_children[-1] if has_mode else named[-1]
        value = self.lower(last.named_children[-1]) if last.type == "initialiser" else EMPTY
        is_generic = node.parent and node.parent.parent and "generic" in node.parent.parent.type
        if value.kind != "list" and node.type != "constant_declaration" and not is_generic:
            return EMPTY
        of_type = self.text(named[1]).lower()
        has_range = re.match(r"(?!std_|unsigned)\w+ ?\(.*downto", of_type)
        descends = has_range or of_type in self._descending
        return _declared(at, self._spelled(self.text(named[0])), value, descends)

    def _labels(self, when: Syntax) -> list[Node]:
        lists = (c.named_children if c.type == "choices" else [c] for c in when.named_children)
        return [label for label in self.all(chain.from_iterable(lists)) if label is not EMPTY]
