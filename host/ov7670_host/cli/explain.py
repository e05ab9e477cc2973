"""`ov7670 explain`: what someone else's register table does."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path

import click
from rich.text import Text

from ov7670.sensor.frame_rate import XCLK_MIN
from ov7670.sensor.modes import Format

from ..recordings.bus import read_traffic
from ..tables import Explanation, TableError, explain_table, read_table
from ..tables.printing import regs_command, step_row
from .pin_map import pin_names
from .sensor_tables import include_option
from .settings_options import FREQUENCY, xclk_option
from .terminal import stdout

_MOST_SHOWN = 100


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@xclk_option
@click.option(
    "--table",
    "picks",
    multiple=True,
    metavar="NAME|LINE",
    help="Which table, if the file has several; repeat to join them in order.",
)
@include_option
@click.option(
    "--map",
    "maps",
    multiple=True,
    metavar="PIN=NAME,...",
    help="In a recording: the signal of sio_c or sio_d, where its name is unusual.",
)
@click.option("--sample-rate", type=FREQUENCY, help="Of a recording that holds none, as Vivado's.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def explain(
    file: Path,
    xclk: float,
    picks: Sequence[str],
    include_dirs: Sequence[Path],
    maps: Sequence[str],
    sample_rate: float | None,
    as_json: bool,
) -> None:
    """Say what the register table in FILE does, and warn of known traps.

    FILE may be Verilog, VHDL, C, Python, JSON, CSV or a memory file. Nothing in it is run. It may
    also be a recording of SIO_C and SIO_D, or the I2C log of sigrok or Saleae.
    """
    recorded = None if picks else read_traffic(file, pin_names(maps), sample_rate=sample_rate)
    if not recorded and (maps or sample_rate):
        raise click.UsageError("--map and --sample-rate are for a recording, and without --table")
    table = recorded or read_table(file, picks, include_dirs=include_dirs)
    explanation = explain_table(table, xclk)
    if as_json:
        click.echo(json.dumps(explanation.to_dict(), indent=2))
    else:
        # The verdict comes last, where it stays on the screen.
        rows = (f"{line:>5}  {step_row(step)}" for line, step in explanation.table.entries)
        click.echo("\n".join([" Line  Reg   Value", *rows, ""]))
        stdout.print(summary(explanation), _findings(explanation), sep="\n")
    if unresolved := explanation.unread:
        line, message = unresolved[0]
        more = f" (and {len(unresolved) - 1} more)" if len(unresolved) > 1 else ""
        cures = {
            "-I DIR finds more headers": re.search("not defined|this file's folder", message),
            "--table NAME reads one array or function": table.runs or "not read" in message,
            "a log of the bus shows what is really sent": not recorded,
        }
        cure = "".join(f"; {text}" for text, helps in cures.items() if helps)
        raise TableError(
            f"{file}, line {line}: {message}{more}; the explanation is incomplete{cure}"
        )


def summary(explanation: Explanation) -> Text:
    sent, timing, settings = explanation.readout, explanation.timing, explanation.settings
    name = explanation.table.name
    heading = Text.assemble((f"{'Table':<12}", "bold"), f"{name}\n") if name else Text()
    if why := explanation.why_unknown:
        return heading + Text.assemble((f"{'Mode':<12}", "bold"), f"not known: {why}\n")
    line_bytes, format = explanation.bytes_per_line, sent.format.value
    if sent.format.is_yuv:
        format += f", bytes {sent.yuv_order.name}"
    elif sent.format is Format.RGB444:
        format += f", nibbles {sent.rgb444_layout.name}"
    rate = f"{timing.fps:.4g} fps"
    if timing.slowest_fps < timing.fps:
        rate += f", down to {timing.slowest_fps:.4g} in night mode"
    rated = max(explanation.xclk_freq, XCLK_MIN)
    facts = {
        "Size": f"{sent.width}x{sent.height}",
        "Format": format,
        "Bytes": f"{line_bytes} a line, {line_bytes * sent.height} a frame",
        "PCLK": f"{timing.pclk_freq / 1e6:.5g} MHz from XCLK {explanation.xclk_freq / 1e6:.6g} MHz",
        "Frame rate": rate,
        "Nearest": regs_command(settings, rated) if settings else "none of ours",
    }
    lines = (Text.assemble((f"{name:<12}", "bold"), fact) for name, fact in facts.items())
    return heading + Text("\n").join(lines) + "\n"


def _findings(explanation: Explanation) -> Text:
    traps = [(trap.line, f"{trap.register}: {trap.message}") for trap in explanation.traps]
    groups: list[tuple[str, str, Sequence[tuple[int | None, str]]]] = [
        ("Not read", "bold red", explanation.unread),
        ("Warning", "bold yellow", traps),
        ("Note", "bold", explanation.notes),
    ]
    lines = []
    for title, style, remarks in groups:
        for line, message in remarks[:_MOST_SHOWN]:
            place = f"line {line}: " if line else ""
            lines.append(Text.assemble((f"{title:<12}", style), place, message))
        if len(remarks) > _MOST_SHOWN:
            lines.append(Text(f"{title:<12}{len(remarks) - _MOST_SHOWN} more, which --json lists"))
    return Text("\n").join(lines) if lines else Text("No known traps.")
