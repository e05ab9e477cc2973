"""Board-independent gateware for the OV7670."""

from .camera import Camera
from .capture.core import Capture
from .color.convert import ToRGB
from .color.from_rgb import FromRGB
from .errors import OV7670Error, SettingsError, ToolError
from .interfaces.camera_port import CameraPort
from .interfaces.controls import Span, is_within
from .interfaces.feed import Feed
from .interfaces.panel import Fixed, ResultStream
from .interfaces.pins import SensorPins, connect_sensor
from .interfaces.register_port import RegisterPort
from .interfaces.status import Status
from .jpeg.encoder import JPEGEncoder
from .jpeg.stream import MotionJPEG
from .jpeg.tables import steps_for_quality
from .lib.arithmetic import clamp, convolve
from .lib.pixels import GREY, MASK, RGB, PixelStream, coordinates, pipe
from .lib.windows import Window, Window3x3
from .settings.files import config_text, load_config
from .settings.settings import Settings
from .settings.setup import Setup, frame_timing, register_table
from .stages.blobs import BlobFinder
from .stages.overlay import Overlay

__all__ = [
    "GREY",
    "MASK",
    "RGB",
    "BlobFinder",
    "Camera",
    "CameraPort",
    "Capture",
    "Feed",
    "Fixed",
    "FromRGB",
    "JPEGEncoder",
    "MotionJPEG",
    "OV7670Error",
    "Overlay",
    "PixelStream",
    "RegisterPort",
    "ResultStream",
    "SensorPins",
    "Settings",
    "SettingsError",
    "Setup",
    "Span",
    "Status",
    "ToRGB",
    "ToolError",
    "Window",
    "Window3x3",
    "clamp",
    "config_text",
    "connect_sensor",
    "convolve",
    "coordinates",
    "frame_timing",
    "is_within",
    "load_config",
    "pipe",
    "register_table",
    "steps_for_quality",
]
