"""What the sensor's video pins did in a recording, and what is wrong with that."""

from ..errors import RecordingError
from .pins import read_recording
from .problems import find_problems
from .timing import VideoTiming, measure

__all__ = ["RecordingError", "VideoTiming", "find_problems", "measure", "read_recording"]
