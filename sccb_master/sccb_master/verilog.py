"""The master as self-contained Verilog-2005."""

from .export.convert import to_verilog
from .export.modules import export_sccb, export_setup, export_wishbone

__all__ = ["export_sccb", "export_setup", "export_wishbone", "to_verilog"]
