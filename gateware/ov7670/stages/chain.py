"""Stages in a row."""

import itertools
import re
from collections.abc import Container, Mapping
from typing import Protocol

from amaranth import Module, Shape
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring

from ..color.grey import converted
from ..lib.pixels import RGB, join, registered

# No stage may have the name of a viewfinder's submodule, or of a key in a frame's JSON results.
_TAKEN_NAMES = ("camera", "to_rgb", "from_rgb", "store", "stage_fifo", "stages", "frame", "lost")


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

    A skid buffer between each two keeps any combinational path within one stage. With
    `delay_first`, the first stage has one before it too.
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


def new_name(component: object, taken: Container[str]) -> str:
    """Its class's name, as in ``edge_filter``, with a number if that is taken."""
    stem = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(component).__name__).lower().strip("_")
    names = (f"{stem}_{number}" if number > 1 else stem for number in itertools.count(1))
    return next(name for name in names if name not in taken and name not in _TAKEN_NAMES)
