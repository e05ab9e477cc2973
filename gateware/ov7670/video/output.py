"""What every kind of video connector has in common."""

from typing import Annotated

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component, Pins
from .scanout import Video


class VideoOutput(Component):
    """Turns ``video`` into the levels of ``pins``. ``sync`` is the pixel clock."""

    video: Annotated[data.View, In(Video)]
    pins: Pins

    def __init__(self, pins: wiring.Signature) -> None:
        super().__init__({"pins": Out(pins)})
