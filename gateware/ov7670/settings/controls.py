"""From controls in people's units to register values.

A field that one of the sensor's automatic loops owns is left out while that loop is on.
"""

import math
import warnings

from sccb_master.input_warnings import InputWarning

from ..sensor import registers as reg
from ..sensor.frame_rate import FRAME_ROWS, FrameTiming
from ..sensor.modes import Banding, ExposureMethod, Format, Pattern, Strobe
from ..sensor.register_file import FieldValues
from .reference import REFERENCE
from .settings import UNITY, Settings
from .syncs import RANGE_CODES

LENS_STEPS = 2.55  # in one percent of lens correction
_UNEXPOSED_ROWS = 2  # of each frame, by OmniVision's Implementation Guide

GAMMA_POINTS = tuple(reg.lookup(f"GAM{number}") for number in range(1, 16))
GAMMA_INPUTS = (4, 8, 16, 32, 40, 48, 56, 64, 72, 80, 96, 112, 144, 176, 208)
#: OmniVision's reference curve.
STANDARD_GAMMA = (16, 30, 53, 90, 105, 118, 128, 136, 143, 150, 163, 175, 196, 215, 232)

MATRIX = (reg.MTX1, reg.MTX2, reg.MTX3, reg.MTX4, reg.MTX5, reg.MTX6)
#: OmniVision's reference matrix: V and U from red, green and blue, in 128ths.
V_ROW, U_ROW = (128, -128, 0), (-34, -94, 128)


def control_fields(settings: Settings, timing: FrameTiming) -> FieldValues:
    """Every control. The loops' switches come first: a running loop would undo a manual value."""
    return {
        reg.COM8.AEC: settings.exposure is None,
        reg.COM8.AGC: settings.gain is None,
        reg.COM8.AWB: settings.white_balance is None,
        reg.COM16.AUTO_SHARPNESS: settings.sharpness is None,
        reg.COM16.AUTO_DENOISE: settings.denoise is None,
        **_manual_values(settings, timing),
        reg.HAECC7.HISTOGRAM: settings.exposure_method is ExposureMethod.HISTOGRAM,
        **target_fields(settings.exposure_target),
        reg.COM9.GAIN_CEILING: settings.gain_ceiling.bit_length() - 2,
        # The analogue gain ends at 31. Only a higher ceiling lets the loop use the digital gain.
        reg.REG74.MANUAL: settings.gain_ceiling <= 32,
        **_banding(settings.banding, timing),
        **gamma_fields(settings.gamma),
        **matrix_fields(settings.saturation, settings.hue),
        reg.BRIGHT.byte: abs(settings.brightness) | (0x80 if settings.brightness < 0 else 0),
        reg.CONTRAS.byte: round(settings.contrast * UNITY),
        reg.REG76.FIX_BLACK: settings.defect_correction,
        reg.REG76.FIX_WHITE: settings.defect_correction,
        reg.LCC5.ENABLE: settings.lens_correction > 0,
        reg.MVFP.MIRROR: settings.mirror,
        reg.MVFP.FLIP: settings.flip,
        reg.TSLB.NEGATIVE: settings.negative,
        reg.TSLB.FIXED_UV: settings.tint is not None or settings.format is Format.GREY,
        reg.COM15.RANGE: RANGE_CODES[settings.output_range],
        # Real parts show the bars for YSC's bit, though the datasheet can be read the other way.
        reg.SCALING_XSC.PATTERN: settings.test_pattern
        in (Pattern.SHIFTING_ONE, Pattern.FADING_BARS),
        reg.SCALING_YSC.PATTERN: settings.test_pattern in (Pattern.BARS, Pattern.FADING_BARS),
        reg.STR_OPT.ENABLE: settings.strobe is not Strobe.OFF,
        reg.STR_OPT.MODE: {Strobe.LED1: 1, Strobe.LED2: 2}.get(settings.strobe, 0),
        reg.COM2.DRIVE: settings.drive_strength - 1,
        reg.COM2.SLEEP: settings.standby,
    }


def warn_of_idle_controls(settings: Settings) -> None:
    """Warn of the controls that `Settings` accepts although they have no effect."""
    changed = settings.to_dict(changed_only=True)
    for name in ("denoise", "defect_correction"):
        if settings.format is Format.BAYER and not settings.processed_bayer and name in changed:
            message = f"{name} has no effect on bayer, which bypasses that stage of the sensor"
            warnings.warn(InputWarning(message), stacklevel=3)


def _manual_values(settings: Settings, timing: FrameTiming) -> FieldValues:
    values = {}
    if settings.exposure is not None:
        rows = round(settings.exposure / 1000 / timing.row_time)
        rows = min(max(rows, 1), FRAME_ROWS + timing.dummy_rows - _UNEXPOSED_ROWS, 0xFFFF)
        values[reg.AECHH.EXPOSURE_HIGH] = rows >> 10
        values[reg.AECH.byte] = (rows >> 2) & 0xFF
        values[reg.COM1.EXPOSURE_LOW] = rows & 3
    if (gain := settings.gain) is not None:
        values[reg.GAIN.byte] = min(_GAIN_CODES, key=lambda code: abs(gain_of(code) - gain))
        values[reg.VREF.GAIN_HIGH] = 0
    if settings.white_balance is not None:
        red, blue = settings.white_balance
        values[reg.RED.byte] = round(red * UNITY)
        values[reg.GGAIN.byte] = UNITY
        values[reg.BLUE.byte] = round(blue * UNITY)
    if settings.sharpness is not None:
        values[reg.EDGE.FACTOR] = settings.sharpness
    if settings.denoise is not None:
        values[reg.DNSTH.byte] = settings.denoise
    if settings.lens_correction:
        values[reg.LCC3.byte] = round(settings.lens_correction * LENS_STEPS)
    if settings.tint is not None:
        values[reg.MANU.byte], values[reg.MANV.byte] = settings.tint
    return values


def target_fields(target: int | None) -> FieldValues:
    """The exposure loop's dead band (AEB to AEW), and the band outside which it steps fast (VPT).

    Both are as wide as after a reset, when they lie around 108.
    """
    if target is None:
        return {each.byte: REFERENCE[each.byte] for each in (reg.AEW, reg.AEB, reg.VPT)}
    upper, lower = min(target // 16 + 7, 15), max(target // 16 - 2, 0)
    return {
        reg.AEW.byte: target + 9,
        reg.AEB.byte: target - 9,
        reg.VPT.byte: reg.VPT.UPPER.place(upper) | reg.VPT.LOWER.place(lower),
    }


# The doubling stages are switched on from the lowest bit up.
_GAIN_CODES = [(stages << 4) | fine for stages in (0, 1, 3, 7, 15) for fine in range(16)]


def gain_of(code: int) -> float:
    """Each bit above the low four doubles the gain; those four add sixteenths."""
    return (1 << (code >> 4).bit_count()) * (1 + (code & 0xF) / 16)


def _banding(banding: Banding, timing: FrameTiming) -> FieldValues:
    values: FieldValues = {
        reg.COM8.BANDING: banding is not Banding.OFF,
        reg.COM11.DETECT_MAINS: banding is Banding.AUTO,
        reg.COM11.MAINS_50HZ: banding is Banding.HZ50,
    }
    for mains, step, limit in ((50, reg.BD50ST, reg.BD50MAX), (60, reg.BD60ST, reg.BD60MAX)):
        # Lamps flicker twice a cycle. OmniVision rounds down, so that the last band still fits.
        rows = min(max(int(1 / (2 * mains) / timing.row_time), 1), 0xFF)
        values[step.byte] = rows
        # OmniVision's application note counts from 0: it has 2 for the 3 bands of 50 Hz at 30 fps.
        values[limit.byte] = min((FRAME_ROWS + timing.dummy_rows) // rows - 1, 0xFF)
    return values


def gamma_fields(gamma: float | None) -> FieldValues:
    curve: tuple[int, ...] = STANDARD_GAMMA
    if gamma is not None:
        curve = tuple(round(256 * (level / 256) ** (1 / gamma)) for level in GAMMA_INPUTS)
    points = {point.byte: level for point, level in zip(GAMMA_POINTS, curve, strict=True)}
    return {reg.SLOP.byte: (256 - curve[-1]) * 4 // 3, **points}


def matrix_fields(saturation: float, hue: float) -> FieldValues:
    """The reference matrix, with the U-V plane scaled and rotated anticlockwise."""
    cos, sin = (saturation * f(math.radians(hue)) for f in (math.cos, math.sin))
    columns = list(zip(V_ROW, U_ROW, strict=True))
    exact = [v * cos + u * sin for v, u in columns] + [u * cos - v * sin for v, u in columns]
    doubled = round(max(map(abs, exact))) > 0xFF
    shares = [round(share / 2 if doubled else share) for share in exact]
    # The reference marks its zero as negative, so that is how a zero is written.
    signs = sum((share <= 0) << index for index, share in enumerate(shares))
    return {
        **{register.byte: abs(share) for register, share in zip(MATRIX, shares, strict=True)},
        reg.MTXS.SIGNS: signs,
        reg.COM16.DOUBLE_MATRIX: doubled,
    }
