"""``ov7670 get``"""

from functools import cache

import click

from ov7670.interfaces.controls import control_text
from ov7670.sensor import registers as reg
from ov7670.settings.kinds import as_text

from ..client.connection import Connection
from ..client.names import (
    POWER_DOWN,
    find_panel_control,
    full_name,
    may_be_panel_control,
    parse_name,
)
from ..client.tuning import CONTROLS
from .port_option import port_option
from .terminal import stdout


@click.command()
@port_option
@click.option("--all-registers", is_flag=True, help="Read every register that has a name.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
def get(port: str, all_registers: bool, names: tuple[str, ...]) -> None:
    """Read controls and registers of a running board, and print them as `set` takes them.

    A NAME is a control (mirror, or a stage's threshold.level), a register (MVFP or 0x1E), or a
    field (MVFP.MIRROR). Without any, every control is read.
    """
    for name in names:
        if not may_be_panel_control(name):
            parse_name(name)  # so that a mistake needs no board
    if all_registers:
        names += tuple(each.name for each in reg.REGISTERS if each.description != "Reserved")
    with Connection(port) as connection:
        settings = cache(connection.read_settings)
        for given in names or (POWER_DOWN, *CONTROLS, *connection.controls):
            if control := find_panel_control(given, connection.controls):
                stdout.print(f"{control}={control_text(connection.get(control))}")
                continue
            target = parse_name(given, others=connection.controls)
            name = full_name(target)
            if isinstance(target, str):
                value = connection.get(name) if name == POWER_DOWN else settings().to_dict()[name]
                stdout.print(f"{name}={as_text(value)}")
            else:
                form = "{}={}" if "." in name else "{}=0x{:02X}"
                stdout.print(form.format(name, connection.get(name)))
