"""``ov7670 sim``"""

import warnings
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from ov7670.errors import OV7670Error
from ov7670.lib.counters import listed
from ov7670_platforms import Design
from ov7670_sim import Recording, demo_scene, load_pictures, simulate_board
from ov7670_sim.board.serve import serve_board
from ov7670_sim.board.simulation import NoPictureWarning
from ov7670_sim.images import MOST_PICTURES
from ov7670_sim.models.sensor import FAULTS, SensorOptions
from ov7670_sim.models.usb import VideoFrame
from ov7670_sim.simulators import SIMULATORS

from ..files import replacing
from ..picture_files import picture_format, save_pictures
from .design_options import design_options
from .sensor_options import fault_option, image_option
from .terminal import busy, stdout


@click.command()
@image_option
@click.option(
    "--out",
    "-o",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="[default: screen.png, or screen.gif for several frames]",
)
@click.option(
    "--webcam-out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="With --webcam, for the last JPEG that its host received.  [default: webcam.jpg]",
)
@click.option(
    "--frames",
    type=click.IntRange(1, MOST_PICTURES),
    default=1,
    metavar="N",
    help="Record this many of the sensor's frames, and report on them.",
)
@fault_option
@click.option(
    "--realistic",
    is_flag=True,
    help="Let exposure, gain and the colour controls act on the picture, and add noise.",
)
@click.option(
    "--serve",
    type=click.IntRange(0, 65535),
    metavar="PORT",
    help="Write no picture, but offer the console at socket://127.0.0.1:PORT until Ctrl-C."
    " 0 is any free port.",
)
@click.option(
    "--simulator",
    type=click.Choice(SIMULATORS, case_sensitive=False),
    default=SIMULATORS[0],
    show_default=True,
)
@click.option("--waves", is_flag=True, help="Write a VCD file beside the picture. It is large.")
@design_options(default_board="icebreaker")
def sim(
    design: Design,
    image: Path | None,
    out: Path | None,
    webcam_out: Path | None,
    frames: int,
    faults: tuple[str, ...],
    realistic: bool,
    serve: int | None,
    simulator: str,
    waves: bool,
) -> None:
    """Power up a board with the sensor model, and write what its video pins show.

    Without a monitor, it writes what `snap` would fetch.
    """
    if serve is not None and (out or waves):
        raise click.UsageError("--serve writes no file; drop --out and --waves, and use `snap`")
    if webcam_out and (serve is not None or not design.webcam):
        raise click.UsageError("--webcam-out needs --webcam, and cannot go with --serve")
    if serve is None and not design.storage and (out or not design.webcam):
        raise click.UsageError("this design keeps no picture; give it a monitor or the console")
    out = out or Path("screen.png" if frames == 1 else "screen.gif")
    file_format = picture_format(out, animated=frames > 1)
    webcam_out = _webcam_file(webcam_out, out) if design.webcam and serve is None else None
    if serve is None and design.settings.standby:
        raise click.UsageError("a sensor in standby sends no picture; drop standby, or use --serve")
    most = frames if serve is None else MOST_PICTURES
    pictures = load_pictures(image, most=most) if image else list(map(demo_scene, range(frames)))
    options, injected = SensorOptions(realistic=realistic), [FAULTS[name]() for name in faults]
    if serve is not None:
        stdout.print(str(design))
        with suppress(KeyboardInterrupt):
            serve_board(
                design,
                pictures,
                port=serve,
                faults=injected,
                options=options,
                simulator=simulator,
                progress=stdout.print,
            )
        return

    with ExitStack() as stack:
        scratch = stack.enter_context(replacing(out))
        jpeg = webcam_out and stack.enter_context(replacing(webcam_out, option="--webcam-out"))
        waves_file = stack.enter_context(replacing(out.with_suffix(".vcd"))) if waves else None
        stdout.print(str(design))
        with (
            busy() as progress,
            warnings.catch_warnings(action="ignore", category=NoPictureWarning),
        ):
            recording = simulate_board(
                design,
                pictures,
                frames=frames,
                faults=injected,
                options=options,
                simulator=simulator,
                waves=waves_file,
                progress=progress,
            )
        if not recording.screens and not recording.webcam:
            raise OV7670Error(f"no picture: {recording.problem}")
        written: list[Path | None] = []
        if recording.screens:
            fps = recording.fps or design.timing.fps
            save_pictures(recording.screens, scratch, file_format=file_format, fps=fps)
            written.append(out)
        if jpeg and recording.webcam:
            jpeg.write_bytes(recording.webcam[-1].data)
            written.append(webcam_out)
        written += [out.with_suffix(".vcd")] if waves else []

    if frames > 1 and design.storage:
        _report(design, recording)
    if design.webcam:
        stdout.print(_webcam_report(recording.webcam))
    if recording.counters:
        stdout.print(f"events: {listed(recording.counters)}")
    stdout.print(f"wrote {' and '.join(map(str, written))}")
    if recording.problem:
        verdict = f"no picture: {recording.problem}"
        if not faults:
            raise OV7670Error(verdict)
        stdout.print(verdict)


def _webcam_file(given: Path | None, out: Path) -> Path:
    path = given or Path("webcam.jpg")
    if path.suffix.lower() not in ("", ".jpg", ".jpeg"):
        raise click.UsageError(f"the webcam sends JPEG, so name {path} with .jpg")
    if path.resolve() == out.resolve():
        raise click.UsageError(f"--out and --webcam-out are both {path}; give each its own name")
    return path


def _webcam_report(frames: list[VideoFrame]) -> str:
    fps = (len(frames) - 1) / (frames[-1].time - frames[0].time) if len(frames) > 1 else 0
    size = sum(len(frame.data) for frame in frames) // max(len(frames), 1)
    return f"webcam: {len(frames)} frames, {fps:.1f} fps, {size} bytes a frame"


def _report(design: Design, recording: Recording) -> None:
    stdout.print(
        f"frames: {recording.captured} captured, {recording.shown} shown,"
        f" {recording.dropped} dropped"
    )
    if recording.latency is not None:
        stdout.print(f"latency: {recording.latency * 1e3:.1f} ms")
    if design.monitor and design.storage:
        risk = ", so motion may tear" if design.storage.buffers == 1 else ""
        stdout.print("lock: locked" if recording.locked else f"lock: not locked{risk}")
    stdout.print(f"FIFO levels: {listed(recording.fifo_levels)}")
