"""Simulating a board from a plain Python program."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from ov7670.errors import ArgumentError, expect
from ov7670.stages.makers import frames_late
from sccb_master.input_warnings import InputWarning

from ..images import PictureLike, as_pictures
from ..models.sensor import Fault, SensorOptions
from ..models.sensor.options import DEFAULT_OPTIONS
from . import recording
from .bench import check_run, run_bench
from .forecast import Forecast
from .pin_script import Model, PinScript
from .recording import Recording, Script

if TYPE_CHECKING:
    from ov7670_platforms import Design


class NoPictureWarning(UserWarning):
    """No frame reached the screen, though no fault was asked for."""


class SlowSinkWarning(InputWarning):
    """A sink lost frames, or parts of them."""


def simulate_board(
    design: "Design",
    pictures: PictureLike | Sequence[PictureLike],
    *,
    frames: int = 1,
    faults: Sequence[Fault] = (),
    options: SensorOptions = DEFAULT_OPTIONS,
    inputs: Mapping[str, int | Sequence[tuple[float, int]]] = {},
    record: Collection[str] = (),
    models: Sequence[Model] = (),
    simulator: str = "verilator",
    waves: Path | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Recording:
    """Power `design` up, show the sensor model `pictures`, and record `frames` of them on screen.

    Pictures are 480x640x3 uint8 RGB arrays, Pillow images or files, one for each frame of the
    sensor, and repeat. To record more than one frame, the sensor is first given time to lock.
    `faults` and `options` are the sensor model's. A model that sees a rule broken raises
    `SimulationError`. If no frame comes through, a warning and `Recording.problem` say why.

    `inputs` drives the sinks' inputs, each with a level or a list of (seconds, level); others are
    0. The pins named in `record` are kept in `Recording.changes`. Each of `models` is a cocotb
    coroutine, which gets the `Bench` and runs until the recording ends.
    """
    check_run(design, faults)
    expect(frames, Integral, "frames", like="3")
    expect(options, SensorOptions, "options", like="SensorOptions(pclk_delay_ps=5000)")
    if frames < 1:
        raise ArgumentError(f"frames must be at least 1, not {frames}")
    wait_for_lock = frames > 1 and design.lock_plan is not None
    buffers = design.storage.buffers if design.storage else 0
    script = Script(
        pictures=as_pictures(pictures, most=frames)[:frames],
        frames=frames,
        wait_for_lock=wait_for_lock,
        forecast=Forecast.of(
            design.setup,
            bus_freq=design.bus_freq,
            frames=frames,
            wait_for_lock=wait_for_lock,
            must_fill=buffers == 1 and design.monitor is not None,
        ),
        faults=tuple(faults),
        options=replace(options, sensor=options.sensor or design.settings.sensor.value),
        placement=design.placement,
        pixel_freq=design.clocks.pixel_freq,
        fps=design.timing.fps,
        buffers=buffers,
        packing=design.packing,
        has_stages=bool(design.stages),
        warm_up=frames_late(design.stages, design.settings),
        pins=tuple(name for sink in design.sinks for name in sink.outputs),
        at_pins=PinScript.checked(design, inputs, record, models),
    )
    *reports, result = run_bench(
        design,
        test_module=recording.__name__,
        simulator=simulator,
        arguments=script,
        waves=waves,
        progress=progress,
    )
    assert isinstance(result, Recording)
    if result.problem and not faults:
        warnings.warn(NoPictureWarning(f"no picture: {result.problem}"), stacklevel=2)
    for name in result.slow_sinks:
        problem = f"the sink {name} loses frames: it must take each pixel before the next comes"
        warnings.warn(SlowSinkWarning(f"{problem}, or have a FIFO"), stacklevel=2)
    return replace(result, reports=reports)
