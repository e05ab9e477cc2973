"""The signals by which sinks watch and steer a camera, and tell each other of it."""

from amaranth import Signal
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ..errors import ArgumentError
from .events import Activity, Counters, Events
from .status import Status

_REPORTS = {"status": Status, "events": Events, "counters": Counters, "activity": Activity}
_FLAGS = ("configured", "settled", "new_frame", "started", "stored")
STEERING = ("restart", "allow_silence", "power_down", "clear_counters")
_FROM_THE_DISPLAY = ("locked", "blanking")


class CameraPort(wiring.Signature):
    """As a sink sees it: all are inputs but those that it `drives`. Unused ones cost nothing.

    ``new_frame`` pulses as a frame's first pixel leaves the camera. ``started`` and ``stored`` are
    the store's, and ``swap_uv`` is `ToRGB`'s. The display drives ``locked``, and ``blanking``,
    which is high between its frames. The others are `Camera`'s.
    """

    def __init__(self, *drives: str) -> None:
        drivable = (*STEERING, "swap_uv", *_FROM_THE_DISPLAY)
        if wrong := set(drives).difference(drivable):
            raise ArgumentError(f"a sink may drive {', '.join(drivable)}, but not {min(wrong)}")
        shapes = {**_REPORTS, **dict.fromkeys((*_FLAGS, *drivable), 1)}
        super().__init__({name: (Out if name in drives else In)(shapes[name]) for name in shapes})


class CameraInterface(wiring.PureInterface):
    """The types of `CameraPort`."""

    status: enum.EnumView
    events: data.View
    counters: data.View
    activity: data.View
    configured: Signal
    settled: Signal
    new_frame: Signal
    started: Signal
    stored: Signal
    restart: Signal
    allow_silence: Signal
    power_down: Signal
    clear_counters: Signal
    swap_uv: Signal
    locked: Signal
    blanking: Signal
