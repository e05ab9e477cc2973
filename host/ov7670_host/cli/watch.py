"""``ov7670 watch``"""

import json
from contextlib import suppress

import click

from ..client.connection import Connection
from .port_option import port_option


@click.command()
@port_option
@click.option(
    "--frames", type=click.IntRange(min=1), metavar="N", help="[default: all, until Ctrl-C]"
)
def watch(port: str, frames: int | None) -> None:
    """Print the results of a running board's stages and sinks, as a line of JSON for each frame."""
    with Connection(port) as connection, suppress(KeyboardInterrupt, BrokenPipeError):
        for results in connection.watch(frames):
            if lost := results.get("lost"):
                click.echo(f"warning: the results of {lost} frames were lost", err=True)
            click.echo(json.dumps(results))
