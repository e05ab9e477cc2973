"""The settings that come nearest to some register values: the reverse of `register_table`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product

from ov7670.errors import SettingsError
from ov7670.sensor import registers as reg
from ov7670.sensor.frame_rate import TOLERANCE, FrameTiming, clock_fields
from ov7670.sensor.layout import layout_fields
from ov7670.sensor.modes import (
    FULL_WINDOW,
    Banding,
    ExposureMethod,
    Format,
    NightMode,
    OutputRange,
    Pattern,
    Size,
    Strobe,
    Window,
)
from ov7670.sensor.readout import Readout, is_raw, read_out
from ov7670.sensor.register_file import RegisterFile
from ov7670.sensor.scaling import plan_scaling
from ov7670.sensor.signalling import POLARITIES, read_signalling, sync_fields
from ov7670.settings import controls
from ov7670.settings.settings import LEAST_FPS, LIGHTS, MOST_FPS, MOST_SATURATION, UNITY, Settings
from sccb_master import Write

_PATTERNS = (Pattern.OFF, Pattern.SHIFTING_ONE, Pattern.BARS, Pattern.FADING_BARS)
_STROBES = (Strobe.XENON, Strobe.LED1, Strobe.LED2, Strobe.LED2)
_RANGES = (OutputRange.FROM_10, OutputRange.FROM_10, OutputRange.FROM_01, OutputRange.FULL)


def nearest_settings(
    registers: RegisterFile, timing: FrameTiming, xclk_freq: float
) -> Settings | None:
    """None if no settings give this size and format. A control that ours cannot match is left at
    its default, and of several values that give the same registers the roundest is taken.
    """
    sent = read_out(registers)
    settings = None
    for crop in _crops(sent):
        with suppress(SettingsError):
            settings = settings or Settings(
                sensor=sent.sensor,
                size=Size(sent.width, sent.height),
                format=sent.format,
                processed_bayer=sent.format is Format.BAYER and not is_raw(registers),
                crop=crop,
            )
    if settings is None:
        return None
    built_in = {
        "fps": _fps(registers, timing, xclk_freq),
        "match_display": timing.dummy_pixels > 0,
        "yuv_order": sent.yuv_order,
        "rgb444_layout": sent.rgb444_layout,
        "sync": read_signalling(registers).sync,
    }
    settings = _with_valid(settings, built_in.items())
    settings = with_controls_of(registers, timing, settings)
    return settings.replace(overrides=_polarity_writes(registers, settings))


def _polarity_writes(registers: RegisterFile, settings: Settings) -> list[Write]:
    """Overrides that invert the pins which `registers` invert; no setting does that."""
    inverted = {field: 1 for field in POLARITIES if registers[field]}
    ours = RegisterFile()
    ours.update(layout_fields(settings.layout) | sync_fields(settings.sync) | inverted)
    addresses = dict.fromkeys(field.address for field in inverted)
    return [Write(address, ours[reg.lookup(address)]) for address in addresses]


def with_controls_of(registers: RegisterFile, timing: FrameTiming, plain: Settings) -> Settings:
    """`plain`, whose controls are at their defaults, with the nearest to those of `registers`."""
    return _with_valid(plain, _controls(registers, timing, plain.fps))


def _with_valid(settings: Settings, values: Iterable[tuple[str, object]]) -> Settings:
    """Apply each value in order, and skip those that `Settings` refuses."""
    for name, value in values:
        with suppress(SettingsError):
            settings = settings.replace(**{name: value})
    return settings


def _crops(sent: Readout) -> Iterator[Window | None]:
    """The crops that could give this readout, the likeliest first."""
    whole = (sent.columns, sent.rows) == (FULL_WINDOW.width, FULL_WINDOW.height)
    if not (whole or sent.preset or is_scaled_whole(sent)):
        x = min(max(sent.x, 0), FULL_WINDOW.width - sent.columns)
        y = min(max(sent.y, 0), FULL_WINDOW.height - sent.rows)
        with suppress(SettingsError):
            yield Window(x, y, sent.columns, sent.rows)
    yield None


def is_scaled_whole(sent: Readout) -> bool:
    """Whether the window is the picture less just what our scaling trims for this size."""
    try:
        planned = plan_scaling(Size(sent.width, sent.height)).window
        return planned == Window(sent.x, sent.y, sent.columns, sent.rows)
    except SettingsError:
        return False


def _roundings(value: float, most_digits: int = 4) -> Sequence[float]:
    return [round(value, digits) for digits in range(most_digits + 1)]


def _roundest(steps: int, step: float) -> float:
    """The shortest number that comes to `steps` of `step`."""
    exact = steps * step
    return next((value for value in _roundings(exact) if abs(value - exact) < 0.49 * step), exact)


def _exposed_rows(registers: RegisterFile) -> int:
    """The manual exposure in rows; 0 if exposure is automatic."""
    high, low = registers[reg.AECHH.EXPOSURE_HIGH], registers[reg.COM1.EXPOSURE_LOW]
    return 0 if registers[reg.COM8.AEC] else (high << 10) | (registers[reg.AECH] << 2) | low


def _controls(
    registers: RegisterFile, timing: FrameTiming, fps: float
) -> Iterator[tuple[str, object]]:
    yield "mirror", registers[reg.MVFP.MIRROR]
    yield "flip", registers[reg.MVFP.FLIP]
    yield "negative", registers[reg.TSLB.NEGATIVE]
    yield "standby", registers[reg.COM2.SLEEP]
    yield "drive_strength", registers[reg.COM2.DRIVE] + 1
    yield "defect_correction", registers[reg.REG76.FIX_BLACK] | registers[reg.REG76.FIX_WHITE]
    pattern = registers[reg.SCALING_YSC.PATTERN] * 2 + registers[reg.SCALING_XSC.PATTERN]
    bars = registers[reg.COM7.COLOR_BAR] or registers[reg.COM17.COLOR_BAR]
    yield "test_pattern", Pattern.BARS if bars and not pattern else _PATTERNS[pattern]
    if exposed_rows := _exposed_rows(registers):
        yield "exposure", min(_roundest(exposed_rows, timing.row_time * 1000), 1000 / fps)
    if not registers[reg.HAECC7.HISTOGRAM]:
        yield "exposure_method", ExposureMethod.AVERAGE
        if not registers.holds(controls.target_fields(None)):
            yield "exposure_target", (registers[reg.AEW] + registers[reg.AEB]) // 2
    yield "gain_ceiling", 2 << registers[reg.COM9.GAIN_CEILING]
    if not registers[reg.COM8.AGC]:
        yield "gain", controls.gain_of(registers[reg.GAIN])
    if not registers[reg.COM8.AWB]:
        steps = registers[reg.RED], registers[reg.BLUE]
        exact = tuple(each / UNITY for each in steps)
        roundest = [_roundest(each, 1 / UNITY) for each in steps]
        yield "white_balance", exact if exact in LIGHTS.values() else roundest
    if registers[reg.TSLB.FIXED_UV]:
        yield "tint", (registers[reg.MANU], registers[reg.MANV])
    yield "output_range", _RANGES[registers[reg.COM15.RANGE]]
    level = registers[reg.BRIGHT]
    yield "brightness", 0x80 - level if level & 0x80 else level
    yield "contrast", _roundest(registers[reg.CONTRAS], 1 / UNITY)
    yield "gamma", _gamma(registers)
    yield from zip(("saturation", "hue"), _saturation_and_hue(registers), strict=True)
    if not registers[reg.COM16.AUTO_SHARPNESS]:
        yield "sharpness", registers[reg.EDGE.FACTOR]
    if not registers[reg.COM16.AUTO_DENOISE]:
        yield "denoise", registers[reg.DNSTH]
    if registers[reg.LCC5.ENABLE]:
        yield "lens_correction", round(registers[reg.LCC3] / controls.LENS_STEPS)
    if registers[reg.COM11.NIGHT]:
        yield "night_mode", list(NightMode)[registers[reg.COM11.NIGHT_SLOWEST]]
    if not registers[reg.COM8.BANDING]:
        yield "banding", Banding.OFF
    elif not registers[reg.COM11.DETECT_MAINS]:
        yield "banding", Banding.HZ50 if registers[reg.COM11.MAINS_50HZ] else Banding.HZ60
    if registers[reg.STR_OPT.ENABLE]:
        yield "strobe", _STROBES[registers[reg.STR_OPT.MODE]]


def _fps(registers: RegisterFile, timing: FrameTiming, xclk_freq: float) -> float:
    """A rate for which the solver picks these clocks, and whose frame holds the exposure."""
    exposed_rows = _exposed_rows(registers)
    # The rate that was asked for may be half a row, or the solver's tolerance, from that reached.
    half_row = timing.fps**2 * timing.row_time / 2
    near = [timing.fps + share * half_row for share in (0, -0.5, 0.5, -0.99, 0.99)]
    near += [timing.fps * (1 + share * TOLERANCE) for share in (0.99, -0.99)]
    for fps in (*(rounded for rate in near for rounded in _roundings(rate, 6)), MOST_FPS):
        if LEAST_FPS <= fps <= MOST_FPS and fps * (exposed_rows - 0.5) * timing.row_time < 1:
            clocks = clock_fields(xclk_freq, fps=fps, match_display=timing.dummy_pixels > 0)
            del clocks[reg.COM11.NIGHT], clocks[reg.COM11.NIGHT_SLOWEST]
            if registers.holds(clocks):
                return fps
    return min(max(round(timing.fps, 1), LEAST_FPS), MOST_FPS)


def _gamma(registers: RegisterFile) -> float | None:
    """None unless the curve is a power law. Each point, being rounded, allows a range of gammas."""
    least, most = 0.0, math.inf
    for point, level in zip(controls.GAMMA_POINTS, controls.GAMMA_INPUTS, strict=True):
        low, high = (
            math.log(level / 256) / math.log(max(registers[point] + half, 0.1) / 256)
            for half in (-0.5, 0.5)
        )
        least, most = max(least, low), min(most, high)
    return next((g for g in _roundings((least + most) / 2, 6) if least < g < most), None)


def _saturation_and_hue(registers: RegisterFile) -> tuple[float, float]:
    """As complex numbers U + jV, our matrix is the reference times saturation * exp(j * hue)."""
    scale = 2 if registers[reg.COM16.DOUBLE_MATRIX] else 1
    entries = [
        registers[register] * scale * (-1 if (registers[reg.MTXS.SIGNS] >> index) & 1 else 1)
        for index, register in enumerate(controls.MATRIX)
    ]
    reference = list(map(complex, controls.U_ROW, controls.V_ROW))
    actual = map(complex, entries[3:], entries[:3])
    fit = sum(a * r.conjugate() for a, r in zip(actual, reference, strict=True))
    saturation = min(abs(fit) / sum(abs(r) ** 2 for r in reference), MOST_SATURATION)
    hue = math.degrees(math.atan2(fit.imag, fit.real))
    # The entries are rounded, so the fit is a little off, most at low saturation. Search near it.
    degrees = [round(hue) + off for off in sorted(range(-20, 21), key=abs)]
    hues = [h for h in (*degrees, round(hue, 1)) if abs(h) <= 180]
    steps = [round(saturation + off, 2) for off in (-0.01, 0.01)]
    saturations = [s for s in (*_roundings(saturation, 3), *steps) if 0 <= s <= MOST_SATURATION]
    exact = (p for p in product(saturations, hues) if registers.holds(controls.matrix_fields(*p)))
    return next(exact, (round(saturation, 2), round(hue)))
