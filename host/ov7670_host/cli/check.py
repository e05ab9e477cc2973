"""``ov7670 check``"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import click

from ov7670.sensor.frame_rate import XCLK_MAX
from ov7670.sensor.register_file import is_reset
from ov7670_sim import demo_scene, load_pictures
from ov7670_sim.check.bench import Outcome, run_check
from ov7670_sim.check.findings import Finding
from ov7670_sim.check.harness import OWN_XCLK, Harness, Pin
from ov7670_sim.check.sources import read_sources
from ov7670_sim.simulators import require_simulator
from sccb_master import Write

from ..design_pins import ROLES, find_pins
from ..files import replacing
from ..picture_files import picture_format, save_pictures
from ..tables import Entry, Explanation, Table, explain_table
from ..tables.entries import MARKER_DELAY, PER_SECOND
from ..tables.printing import step_dict, step_row
from .explain import summary
from .sensor_options import fault_option, image_option
from .settings_options import FREQUENCY
from .terminal import FOUND_A_FAULT, busy, print_finding, stdout

_SLOWEST_CLOCK, _FASTEST_CLOCK = 1e3, 1e9  # hertz
_LEVEL = re.compile(r"0|[1-9]\d*|0x[\da-f]+|0b[01]+", re.IGNORECASE | re.ASCII)


def _pairs(ctx: click.Context, param: click.Parameter, items: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in pairs:
            raise click.BadParameter(f"give {param.metavar}, and each name once, not {item!r}")
        pairs[name] = value
    return pairs


def _clocks(ctx: click.Context, param: click.Parameter, items: Sequence[str]) -> dict[str, float]:
    pairs = _pairs(ctx, param, items)
    clocks = {where: FREQUENCY.convert(text, param, ctx) for where, text in pairs.items()}
    if not all(_SLOWEST_CLOCK <= freq <= _FASTEST_CLOCK for freq in clocks.values()):
        raise click.BadParameter("a clock must be from 1kHz to 1GHz, written like 100MHz")
    return clocks


def _levels(ctx: click.Context, param: click.Parameter, items: Sequence[str]) -> dict[str, int]:
    pairs = _pairs(ctx, param, items)
    if not all(map(_LEVEL.fullmatch, pairs.values())):
        raise click.BadParameter("a level is a whole number, such as 1, 0x2F or 0b101")
    return {where: int(text, 0) for where, text in pairs.items()}


def _seconds(ctx: click.Context, param: click.Parameter, text: str) -> float:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(s|ms|us|)", text.strip().lower())
    if not found or not 0 < (seconds := float(found[1]) / PER_SECOND[found[2] or "s"]) <= 60:
        raise click.BadParameter(f"give up to 60 seconds, like 2s or 500ms, not {text!r}")
    return seconds


@click.command()
@click.argument(
    "files", nargs=-1, required=True, metavar="FILE...", type=click.Path(path_type=Path)
)
@click.option("--top", required=True, metavar="NAME", help="The module that has the FPGA's pins.")
@click.option(
    "--clock",
    "clocks",
    multiple=True,
    callback=_clocks,
    metavar="WHERE=FREQ",
    help="Drive an input of the top, or INSTANCE.PORT of a module that has no source.",
)
@click.option("--reset", multiple=True, metavar="PORT", help="Hold it high at first.")
@click.option("--reset-low", multiple=True, metavar="PORT", help="Hold it low at first.")
@click.option("--press", multiple=True, metavar="PORT", help="Hold it high a while after that.")
@click.option(
    "--set",
    "levels",
    multiple=True,
    callback=_levels,
    metavar="WHERE=N",
    help="Hold an input, or a missing module's output such as pll.locked.  [default: 0]",
)
@click.option(
    "--pin",
    "given_pins",
    multiple=True,
    callback=_pairs,
    metavar="ROLE=PORT",
    help=f"For a port whose name is not understood. The roles: {', '.join(ROLES)}.",
)
@image_option
@fault_option
@click.option(
    "--out",
    "-o",
    type=click.Path(path_type=Path),
    default="screen.png",
    show_default=True,
    metavar="FILE",
)
@click.option(
    "--time",
    "patience",
    default="1s",
    show_default=True,
    callback=_seconds,
    metavar="TIME",
    help="How long, in simulated time, the design may take to set the sensor up.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def check(
    files: Sequence[Path],
    top: str,
    clocks: Mapping[str, float],
    reset: Sequence[str],
    reset_low: Sequence[str],
    press: Sequence[str],
    levels: Mapping[str, int],
    given_pins: Mapping[str, str],
    image: Path | None,
    faults: Sequence[str],
    out: Path,
    patience: float,
    as_json: bool,
) -> int:
    """Simulate your own Verilog with a camera and a monitor, and say what is wrong.

    The exit code is 0 if all is well, 3 for a fault, and 1 if it cannot be simulated.
    """
    file_format = picture_format(out)
    [picture] = load_pictures(image, most=1) if image else [demo_scene()]
    require_simulator("verilator")
    sources = read_sources(files, top)
    kinds = {"reset": reset, "reset-low": reset_low, "press": press}
    buttons = {port: kind for kind, ports in kinds.items() for port in ports}
    if len(buttons) < sum(len(set(ports)) for ports in kinds.values()):
        raise click.UsageError("give each port only one of --reset, --reset-low and --press")
    given_pins = {role.lower(): port for role, port in given_pins.items()}
    pins = find_pins(sources.ports, given_pins, taken={*clocks, *levels, *buttons})
    harness = Harness(sources, pins, clocks, levels, buttons)
    matched = {role: _pin_text(pin, sources.ports[pin.port].width) for role, pin in pins.items()}

    with replacing(out) as scratch:
        if not as_json:
            stdout.print(f"pins: {', '.join(f'{role}={port}' for role, port in matched.items())}")
        with busy() as progress:
            outcome = run_check(
                harness, picture, fault_names=faults, patience=patience, progress=progress
            )
        if outcome.screen is not None:
            save_pictures([outcome.screen], scratch, file_format=file_format)

    explanation = _explain(outcome)
    findings = [*dict.fromkeys(harness.notes()), *_traps(explanation, outcome), *outcome.findings]
    findings.sort(
        key=lambda each: each.level == "fault"
    )  # Faults last, so that they stay in sight.
    written = out if outcome.screen is not None else None
    if as_json:
        writes = [step_dict(write) for write in explanation.table.writes]
        said = [each._asdict() for each in findings if each.level != "ok"]
        mode = {key: explanation.to_dict()[key] for key in ("width", "height", "format", "fps")}
        answer = {"pins": matched, "writes": writes, **mode, "findings": said}
        click.echo(json.dumps(answer | {"screen": written and str(written)}, indent=2))
    else:
        _print(explanation, findings, written)
    return FOUND_A_FAULT if any(each.level == "fault" for each in findings) else 0


def _pin_text(pin: Pin, port_width: int) -> str:
    bits = f"[{pin.low + pin.width - 1}:{pin.low}]" if pin.width < port_width else ""
    return pin.port + bits


def _explain(outcome: Outcome) -> Explanation:
    """The model has measured each wait after a reset, so here all are taken to be long enough."""
    table, writes = Table(name="", line=0), [Write(*write) for write in outcome.writes]
    # Some designs send their table over and over.
    period = next((n for n in range(1, len(writes) // 2) if writes[n:] == writes[:-n]), None)
    for number, write in enumerate(writes[:period], 1):
        table.items.append(Entry(number, write))
        if is_reset(write):
            table.items.append(Entry(number, MARKER_DELAY))
    return explain_table(table, min(outcome.xclk_freq or OWN_XCLK, XCLK_MAX))


def _traps(explanation: Explanation, outcome: Outcome) -> Iterator[Finding]:
    if not outcome.writes or not outcome.is_set_up_over:
        return
    told = set()
    for register, message, number in explanation.traps:
        if message not in told and not message.startswith("XCLK"):  # The model has said that.
            told.add(message)
            place = f", in write {number}" if number else ""
            yield Finding("note", "registers", f"{register}{place}: {message}")


def _print(explanation: Explanation, findings: Sequence[Finding], written: Path | None) -> None:
    if writes := explanation.table.writes:
        rows = (f"{number:>5}  {step_row(write)}" for number, write in enumerate(writes, 1))
        click.echo("\n".join(["", "Write  Reg   Value", *rows]))
    stdout.print("", summary(explanation), sep="\n")
    for finding in findings:
        print_finding(*finding)
    stdout.print(f"wrote {written}" if written else "there is no screen to write")
