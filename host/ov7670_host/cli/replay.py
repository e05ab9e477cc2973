"""`ov7670 replay`: a logic analyser's recording, through the gateware."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click

from ov7670.errors import OV7670Error
from ov7670.lib.counters import listed
from ov7670.sensor.modes import Format, Window
from ov7670.sensor.signalling import Signalling
from ov7670_sim.replay import play
from ov7670_sim.simulators import SIMULATORS

from ..files import replacing
from ..picture_files import picture_format, save_pictures
from ..recordings.video import VideoTiming, find_problems, measure, read_recording
from ..recordings.video.pins import DATA_PINS, Trace
from ..recordings.video.playback import Playback, choose_playback
from ..recordings.video.timing import commonest
from .pin_map import pin_names
from .settings_options import FREQUENCY, GivenSettings, settings_options
from .terminal import busy, stderr, stdout


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--out",
    "-o",
    type=click.Path(path_type=Path),
    default="replay.png",
    show_default=True,
    metavar="FILE",
    help="The picture: the first of the frames that have the most lines.",
)
@click.option(
    "--map",
    "maps",
    multiple=True,
    metavar="PIN=NAME,...",
    help="The signal of pclk, vsync, href, d, or d0 to d7, where its name is unusual.",
)
@click.option(
    "--sample-rate",
    type=FREQUENCY,
    help="Of the file's ticks, where its own unit of time is wrong, as in Vivado's.",
)
@click.option(
    "--simulator",
    type=click.Choice(SIMULATORS, case_sensitive=False),
    default=SIMULATORS[0],
    show_default=True,
)
@settings_options
def replay(
    file: Path,
    out: Path,
    maps: Sequence[str],
    sample_rate: float | None,
    simulator: str,
    given: GivenSettings,
) -> None:
    """Play a recording of the sensor's pins through the gateware, and say what is wrong.

    FILE is a VCD, Vivado's .ila, sigrok's .sr, or the CSV of Vivado, Saleae or PulseView. The size
    is the recording's and the format rgb565, unless you give them.
    """
    file_format, names, settings = picture_format(out), pin_names(maps), given.settings()
    if replace(settings.signalling, reverse_bits=False) != Signalling():
        raise OV7670Error(
            "replay reads only VSYNC and HREF, and finds their polarities by itself; "
            "leave out --sync, and any write that inverts a pin"
        )

    with replacing(out) as scratch:
        with busy() as progress:
            if stderr.is_terminal:  # Elsewhere it would come before a bad file's one line.
                progress(f"reading {file}")
            trace = read_recording(file, names)
            timing = measure(trace, sample_rate=sample_rate)
        size = settings.size
        if not given.values.get("size") and not given.values.get("crop"):
            size = timing.likely_size(settings.format)
            even = Window(0, 0, size.width + size.width % 2, size.height + size.height % 2)
            settings = settings.replace(crop=even, size=even.size)
        problems = find_problems(trace, timing, size=size, format=settings.format)
        for label, text in [("signals", _signals(trace.names)), *_report(trace, timing)]:
            stdout.print(f"{label + ':':10} {text}")
        for problem in problems:
            stdout.print(f"{'problem:':10} {problem}")
        if not problems:
            stdout.print("no problem found")

        if trace.names.keys().isdisjoint(DATA_PINS):
            raise OV7670Error("no picture: no data pin was recorded")
        if not len(timing.line_bytes):
            raise OV7670Error("no picture: the recording has no whole line")
        playback = choose_playback(timing)
        with busy() as progress:
            frames, events = play(
                playback.words,
                settings,
                gated_pclk=playback.gated_pclk,
                simulator=simulator,
                progress=progress,
            )
        if events:
            stdout.print(f"{'events:':10} {listed(events)}")
        if not frames:
            raise OV7670Error("no picture: the capture core gave no whole line")
        picture = max(frames, key=len)
        save_pictures([picture], scratch, file_format=file_format)

    notes = "".join(f", {note}" for note in _picture_notes(timing, playback, settings.format))
    stdout.print(f"wrote {out}: {settings.width}x{len(picture)} {settings.format}{notes}")


def _picture_notes(timing: VideoTiming, playback: Playback, format: Format) -> Iterator[str]:
    if playback.mid_frame:
        yield "from lines that follow no VSYNC"
        if format is Format.BAYER:
            yield "whose colours may be those of the other row"
    if playback.gated_pclk:
        yield "by the core for a gated PCLK, which loses each line's first pixel"
    elif timing.gated:
        yield "with the missing edges of PCLK put back"


def _signals(names: dict[str, str]) -> str:
    shown = {pin: name if name.isprintable() else repr(name) for pin, name in names.items()}
    bus = names.get("d0", "").removesuffix("[0]")
    if all(names.get(f"d{bit}") == f"{bus}[{bit}]" for bit in range(8)) and bus.isprintable():
        shown = {pin: name for pin, name in shown.items() if pin not in DATA_PINS} | {"d": bus}
    return ", ".join(f"{pin}={name}" for pin, name in shown.items())


def _report(trace: Trace, timing: VideoTiming) -> Iterator[tuple[str, str]]:
    if trace.unread:
        yield "note", trace.unread
    if trace.clocked_by_pclk:
        rate = f"{timing.pclk_freq / 1e6:.4g} MHz" if timing.pclk_freq else ""
        how = "never changes" if "pclk" in trace.names else "not recorded"
        taken = "taken to be the analyser's clock, so a sample is a cycle"
        yield "PCLK", f"{how}; {taken}; {rate or '--sample-rate gives it in MHz'}"
    elif timing.pclk_freq:
        yield "PCLK", f"{timing.pclk_freq / 1e6:.4g} MHz"
    elif timing.samples_per_pclk:
        samples = f"{timing.samples_per_pclk:.3g} samples a cycle"
        yield "PCLK", f"{samples}; --sample-rate gives it in MHz"
    if "vsync" not in trace.names:
        yield "VSYNC", "not recorded; if it was, name it with --map vsync=NAME"
    elif length := commonest(timing.vsync_lengths):
        porch = commonest(timing.back_porches)
        yield "VSYNC", f"high for {length} PCLK" + (f", then {porch} to a line" if porch else "")
    if length := commonest(lengths := timing.line_bytes - timing.unclocked_bytes):
        span = f"{lengths.min()} to {lengths.max()}" if timing.lines_jitter else length
        period = commonest(timing.line_periods)
        pace = f", one every {period} PCLK" if period else ""
        yield "lines", f"{len(timing.line_bytes)} of {span} bytes{pace}"
    if period := commonest(timing.frame_periods):
        rate = f" ({timing.pclk_freq / period:.4g} fps)" if timing.pclk_freq else ""
        lines = commonest(timing.frame_lines)
        yield "frames", f"{len(timing.frame_lines)} of {lines} lines, one every {period} PCLK{rate}"
    elif len(timing.line_bytes):
        yield "frames", "none from one VSYNC to the next"
