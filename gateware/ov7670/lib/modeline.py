"""The display's timing, and where the picture goes on it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Axis:
    """One direction of a video mode, in pixels or lines."""

    active: int
    front_porch: int
    sync: int
    back_porch: int

    @property
    def sync_start(self) -> int:
        return self.active + self.front_porch

    @property
    def sync_stop(self) -> int:
        return self.sync_start + self.sync

    @property
    def total(self) -> int:
        return self.sync_stop + self.back_porch


# VESA DMT 640x480 at 60 Hz. Both syncs are active low.
HORIZONTAL = Axis(active=640, front_porch=16, sync=96, back_porch=48)
VERTICAL = Axis(active=480, front_porch=10, sync=2, back_porch=33)
PIXEL_FREQ = 25.175e6
PIXEL_FREQ_TOLERANCE = 0.01
FRAME_CYCLES = HORIZONTAL.total * VERTICAL.total
#: Pixel clocks in the frame of a sensor that keeps step with the display.
LOCK_PERIOD = 2 * FRAME_CYCLES


@dataclass(frozen=True)
class Placement:
    """A picture, enlarged by the largest whole number that fits, and centred."""

    width: int
    height: int

    @property
    def scale(self) -> int:
        return min(HORIZONTAL.active // self.width, VERTICAL.active // self.height)

    @property
    def columns(self) -> range:
        return _centred(self.width * self.scale, HORIZONTAL)

    @property
    def rows(self) -> range:
        return _centred(self.height * self.scale, VERTICAL)


def _centred(length: int, axis: Axis) -> range:
    start = (axis.active - length) // 2
    return range(start, start + length)
