"""Table 4's limits on the input clock."""

from collections.abc import Callable

from ..sccb.bus import now_ps

TYPICAL_XCLK_FREQ = 24e6
_FREQ_MHZ = 10, 48
_DUTY_PERCENT = 45, 55
_ROUNDING = 1.001  # A period is a whole number of picoseconds.
_STOPPED_AFTER_PS = 1_000_000


class XclkChecker:
    """Judges XCLK by its last three edges, whenever it is asked, so that no edge wakes Python."""

    def __init__(self, edges: Callable[[], tuple[int, ...]]) -> None:
        self._edges = edges
        self._wrong_at: int | None = None

    def running(self) -> bool:
        newest, _, oldest = self._edges()
        return oldest > 0 and now_ps() - newest < _STOPPED_AFTER_PS

    def freq(self) -> float:
        """In hertz, from the last period. Until there has been one, Table 4's typical value."""
        newest, _, oldest = self._edges()
        return 1e12 / (newest - oldest) if 0 < oldest < newest else TYPICAL_XCLK_FREQ

    def problem(self) -> str | None:
        """What is wrong with two periods in a row: one alone may be XCLK stopping or starting."""
        newest, middle, oldest = self._edges()
        if not 0 < oldest < newest or (self._wrong_at is not None and oldest < self._wrong_at):
            return None
        freq, duty = 1e6 / (newest - oldest), 100 * (newest - middle) / (newest - oldest)
        if not _FREQ_MHZ[0] / _ROUNDING <= freq <= _FREQ_MHZ[1] * _ROUNDING:
            problem = f"XCLK is {freq:.2f} MHz; Table 4 asks for 10 to 48 MHz"
        elif not _DUTY_PERCENT[0] / _ROUNDING <= duty <= _DUTY_PERCENT[1] * _ROUNDING:
            problem = f"XCLK's duty cycle is {duty:.0f}:{100 - duty:.0f}; Table 4 allows 45:55"
        else:
            self._wrong_at = None
            return None
        was_wrong, self._wrong_at = self._wrong_at is not None, newest
        return problem if was_wrong else None
