"""The frame lock: how far the display may lag the sensor, and the dummy rows that hold it there."""

import math
from dataclasses import dataclass

from ..lib.modeline import HORIZONTAL, LOCK_PERIOD, VERTICAL, Placement
from ..settings.setup import Setup

#: Display lines to allow for the FIFO, and for the scaler's uneven rows.
SLACK = 3

_WIDEST_WINDOW = 56  # lines; a wider one would only add latency
_WIDEST_BAND = 24  # which the sensor crosses in about a second
_NARROWEST_BAND = 4  # a stretched frame lands within two lines of its aim
# The lock's reaction time: a frame to notice the drift, and one more each if the write misses
# VSYNC, if the sensor applies it a frame late, and if the dummy rows follow the picture.
_FRAMES_TO_REACT = 4


def row_pitch(setup: Setup) -> float:
    """Display lines that pass between two rows of the picture. XCLK is the pixel clock."""
    settings = setup.settings
    return setup.row_xclks / HORIZONTAL.total * settings.window.height / settings.height


@dataclass(frozen=True)
class LockPlan:
    """The picture's top may be shown `delays` display lines after the sensor's first pixel.

    Whole rows seldom add up to two display frames. With the first of `dummy_rows` the sensor runs
    early, and with the second late; the lock changes between them when the delay leaves `band`.
    """

    placement: Placement
    delays: range
    band: range
    dummy_rows: tuple[int, int]
    row_xclks: int

    @classmethod
    def within(cls, setup: Setup, earliest: float, latest: float = math.inf) -> "LockPlan | None":
        """The plan for a store that needs a delay in these limits, or None if there is no room."""
        if setup.period != LOCK_PERIOD:
            return None
        row, rows = setup.row_xclks, setup.timing.dummy_rows
        early, late = LOCK_PERIOD % row / HORIZONTAL.total, -LOCK_PERIOD % row / HORIZONTAL.total
        start = math.ceil(earliest) + SLACK
        delays = range(start, math.floor(min(latest - early - SLACK, start + _WIDEST_WINDOW)))
        low = delays.start + math.ceil(_FRAMES_TO_REACT * late) + 1
        high = delays.stop - math.ceil(_FRAMES_TO_REACT * early) - 1
        if high - low < _NARROWEST_BAND:
            return None
        spare = max(high - low - _WIDEST_BAND, 0) // 2
        placement = Placement(setup.settings.width, setup.settings.height)
        return cls(
            placement, delays, range(low + spare, high - spare), (rows, rows + (late > 0)), row
        )

    @property
    def aim(self) -> int:
        return self.band[len(self.band) // 2]

    def line_at(self, delay: int) -> int:
        """The display line on which a first pixel arrives that is shown `delay` lines later."""
        return (self.placement.rows.start - delay) % VERTICAL.total
