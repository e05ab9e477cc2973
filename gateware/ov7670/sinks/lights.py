"""The status on LEDs."""

from typing import Annotated

from amaranth import Module, Signal
from amaranth.lib import data
from amaranth.lib.wiring import Out

from ..interfaces.camera_port import CameraInterface, CameraPort
from ..interfaces.status import Status
from ..lib.counters import wrapping_counter
from ..lib.members import Component
from ..lib.modeline import FRAME_CYCLES, PIXEL_FREQ

Lights = data.StructLayout({"fault": 1, "running": 1, "locked": 1})


class StatusLights(Component):
    """``running`` flickers until the picture has settled. ``fault`` blinks 1 to 6 times.

    The display's frames keep its time. Where there is no display, give it `clk_freq`.
    """

    camera: Annotated[CameraInterface, Out(CameraPort())]
    lights: Annotated[data.View, Out(Lights)]

    def __init__(self, *, clk_freq: float | None = None) -> None:
        self._clk_freq = clk_freq
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        camera, frames = self.camera, Signal(8)
        if self._clk_freq:
            cycles = round(self._clk_freq * FRAME_CYCLES / PIXEL_FREQ)
            _, frame_ends = wrapping_counter(m, cycles, step=1, name="cycles")
        else:
            was_blanking = Signal()
            m.d.sync += was_blanking.eq(camera.blanking)
            frame_ends = camera.blanking & ~was_blanking
        with m.If(frame_ends):
            m.d.sync += frames.eq(frames + 1)

        # Eight slots of half a second. A fault lights those from 2 up to its value.
        flicker, blink, slot = frames[2], frames[4], frames[5:]
        m.d.sync += [
            self.lights.fault.eq(blink & (slot >= 2) & (slot <= camera.status.as_value())),
            self.lights.running.eq((camera.status == Status.RUNNING) & (camera.settled | flicker)),
            self.lights.locked.eq(camera.locked),
        ]
        return m
