"""What follows from the settings and XCLK. It is worked out once, and handed down."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from sccb_master.units import Frequency

from ..errors import frequency
from ..sensor import registers as reg
from ..sensor.frame_rate import FRAME_ROWS, TOLERANCE, FrameTiming, clock_fields, read_timing
from ..sensor.layout import Layout, layout_fields
from ..sensor.register_file import FieldValues, RegisterFile
from ..sensor.signalling import sync_fields
from .controls import control_fields, warn_of_idle_controls
from .settings import Settings, expect_settings
from .table import MaskedWrite, Steps, changed_fields, check_runtime_change, start_up_table

_MOST_DUMMY_ROWS = 0x7F  # the frame lock writes only DM_LNL, and must be able to add rows


@dataclass(frozen=True, kw_only=True)
class Setup:
    """A sensor's register `table`, and the `timing` and `layout` of what it then sends.

    With a `period`, in XCLK cycles, the table's dummy rows make a frame at most that long, and less
    than a row shorter. The frame lock makes up the difference by adding a row to some frames, and
    `timing` has the mean rate.
    """

    settings: Settings
    xclk_freq: float
    period: int | None
    timing: FrameTiming
    table: Steps

    @classmethod
    def derive(
        cls, settings: Settings, xclk_freq: Frequency, *, period: int | None = None
    ) -> "Setup":
        """`period` is only a request: it is dropped if `settings` ask for another rate."""
        expect_settings(settings)
        xclk_freq = frequency(xclk_freq, "xclk_freq")
        clocks = _clocks(settings, xclk_freq)
        timing = _timing(settings, xclk_freq, clocks)
        if period and (padded := _padded(settings, xclk_freq, clocks, period)):
            clocks, timing = padded
        else:
            period = None
        warn_of_idle_controls(settings)
        controls = control_fields(settings, timing) | sync_fields(settings.sync)
        table = start_up_table(layout_fields(settings.layout), clocks, controls, settings.overrides)
        return cls(
            settings=settings, xclk_freq=xclk_freq, period=period, timing=timing, table=table
        )

    @property
    def layout(self) -> Layout:
        return self.settings.layout

    @property
    def fastest_pclk(self) -> float:
        """A sensor that has just been reset gives PCLK = XCLK."""
        return max(self.timing.pclk_freq, self.xclk_freq)

    @property
    def row_xclks(self) -> int:
        """XCLK cycles in a row of the array, to the nearest."""
        return round(self.timing.row_time * self.xclk_freq)

    def writes_between(self, old: Settings, new: Settings) -> tuple[MaskedWrite, ...]:
        """The writes, in order, that take the running sensor from `old` to `new`.

        Raises SettingsError for a change that needs a new bitstream. `swap_uv` belongs to the
        gateware, and so gives no write.
        """
        check_runtime_change(old, new)
        before, after = (
            _clocks(each, self.xclk_freq) | control_fields(each, self.timing) for each in (old, new)
        )
        return changed_fields(before, after)


def register_table(settings: Settings, xclk_freq: Frequency) -> Steps:
    """Everything to send to a sensor whose XCLK runs at `xclk_freq`, from a soft reset on."""
    return Setup.derive(settings, xclk_freq).table


def frame_timing(settings: Settings, xclk_freq: Frequency) -> FrameTiming:
    """The timing that `register_table(settings, xclk_freq)` leaves, overrides included."""
    return Setup.derive(settings, xclk_freq).timing


def _clocks(settings: Settings, xclk_freq: float) -> FieldValues:
    return clock_fields(
        xclk_freq,
        fps=settings.fps,
        match_display=settings.match_display,
        night_mode=settings.night_mode,
    )


def _timing(settings: Settings, xclk_freq: float, clocks: FieldValues) -> FrameTiming:
    registers = RegisterFile()
    registers.update(layout_fields(settings.layout) | clocks)
    registers.run(settings.overrides)
    return read_timing(registers, xclk_freq)


def _padded(
    settings: Settings, xclk_freq: float, clocks: FieldValues, period: int
) -> tuple[FieldValues, FrameTiming] | None:
    """`clocks` with the dummy rows for `period`, and the mean timing; or None if none will do."""
    fps = xclk_freq / period
    row = round(_timing(settings, xclk_freq, clocks).row_time * xclk_freq)
    rows = math.floor(period / row) - FRAME_ROWS
    if abs(fps / settings.fps - 1) > TOLERANCE or not 0 <= rows <= _MOST_DUMMY_ROWS:
        return None
    clocks = clocks | {reg.DM_LNL.byte: rows}
    timing = _timing(settings, xclk_freq, clocks)
    # An override may have changed the rows again.
    if timing.dummy_rows != rows or timing.frame_xclks != row * (FRAME_ROWS + rows):
        return None
    slowest_fps = timing.slowest_fps * fps / timing.fps
    return clocks, replace(timing, fps=fps, slowest_fps=slowest_fps, frame_xclks=Fraction(period))
