"""The options that every command with sensor settings shares."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import click

from ov7670.errors import SettingsError
from ov7670.sensor.modes import FULL_WINDOW, Format, Sync, Window
from ov7670.sensor.register_file import is_reset
from ov7670.settings.files import read_config
from ov7670.settings.kinds import FLAG
from ov7670.settings.settings import DESCRIPTIONS, Settings, parse_values
from ov7670.settings.setup import register_table
from sccb_master import Delay, Write
from sccb_master.units import hertz, parse_frequency

from ..recordings.bus import read_traffic
from ..tables import Entry, TableError, explain_table, read_table

Command = Callable[..., object]
_Result = TypeVar("_Result")

_USUAL_XCLK = 24e6


class _Frequency(click.ParamType):
    name = "frequency"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            return hertz(parse_frequency(str(value)), str(param and param.name))
        except ValueError as error:
            self.fail(str(error), param, ctx)


FREQUENCY = _Frequency()
xclk_option = click.option(
    "--xclk", type=FREQUENCY, default="24MHz", show_default=True, help="The sensor's clock."
)


@dataclass(frozen=True)
class GivenSettings:
    """What the user set, by option or in a file. Each value is checked, but not yet the whole."""

    values: Mapping[str, Any]

    def settings(self, /, **defaults: object) -> Settings:
        """The user's values over the caller's `defaults`.

        A default size gives way to the user's crop. Bayer cannot be scaled, unless it is
        processed and QVGA, so for Bayer the default size is cut from the middle of the picture.
        """
        values = parse_values(defaults) | dict(self.values)
        if "size" in values and "size" not in self.values:
            if self.values.get("crop"):
                del values["size"]
            elif _is_unscalable(values) and not values.get("crop"):
                crop = Window.centered(values["size"])
                values["crop"] = None if crop == FULL_WINDOW else crop
        return Settings(**values)


def _is_unscalable(values: Mapping[str, Any]) -> bool:
    if values.get("processed_bayer"):
        return bool(values["size"].name != "qvga" or values.get("sync") is Sync.HSYNC)
    return values.get("format") is Format.BAYER


def settings_options(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Add --config, --regs and an option for each setting; pass them on together, as `given`."""

    @functools.wraps(command)
    def gather(
        *arguments: object,
        config: Path | None,
        regs_file: Path | None,
        regs_table: Sequence[str],
        overrides: Sequence[str],
        **others: Any,
    ) -> _Result:
        options = {name: others.pop(name) for name in DESCRIPTIONS if name != "overrides"}
        values = read_config(config) if config else {}
        values |= parse_values({name: text for name, text in options.items() if text is not None})
        if regs_table and not regs_file:
            raise click.UsageError("--regs-table chooses a table in the file that --regs names")
        steps = [
            *values.get("overrides", ()),
            *(_regs_steps(regs_file, regs_table, values, others.get("xclk")) if regs_file else ()),
        ]
        for text in overrides:
            steps += parse_values({"overrides": text})["overrides"]
        if steps:
            values |= parse_values({"overrides": steps})
        return command(*arguments, given=GivenSettings(values), **others)

    for option in reversed(_options()):
        option(gather)
    return gather


def _regs_steps(
    path: Path, picks: Sequence[str], values: Mapping[str, object], xclk: float | None
) -> list[Write | Delay]:
    """The steps of the --regs file. Prints its warnings, as they apply after our own table."""
    recorded = None if picks else read_traffic(path)
    table = recorded or read_table(path, picks, option="--regs-table")
    settings, xclk = Settings(), xclk or _USUAL_XCLK
    with suppress(SettingsError):  # The command reports it, once it has added its own defaults.
        settings = settings.replace(**{k: values[k] for k in ("size", "format") if k in values})
    ours = [] if any(map(is_reset, table.steps)) else register_table(settings, xclk)
    said = explain_table(replace(table, items=[*(Entry(0, s) for s in ours), *table.items]), xclk)
    if said.unread:
        line, message = said.unread[0]
        raise TableError(f"{path}, line {line}: {message}; `ov7670 explain` lists every such entry")
    warnings = [(trap.line, f"warning: {trap.register}: {trap.message}") for trap in said.traps]
    for place, message in (*said.notes, *warnings):
        click.echo(f"{path}, line {place}: {message}" if place else f"{path}: {message}", err=True)
    return table.steps


def _options() -> list[Callable[[Command], Command]]:
    file = click.Path(path_type=Path, readable=False)
    options = [
        click.option("--config", type=file, metavar="FILE", help="Settings in TOML; options win.")
    ]
    for name, (default, kind, help) in DESCRIPTIONS.items():
        flag = name.replace("_", "-")
        if name == "overrides":
            option = click.option(
                "--override", name, multiple=True, metavar=kind.metavar, help=help
            )
        elif kind is FLAG:
            option = click.option(f"--{flag}/--no-{flag}", name, default=None, help=help)
        else:
            # Each board has its own default size and format.
            shown = "" if name in ("size", "format") else f"  [default: {kind.dump(default)}]"
            option = click.option(f"--{flag}", name, metavar=kind.metavar, help=help + shown)
        options.append(option)
    return [
        *options,
        click.option(
            "--regs",
            "regs_file",
            type=file,
            metavar="FILE",
            help="A register table, in any form that `explain` reads, to send after ours.",
        ),
        click.option(
            "--regs-table",
            multiple=True,
            metavar="NAME|LINE",
            help="Which table of that file; repeat to join several.",
        ),
    ]
