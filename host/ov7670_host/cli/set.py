"""``ov7670 set``"""

import click

from ov7670.settings.kinds import shown

from ..client.connection import Connection
from ..client.names import may_be_panel_control, parse_change
from .port_option import port_option


@click.command()
@port_option
@click.argument("changes", nargs=-1, metavar="NAME=VALUE...")
def set(port: str, changes: tuple[str, ...]) -> None:
    """Change controls and registers while the picture runs: mirror=on, COM9=0x48, MVFP.FLIP=1.

    `ov7670 get` lists the controls. The sensor's last until it is started again, and those of
    a stage or a sink, such as threshold.level=60, until the FPGA is loaded again.
    """
    pairs = []
    for change in changes or ("",):
        name, equals, value = change.partition("=")
        if not equals:
            given = f", not {shown(change)}" if change else ""
            raise click.UsageError(f"give NAME=VALUE, such as mirror=on or COM9=0x48{given}")
        if not may_be_panel_control(name):
            parse_change(name, value)  # so that a mistake needs no board
        pairs.append((name, value))
    with Connection(port) as connection:
        connection.set(pairs)
