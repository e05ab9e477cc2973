"""`ov7670 pins`: which wire goes where."""

from pathlib import Path

import click
from rich.table import Table

from ov7670_platforms.pins.monitors import choose_monitor
from ov7670_platforms.pins.parts import choose_parts

from ..files import replacing
from ..wiring_picture import wiring_picture
from .design_options import board_option, given_board
from .terminal import stdout

_ADVICE = (
    "Power the module from 3.3 V, never 5 V, and join the grounds.",
    "Pull SIO_C and SIO_D up with 4.7 kOhm each, unless the module does.",
    "Keep the wires to 15 cm or less.",
    "A module with 16 pins works: leave out RESET# and PWDN. One with 22 and a FIFO chip does not.",
)


@click.command()
@board_option()
@click.option("--output", metavar="vga|dvi|hdmi", help="[default: all that the board has]")
@click.option(
    "-o",
    "--out",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE.svg",
    help="Also draw the wiring.",
)
def pins(board: str | None, output: str | None, out: Path | None) -> None:
    """Show how to wire the camera and the monitor to a board."""
    if out and out.suffix.lower() != ".svg":
        raise click.UsageError(f"--out draws an SVG picture, so {out} must end in .svg")
    found = given_board(board)
    outputs = found.outputs
    if output is not None:
        monitor = choose_monitor(found, output)
        outputs = [found.output(monitor.socket)] if monitor else []
    choices = [[each] for each in outputs] or [[]]
    unused = (note for each in choices for note in choose_parts(found, each, console=False).notes)
    notes = [*found.notes, *(f"{note[0].upper()}{note[1:]}." for note in dict.fromkeys(unused))]
    notes += _ADVICE
    if out:
        with replacing(out) as scratch:
            scratch.write_text(wiring_picture(found, outputs, notes), encoding="utf-8")

    for wiring in (found.camera, *outputs):
        table = Table(box=None, pad_edge=False)
        for heading in (wiring.name, "board pin", "FPGA pin"):
            table.add_column(heading, min_width=8, overflow="fold")
        for label, pin in wiring.wires():
            table.add_row(label, pin, found.package_pin(pin))
        stdout.print(table, "")
    for note in notes:
        stdout.print(f"- {note}")
    if out:
        stdout.print(f"\nwrote {out}")
