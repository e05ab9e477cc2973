"""``ov7670 doctor``"""

import click

from ..client.connection import Connection
from .port_option import port_option
from .terminal import FOUND_A_FAULT, busy, print_finding, stdout


@click.command()
@port_option
@click.option(
    "--wires/--no-wires",
    default=True,
    help="Test the data wires, which spoils the picture for a moment.",
)
def doctor(port: str, wires: bool) -> int:
    """Say what is wrong with the camera or its wiring, and what to check.

    The exit code is 0 if all is well, 3 for a fault, and 1 if the board cannot be reached.
    """
    with Connection(port) as connection:
        settings = connection.settings
        stdout.print(f"{connection.board}: {settings.size.name} {settings.format}")
        with busy() as progress:
            diagnosis = connection.diagnose(wires=wires, progress=progress)

    for finding in diagnosis.findings:
        print_finding(finding.level, finding.topic, finding.text)
    stdout.print()
    for cure in dict.fromkeys(finding.cure for finding in diagnosis.faults):
        stdout.print(cure)
    if diagnosis.healthy:
        stdout.print("All is well.")
    return 0 if diagnosis.healthy else FOUND_A_FAULT
