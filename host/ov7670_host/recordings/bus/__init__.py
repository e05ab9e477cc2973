"""What a driver really sent: a register table from a recording of the bus, or its decoded log."""

from .reader import read_traffic

__all__ = ["read_traffic"]
