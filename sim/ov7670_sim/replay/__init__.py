"""The bench that plays a recording of the sensor's pins through the gateware."""

from .gateware import NO_EDGE, play

__all__ = ["NO_EDGE", "play"]
