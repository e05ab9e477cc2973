"""Which of the sensor's frames reach the store and the screen, and when."""

from dataclasses import dataclass

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge, Timer

from ov7670.lib.modeline import HORIZONTAL, VERTICAL, Placement

from ..models.monitor import Frame
from .bench import Bench


@dataclass
class Capture:
    """A frame of the sensor whose first pixel has reached the store. Times are in picoseconds."""

    number: int
    first_pixel_ps: int
    started_ps: int
    locked: bool = False
    stored_ps: int | None = None
    offered_ps: int | None = None


class FrameLog:
    """Fills `captures` from the bench's probes."""

    def __init__(
        self, bench: Bench, *, placement: Placement, pixel_freq: float, buffers: int
    ) -> None:
        self.captures: list[Capture] = []
        self._bench = bench
        self._placement = placement
        self._pixel_ps = 1e12 / pixel_freq
        cocotb.start_soon(self._note_starts())
        self._buffers = buffers
        for event in ("stored", "offered") if buffers else ("stored",):
            cocotb.start_soon(self._note(event))

    def top_left_ps(self, screen: Frame) -> float:
        """When the picture's first pixel reached the video pins."""
        pixels = self._placement.rows.start * HORIZONTAL.total + self._placement.columns.start
        return screen.start_ps + pixels * self._pixel_ps

    def shown_in(self, screen: Frame) -> Capture | None:
        """The capture at the top of this display frame, if the store had a picture for it."""
        vsync_end_ps = screen.start_ps - VERTICAL.back_porch * HORIZONTAL.total * self._pixel_ps
        if self._buffers > 1:
            offered = [c for c in self.captures if c.offered_ps and c.offered_ps < vsync_end_ps]
            if offered and self._buffers == 2:  # which are swapped at the last moment
                top_ps = self.top_left_ps(screen)
                offered = [c for c in self.captures if c.offered_ps and c.offered_ps < top_ps]
            return offered[-1] if offered else None
        if not any(each.stored_ps and each.stored_ps < vsync_end_ps for each in self.captures):
            return None
        return [each for each in self.captures if each.started_ps < self.top_left_ps(screen)][-1]

    async def _note_starts(self) -> None:
        while True:
            await RisingEdge(self._bench.dut.started)
            started_ps, frame = round(get_sim_time("ps")), self._bench.sensor.frames[-1]
            capture = Capture(frame.number, frame.first_pixel_ps or started_ps, started_ps)
            self.captures.append(capture)  # A tiny frame is stored within the wait below.
            await Timer(1, "us")  # for the lock's verdict on this frame
            capture.locked = self._bench.locked

    async def _note(self, event: str) -> None:
        while True:
            await RisingEdge(self._bench.dut[event])
            setattr(self.captures[-1], f"{event}_ps", round(get_sim_time("ps")))
