"""Making the stages that a user asks for, and checking what comes of it."""

import gc
import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

from amaranth import Shape
from amaranth.hdl import ShapeLike, UnusedElaboratable
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..color.grey import PIXEL_SHAPES
from ..errors import ArgumentError
from ..lib.pixels import GREY, RGB, PixelStream
from ..sensor.modes import Format, Size
from ..settings.settings import Settings
from .catalogue import named_stage
from .chain import Stage

#: One of our stages as ``--stage`` names it, or a class or function that is given the settings.
StageMaker = str | Callable[[Settings], Stage]
_Maker = TypeVar("_Maker")
_Made = TypeVar("_Made")


def stage_makers(stages: Iterable[StageMaker]) -> tuple[Callable[[Settings], Stage], ...]:
    """The argument `stages`, checked, and with ours in place of their names."""
    makers: Any = stages  # A user may pass anything.
    if isinstance(stages, list | tuple):
        makers = [named_stage(each) if isinstance(each, str) else each for each in stages]
    return check_makers(makers, "stages", given="settings")


def frames_late(makers: Iterable[Callable[..., Stage]], settings: Settings) -> int:
    """How many frames pass before these stages draw what they have found.

    Only a stage or its class can tell, so a maker that is a function has to be called.
    """
    makers = list(makers)
    kinds = [maker.func if isinstance(maker, partial) else maker for maker in makers]
    if all(isinstance(kind, type) for kind in kinds):
        return sum(getattr(kind, "frames_late", 0) for kind in kinds)
    with warnings.catch_warnings(action="ignore", category=UnusedElaboratable):
        late = sum(getattr(stage, "frames_late", 0) for stage in make_stages(makers, settings))
        gc.collect()  # Amaranth warns of the discarded stages when they are freed.
    return late


def at_any_size(settings: Settings, size: Size) -> Settings:
    """A copy with a `size` that is not checked against the sensor, for stages that run alone."""
    copy = settings.replace()
    vars(copy).update(size=size, layout=settings.layout)
    return copy


def first_shape(settings: Settings) -> ShapeLike:
    """The shape of the pixels that the first stage is offered."""
    return GREY if settings.format is Format.GREY else RGB


def make_stages(makers: Iterable[Callable[..., Stage]], settings: Settings) -> list[Stage]:
    """Call each maker. One with a parameter ``pixel_shape`` is told what the last stage gives."""
    stages: list[Stage] = []
    shape = first_shape(settings)
    for maker in makers:
        stage = call_maker(maker, settings, pixel_shape=shape)
        for name, flow in (("i", In), ("o", Out)):
            if not is_pixels(getattr(getattr(stage, name, None), "signature", None), flow):
                raise ArgumentError(
                    f"the stage {type(stage).__name__} needs the members i: In(PixelStream(RGB))"
                    " and o: Out(PixelStream(RGB)), either of which may be GREY or MASK instead"
                )
        stages.append(stage)
        shape = PIXEL_SHAPES[Shape.cast(stage.o.p.data.shape()).width]
    return stages


def check_makers(makers: Iterable[_Maker], name: str, *, given: str) -> tuple[_Maker, ...]:
    """Refuse all but a list of callables. `name` and `given`, their argument, are for errors."""
    if isinstance(makers, str) or not isinstance(makers, Iterable):
        raise ArgumentError(f"{name} must be a list, even of one: {name}=[...]")
    for maker in (makers := tuple(makers)):
        if not callable(maker):
            kind = type(maker).__name__
            raise ArgumentError(
                f"each of {name} is called with the {given}, so give its class or a function, not"
                f" an instance: {name}=[{kind}], or {name}=[lambda {given}: {kind}(...)]"
            )
    return makers


def call_maker(maker: Callable[..., _Made], settings: Settings, **offers: object) -> _Made:
    """Call `maker` with the settings and those `offers` that it names, if it has a constructor."""
    if inspect.getattr_static(maker, "__init__") is wiring.Component.__init__:
        return maker()
    names = inspect.signature(maker).parameters
    keywords = {name: value for name, value in offers.items() if name in names}
    check_takes(maker, settings, "settings", **keywords)
    result = maker(settings, **keywords)
    if isinstance(result, wiring.Component) and not hasattr(result, "signature"):
        raise ArgumentError(
            f"the constructor of {type(result).__name__} must call super().__init__()"
        )
    return result


def check_takes(
    maker: Callable[..., object], argument: object, name: str, **keywords: object
) -> None:
    """Refuse a `maker` that cannot be called with `argument`, which the error calls `name`."""
    try:
        inspect.signature(maker).bind(argument, **keywords)
    except TypeError:
        title = getattr(maker, "__name__", repr(maker))
        raise ArgumentError(
            f"{title} is called with the {name} alone; give it that one parameter, and defaults"
            " for any others"
        ) from None


def is_pixels(signature: wiring.Signature | None, flow: wiring.Flow) -> bool:
    """Whether it has the members of a pixel stream, of the same widths and directions."""
    return signature is not None and any(
        port_widths(signature.members) == port_widths(flow(PixelStream(shape)).signature.members)
        for shape in PIXEL_SHAPES.values()
    )


def port_widths(members: Mapping[str, wiring.Member]) -> dict[object, object]:
    """Each port's direction and width, by its path."""
    flat = wiring.Signature(members).members.flatten()
    return {path: (m.flow, Shape.cast(m.shape).width) for path, m in flat if m.is_port}
