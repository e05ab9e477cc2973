"""`ov7670 export`: a core as one Verilog file."""

import functools
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from ov7670.errors import OV7670Error
from ov7670.export import export_camera, export_capture, export_jpeg, export_tmds
from ov7670.export.stages import RGB888, export_stages
from ov7670.export.viewfinder import MEMORY_KIB, OUTPUTS, export_viewfinder
from ov7670.settings.files import load_config
from sccb_master.export.constraints import DIALECTS
from sccb_master.export.outputs import CONSTRAINTS_HELP, constraints_path
from sccb_master.export.portable import Verilog
from sccb_master.export.request import Request
from sccb_master.input_warnings import InputWarning

from ..files import replacing
from .sensor_tables import include_option, read_sensor_table
from .settings_options import FREQUENCY, GivenSettings, settings_options
from .stage_option import loaded, stage_option

_FILE = click.Path(path_type=Path, readable=False)
_clk_freq = click.option(
    "--clk-freq", type=FREQUENCY, required=True, help="Of clk, like 25MHz or 25e6."
)
_constrained_clk_freq = click.option(
    "--clk-freq", "constrained_freq", type=FREQUENCY, help="Of clk, for --constraints."
)
_bus_freq = click.option(
    "--bus-freq", type=FREQUENCY, default="100kHz", show_default=True, help="Of SCCB, up to 400kHz."
)


class _Cores(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if (command := self.commands.get(cmd_name.lower())) is None:
            raise click.UsageError(f"unknown core {cmd_name!r}; choose {', '.join(self.commands)}")
        return command


@click.group(cls=_Cores, subcommand_metavar="CORE [OPTIONS]")
def export() -> None:
    """Write a core as self-contained Verilog-2005."""


def _write(files: dict[Path | None, str]) -> None:
    """All of them or none. None is standard output."""
    with ExitStack() as stack:
        for path, text in files.items():
            if path is None:
                click.echo(text, nl=False)
            else:
                stack.enter_context(replacing(path)).write_text(text, encoding="utf-8")


def _writes_module(
    default_name: str | None, out_flags: Sequence[str] = ("-o", "--out", "--output")
) -> Callable[[Callable[..., Verilog]], Callable[..., None]]:
    """Give a command --name, -o and --constraints, and write the text that it returns."""

    def decorate(generate: Callable[..., Verilog]) -> Callable[..., None]:
        @click.option("--name", default=default_name, show_default=True, help="Of the module.")
        @click.option(
            *out_flags,
            "out",
            default="-",
            is_eager=True,
            metavar="FILE",
            help="Write to this file, not to standard output.",
        )
        @click.option(
            "--constraints",
            "dialect",
            type=click.Choice(DIALECTS, case_sensitive=False),
            help=CONSTRAINTS_HELP,
        )
        @functools.wraps(generate)
        def command(
            *, out: str, dialect: str | None, constrained_freq: float | None = None, **options: Any
        ) -> None:
            path = None if out == "-" else Path(out)
            try:
                timing = constraints_path(path, dialect) if dialect else None
                verilog = generate(**options)
                files: dict[Path | None, str] = {path: verilog}
                if dialect:
                    files[timing] = verilog.constraints(dialect, clk_freq=constrained_freq)
            except ValueError as error:  # The SCCB package has no error class of ours.
                raise OV7670Error(str(error)) from None
            _write(files)

        return command

    return decorate


@export.command()
@_clk_freq
@_bus_freq
@click.option(
    "--addr-width",
    type=click.Choice([8, 16]),
    help="Of a register address.  [default: the table's, or 8]",
)
@click.option("--open-drain", is_flag=True, help="Add sio_c_oe, for a pulled-up SIO_C.")
@click.option("--table", type=_FILE, metavar="FILE", help="Play this file's register table once.")
@click.option(
    "--pick",
    "picks",
    multiple=True,
    metavar="NAME|LINE",
    help="Which of the file's tables; repeat it to join several.",
)
@include_option
@click.option("--id", metavar="ID", help="Of the table's sensor, in 7 bits.  [default: 0x21]")
@click.option("--wishbone", is_flag=True, help="Put the master behind two Wishbone registers.")
@click.option("--header", metavar="FILE", help="Also write those registers' C header.")
@_writes_module(None)
def sccb(
    header: str | None, picks: Sequence[str], include_dirs: Sequence[Path], **options: Any
) -> Verilog:
    """The SCCB master: alone (module sccb_master), with a table of writes for any OmniVision sensor
    (sccb_setup), or on a processor's bus (sccb_wishbone).
    """
    request = Request(**options)
    if picks and not request.table:
        raise click.UsageError("--pick chooses a table in the file that --table names")
    if header is None:
        read = functools.partial(read_sensor_table, picks=picks, include_dirs=include_dirs)
        return request.verilog(read)
    out, dialect = (click.get_current_context().params[name] for name in ("out", "dialect"))
    if Path(header).resolve() == Path(out).resolve():
        raise OV7670Error(f"--header and --out are both {header}; give each its own file")
    if dialect and Path(header).resolve() == Path(out).with_suffix(f".{dialect}").resolve():
        raise OV7670Error(f"the constraints go to {header}; give --header another file")
    with replacing(Path(header)) as scratch:
        scratch.write_text(request.header(), encoding="utf-8")
        return request.verilog()


@export.command()
@click.option("--gated-pclk", is_flag=True, help="For a PCLK that stops between lines (COM10[5]).")
@_constrained_clk_freq
@click.option(
    "--pclk-freq",
    type=FREQUENCY,
    default="48MHz",
    show_default=True,
    help="The highest that pclk will have, for --constraints.",
)
@_writes_module("ov7670_capture")
@settings_options
def capture(given: GivenSettings, **options: Any) -> Verilog:
    """Video pins to an AXI4 stream, for a sensor that you configure.

    Only the size, the format, the byte order, the sync and the pins' polarities change this core.
    `ov7670 regs` prints the register writes for the same options.
    """
    return export_capture(given.settings(), **options)


@export.command()
@_clk_freq
@click.option(
    "--xclk",
    "xclk_freq",
    type=FREQUENCY,
    help="The sensor's clock, if your design drives it.  [default: made from clk]",
)
@_bus_freq
@click.option(
    "--registers", is_flag=True, help="Add ports by which a processor reaches the sensor."
)
@_writes_module("ov7670_camera")
@settings_options
def camera(given: GivenSettings, **options: Any) -> Verilog:
    """The controller and the capture core: all sensor pins to an AXI4 stream."""
    return export_camera(given.settings(), **options)


@export.command()
@_constrained_clk_freq
@_writes_module("tmds_encoder")
def tmds(name: str) -> Verilog:
    """The TMDS encoder of DVI 1.0, for one lane."""
    return export_tmds(name=name)


@export.command()
@click.option("--size", required=True, metavar="NAME|WxH", help="Such as vga, qvga or 640x400.")
@click.option("--quality", default=75, show_default=True, help="From 1 to 100, as in libjpeg.")
@_constrained_clk_freq
@_writes_module("jpeg_encoder")
def jpeg(name: str, size: str, quality: int) -> Verilog:
    """A JPEG encoder: an AXI4 stream of YUV422 to a whole file for each frame."""
    return export_jpeg(size=size, quality=quality, name=name)


@export.command()
@click.option("--size", required=True, metavar="NAME|WxH", help="Any, such as vga or 1280x720.")
@click.option(
    "--format",
    default=RGB888,
    show_default=True,
    help="Of s_axis: or one that `export camera` has.",
)
@click.option(
    "--config",
    type=_FILE,
    metavar="FILE",
    help="The camera's settings, if they move its Bayer pattern or its rgb444 nibbles.",
)
@stage_option
@click.option("--controls", is_flag=True, help="Make the stages' controls ports, not constants.")
@_constrained_clk_freq
@_writes_module("pixel_stages")
def stages(stages: Sequence[str], config: Path | None, **options: Any) -> Verilog:
    """A chain of stages: an AXI4 stream of pixels to one of rgb888, and streams of results."""
    camera = load_config(config) if config else None
    with loaded(stages) as (chain, _):
        return export_stages(chain, camera=camera, **options)


def _sort_outputs(ctx: click.Context, param: click.Parameter, values: Sequence[str]) -> str:
    """As for the other cores, an --output that is no kind of monitor is the file to write."""
    kinds = [value for value in values if value.lower() in OUTPUTS]
    for file in (value for value in values if value not in kinds):
        if ctx.params["out"] != "-":
            raise click.BadParameter(f"{file!r} is none of {', '.join(OUTPUTS)}")
        if file.isalpha():
            warnings.warn(
                InputWarning(f"--output {file} was taken for a file's name"), stacklevel=1
            )
        ctx.params["out"] = file
    return kinds[-1] if kinds else OUTPUTS[0]


@export.command()
@click.option(
    "--clk-freq", type=FREQUENCY, required=True, help="Of clk, the pixel clock: about 25MHz."
)
@click.option("--depth", default=4, show_default=True, help="Bits a colour at the VGA pins.")
@click.option(
    "--memory",
    "memory_kib",
    default=MEMORY_KIB,
    show_default=True,
    metavar="KIB",
    help="The most block RAM that frames may take.",
)
@click.option("--lock/--no-lock", default=True, help="Keep the sensor in step with the display.")
@click.option(
    "--output",
    multiple=True,
    callback=_sort_outputs,
    metavar="|".join(OUTPUTS),
    help="dvi and hdmi give three 10-bit symbols a clock.  [default: vga]",
)
@stage_option
@click.option("--console", is_flag=True, help="Add uart_rx and uart_tx, for view, doctor and set.")
@_bus_freq
@_writes_module("ov7670_viewfinder", out_flags=("-o", "--out"))
@settings_options
def viewfinder(given: GivenSettings, stages: Sequence[str], **options: Any) -> Verilog:
    """The whole way from the sensor's pins to a monitor, for an FPGA of any vendor."""
    with loaded(stages) as (chain, _):
        return export_viewfinder(given.settings(), stages=chain, **options)
