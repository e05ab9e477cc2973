"""The sensor's clocks: solve them for a frame rate, and read the rate back from registers.

    internal clock = XCLK * PLL / (prescaler + 1), halved unless CLKRC.DOUBLE is set
    frame          = 2 * (784 + dummy pixels) * (510 + dummy rows) internal clocks

The array is always scanned whole, so the size has no part in this.
"""

from dataclasses import dataclass
from fractions import Fraction

from ..errors import SettingsError
from . import registers as reg
from .layout import LINE_PIXELS
from .modes import NightMode
from .readout import pclk_divider
from .register_file import FieldValues, RegisterFile

FRAME_ROWS = 510
XCLK_MIN, XCLK_MAX = 10e6, 48e6
#: The sensor is rated for 24 MHz inside; OmniVision's application note goes a little above, to 26.
INTERNAL_MAX = 27e6
_PLL_FACTORS = (1, 4, 6, 8)
_DIVIDERS = (*range(1, 64), *range(64, 129, 2))
#: The relative error in the frame rate that is accepted.
TOLERANCE = 0.01
# These make the frame 800x525, as 640x480 video is, so the sensor can keep step with a display.
_DISPLAY_DUMMY_PIXELS, _DISPLAY_DUMMY_ROWS = 16, 15


@dataclass(frozen=True, kw_only=True)
class FrameTiming:
    """Frequencies are in hertz. `slowest_fps` is what night mode may bring `fps` down to,
    `frame_xclks` the XCLK cycles in a frame, and `row_time` the seconds in a row of the array.
    """

    fps: float
    slowest_fps: float
    pclk_freq: float
    internal_freq: float
    row_time: float
    dummy_rows: int
    dummy_pixels: int
    frame_xclks: Fraction


def read_timing(registers: RegisterFile, xclk_freq: float) -> FrameTiming:
    """The timing of a sensor that holds these values."""
    ratio = Fraction(1)
    if not registers[reg.CLKRC.DIRECT]:
        divider = (registers[reg.CLKRC.PRESCALER] + 1) * (1 if registers[reg.CLKRC.DOUBLE] else 2)
        ratio = Fraction(_PLL_FACTORS[registers[reg.DBLV.PLL]], divider)
    dummy_pixels = (registers[reg.EXHCH.DUMMY_HIGH] << 8) | registers[reg.EXHCL]
    dummy_rows = (registers[reg.DM_LNH] << 8) | registers[reg.DM_LNL]
    vsync_rows = (registers[reg.ADVFH] << 8) | registers[reg.ADVFL]
    row_xclks = 2 * (LINE_PIXELS + dummy_pixels) / ratio
    frame_xclks = row_xclks * (FRAME_ROWS + dummy_rows + vsync_rows)
    fps = float(xclk_freq / frame_xclks)
    halvings = registers[reg.COM11.NIGHT_SLOWEST] if registers[reg.COM11.NIGHT] else 0
    internal_freq = float(xclk_freq * ratio)
    return FrameTiming(
        fps=fps,
        slowest_fps=fps / 2**halvings,
        pclk_freq=internal_freq / pclk_divider(registers) / (2 if registers[reg.COM7.RAW] else 1),
        internal_freq=internal_freq,
        row_time=float(row_xclks / xclk_freq),
        dummy_rows=dummy_rows,
        dummy_pixels=dummy_pixels,
        frame_xclks=frame_xclks,
    )


def check_xclk(xclk_freq: float) -> None:
    if not XCLK_MIN <= xclk_freq <= XCLK_MAX:
        raise SettingsError(f"XCLK must be 10 to 48 MHz, not {xclk_freq / 1e6:g} MHz; try 24MHz")


def clock_fields(
    xclk_freq: float, *, fps: float, match_display: bool, night_mode: NightMode = NightMode.OFF
) -> FieldValues:
    """The registers that decide the frame rate, with CLKRC last."""
    check_xclk(xclk_freq)
    pll, divider, dummy_pixels, dummy_rows = _solve(xclk_freq, fps, match_display)
    night = night_mode is not NightMode.OFF
    return {
        reg.COM11.NIGHT: night,
        reg.COM11.NIGHT_SLOWEST: list(NightMode).index(night_mode),
        # Night mode leaves its extra rows behind when it is turned off.
        **({} if night else {reg.ADVFL.byte: 0, reg.ADVFH.byte: 0}),
        reg.EXHCL.byte: dummy_pixels,
        reg.DM_LNL.byte: dummy_rows & 0xFF,
        reg.DM_LNH.byte: dummy_rows >> 8,
        reg.DBLV.PLL: _PLL_FACTORS.index(pll),
        # An even divider can be written two ways; published tables leave DOUBLE clear.
        reg.CLKRC.DOUBLE: divider % 2,
        reg.CLKRC.PRESCALER: (divider if divider % 2 else divider // 2) - 1,
    }


def _solve(xclk_freq: float, fps: float, match_display: bool) -> tuple[int, int, int, int]:
    """PLL factor, divider, dummy pixels and dummy rows."""
    display_clocks = 2 * (LINE_PIXELS + _DISPLAY_DUMMY_PIXELS) * (FRAME_ROWS + _DISPLAY_DUMMY_ROWS)
    error, divider = min((abs(xclk_freq / d / display_clocks / fps - 1), d) for d in _DIVIDERS)
    if match_display and error <= TOLERANCE:
        return 1, divider, _DISPLAY_DUMMY_PIXELS, _DISPLAY_DUMMY_ROWS

    def rows_at(clock: tuple[int, int]) -> float:
        return xclk_freq * clock[0] / clock[1] / (2 * LINE_PIXELS * fps)

    # The lowest PLL factor first, then the slowest clock. Dummy rows take up what is left over.
    clocks = [
        (pll, divider)
        for pll in _PLL_FACTORS
        for divider in reversed(_DIVIDERS)
        if xclk_freq * pll / divider <= INTERNAL_MAX
    ]
    fast_enough = (clock for clock in clocks if rows_at(clock) >= FRAME_ROWS * (1 - TOLERANCE))
    clock = next(fast_enough, None) or max(clocks, key=rows_at)
    return *clock, 0, max(round(rows_at(clock)) - FRAME_ROWS, 0)
