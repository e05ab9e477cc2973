"""What a check can say."""

from typing import Literal, NamedTuple

from ov7670.errors import OV7670Error


class CheckError(OV7670Error):
    """The user's design cannot be simulated as it was given."""


class Finding(NamedTuple):
    """A "fault" loses writes or the picture. A "note" is worth knowing, or is not certain."""

    level: Literal["ok", "note", "fault"]
    topic: str
    text: str
