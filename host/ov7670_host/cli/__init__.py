"""The ``ov7670`` command. Each of `COMMANDS` is a click command in the module of its name."""

import importlib
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import click

from ov7670.errors import OV7670Error, ToolError
from sccb_master.input_warnings import held_warnings

COMMANDS = (
    "sim",
    "build",
    "boards",
    "pins",
    "stages",
    "filter",
    "export",
    "regs",
    "explain",
    "view",
    "doctor",
    "snap",
    "get",
    "set",
    "watch",
    "replay",
    "check",
)

_SIGNALLED = 128  # A shell adds the signal's number to this.


class _Commands(click.Group):
    """Imports only the command that runs, so that a mistake is reported at once."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if (name := cmd_name.lower()) not in COMMANDS:
            raise click.UsageError(f"unknown command {cmd_name!r}; choose {', '.join(COMMANDS)}")
        try:
            command: click.Command = getattr(importlib.import_module(f".{name}", __name__), name)
        except ToolError as error:
            return _unavailable(name, str(error))
        return command


def _unavailable(name: str, reason: str) -> click.Command:
    """A command that only refuses, so that the others can still be listed beside it."""

    def refuse() -> NoReturn:
        raise ToolError(reason)

    takes_anything = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(name, takes_anything, refuse, help=f"Not available: {reason}.")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ov7670-gateware")
def ov7670() -> None:
    """An OV7670 camera on an iCE40 or ECP5 FPGA."""


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Let `kill` and a closed terminal unwind the stack, which stops tools and removes scratch."""
    can_catch = threading.current_thread() is threading.main_thread()
    numbers = [
        number
        for number in signal.Signals
        if can_catch
        and number.name in ("SIGTERM", "SIGHUP")
        and signal.getsignal(number) is signal.SIG_DFL
    ]
    for number in numbers:
        signal.signal(number, lambda caught, frame: sys.exit(_SIGNALLED + caught))
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@_unwinding_on_signals()
@held_warnings.held()
def main(argv: Sequence[str] | None = None) -> NoReturn:
    """Run a command, and report any mistake in one line."""
    try:
        status = ov7670.main(argv, prog_name="ov7670", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except click.Abort:
        _fail("interrupted", _SIGNALLED + signal.SIGINT)
    except OV7670Error as error:
        _fail(str(error))
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}")
    sys.exit(status or 0)


def _fail(message: str, status: int = 1) -> NoReturn:
    click.echo(f"error: {held_warnings.added_to(' '.join(message.split()))}", err=True)
    sys.exit(status)
