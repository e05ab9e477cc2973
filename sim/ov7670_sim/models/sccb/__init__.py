"""The device's side of an SCCB bus: a slave, and a checker for the datasheet's Table 4."""

from ..sccb_rules import TABLE_4_NS
from .slave import BusFight, Device, RegisterMemory, SCCBSlave, Transfer
from .timing import Table4Checker, TimingViolation

__all__ = [
    "TABLE_4_NS",
    "BusFight",
    "Device",
    "RegisterMemory",
    "SCCBSlave",
    "Table4Checker",
    "TimingViolation",
    "Transfer",
]
