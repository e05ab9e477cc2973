"""Reading a user's Verilog, with Verilator as the parser."""

import codecs
import json
import os
import re
import shlex
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ov7670.errors import ToolError
from ov7670.settings.kinds import shown, suggestion

from ..simulators import run_verilator
from .findings import CheckError

_CELLS = Path(__file__).with_name("vendor_cells.v")
_DATA_SUFFIXES = ("mem", "hex", "mif", "txt", "dat", "data", "bin", "coe", "list", "init")
_DATA_NAME = re.compile(rf'"([^"\n]+\.(?:{"|".join(_DATA_SUFFIXES)}))"', re.IGNORECASE)
_ERROR = re.compile(r"^%Error(?:-\w+)?: (.+?):(\d+):(?:\d+:)? (.*)", re.MULTILINE)
_LITERAL = re.compile(r"\b(\d{1,3})'([bodh])([\da-f_]{1,200})\b(?!\?)", re.IGNORECASE)
_NAME = r"[A-Za-z_][\w$]*"
# Vivado and Quartus accept what these rules refuse.
_WAIVERS = ("BLKANDNBLK", "PROCASSWIRE", "BLKLOOPINIT", "ENUMVALUE")

Node = Mapping[str, Any]


class Port(NamedTuple):
    name: str
    direction: str  # "input", "output" or "inout"
    width: int


class Instance(NamedTuple):
    """One of a module that has no source. `ports` is empty if they are connected by position."""

    name: str
    module: str
    place: str
    ports: tuple[str, ...]
    parameters: tuple[str, ...]


@dataclass(frozen=True)
class Sources:
    """All of a design as one `text`, and the `files` that it reads, by their names in that text."""

    top: str
    text: str
    ports: Mapping[str, Port]
    missing: Sequence[Instance]
    files: Mapping[str, bytes]
    unread_files: Sequence[str]


def read_sources(paths: Sequence[Path], top: str) -> Sources:
    """`paths` may also name memory files. Nothing is written beside them."""
    if vhdl := [str(path) for path in paths if path.suffix.lower() in (".vhd", ".vhdl")]:
        entity = top if len(vhdl) == len(paths) else "ENTITY"
        ghdl = shlex.join(
            ["ghdl", "synth", "--std=08", "-fsynopsys", "--out=verilog", *vhdl, "-e", entity]
        )
        raise CheckError(f"VHDL cannot be simulated here; convert it with `{ghdl} > converted.v`")
    folders = list(dict.fromkeys(path.resolve().parent for path in paths))
    verilog = {p: _decoded(p) for p in paths if p.suffix.lower()[1:] not in _DATA_SUFFIXES}
    try:
        text, netlist = _elaborate(verilog, top, folders, old_keywords=True)
    except CheckError as error:
        try:  # Some projects keep SystemVerilog in .v files.
            text, netlist = _elaborate(verilog, top, folders, old_keywords=False)
        except CheckError:
            raise error from None

    nodes = {node["addr"]: node for node in _walk(netlist)}
    missing = [
        _instance(cell["verilogName"], nodes[cell["modp"]]["verilogName"], text)
        for cell in nodes.values()
        if cell["type"] == "CELL" and nodes[cell["modp"]]["type"] == "NOTFOUNDMODULE"
    ]
    cells = dict(re.findall(r"(?ms)^module (\w+)(.*?^endmodule)", _CELLS.read_text("utf-8")))
    for name in sorted(cells.keys() & {each.module for each in missing}):
        text += f"\nmodule {name}{cells[name]}\n"
    ports = [
        Port(node["verilogName"], node["direction"].lower(), _width(nodes[node["dtypep"]], nodes))
        for node in netlist["modulesp"][0].get("stmtsp", ())
        if node.get("isPrimaryIO")
    ]
    text, files, unread = _with_data_files(text, [*folders, Path.cwd()])
    missing = [each for each in dict.fromkeys(missing) if each.module not in cells]
    return Sources(top, text, {port.name: port for port in ports}, missing, files, unread)


def compile_error(error: ToolError) -> CheckError:
    """The first error that Verilator gave, by the user's own file and line."""
    if found := _ERROR.search(str(error)):
        return CheckError(f"{found[1]}, line {found[2]}: {found[3]}")
    return CheckError(str(error))


def _decoded(path: Path) -> str:
    """The file's text. Bytes that are not UTF-8 are replaced: only comments will have any."""
    data = path.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    if "\0" in text:
        raise CheckError(f"{path} is not a text file; give Verilog or SystemVerilog")
    return re.sub(r"\r\n?", "\n", text)


def _elaborate(
    verilog: Mapping[Path, str], top: str, folders: Sequence[Path], *, old_keywords: bool
) -> tuple[str, Node]:
    """The preprocessed text, and Verilator's tree of what lies under `top`."""
    parts = [f"/* verilator lint_off {rule} */" for rule in _WAIVERS]
    for path in sorted(verilog, key=lambda path: _place_in_order(path, verilog)):
        is_old = old_keywords and path.suffix.lower() == ".v"
        name = re.sub(r'["\\\n]', "/", str(path))
        parts += [f'`begin_keywords "{"1364-2005" if is_old else "1800-2017"}"']
        # A file's default_nettype must not reach the next, as it would not in another order.
        parts += [f'`line 1 "{name}" 0', verilog[path], "`end_keywords", "`default_nettype wire"]
    with tempfile.TemporaryDirectory(prefix="ov7670-") as name:
        folder = Path(name)
        try:
            (folder / "all.sv").write_text("\n".join(parts) + "\n", "utf-8")
            includes = [f"-I{each}" for each in folders]
            text = run_verilator(["-E", "-DSYNTHESIS", *includes, "all.sv"], folder)
            text = _LITERAL.sub(_cut_to_size, text)
            modules = re.findall(rf"\bmodule\s+(?:automatic\s+)?({_NAME})", _blanked(text))
            if top not in modules:
                advice = suggestion(top, modules) or f"; there is {', '.join(modules) or 'none'}"
                raise CheckError(f"no module is called {shown(top)}{advice}")
            (folder / "all.sv").write_text(text, "utf-8")
            options = ["--json-only", "--timing", "--timescale", "1ns/1ps", "-Wno-MODMISSING"]
            run_verilator([*options, "--prefix", "V", "--top-module", top, "all.sv"], folder)
        except ToolError as error:
            raise compile_error(error) from None
        return text, json.loads(
            (folder / "V.tree.json").read_text("utf-8", "replace"), strict=False
        )


def _cut_to_size(literal: re.Match[str]) -> str:
    """Vivado and Quartus take 2'h42 for 2'h2, where Verilator refuses it."""
    bits, base = int(literal[1]), {"b": 2, "o": 8, "d": 10, "h": 16}[literal[2].lower()]
    with suppress(ValueError):
        if (value := int(literal[3].replace("_", ""), base)) >> bits:
            return f"{bits}'h{value % 2**bits:x}"
    return literal[0]


def _place_in_order(path: Path, verilog: Mapping[Path, str]) -> tuple[bool, int]:
    """Headers and packages come first, and a package before those that use it."""
    if (
        not re.search(r"(?m)^\s*(module|interface)\s", verilog[path])
        or "endpackage" in verilog[path]
    ):
        return False, len(set(re.findall(r"(\w+)::", verilog[path])))
    return True, 0


def _blanked(text: str) -> str:
    """Preprocessed text with spaces in place of its strings and its `line directives."""
    return re.sub(r'(?m)^`line .*|"(?:\\.|[^"\\\n])*"', lambda found: " " * len(found[0]), text)


def _walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += [part for parts in node.values() if isinstance(parts, list) for part in parts]


def _width(kind: Node, nodes: Mapping[str, Node]) -> int:
    bounds = re.findall(r"-?\d+", kind.get("range") or kind.get("declRange") or "0:0")
    count = abs(int(bounds[0]) - int(bounds[1])) + 1
    if members := kind.get("membersp"):
        return sum(_width(member, nodes) for member in members)
    return count * (_width(nodes[kind["refDTypep"]], nodes) if "refDTypep" in kind else 1)


def _instance(name: str, module: str, text: str) -> Instance:
    """Verilator drops the connections of a missing module, so they are read from the text."""
    name, blanked = name.rpartition(".")[2], _blanked(text)
    pattern = rf"\b{re.escape(module)}\b(\s*#[^;]*?)?\s*\b{re.escape(name)}\s*(\([^;]*);"
    if not (found := re.search(pattern, blanked)):
        return Instance(name, module, "your files", (), ())
    *_, mark = re.finditer(r'(?m)^`line (\d+) "(.*)"', text[: found.start()])
    line = int(mark[1]) + text.count("\n", mark.end(), found.start()) - 1
    connection = rf"[(,]\s*\.\s*({_NAME})"
    parameters = re.findall(connection, found[1] or "")
    parameters += re.findall(rf"\b{re.escape(name)}\s*\.\s*({_NAME})\s*=", blanked)  # by defparam
    ports = re.findall(connection, found[2])
    return Instance(name, module, f"{mark[2]}, line {line}", tuple(ports), tuple(parameters))


def _with_data_files(text: str, folders: Sequence[Path]) -> tuple[str, dict[str, bytes], list[str]]:
    """Point the text at copies of its memory files, whose paths may be another computer's.

    Returns the new text, the copies by their names, and the files that cannot be loaded.
    """
    files: dict[str, bytes] = {}
    unread = []

    def copied(found: re.Match[str]) -> str:
        names = found[1], re.split(r"[/\\]", found[1])[-1]
        paths = (folder / name for name in names for folder in folders)
        path = next((path for path in paths if os.path.isfile(path)), None)  # noqa: PTH113
        if path is None or path.suffix.lower() in (".mif", ".coe"):
            unread.append(found[1])
        if path is None:
            return found[0]
        files[copy := f"data{len(files)}"] = path.read_bytes()
        return f'"{copy}"'

    lines = (
        each if each.startswith("`line") else _DATA_NAME.sub(copied, each)
        for each in text.split("\n")
    )
    return "\n".join(lines), files, list(dict.fromkeys(unread))
