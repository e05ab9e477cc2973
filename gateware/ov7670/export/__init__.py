"""The gateware as self-contained Verilog-2005, with flat ports."""

from .cores import export_camera, export_capture, export_jpeg, export_tmds
from .stages import export_stages
from .viewfinder import export_viewfinder

__all__ = [
    "export_camera",
    "export_capture",
    "export_jpeg",
    "export_stages",
    "export_tmds",
    "export_viewfinder",
]
