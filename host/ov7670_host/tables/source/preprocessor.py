"""Comments, macros, `#if` and `#include`, for C and Verilog. The parsers never see them."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ov7670.settings.text_files import UnreadableFile, read_text

from ..entries import MOST_BYTES, UNCLOSED_COMMENT, Doubt, Remark, TableError, excerpt

_MOST_INCLUDE_DEPTH, _MOST_MACRO_DEPTH = 8, 40
_STRING = r""""(?:\\.|[^"\\\n])*+"?|(?<!\w)'\\?.'"""
_COMMENT = re.compile(rf"({_STRING})|//.*|/\*(?s:.*?)(?:\*/|(\Z))")
_TOKEN = re.compile(rf"{_STRING}|'s?[hbdo]\w+|`?\w+|##|(?s:.)")
_DIRECTIVES = {
    "#": re.compile(r"\s*#\s*(\w*)(.*)"),
    "`": re.compile(
        r"\s*`((?:ifn?def|else|elsif|endif|define|undef|include)\b|timescale|default_net)(.*)"
    ),
}
_AMONG_ENTRIES = re.compile(r"(,|[=)]\s*\{|'h\w+\}?\s*;)\s*$")
_DEFINITION = re.compile(r"(\w*)(?:\(([^)]*)\))?(.*)")
_VERILOG_BRANCH = re.compile(r"(`(?:ifn?def|elsif)[ \t]+\w+|`else\b|`endif\b)")
_DEFINED = re.compile(r"\bdefined\s*(?:\(\s*(\w+)\s*\)|(\w+))")
_Holds = Callable[[str], bool | None]


class Preprocessor:
    """`guess` decides each condition that the file leaves open, and `holds` works out the others.

    `lines` has the file's line for each line of the output: for a header, that of its `#include`.
    """

    def __init__(
        self, path: Path, include_dirs: list[Path], holds: _Holds, guess: Callable[[Remark], bool]
    ) -> None:
        self.lines: list[int] = []
        self.doubts: list[Doubt] = []
        self.guessed: list[Remark] = []
        #: The line, the parameters and the body; None for a name that is known not to be defined.
        self.macros: dict[str, tuple[int, list[str] | None, str] | None] = {}
        self._paths, self._holds, self._guess = [path.resolve()], holds, guess
        self._roots = [self._paths[0].parent, *(folder.resolve() for folder in include_dirs)]
        self._once: set[Path] = set()
        self._bytes_left, self._tokens_left = MOST_BYTES, 50_000

    def run(self, text: str, sign: str, within: int = 0) -> str:
        """`sign` begins a directive. `within` is the line that includes this text."""
        self._tokens_left += 4 * len(text)
        self.macros = dict.fromkeys(re.findall(r"//\s*[#`]define\s+(\w+)", text)) | self.macros
        defines = set(re.findall(r"define\s+(\w+)", text))
        output: list[str] = []
        code: list[str] = []  # Gathered, since a macro's arguments may span lines.
        branches = ["on"]  # Or "waiting" for a condition that holds, or "done".
        for line, row in (*self._rows(text, within), (0, f"{sign}timescale")):
            if not (directive := _DIRECTIVES[sign].match(row)):
                code.append(row + "\n" if branches[-1] == "on" else "\n")
                self.lines.append(line)
                continue
            output.append(self._expand("".join(code), sign.strip("#")))
            code, word, rest = [], directive[1].lower(), directive[2].strip()
            if word.startswith("if"):
                branches.append("waiting" if branches[-1] == "on" else "done")
            if word == "endif":
                del branches[max(len(branches) - 1, 1) :]
            elif word.startswith(("if", "el")) and len(branches) > 1:
                if branches[-1] != "waiting":
                    branches[-1] = "done"
                elif word == "else" or self._decide(word, rest, line, defines):
                    branches[-1] = "on"
            elif branches[-1] == "on" and word == "include":
                output.append(self._include(rest, sign, line, output[-1][-200:]))
            elif branches[-1] == "on" and word in ("define", "undef"):
                name, listed, body = _DEFINITION.findall(rest)[0]
                parameters = re.findall(r"[\w.]+", listed) if rest.startswith(f"{name}(") else None
                self.macros[name] = (line, parameters, body) if word == "define" else None
        return "".join(output)

    def _rows(self, text: str, within: int) -> Iterator[tuple[int, str]]:
        def blank(match: re.Match[str]) -> str:
            if match[2] is not None:
                line = within or text.count("\n", 0, match.start()) + 1
                self.doubts.append(Doubt(line, UNCLOSED_COMMENT))
            return match[1] or " " + "\n" * match[0].count("\n")

        joined = []
        for line, row in enumerate(_COMMENT.sub(blank, text).split("\n"), 1):
            joined.append(row.rstrip().removesuffix("\\"))
            if not row.rstrip().endswith("\\"):
                yield from ((within or line, r) for r in _VERILOG_BRANCH.split(" ".join(joined)))
                joined = []

    def _decide(self, word: str, condition: str, line: int, defines: set[str]) -> bool:
        def defined(match: re.Match[str]) -> str:
            name = match[1] or match[2]
            return str(int(bool(self.macros[name]))) if name in self.macros else name

        asked = condition
        if word not in ("if", "elif"):
            asked = f"{'!' * (word == 'ifndef')}defined {condition}"
        asked = self._expand(_DEFINED.sub(defined, asked), "")
        if (holds := self._holds(asked)) is not None:
            return holds
        if (guard := re.fullmatch(r"! *(\w+)", asked)) and guard[1] in defines:
            return True
        self.guessed.append(Remark(line, excerpt(condition)))
        return self._guess(self.guessed[-1]) != asked.startswith("!")

    def _include(self, quoted: str, sign: str, line: int, before: str) -> str:
        """A missing header is reported only amid entries. Its names are reported where used."""
        name, roots = quoted.strip('"<>').replace("\\", "/")[:200], self._roots
        places = (Path(os.path.realpath(top / name)) for top in (self._paths[-1].parent, *roots))
        path = next((p for p in places if any(map(p.is_relative_to, roots)) and p.is_file()), None)
        if path is None and _AMONG_ENTRIES.search(before):
            message = f"{excerpt(name)} is not in this file's folder or below"
            self.doubts.append(Doubt(line, message))
        if path is None or path in self._paths or path in self._once:
            return ""
        try:
            text = read_text(path, most_bytes=MOST_BYTES)
        except UnreadableFile as error:
            raise TableError(f"line {line}: {error}") from None
        self._once |= {path} if "pragma once" in text else set()
        self._bytes_left -= max(len(text), 1000)
        if self._bytes_left < 0 or len(self._paths) > _MOST_INCLUDE_DEPTH:
            limits = f"4 MB or nest over {_MOST_INCLUDE_DEPTH} deep"
            raise TableError(f"line {line}: the headers pass {limits}; leave out those not needed")
        self._paths.append(path)
        text = self.run(text, sign, line)
        self._paths.pop()
        return text

    def _expand(self, text: str, sign: str, active: tuple[str, ...] = ()) -> str:
        tokens: list[str] = _TOKEN.findall(text)[::-1]
        output = []
        while tokens:
            name = (token := tokens.pop()).removeprefix("`")
            macro = self.macros.get(name) if token.startswith(sign) and name not in active else None
            if not macro or (macro[1] is not None and "(" not in "".join(tokens[-2:])):
                output.append(name)
                continue
            line, parameters, body = macro
            arguments = [] if parameters is None else _take_arguments(tokens)
            newlines = "\n" * "".join(arguments).count("\n")
            if len(active) <= _MOST_MACRO_DEPTH:
                arguments = [self._expand(a, sign, (*active, "")).strip() for a in arguments]
            given = dict(zip(parameters or (), arguments, strict=False))
            given["__VA_ARGS__"] = ",".join(arguments[len(given) - 1 :])
            pieces = [given.get(piece, piece) for piece in _TOKEN.findall(body)]
            self._tokens_left -= sum(map(len, pieces))
            if self._tokens_left < 0 or len(active) > _MOST_MACRO_DEPTH:
                raise TableError(f"line {line}: the expressions are too intricate to work out")
            body = re.sub(r" *## *|#(?=\D)|\n", "", "".join(pieces))
            output += [self._expand(body, sign, (*active, name)), " ", newlines]
        return "".join(output)


def _take_arguments(tokens: list[str]) -> list[str]:
    """Removes `(a, b)` from the end of the reversed `tokens`."""
    arguments: list[list[str]] = [[]]
    depth = 0
    while tokens:
        token = tokens.pop()
        depth += (token in "({") - (token in ")}")
        if depth == 0 and token == ")":
            break
        if depth == 1 and token == ",":
            arguments.append([])
        elif depth > 1 or token != "(":
            arguments[-1].append(token)
    return ["".join(argument) for argument in arguments]
