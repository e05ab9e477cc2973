"""The errors of this package."""

from ov7670.errors import OV7670Error


class RecordingError(OV7670Error, ValueError):
    """A file cannot be read as a recording of the sensor's pins."""


class NotARecording(RecordingError):
    """A file is in none of the analysers' formats."""
