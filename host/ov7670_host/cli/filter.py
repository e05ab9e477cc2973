"""``ov7670 filter``"""

import json
from contextlib import ExitStack
from pathlib import Path

import click

from ov7670.sensor.modes import Size
from ov7670.settings.settings import Settings
from ov7670.stages.makers import at_any_size, frames_late
from ov7670_sim import simulate_stages
from ov7670_sim.images import load_animation

from ..files import replacing
from ..picture_files import picture_format, save_pictures
from .stage_option import loaded, stage_option
from .terminal import busy, stdout

_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("image", type=_FILE)
@stage_option
@click.option("--out", "-o", type=_FILE, metavar="FILE", help="[default: filtered.png]")
@click.option(
    "--results",
    "results_out",
    type=_FILE,
    metavar="FILE",
    help="For a line of JSON for each frame.",
)
def filter(
    image: Path, stages: tuple[str, ...], out: Path | None, results_out: Path | None
) -> None:
    """Run the stages' gateware on a picture or an animation, with no sensor and no board.

    A picture keeps its size, unless it has to shrink to fit 640x480.
    """
    if not stages:
        raise click.UsageError("give --stage, such as --stage sobel; `ov7670 stages` lists ours")
    out = out or Path("filtered.png")
    if results_out and results_out.resolve() == out.resolve():
        raise click.UsageError(f"--out and --results are both {out}; give each its own name")
    with ExitStack() as stack:
        chain, _ = stack.enter_context(loaded(stages))
        pictures, durations = load_animation(image)
        file_format = picture_format(out, animated=len(pictures) > 1)
        scratch = stack.enter_context(replacing(out))
        lines = results_out and stack.enter_context(replacing(results_out, option="--results"))
        # Boxes are drawn a frame late, so a still is shown again, as a camera would show it.
        height, width, _ = pictures[0].shape
        late = frames_late(chain, at_any_size(Settings(), Size(width, height)))
        shown = pictures * (1 + late) if len(pictures) == 1 else pictures
        with busy() as progress:
            filtered = simulate_stages(chain, shown, progress=progress)
        results = filtered.results[: len(pictures)]
        last = filtered.pictures[-len(pictures) :]
        save_pictures(last, scratch, file_format=file_format, durations=durations)
        if lines:
            lines.write_text("".join(f"{json.dumps(each)}\n" for each in results), encoding="utf-8")
    stdout.print(f"wrote {out}{f' and {results_out}' if results_out else ''}")
