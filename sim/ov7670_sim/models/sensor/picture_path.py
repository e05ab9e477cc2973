"""From the light of a scene to the colours that the sensor makes of it: `SensorOptions.realistic`.

The steps are those of the datasheet's Figure 2, and the registers those of its Table 5.
"""

import numpy as np
from numpy.typing import NDArray

from .mode import Scan, internal_clock_ratio
from .registers import Field, RegisterFile

Floats = NDArray[np.floating]  # The last axis is red, green and blue.

#: Guess: this exposure in seconds, at a gain of 1, gives a picture as bright as the photo.
PHOTO_EXPOSURE = 0.010
#: Guess: a colour's gain of 1. OmniVision's reference set has it for green.
UNITY = 0x40
COLOUR_GAINS = "RED", "GGAIN", "BLUE"

_SENSITIVITY = np.array([0.7, 1, 0.7], np.float32)  # Guess: green pixels gather the most light.
_WELL_ELECTRONS, _DYNAMIC_RANGE_DB = 17_000, 52  # The datasheet's key specifications
_ADC_LEVELS = 1024
_GAMMA_INPUTS = 0, 4, 8, 16, 32, 40, 48, 56, 64, 72, 80, 96, 112, 144, 176, 208, 256
_SRGB = np.linspace(0, 1, 256, dtype=np.float32)
_SRGB_TO_LIGHT = np.where(_SRGB <= 0.04045, _SRGB / 12.92, ((_SRGB + 0.055) / 1.055) ** 2.4)

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_BT601 = np.array([_LUMA, [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
_YUV_TO_RGB = np.linalg.inv(_BT601)
# OmniVision's reference matrix, as in Linux's ov7670.c, has about twice BT.601's chroma.
# Guess: the colour filters overlap by just as much as that matrix undoes.
_REFERENCE = np.array([_LUMA * 128, [-0x22, -0x5E, 0x80], [0x80, -0x80, 0]], np.float32) / 128
_CROSSTALK = np.linalg.inv(_REFERENCE) @ _BT601


def develop(
    registers: RegisterFile,
    scan: Scan,
    photo: NDArray[np.uint8],
    *,
    xclk_freq: float,
    seed: int,
) -> NDArray[np.uint8]:
    """The RGB picture that the sensor makes of the scene in `photo`, before it is cut or scaled."""
    signal = exposed(registers, scan, scene_light(photo), xclk_freq)
    signal += _noise(signal, gain(registers), seed)
    rgb = levels(registers, signal)
    if not registers[Field.BAYER]:
        yuv = _mix(rgb, _matrix(registers))
        yuv[..., 0] = _adjusted_luma(registers, yuv[..., 0])
        rgb = _mix(yuv, _YUV_TO_RGB)
    return _to_bytes(rgb)


def scene_light(photo: NDArray[np.uint8]) -> Floats:
    """What the pixels gather in `PHOTO_EXPOSURE`, as a share of what they can hold."""
    return _SRGB_TO_LIGHT[_to_bytes(_mix(photo.astype(np.float32), _CROSSTALK))] * _SENSITIVITY


def row_seconds(registers: RegisterFile, scan: Scan, xclk_freq: float) -> float:
    return scan.row_clocks / (xclk_freq * float(internal_clock_ratio(registers)))


def longest_exposure(scan: Scan) -> int:
    """In rows. The Implementation Guide allows two fewer than the frame has."""
    return min(scan.frame_clocks // scan.row_clocks - 2, 0xFFFF)


def exposure_rows(registers: RegisterFile, scan: Scan) -> int:
    rows = registers[Field.AEC_HIGH] << 10 | registers["AECH"] << 2 | registers[Field.AEC_LOW]
    return min(max(rows, 1), longest_exposure(scan))


def gain(registers: RegisterFile) -> float:
    """Guess, after OmniVision's other sensors: AGC[3:0] add 16ths, and each higher bit doubles."""
    digital = 1 << registers[Field.AGC_HIGH].bit_count()
    if registers[Field.MANUAL_DIGITAL_GAIN]:
        digital = (1, 1, 2, 4)[registers[Field.DIGITAL_GAIN]]
    doublings, sixteenths = divmod(registers["GAIN"], 16)
    return (digital << doublings.bit_count()) * (1 + sixteenths / 16)


def exposed(registers: RegisterFile, scan: Scan, light: Floats, xclk_freq: float) -> Floats:
    """What reaches the A/D converter, whose range is 0 to 1."""
    seconds = exposure_rows(registers, scan) * row_seconds(registers, scan, xclk_freq)
    gains = np.full(3, seconds / PHOTO_EXPOSURE * gain(registers), np.float32)
    if registers[Field.COLOUR_GAINS]:
        # Guess: GGAIN's reset value of 0 stands for 1, since a reset sensor does see green.
        gains *= np.array([registers["RED"], registers["GGAIN"] or UNITY, registers["BLUE"]])
        gains /= UNITY
    return light * gains


def levels(registers: RegisterFile, signal: Floats) -> Floats:
    """0 to 255, after the A/D converter and the gamma curve."""
    curve = np.linspace(0, 255, _ADC_LEVELS)
    if registers[Field.GAMMA] and not registers[Field.BAYER]:
        outputs = [registers[f"GAM{point}"] for point in range(1, 16)]
        top = outputs[-1] + registers["SLOP"] * 3 / 4
        curve = np.interp(curve, _GAMMA_INPUTS, [0, *outputs, top]).clip(0, 255)
    codes = np.rint(signal.clip(0, 1) * (_ADC_LEVELS - 1)).astype(np.uint16)
    return curve.astype(np.float32)[codes]


def mean_luma(rgb: Floats) -> float:
    return float((rgb * _LUMA).sum(axis=-1).mean())


def _noise(signal: Floats, factor: float, seed: int) -> Floats:
    """Shot noise, and a floor where the dynamic range ends. The gain amplifies both."""
    floor = factor * 10 ** (-_DYNAMIC_RANGE_DB / 20)
    deviation = np.sqrt(signal * (factor / _WELL_ELECTRONS) + floor**2)
    return deviation * np.random.default_rng(seed).standard_normal(signal.shape, np.float32)


def _matrix(registers: RegisterFile) -> Floats:
    """RGB to YUV. MTX1 to MTX3 make V and the others U, in 128ths (the Implementation Guide)."""
    scale = (1 + registers[Field.DOUBLE_MATRIX]) / 128
    signs = [-1 if (registers["MTXS"] >> bit) & 1 else 1 for bit in range(6)]
    terms = [sign * scale * registers[f"MTX{index}"] for index, sign in enumerate(signs, 1)]
    return np.array([_LUMA, terms[3:], terms[:3]], np.float32)


def _adjusted_luma(registers: RegisterFile, luma: Floats) -> Floats:
    """Guess: CONTRAS is a factor whose reset value is 1, and BRIGHT a sign and a magnitude."""
    centre = registers["CONTRAS_CENTER"]
    brightness = registers[Field.BRIGHTNESS] * (-1 if registers[Field.DARKEN] else 1)
    return ((luma - centre) * (registers["CONTRAS"] / 0x40) + centre + brightness).clip(0, 255)


def _mix(planes: Floats, matrix: Floats) -> Floats:
    # Not `@`: its BLAS starts threads, which spin while the simulator needs the cores.
    red, green, blue = np.moveaxis(planes, -1, 0)
    return np.stack([r * red + g * green + b * blue for r, g, b in matrix], axis=-1)


def _to_bytes(planes: Floats) -> NDArray[np.uint8]:
    return np.rint(planes.clip(0, 255)).astype(np.uint8)
