"""The options that choose a board and what it is to do."""

import functools
from collections.abc import Callable, Sequence

import click

from ov7670.sinks.webcam.descriptors import TEST_ID
from ov7670_platforms import BOARDS, Board, Design, find_board

from .settings_options import FREQUENCY, Command, GivenSettings, settings_options
from .stage_option import loaded, stage_option


def board_option(default: str | None = None) -> Callable[[Command], Command]:
    """Add --board, whose value is for `given_board`."""
    return click.option(
        "--board",
        default=default,
        metavar="NAME|FILE.py",
        help=f"One of {', '.join(BOARDS)}, or a board file."
        + (f"  [default: {default}]" if default else "  [required]"),
    )


def given_board(name: str | None) -> Board:
    if name is None:
        raise click.UsageError(f"give --board: {', '.join(BOARDS)} or a .py file")
    return find_board(name)


def design_options(default_board: str | None = None) -> Callable[[Command], Command]:
    """Add --board, what goes with it and all settings; pass them on as one argument, `design`."""

    def decorate(command: Command) -> Command:
        @board_option(default_board)
        @click.option("--output", metavar="vga|dvi|hdmi|none", help="[default: the board's first]")
        @click.option("--store", metavar="sdram|on-chip", help="[default: sdram, if there is any]")
        @click.option("--console/--no-console", default=True, help="Use the board's serial port.")
        @click.option(
            "--lock/--no-lock", default=True, help="Keep the sensor in step with the display."
        )
        @stage_option
        @click.option(
            "--sink", "sinks", multiple=True, metavar="FILE.py:Class", help="Add a sink of yours."
        )
        @click.option("--webcam", is_flag=True, help="Make the board's USB socket a camera.")
        @click.option("--usb-id", metavar="VID:PID", help=f"[default: {TEST_ID}, for tests only]")
        @click.option(
            "--bus-freq", type=FREQUENCY, default="100kHz", show_default=True, help="Of SCCB."
        )
        @settings_options
        @functools.wraps(command)
        def gather(
            *,
            board: str | None,
            output: str | None,
            store: str | None,
            console: bool,
            stages: Sequence[str],
            sinks: Sequence[str],
            webcam: bool,
            usb_id: str | None,
            lock: bool,
            bus_freq: float,
            given: GivenSettings,
            **others: object,
        ) -> object:
            with loaded(stages, sinks) as (stage_makers, sink_makers):
                design = Design(
                    given_board(board),
                    lambda size: given.settings(size=size),
                    output=output,
                    store=store,
                    console=console,
                    lock=lock,
                    stages=stage_makers,
                    sinks=sink_makers,
                    bus_freq=bus_freq,
                    webcam=webcam,
                    usb_id=usb_id,
                )
                return command(design=design, **others)

        return gather

    return decorate
