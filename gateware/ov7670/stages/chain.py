"""Stages in a row."""

from collections.abc import Mapping
from typing import Protocol

from amaranth import Module, Shape
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring

from ..color.grey import converted
from ..lib.pixels import RGB, join, registered


class Stage(Protocol):
    """A component whose pixel streams have one of `PIXEL_SHAPES`. It keeps the picture's size."""

    signature: wiring.Signature
    i: stream.Interface
    o: stream.Interface

    def elaborate(self, platform: object) -> Module: ...


def add_chain(
    m: Module, pixels: stream.Interface, stages: Mapping[str, Stage], *, delay_first: bool = False
) -> stream.Interface:
    """Return `pixels` after all `stages`, in `RGB`, converted wherever two neighbours differ.

    No path of logic runs through more than one of them. With `delay_first`, even the first gets
    each pixel a cycle later at the least.
    """
    for index, (name, stage) in enumerate(stages.items()):
        m.submodules[name] = stage
        # Of the two shapes, the narrower one needs fewer registers.
        shape = min(pixels.p.data.shape(), stage.i.p.data.shape(), key=_width)
        pixels = converted(m, pixels, shape, name=f"narrowed_for_{name}")
        if index or delay_first:
            pixels = registered(m, pixels, name=f"to_{name}")
        join(m, converted(m, pixels, stage.i.p.data.shape(), name=f"widened_for_{name}"), stage.i)
        pixels = stage.o
    return converted(m, pixels, RGB, name="from_stages") if stages else pixels


def _width(shape: ShapeLike) -> int:
    return Shape.cast(shape).width
