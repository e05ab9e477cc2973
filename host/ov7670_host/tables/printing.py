"""Our own register table as text. `read_table` reads every style back."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from functools import cache

from ov7670.sensor.registers import lookup
from ov7670.settings.settings import Settings
from ov7670.settings.setup import Setup
from sccb_master import Delay, Write

from .entries import DELAY_MARKER, END_MARKER, MARKER_ADDRESS, MARKER_DELAY

Steps = Sequence[Write | Delay]
STYLES = ("table", "c", "mem", "json")


def print_table(settings: Settings, xclk_freq: float, style: str = "table") -> str:
    """The whole text of a file in one of `STYLES`."""
    setup = Setup.derive(settings, xclk_freq)
    steps, timing, xclk_freq = setup.table, setup.timing, setup.xclk_freq
    if style == "json":
        document = {
            "width": settings.width,
            "height": settings.height,
            "format": settings.format.value,
            "fps": timing.fps,
            "xclk_hz": xclk_freq,
            "pclk_hz": timing.pclk_freq,
            "settings": settings.to_dict(changed_only=True),
            "steps": [step_dict(step) for step in steps],
        }
        return json.dumps(document, indent=2) + "\n"
    heading = [
        f"OV7670: {settings.size} {settings.format}, {timing.fps:.4g} fps, "
        f"PCLK {timing.pclk_freq / 1e6:.5g} MHz from XCLK {xclk_freq / 1e6:.6g} MHz",
        regs_command(settings, xclk_freq),
    ]
    printer = {"table": _table, "c": _c, "mem": _mem}[style]
    return "".join(f"{line}\n" for line in printer(heading, steps))


def regs_command(settings: Settings, xclk_freq: float) -> str:
    """The command line that prints the table for these settings."""
    return " ".join(["ov7670 regs", *option_words(settings), f"--xclk {xclk_freq / 1e6:.10g}MHz"])


def option_words(settings: Settings) -> Iterator[str]:
    """The options that give these settings."""
    for name, value in settings.to_dict(changed_only=True).items():
        option = name.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{option}" if value else f"--no-{option}"
        elif name == "overrides":
            yield from (word for item in value for word in ("--override", item))
        else:
            parts = value if isinstance(value, list) else [value]
            yield from (f"--{option}", ",".join(str(part).removesuffix(".0") for part in parts))


def milliseconds(delay: Delay) -> float:
    return float(f"{delay.seconds * 1000:.9g}")


@cache
def meaning(write: Write) -> str:
    """The register's job, then each flag that is set and the value of each wider field."""
    register = lookup(write.addr)
    if not register.fields:
        return register.description
    parts = []
    for field in register.fields:
        if field.high != field.low:
            parts.append(f"{field.description} = {field.read(write.data)}")
        elif field.read(write.data):
            parts.append(field.description)
    return f"{register.description.partition(';')[0]}: {'; '.join(parts) or 'all off'}"


def step_dict(step: Write | Delay) -> dict[str, object]:
    if isinstance(step, Delay):
        return {"delay_ms": milliseconds(step)}
    name = lookup(step.addr).name
    return {"register": name, "address": step.addr, "value": step.data, "meaning": meaning(step)}


def step_row(step: Write | Delay) -> str:
    if isinstance(step, Delay):
        return f"delay {milliseconds(step):g} ms"
    return f"0x{step.addr:02X}  0x{step.data:02X}  {lookup(step.addr).name:<18}  {meaning(step)}"


def _pairs(steps: Steps) -> Iterator[tuple[int, int, str]]:
    """Address, value and comment, with the usual markers for delays and the end."""
    for step in steps:
        if isinstance(step, Delay):
            for _ in range(math.ceil(milliseconds(step) / milliseconds(MARKER_DELAY))):
                yield MARKER_ADDRESS, DELAY_MARKER, f"Wait {milliseconds(MARKER_DELAY):g} ms"
        else:
            yield step.addr, step.data, f"{lookup(step.addr).name}. {meaning(step)}"
    yield MARKER_ADDRESS, END_MARKER, "End"


def _table(heading: list[str], steps: Steps) -> Iterator[str]:
    yield from (f"# {line}" for line in heading)
    yield from map(step_row, steps)


def _c(heading: list[str], steps: Steps) -> Iterator[str]:
    yield from (f"/* {line} */" for line in heading)
    yield "/* Send each {register, value} to SCCB address 0x42; 0xFF marks a wait or the end. */"
    yield "#include <stdint.h>"
    yield ""
    yield "static const uint8_t ov7670_registers[][2] = {"
    for address, value, comment in _pairs(steps):
        yield f"    {{0x{address:02X}, 0x{value:02X}}}, /* {comment} */"
    yield "};"


def _mem(heading: list[str], steps: Steps) -> Iterator[str]:
    yield from (f"// {line}" for line in heading)
    yield "// For $readmemh: each word is a register and its value."
    yield from (
        f"{address:02X}{value:02X} // {comment}" for address, value, comment in _pairs(steps)
    )
