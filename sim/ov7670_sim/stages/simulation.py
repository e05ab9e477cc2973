"""Running stages' gateware on pictures, from a plain Python program."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ov7670.errors import ArgumentError, OV7670Error
from ov7670.interfaces.panel import Plain
from ov7670.sensor.modes import Size
from ov7670.settings.settings import Settings
from ov7670.stages.makers import StageMaker, at_any_size, make_stages, stage_makers

from ..images import Picture, PictureLike, at_own_size
from ..runner import simulate
from ..simulators import PLAIN_BENCH_MARK, require_simulator
from .top import StagesTop

_BENCH = Path(__file__).with_name("bench.sv")
_START_OF_FRAME, _END_OF_LINE, _PAUSE = (1 << bit for bit in (24, 25, 26))
# The stages are done with a frame once idle for so many lines' time, and at least so many cycles.
_QUIET_LINES = 16
_LEAST_QUIET = 4096
_MISTAKES = {
    "unsteady": "a pixel changed or went away before it was taken; hold o until o.ready",
    "stuck": "a stage does not take its pixels; raise its i.ready, and pass them on",
    "endless": "a stage goes on giving pixels or results though none come in; lower valid",
}


class StageError(OV7670Error):
    """A stage has broken the rules of a pixel stream."""


@dataclass(frozen=True)
class Filtered:
    #: One for each that went in, as height x width x 3 RGB.
    pictures: list[Picture]
    #: For each, its number under "frame", and each stage's records under its name.
    results: list[dict[str, Plain]]


def simulate_stages(
    stages: Sequence[StageMaker],
    pictures: PictureLike | Iterable[PictureLike],
    *,
    controls: Mapping[str, object] = {},
    stalls: float = 0,
    short_frames: float = 0,
    seed: int = 0,
    simulator: str = "verilator",
    progress: Callable[[str], None] = lambda text: None,
) -> Filtered:
    """Pass `pictures` through the gateware of `stages`, which are as `Design` takes them.

    Pictures are uint8 arrays of grey or RGB, Pillow images or files, all of one size. `controls`
    are by names such as "threshold.level". `stalls` is the chance that a stream pauses in a cycle,
    and `short_frames` that some lines of noise come before a picture, as a frame that ends early.
    If a stream's rules are broken, or the size is changed, that raises `StageError`.
    """
    for name, chance in (("stalls", stalls), ("short_frames", short_frames)):
        if not isinstance(chance, Real) or not 0 <= chance <= (0.99 if name == "stalls" else 1):
            raise ArgumentError(f"{name} must be a chance, such as 0.3, not {chance!r}")
    makers, frames = stage_makers(stages), at_own_size(pictures)
    height, width, _ = frames[0].shape
    top = StagesTop(make_stages(makers, at_any_size(Settings(), Size(width, height))))
    control_bits = top.control_bits(controls)
    require_simulator(simulator)

    rng, sent, is_whole = np.random.default_rng(seed), [], []
    for frame in frames:
        if height > 1 and rng.random() < short_frames:
            sent.append(_words(rng.integers(256, size=(rng.integers(1, height), width, 3))))
            is_whole.append(False)
        sent.append(_words(frame))
        is_whole.append(True)
    quiet = max(_QUIET_LINES * width, _LEAST_QUIET)
    options = int(rng.integers(1, 2**32)), int(stalls * 2**32), quiet, control_bits
    macros, verilog = top.verilog()
    ((pixels, notes),) = simulate(
        toplevel="bench",
        sources=[verilog, f"{PLAIN_BENCH_MARK}\n{macros}{_BENCH.read_text(encoding='utf-8')}"],
        test_module=f"{__package__}.player",
        simulator=simulator,
        arguments=(options, b"".join(sent)),
        progress=progress,
    )

    *results, last = notes.split("pause\n")
    if mistake := _MISTAKES.get(last.split()[-1]):
        raise StageError(mistake)
    words = np.frombuffer(pixels, "<u4")
    received = np.split(words, np.flatnonzero(words == _PAUSE) + 1)
    whole = [index for index, wanted in enumerate(is_whole) if wanted]
    return Filtered(
        pictures=[_picture(received[index][:-1], Size(width, height)) for index in whole],
        results=[{"frame": n, **_results(top, results[index])} for n, index in enumerate(whole)],
    )


def _marks(height: int, width: int) -> NDArray[np.int64]:
    marks = np.zeros((height, width), np.int64)
    marks[0, 0] = _START_OF_FRAME
    marks[:, -1] |= _END_OF_LINE
    return marks


def _words(frame: NDArray[np.integer]) -> bytes:
    words = frame @ np.array([1 << 16, 1 << 8, 1]) | _marks(*frame.shape[:2])
    return np.append(words, _PAUSE).astype(">u4").tobytes()


def _picture(words: NDArray[np.uint32], size: Size) -> Picture:
    marks = _marks(size.height, size.width).ravel()
    if len(words) != len(marks):
        raise StageError(
            f"{len(words)} pixels came out for the {len(marks)} of {size}; a stage must keep the"
            " size, and give a frame's last pixels without waiting for the next"
        )
    if (words >> 24 != marks >> 24).any():
        raise StageError("start_of_frame or end_of_line came out with the wrong pixel")
    colours = words.reshape(size.height, size.width, 1) >> np.array([16, 8, 0])
    return colours.astype(np.uint8)


def _results(top: StagesTop, notes: str) -> Mapping[str, Plain]:
    results: dict[str, list[Plain]] = {source: [] for source in top.sources}
    for line in notes.splitlines():
        for source, record in top.records(*(int(word, 16) for word in line.split())):
            results[source].append(record)
    return results
