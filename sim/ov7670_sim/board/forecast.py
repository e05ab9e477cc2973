"""How much of a board's simulation is done, by a guess at the simulated time of its end."""

from dataclasses import dataclass

from ov7670.settings.setup import Setup

_POWER_UP_TIME = 0.035  # seconds, for the waits after PWDN, RESET# and the soft reset
_BITS_A_WRITE = 30  # with START and STOP
_USUAL_FRAMES_TO_LOCK = 4


@dataclass
class Forecast:
    """After `start_up` seconds, the sensor sends `lead` frames, then the `frames` to record."""

    start_up: float
    lead: int
    frames: int
    fps: float
    _percent: int = 0

    @classmethod
    def of(
        cls, setup: Setup, *, bus_freq: float, frames: int, wait_for_lock: bool, must_fill: bool
    ) -> "Forecast":
        start_up = _POWER_UP_TIME + len(setup.table) * _BITS_A_WRITE / bus_freq
        lead = _USUAL_FRAMES_TO_LOCK if wait_for_lock else int(must_fill)
        return cls(start_up, lead, frames, setup.timing.fps)

    def percent(self, now: float, recording_since: float | None) -> int:
        """It never falls, and stays below 100 however late the end comes. Times are in seconds."""
        start = recording_since or max(now, self.start_up + self.lead / self.fps)
        share = now / (start + self.frames / self.fps)
        self._percent = max(self._percent, min(int(100 * share), 99))
        return self._percent
