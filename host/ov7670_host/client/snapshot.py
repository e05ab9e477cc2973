"""Fetching a frame from the board's store: the whole of one, or a reduced one."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ov7670.interfaces.status import Status
from ov7670.sensor import registers as reg
from ov7670.sensor.modes import Sync
from ov7670.sinks.console.protocol import BLOCK_WORDS, PREVIEW, Command

from .errors import ConsoleError, SensorError
from .remote import PROBLEMS, Moment, Remote

# The first frame to be stored may have begun before the last change of a setting.
_FRAMES_TO_BE_FRESH = 2
_NO_SYNC = (Status.NO_VSYNC, Status.NO_HREF)
_MOST_FRAMES = 8  # that may begin meanwhile, whole or not


def take_snapshot(remote: Remote, progress: Callable[[int, int], None]) -> NDArray[np.uint8]:
    """A frame that began after this call did. `progress` is given pixels fetched, and in all."""
    size, packing = remote.settings.size, remote.description.packing
    pixels, words = size.width * size.height, packing.words(size)
    patience = await_fresh_frame(remote)
    try:
        remote.set_flags(freeze=True)
        _wait_for(remote, lambda moment: moment.readings.frozen, patience)
        blocks = []
        for start in range(0, words, BLOCK_WORDS):
            progress(start * pixels // words, pixels)
            stop = min(start + BLOCK_WORDS, words)
            blocks.append(remote.link.read(Command.PIXELS, stop, start=start))
        if not remote.now().readings.frozen:
            raise ConsoleError("the picture thawed while this program was held up; try again")
        progress(pixels, pixels)
    finally:
        with suppress(ConsoleError):  # It also thaws by itself.
            remote.set_flags(freeze=False)
    return packing.picture(np.concatenate(blocks), size)


def take_preview(remote: Remote) -> NDArray[np.uint8]:
    """A reduced picture of what the store has now, which may be of several frames."""
    grids = []
    for number, (_, columns, _, rows, _) in enumerate(remote.description.preview):
        words = remote.link.exchange(Command.PIXELS, PREVIEW + number, words=rows * columns)
        grids.append(words.reshape(rows, columns))
    return remote.description.packing.preview_picture(grids)


def await_fresh_frame(remote: Remote, frames: int = _FRAMES_TO_BE_FRESH) -> float:
    """Wait until so many `frames` have been stored. Returns the seconds that this may take."""
    remote.require_sensor()
    if remote.read_field(reg.COM2.SLEEP):
        raise ConsoleError("the sensor is in standby; wake it with `ov7670 set standby=off`")
    patience = _MOST_FRAMES * remote.frame_time()
    _wait_for(remote, lambda moment: moment.stored >= frames, patience)
    return patience


def _wait_for(remote: Remote, condition: Callable[[Moment], object], seconds: float) -> None:
    for moment in remote.watch(seconds):
        if condition(moment):
            return
        # A pin that was quiet during a start-up is given a frame to show itself.
        status = moment.readings.status
        if status not in (Status.STARTING, Status.RUNNING):
            if moment.seconds * remote.timing.fps > _FRAMES_TO_BE_FRESH:
                raise SensorError(_problem(remote, status))
        elif moment.frames > _MOST_FRAMES:
            break
    if not moment.frames:
        raise SensorError(
            f"no frame ends: {_problem(remote, Status.NO_VSYNC)}, or a stage is stuck"
        )
    raise SensorError(
        f"no whole frame comes from the sensor: {moment.frames} began, and ended early or lost"
        " pixels on the way"
    )


def _problem(remote: Remote, status: Status) -> str:
    if status in _NO_SYNC and remote.settings.sync is Sync.CCIR656:
        return "no sync codes come from the sensor"
    return PROBLEMS[status]
