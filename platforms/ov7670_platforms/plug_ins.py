"""Checking the stages and sinks that a user hands to a design."""

import inspect
from collections.abc import Callable, Iterable
from typing import TypeVar

from amaranth import Shape
from amaranth.lib import wiring

from ov7670.errors import ArgumentError, expect
from ov7670.lib.pixels import RGB, PixelStream
from ov7670.settings.settings import Settings
from ov7670.stages.chain import Stage

from .board import Board
from .pins.base import Sink

_Maker = TypeVar("_Maker")


def check_makers(makers: Iterable[_Maker], name: str, *, given: str) -> tuple[_Maker, ...]:
    """The argument `name`, each of whose items is to be called with the `given`."""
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


def make_stage(maker: Callable[[Settings], Stage], settings: Settings) -> Stage:
    _check_takes(maker, settings, "settings")
    stage = maker(settings)
    for name, signature in (("i", PixelStream(RGB).flip()), ("o", PixelStream(RGB))):
        if not _is_like(getattr(stage, name, None), signature):
            raise ArgumentError(
                f"the stage {type(stage).__name__} needs the members"
                " i: In(PixelStream(RGB)) and o: Out(PixelStream(RGB))"
            )
    return stage


def make_sink(maker: Callable[[Board], Sink], board: Board) -> Sink:
    _check_takes(maker, board, "board")
    sink = maker(board)
    expect(sink, Sink, "each of sinks", like="a subclass of Sink")
    if (kind := type(sink)).attach is Sink.attach and kind.gateware is Sink.gateware:
        raise ArgumentError(
            f"the sink {kind.__name__} needs a method attach(self, m, feed, pins), or"
            " gateware(self, feed)"
        )
    return sink


def _check_takes(maker: Callable[..., object], argument: object, name: str) -> None:
    try:
        inspect.signature(maker).bind(argument)
    except TypeError:
        title = getattr(maker, "__name__", repr(maker))
        raise ArgumentError(
            f"{title} is called with the {name} alone; give it that one parameter, or wrap it:"
            f" lambda {name}: {title}(...)"
        ) from None


def _is_like(interface: object, signature: wiring.Signature | wiring.FlippedSignature) -> bool:
    """Whether it has the same members, of the same widths and directions."""

    def outline(each: wiring.Signature | wiring.FlippedSignature) -> dict[object, object]:
        members = each.members.flatten()
        return {path: (m.flow, Shape.cast(m.shape).width) for path, m in members if m.is_port}

    found = getattr(interface, "signature", None)
    return found is not None and outline(found) == outline(signature)
