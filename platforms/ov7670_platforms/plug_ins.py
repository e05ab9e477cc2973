"""Checking the stages and sinks that a user hands to a design."""

import inspect
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar, cast

from amaranth import Shape
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ov7670.color.grey import PIXEL_SHAPES
from ov7670.errors import ArgumentError, expect
from ov7670.interfaces.feed import Feed
from ov7670.interfaces.roles import Role, roles_of
from ov7670.lib.pixels import PixelStream
from ov7670.settings.settings import Settings
from ov7670.stages.chain import Stage
from sccb_master.doubts import Doubt

from .board import Board
from .pins.base import Sink
from .wiring import BoardError

SinkMaker = Callable[[Board], Sink] | type[wiring.Component]
_Maker = TypeVar("_Maker")
_Made = TypeVar("_Made")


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
    stage = _made(maker, settings)
    for name, flow in (("i", In), ("o", Out)):
        if not _is_pixels(getattr(getattr(stage, name, None), "signature", None), flow):
            raise ArgumentError(
                f"the stage {type(stage).__name__} needs the members i: In(PixelStream(RGB)) and"
                " o: Out(PixelStream(RGB)), either of which may be GREY or MASK instead"
            )
    return stage


class _PlainSink(Sink):
    """For a component whose class names its pins and clocks itself."""

    def __init__(self, board: Board, kind: Callable[[Settings], wiring.Component]) -> None:
        super().__init__(board)
        self._kind = kind
        for name in ("outputs", "inputs", "clocks", "needs_store"):
            setattr(self, name, getattr(kind, name, getattr(Sink, name)))

    def gateware(self, feed: Feed) -> wiring.Component:
        return _made(self._kind, feed.setup.settings)


def make_sink(maker: SinkMaker, board: Board) -> Sink:
    if isinstance(maker, type) and issubclass(maker, wiring.Component):
        if not hasattr(maker, "outputs") and not hasattr(maker, "inputs"):
            raise ArgumentError(
                "each of sinks must be a subclass of Sink, or a component that names its pins;"
                f" if {maker.__name__} is a sink without any, give it outputs = {{}}"
            )
        sink: Sink = _PlainSink(board, cast(Callable[[Settings], wiring.Component], maker))
    else:
        _check_takes(maker, board, "board")
        sink = cast(Callable[[Board], Sink], maker)(board)
    expect(sink, Sink, "each of sinks", like="a subclass of Sink")
    if (kind := type(sink)).attach is Sink.attach and kind.gateware is Sink.gateware:
        raise ArgumentError(
            f"the sink {kind.__name__} needs a method attach(self, m, feed, pins), or"
            " gateware(self, feed)"
        )
    for name in ("outputs", "inputs"):
        expect(getattr(sink, name), Mapping, f"a sink's {name}", like='{"lamp": "pmod_2:1"}')
    return sink


def check_pin_names(sinks: Iterable[Sink]) -> None:
    names = Counter(["sensor", *(name for sink in sinks for name in sink.members)])
    if twice := [name for name, count in names.items() if count > 1]:
        raise BoardError(f"the design has a signal called {twice[0]} already; rename the sink's")


def sink_gateware(sink: Sink, feed: Feed) -> wiring.Component:
    """The sink's component, unless one of its members or pins would be left with nothing."""
    if type(sink).attach is not Sink.attach:
        return Sink.gateware(sink, feed)
    component = sink.gateware(feed)
    expect(component, wiring.Component, "a sink's gateware", like="a wiring.Component")
    title, members = f"the sink {type(component).__name__}", component.signature.members
    pins = sink.members if type(sink).connect is Sink.connect else None
    for name, role in roles_of(component).items():
        member = members[name]
        if role is Role.PIXELS and not _is_pixels(member.signature, In):
            raise ArgumentError(f"{title} must have {name}: In(PixelStream(RGB)), GREY or MASK")
        if role in (Role.DISPLAY, Role.SNAPSHOT) and feed.store is None:
            raise ArgumentError(f"{title} uses the store, so give it needs_store = True")
        if role is Role.PINS and pins is not None and name not in pins:
            problem = (
                f"nothing would be connected to {name} of {title}; name its pins in outputs or"
                " inputs, or see docs/stages.md for the members that a sink can have"
            )
            if member.is_signature or member.flow is In:
                raise ArgumentError(problem)
            warnings.warn(Doubt(problem), stacklevel=2)
    for name, member in (pins or {}).items():
        if name not in members or _outline({name: members[name]}) != _outline({name: member}):
            raise ArgumentError(f"{title} needs the member {name}: {member} for its pins")
    return component


def _made(maker: Callable[..., _Made], settings: Settings) -> _Made:
    """A component with no constructor of its own has no use for the settings."""
    if inspect.getattr_static(maker, "__init__") is wiring.Component.__init__:
        return maker()
    _check_takes(maker, settings, "settings")
    made = maker(settings)
    if isinstance(made, wiring.Component) and not hasattr(made, "signature"):
        raise ArgumentError(
            f"the constructor of {type(made).__name__} must call super().__init__()"
        )
    return made


def _check_takes(maker: Callable[..., object], argument: object, name: str) -> None:
    try:
        inspect.signature(maker).bind(argument)
    except TypeError:
        title = getattr(maker, "__name__", repr(maker))
        raise ArgumentError(
            f"{title} is called with the {name} alone; give it that one parameter, and defaults"
            " for any others"
        ) from None


def _is_pixels(signature: wiring.Signature | None, flow: wiring.Flow) -> bool:
    """Whether it has the members of a pixel stream, of the same widths and directions."""
    return signature is not None and any(
        _outline(signature.members) == _outline(flow(PixelStream(shape)).signature.members)
        for shape in PIXEL_SHAPES.values()
    )


def _outline(members: Mapping[str, wiring.Member]) -> dict[object, object]:
    flat = wiring.Signature(members).members.flatten()
    return {path: (m.flow, Shape.cast(m.shape).width) for path, m in flat if m.is_port}
