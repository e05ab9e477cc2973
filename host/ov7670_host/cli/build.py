"""`ov7670 build`: a bitstream for a board."""

import re
from pathlib import Path

import click
from rich.table import Table

import ov7670_platforms
from ov7670_platforms import Build, Design
from ov7670_platforms.toolchain.bitstream import LARGEST_SEED, SEED_FAILED
from ov7670_platforms.toolchain.loader import loader_command

from .design_options import design_options
from .terminal import busy, stderr, stdout


@click.command()
@click.option(
    "--out-dir",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="For the bitstream and report.json.  [default: build/BOARD]",
)
@click.option(
    "--seed",
    type=click.IntRange(0, LARGEST_SEED),
    metavar="N",
    help="Place and route once, with this seed.  [default: the first that meets timing]",
)
@click.option("--program", is_flag=True, help="Then load the FPGA's SRAM, until power-off.")
@click.option("--flash", is_flag=True, help="Then overwrite the board's flash.")
@design_options()
def build(
    design: Design, out_dir: Path | None, seed: int | None, program: bool, flash: bool
) -> None:
    """Build a bitstream. It fails if any clock misses timing."""
    board = design.board
    if program and flash:
        raise click.UsageError("give --program for the SRAM or --flash for the flash, not both")
    if program or flash:
        loader_command(board)  # Refuse now, not after the build.
    if out_dir is None:
        out_dir = Path("build", re.sub(r"[^\w-]", "_", board.name))

    stdout.print(str(design))
    for note in design.notes:
        stderr.print(f"note: {note}")
    with busy(keep=SEED_FAILED) as progress:
        result = ov7670_platforms.build(design, out_dir, seed=seed, progress=progress)
    _print_report(result)
    stdout.print(f"wrote {result.bitstream} and {out_dir / 'report.json'}")
    for note in result.notes:
        stderr.print(f"note: {note}")

    if program and board.family.sram_warning:
        stderr.print(f"warning: {board.family.sram_warning}")
    if program or flash:
        ov7670_platforms.program(board, result.bitstream, flash=flash)


def _print_report(result: Build) -> None:
    report = result.report
    table = Table("clock", "needs MHz", "reaches MHz", box=None, pad_edge=False)
    for name, clock in report["clocks"].items():
        table.add_row(name, f"{clock['required_mhz']:.1f}", f"{clock['achieved_mhz']:.1f}")
    stdout.print(table)
    for pins in report["camera_pins"].values():
        setup, hold = pins["setup_ns"], pins["hold_ns"]
        stdout.print(
            f"the camera's pins have {setup:.1f} ns of set-up and {hold:.1f} of hold to spare"
        )
    stdout.print(", ".join(f"{count} {name}" for name, count in report["resources"].items()))
