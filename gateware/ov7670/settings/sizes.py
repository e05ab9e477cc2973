"""Which sizes a sensor and a format allow, beyond what the scaler can reach."""

from contextlib import suppress

from ..errors import SettingsError
from ..sensor.modes import FULL_WINDOW, Sensor, Size, Window
from ..sensor.scaling import OV7675_SIZES


def check_ov7675_size(size: Size, source: Window) -> None:
    if size not in OV7675_SIZES or source != FULL_WINDOW:
        wanted = f"crop={source}" if source != FULL_WINDOW else f"size={size.name}"
        raise SettingsError(
            f"no driver shows how the ov7675 gives {wanted}; use size=vga or qvga, uncropped"
        )


def check_bayer_size(size: Size, source: Window, sensor: Sensor, *, processed: bool) -> None:
    by_the_guide = (sensor, source, size.name) == (Sensor.OV7670, FULL_WINDOW, "qvga")
    if size == source.size or (by_the_guide and processed):
        return
    reason = "raw data bypasses the scaler"
    if processed:
        reason = "processed_bayer is documented only for the ov7670's whole picture in qvga"
    advice = f"use size={source.size.name}"
    with suppress(SettingsError):
        advice += f", or crop={Window.centered(size)}"
    if by_the_guide:
        advice += ", or processed_bayer"
    raise SettingsError(f"bayer cannot be scaled to {size}: {reason}; {advice}")
