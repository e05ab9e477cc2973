"""A running board, as the page sees it."""

import math
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ov7670.errors import SettingsError
from ov7670.interfaces.controls import control_text
from ov7670.interfaces.panel import Plain
from ov7670.interfaces.status import Status
from ov7670.settings.kinds import as_text, shown
from ov7670.sinks.console.protocol import TICKS_PER_CLOCK_STEP, Readings
from ov7670.stages.hsv import COLOUR_RANGE

from ..client.connection import Connection
from ..client.errors import ConsoleError, LinkError, SensorError
from ..client.names import POWER_DOWN
from ..client.panels import latest_results
from ..client.remote import PROBLEMS, Remote
from ..client.snapshot import await_fresh_frame, take_preview
from ..client.tuning import CONTROLS
from ..tables.printing import option_words
from .teaching import colour_range
from .widgets import BYPASS, Widget, panel_widget, sensor_widgets, words_of

_FRAMES_TO_BYPASS = 3  # one is under way, and the next may be stored before the bypass acts


class Region(NamedTuple):
    """Its edges, as shares of the picture's width and height."""

    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class LiveFrame:
    """`seconds` have passed on the board since the last one. `problem` is the sensor's, if any."""

    picture: NDArray[np.uint8] | None
    results: Mapping[str, Plain]
    seconds: float
    problem: str


class LiveBoard(Connection):
    """Keeps each control's value as text in `values`, as reading them all takes a while."""

    def __init__(self, port: str) -> None:
        super().__init__(port)
        self.values: dict[str, str] = {}
        self._readings, self._seconds = self._remote.now().readings, 0.0
        self._has_picture = False

    @property
    def has_preview(self) -> bool:
        return bool(self._remote.description.preview)

    @property
    def widgets(self) -> list[Widget]:
        can_power_down = POWER_DOWN in self._remote.description.abilities
        return [
            *(panel_widget(each.name, each.limits) for each in self._controls.values()),
            *sensor_widgets(self.settings, can_power_down=can_power_down),
        ]

    @property
    def colour_stages(self) -> list[str]:
        """The stages and sinks that can be taught a colour."""
        return [
            owner
            for owner, panel in self._remote.description.panels.items()
            if all(name in panel.controls and panel.controls[name].is_span for name in COLOUR_RANGE)
        ]

    def refresh(self) -> None:
        """Call this before anything else is asked. A board that was reloaded counts as lost."""
        remote, earlier = self._remote, self._readings
        self._readings = readings = remote.now().readings
        if self.has_preview:
            is_the_same = readings.described
        else:
            is_the_same = Remote(remote.link).description == remote.description
        if not is_the_same:
            raise LinkError("the board has been loaded again")
        steps = (readings.clock - earlier.clock) % 2 ** Readings["clock"].width
        self._seconds += steps * TICKS_PER_CLOCK_STEP * remote.description.tick
        # A sensor that was started again has lost what was set. An older board may not show it.
        if not self.values or readings.settled > earlier.settled or not self.has_preview:
            self._read_panels()
            self._read_sensor()

    def live_frame(self) -> LiveFrame:
        """Raises `LinkError` if the board has gone. All other trouble goes into `problem`."""
        remote, readings = self._remote, self._readings
        seconds, self._seconds = self._seconds, 0.0
        if self.values["standby"] == "on" or readings.powered_down:
            return LiveFrame(None, {}, seconds, "the sensor is asleep")
        self._has_picture |= bool(readings.stored)
        if readings.status is not Status.RUNNING or not self._has_picture:
            is_starting = readings.status in (Status.STARTING, Status.RUNNING)
            problem = "no whole frame has come yet" if is_starting else PROBLEMS[readings.status]
            return LiveFrame(None, {}, seconds, problem)
        try:
            picture = take_preview(remote) if self.has_preview else self.snap()
            return LiveFrame(picture, latest_results(remote), seconds, "")
        except LinkError:
            raise
        except ConsoleError as error:
            return LiveFrame(None, {}, seconds, str(error))

    def change(self, changes: Mapping[str, object]) -> None:
        """`set`, for controls only."""
        if unknown := changes.keys() - {widget.name for widget in self.widgets}:
            raise SettingsError(f"this board has no control called {shown(min(unknown))}")
        self.set(changes)
        self._read_panels()
        if changes.keys() - self.controls.keys():
            self._read_sensor()

    def teach(self, stage: str, region: Region) -> None:
        """Set its colour range to the colours in this part of the picture, before any stage."""
        if stage not in self.colour_stages:
            raise SettingsError(f"{shown(stage)} has no range of colours")
        bypassed = {BYPASS: self.get(BYPASS)} if BYPASS in self.controls else {}
        try:
            self.set(dict.fromkeys(bypassed, True))
            await_fresh_frame(self._remote, _FRAMES_TO_BYPASS)
            picture = self.preview()
        finally:
            self.set(bypassed)
        height, width, _ = picture.shape
        rows = _cut(region.top, region.bottom, height)
        columns = _cut(region.left, region.right, width)
        spans = colour_range(picture[rows, columns])
        self.change({f"{stage}.{name}": span for name, span in spans.items()})

    def build_options(self) -> tuple[str, list[str]]:
        """The options of `ov7670 build` that keep the present values, and those that none can."""
        words = list(option_words(self.read_settings()))
        self._read_panels()
        left = {name: self.values[name] for name in self.controls if name != BYPASS}
        for owner, text in self._remote.description.stages.items():
            if ".py:" not in text:
                ours = [name for name in left if name.partition(".")[0] == owner]
                keys = [f"{name.partition('.')[2]}={left.pop(name)}" for name in ours]
                if keys:
                    text += ("," if ":" in text else ":") + ",".join(keys)
            words += ["--stage", text]
        return shlex.join(words), [f"{name}={value}" for name, value in left.items()]

    def _read_panels(self) -> None:
        for name, _, control in self._controls.values():
            value = self.get(name)
            self.values[name] = words_of(control).get(value) or control_text(value)

    def _read_sensor(self) -> None:
        """A sensor that cannot be read is taken to be as it was last, or else as it was built."""
        readings = self._remote.now().readings
        settings = None if "standby" in self.values else self.settings
        if readings.configured and not readings.powered_down:
            with suppress(SensorError):
                settings = self.read_settings()
        if settings:
            dumped = settings.to_dict()
            self.values |= {name: as_text(dumped[name]) for name in CONTROLS}
        self.values[POWER_DOWN] = as_text(bool(readings.powered_down))


def _cut(start: float, stop: float, length: int) -> slice:
    """The pixels between two shares of a `length`: one at the least."""
    first = min(math.floor(start * length), length - 1)
    return slice(first, max(math.ceil(stop * length), first + 1))
