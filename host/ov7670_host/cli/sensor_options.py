"""The options that say what the sensor model sees, and what is wrong with it."""

from pathlib import Path

import click

from ov7670_sim.models.sensor import FAULTS

image_option = click.option(
    "--image",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A photo or an animation for the sensor to see.  [default: a test scene]",
)
fault_option = click.option(
    "--fault",
    "faults",
    type=click.Choice(list(FAULTS), case_sensitive=False),
    multiple=True,
    metavar="NAME",
    help=f"Give the sensor a fault: {', '.join(FAULTS)}.",
)
