"""The files that logic analysers write. Each is known by its content, whatever its name."""

from .opening import open_recording
from .source import Samples, Source, Wire

__all__ = ["Samples", "Source", "Wire", "open_recording"]
