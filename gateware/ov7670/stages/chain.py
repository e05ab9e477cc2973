"""Stages in a row."""

from collections.abc import Mapping
from typing import Protocol

from amaranth import Module
from amaranth.lib import stream, wiring

from ..lib.pixels import join, registered


class Stage(Protocol):
    """A component with pixel streams, which keeps the picture's size."""

    signature: wiring.Signature
    i: stream.Interface
    o: stream.Interface

    def elaborate(self, platform: object) -> Module: ...


def add_chain(m: Module, pixels: stream.Interface, stages: Mapping[str, Stage]) -> stream.Interface:
    """Return `pixels` after all `stages`. No path of logic runs through more than one of them."""
    for index, (name, stage) in enumerate(stages.items()):
        m.submodules[name] = stage
        join(m, registered(m, pixels, name=f"to_{name}") if index else pixels, stage.i)
        pixels = stage.o
    return pixels
