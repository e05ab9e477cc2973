"""What differs between FPGA families: PLLs, I/O cells, memory and tools."""

from amaranth.build import Platform

from ..wiring import BoardError
from .base import Family
from .clocks import Clocks
from .ecp5 import ECP5
from .ice40 import ICE40

__all__ = ["Clocks", "Family", "family_of"]


def family_of(platform: Platform) -> Family:
    """The family of an Amaranth platform."""
    device = str(getattr(platform, "device", type(platform).__name__))
    for family in (ICE40, ECP5):
        if device in family.BLOCK_RAMS:
            return family(device, str(getattr(platform, "package", "")).upper())
    devices = ", ".join([*ICE40.BLOCK_RAMS, *ECP5.BLOCK_RAMS])
    raise BoardError(f"the FPGA {device} is not supported; these are: {devices}")
