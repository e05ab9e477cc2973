"""Frequencies as people type them, and times as clock cycles."""

import math
import re
import warnings
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import TypeAlias

from .input_warnings import InputWarning

#: A number of hertz, or text such as ``"25MHz"``.
Frequency: TypeAlias = float | str

# Below this many hertz, the unit was probably left out.
_SUSPICIOUSLY_LOW = 1e3

_FREQUENCY = re.compile(
    r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*(?:([kmg]?)hz)?\s*", re.IGNORECASE | re.ASCII
)
_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}


class FrequencyWarning(InputWarning):
    """A frequency is so low that its unit was probably left out."""


class _WrongType(TypeError, ValueError):
    """Both, so that one ``except ValueError`` catches every bad frequency."""


def hertz(value: Frequency, name: str) -> float:
    """Return the hertz in the parameter `name`, which is a number or text such as ``"25MHz"``.

    Raises ``ValueError`` for anything but a positive, finite frequency. One below 1 kHz gives a
    `FrequencyWarning`, which suggests kHz if `name` has "bus" in it, and otherwise MHz.
    """
    if isinstance(value, str):
        try:
            value = parse_frequency(value)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    elif isinstance(value, bool) or not isinstance(value, Real):
        raise _WrongType(f"{name} must be a number of hertz or text like '25MHz', not {value!r}")
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value!r}")
    if value < _SUSPICIOUSLY_LOW:
        warnings.warn(FrequencyWarning(_too_slow(float(value), "bus" in name)), stacklevel=3)
    return float(value)


def _too_slow(value: float, is_bus: bool) -> str:
    if not is_bus:
        return f"a clock of {value:g} Hz is very slow; did you mean {value:g}MHz?"
    kilohertz = value * 1e3 if value < 1 else value  # 0.4 stands for 0.4 MHz.
    return f"a bus of {value:g} Hz is very slow; did you mean {min(max(kilohertz, 1), 400):g}kHz?"


def parse_frequency(text: str) -> float:
    """Return the hertz in ``25e6``, ``25000000.0`` or ``25MHz``, in either case.

    Raises ``ValueError`` unless the text is a positive, finite frequency.
    """
    if match := _FREQUENCY.fullmatch(text):
        number, prefix = match.groups("")
        value = float(Decimal(number).scaleb(_EXPONENTS[prefix.lower()]))
        if 0 < value < math.inf:
            return value
    raise ValueError(
        f"a frequency must be a positive number, written like 25e6, 25MHz or 400kHz, not {text!r}"
    )


def format_frequency(hertz: float) -> str:
    """Return text such as ``25 MHz``, which `parse_frequency` reads."""
    for scale, unit in ((1e6, "MHz"), (1e3, "kHz")):
        if hertz >= scale:
            return f"{hertz / scale:.10g} {unit}"
    return f"{hertz:.10g} Hz"


def cycles(seconds: float, clk_freq: float) -> int:
    """Return the fewest clock cycles that last `seconds`."""
    # In binary floating point, 1.6e-6 * 25e6 is not 40.
    return math.ceil(Fraction(str(seconds)) * Fraction(str(clk_freq)))
