"""All that a user's program can depend on, as plain data.

With a release's source on the path, `python tests/project/surface.py` prints its file for
`releases/`.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import re
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

MODULES = [
    "ov7670",
    "ov7670_platforms",
    "ov7670_sim",
    "ov7670_host",
    "sccb_master",
    "ov7670.sensor.registers",
    "ov7670_host.tables",
    "ov7670_sim.models.monitor",
    "ov7670_sim.models.sccb",
    "ov7670_sim.models.sdram",
    "ov7670_sim.models.sensor",
    "ov7670_sim.models.sensor.faults",
    "ov7670_sim.models.serial",
    "ov7670_sim.models.usb",
    "ov7670_sim.models.jpeg",
    "ov7670_sim.runner",
    "ov7670.export",
    "sccb_master.c_header",
    "sccb_master.verilog",
]
EXPORTS = [
    "sccb --clk-freq 25MHz",
    "capture",
    "capture --format grey",
    "camera --clk-freq 25MHz",
    "camera --clk-freq 50MHz --xclk 24MHz",
    "tmds",
    "sccb --clk-freq 25MHz --wishbone --open-drain",
    "capture --gated-pclk",
    "capture --sync ccir656",
    "jpeg --size 40x30",
    "viewfinder --clk-freq 25MHz --size 40x30",
]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    plain = isinstance(value, str | int | float | tuple | list | enum.Enum | type(None))
    return repr(value) if plain else "given"


def _parameters(function):
    """Each parameter's default, and its place if it can be given by place."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (ValueError, TypeError):  # a built-in constructor, or a cached property
        return {}
    return {
        each.name: [
            "optional"
            if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
            else _default(each.default),
            None if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else place,
        ]
        for place, each in enumerate(parameters)
    }


def _entries(name, value):
    yield name, _parameters(value) if inspect.isfunction(value) or inspect.isclass(value) else {}
    if not inspect.isclass(value):
        return
    if issubclass(value, enum.Enum):
        yield from ((f"{name}.{each.name}", {"value": [repr(each.value), None]}) for each in value)
    names = (
        {each.name for each in dataclasses.fields(value)}
        if dataclasses.is_dataclass(value)
        else set()
    )
    for ours in (base for base in value.__mro__ if re.match("ov7670|sccb", base.__module__)):
        names |= vars(ours).keys()
    for member in sorted(each for each in names if not each.startswith("_")):
        found = getattr(value, member, None)
        if not isinstance(found, enum.Enum):
            yield f"{name}.{member}", _parameters(found) if inspect.isroutine(found) else {}


def python_names():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found |= dict(_entries(f"{module.__name__}.{name}", getattr(module, name)))
    return found


def _commands(name, command):
    yield (
        name,
        {
            flag: ["required" if each.required else _default(each.to_info_dict()["default"]), None]
            for each in command.params
            for flag in (*each.opts, *each.secondary_opts)
        },
    )
    for each in command.params:
        for choice in getattr(each.type, "choices", ()):
            yield f"{name} {each.opts[0]} {choice}", {}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from _commands(f"{name} {child}", command.get_command(context, child))


def _root_command():
    cli = importlib.import_module("ov7670_host.cli")
    return next(each for each in vars(cli).values() if isinstance(each, click.Group))


def flags():
    return dict(_commands("ov7670", _root_command()))


def verilog_ports():
    found = {}
    for arguments in EXPORTS:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "core.v")
            command = ["export", *arguments.split(), "-o", str(file)]
            CliRunner().invoke(_root_command(), command, catch_exceptions=False)
            top = re.search(r"(?ms)^module (\w+)\(.*?^endmodule", file.read_text())
        ports = re.findall(r"(?m)^ *((?:input|output|inout) .*);", top[0])
        found[arguments] = [top[1], *sorted(ports)]
    return found


if __name__ == "__main__":
    sections = {"python": python_names(), "flags": flags(), "verilog": verilog_ports()}
    blocks = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        + "\n}"
        for title, entries in sections.items()
    )
    print("{" + ",\n".join(blocks) + "}")
