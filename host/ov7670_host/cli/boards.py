"""`ov7670 boards`: what is supported."""

import click
from rich.table import Table

from ov7670_platforms import BOARDS, Design
from ov7670_platforms.pins.monitors import NO_MONITOR, monitor_names

from .terminal import stdout


@click.command()
def boards() -> None:
    """List the boards, each with what it does by default."""
    table = Table(box=None, pad_edge=False)
    for heading in ("board", "FPGA", "outputs", "picture", "store", "console"):
        table.add_column(heading, overflow="fold")
    for board in BOARDS.values():
        design = Design(board)
        bits = design.packing and design.packing.bits
        table.add_row(
            board.name,
            board.family.device,
            ", ".join(name for name in monitor_names(board) if name != NO_MONITOR),
            f"{design.settings.width}x{design.settings.height}, {bits} bits",
            design.store,
            "yes" if design.console else "no",
        )
    stdout.print(table)
    stdout.print("\nThe first output is the default. --board also takes a Python file of your own.")
