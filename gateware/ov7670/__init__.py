"""Board-independent gateware for the OV7670."""

from .camera import Camera
from .capture.core import Capture
from .color.convert import ToRGB
from .color.from_rgb import FromRGB
from .errors import OV7670Error, SettingsError, ToolError
from .interfaces.camera_port import CameraPort
from .interfaces.feed import Feed
from .interfaces.panel import ResultStream
from .interfaces.pins import SensorPins, connect_sensor
from .interfaces.register_port import RegisterPort
from .interfaces.status import Status
from .jpeg.encoder import JPEGEncoder
from .jpeg.stream import MotionJPEG
from .jpeg.tables import steps_for_quality
from .lib.pixels import GREY, MASK, RGB, PixelStream, pipe
from .lib.windows import Window3x3
from .settings.files import config_text, load_config
from .settings.settings import Settings
from .settings.setup import Setup, frame_timing, register_table

__all__ = [
    "GREY",
    "MASK",
    "RGB",
    "Camera",
    "CameraPort",
    "Capture",
    "Feed",
    "FromRGB",
    "JPEGEncoder",
    "MotionJPEG",
    "OV7670Error",
    "PixelStream",
    "RegisterPort",
    "ResultStream",
    "SensorPins",
    "Settings",
    "SettingsError",
    "Setup",
    "Status",
    "ToRGB",
    "ToolError",
    "Window3x3",
    "config_text",
    "connect_sensor",
    "frame_timing",
    "load_config",
    "pipe",
    "register_table",
    "steps_for_quality",
]
