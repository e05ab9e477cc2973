"""Automatic exposure, gain and white balance (AEC, AGC, AWB), for `SensorOptions.realistic`.

Table 5 gives their switches, their limits and where their results go. How they work is a guess.
"""

import numpy as np
from numpy.typing import NDArray

from . import picture_path as path
from .mode import Scan
from .picture_path import COLOUR_GAINS, PHOTO_EXPOSURE, UNITY, Floats
from .registers import Field, RegisterFile

_EXPOSURE = Field.AEC_HIGH, "AECH", Field.AEC_LOW
_GAIN = Field.AGC_HIGH, "GAIN"
_METERING_STRIDE = 7  # pixels; odd, so that fine stripes do not fool it
_LARGEST_STEP = 2  # the factor by which the light may change in a frame
_STEPS_AT_START = 16
_WHITEST_SHARE = 0.02


class AutomaticLoops:
    """Each step moves the registers part of the way to their goal.

    A loop that has just been switched on, or whose registers have been written, goes all the way at
    once. A real sensor takes up to ten frames (Table 4), which are slow to simulate.
    """

    def __init__(self) -> None:
        self._results: dict[Field | str, int] = {}

    def step(
        self, registers: RegisterFile, scan: Scan, photo: NDArray[np.uint8], xclk_freq: float
    ) -> None:
        """Between two frames: judge the scene in `photo`, and write the results to `registers`."""
        light = path.scene_light(photo[::_METERING_STRIDE, ::_METERING_STRIDE])
        meter = _Meter(registers, scan, light, xclk_freq)
        colour_fields = COLOUR_GAINS if registers[Field.AWB] else ()
        light_fields: tuple[Field | str, ...] = _EXPOSURE if registers[Field.AEC] else ()
        if registers[Field.AGC]:
            light_fields += _GAIN

        def starts(fields: tuple[Field | str, ...]) -> bool:
            return any(self._results.get(field) != registers[field] for field in fields)

        if colour_fields:
            _balance_white(registers, light, share=1 if starts(colour_fields) else 0.5)
        if light_fields and not registers[Field.FREEZE_AEC]:
            steps = 1
            if starts(light_fields):
                meter.expose(PHOTO_EXPOSURE)
                steps = _STEPS_AT_START
            for _ in range(steps):
                meter.correct()
        registers["YAVE"] = round(meter.average())
        if registers[Field.AUTO_CONTRAST_CENTRE]:
            registers["CONTRAS_CENTER"] = registers["YAVE"]
        self._results = {field: registers[field] for field in colour_fields + light_fields}


class _Meter:
    """AEC and AGC. They judge by the average luma, even if HAECC7 asks for the histogram."""

    def __init__(
        self, registers: RegisterFile, scan: Scan, light: Floats, xclk_freq: float
    ) -> None:
        self._registers, self._scan = registers, scan
        self._light, self._xclk_freq = light, xclk_freq
        self._row_seconds = path.row_seconds(registers, scan, xclk_freq)

    def average(self) -> float:
        """After gamma, but before brightness and contrast, which the loop would otherwise undo."""
        signal = path.exposed(self._registers, self._scan, self._light, self._xclk_freq)
        return path.mean_luma(path.levels(self._registers, signal))

    def correct(self) -> None:
        """Rest while the average is between AEB and AEW, or else head for their middle."""
        low, high, average = self._registers["AEB"], self._registers["AEW"], self.average()
        if not low <= average <= high:
            factor = min(max((low + high) / 2 / max(average, 1), 1 / _LARGEST_STEP), _LARGEST_STEP)
            self.expose(self._seconds() * path.gain(self._registers) * factor)

    def expose(self, seconds: float) -> None:
        """Gather as much light as in `seconds` at a gain of 1. Gain is noisy, so it comes last."""
        registers = self._registers
        if registers[Field.AEC]:
            fixed_gain = 1 if registers[Field.AGC] else path.gain(registers)
            rows = round(seconds / fixed_gain / self._row_seconds)
            rows = min(max(rows, 1), path.longest_exposure(self._scan))
            registers[Field.AEC_HIGH], rest = divmod(rows, 1024)
            registers["AECH"], registers[Field.AEC_LOW] = divmod(rest, 4)
        if registers[Field.AGC]:
            _set_gain(registers, seconds / self._seconds())

    def _seconds(self) -> float:
        return path.exposure_rows(self._registers, self._scan) * self._row_seconds


def _set_gain(registers: RegisterFile, wanted: float) -> None:
    """The nearest gain within COM9's ceiling. AGC[9:8] are digital, and REG74 may overrule them."""
    registers[Field.AGC_HIGH] = registers["GAIN"] = 0
    least = path.gain(registers)
    wanted = min(wanted, 2 << registers[Field.GAIN_CEILING]) / least
    doubling_bits = 4 if registers[Field.MANUAL_DIGITAL_GAIN] else 6
    codes = {
        (1 << doublings) * (1 + sixteenths / 16): ((1 << doublings) - 1) * 16 + sixteenths
        for doublings in range(doubling_bits + 1)
        for sixteenths in range(16)
    }
    nearest = min(codes, key=lambda factor: abs(factor - wanted))
    registers[Field.AGC_HIGH], registers["GAIN"] = divmod(codes[nearest], 256)


def _balance_white(registers: RegisterFile, light: Floats, *, share: float) -> None:
    """Go `share` of the way to gains that make the palest pixels grey. The least of them is 1."""
    pixels = light.reshape(-1, 3)
    paleness = pixels.min(axis=1)
    white = pixels[paleness >= np.quantile(paleness, 1 - _WHITEST_SHARE)].mean(axis=0)
    if white.min() > 0:  # In the dark there is nothing to go by.
        for name, goal in zip(COLOUR_GAINS, UNITY * white.max() / white, strict=True):
            registers[name] += round(share * (min(float(goal), 0xFF) - registers[name]))
