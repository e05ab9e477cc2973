"""Boards, and building bitstreams for them."""

from ov7670.store.sdram_timing import SDRAMPart

from .board import Board
from .boards import BOARDS, find_board
from .design import Design
from .pins.base import Sink
from .toolchain.bitstream import Build, TimingError, build, build_top
from .toolchain.loader import program
from .wiring import BoardError, CameraWiring, DVIWiring, VGAWiring

__all__ = [
    "BOARDS",
    "Board",
    "BoardError",
    "Build",
    "CameraWiring",
    "DVIWiring",
    "Design",
    "SDRAMPart",
    "Sink",
    "TimingError",
    "VGAWiring",
    "build",
    "build_top",
    "find_board",
    "program",
]
