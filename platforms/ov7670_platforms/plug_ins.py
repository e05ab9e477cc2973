"""Checking the sinks that a user hands to a design."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import cast

from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ov7670.errors import ArgumentError, expect
from ov7670.interfaces.feed import Feed
from ov7670.interfaces.roles import Role, roles_of
from ov7670.settings.settings import Settings
from ov7670.stages.makers import call_maker, check_takes, is_pixels, port_widths
from sccb_master.input_warnings import InputWarning

from .board import Board
from .pins.base import Sink
from .wiring import BoardError

SinkMaker = Callable[[Board], Sink] | type[wiring.Component]


class _PlainSink(Sink):
    """For a component whose class names its pins and clocks itself."""

    def __init__(self, board: Board, kind: Callable[[Settings], wiring.Component]) -> None:
        super().__init__(board)
        self._kind = kind
        for name in ("outputs", "inputs", "clocks", "needs_store"):
            setattr(self, name, getattr(kind, name, getattr(Sink, name)))

    def gateware(self, feed: Feed) -> wiring.Component:
        return call_maker(self._kind, feed.setup.settings, clk_freq=feed.clk_freq)


def make_sink(maker: SinkMaker, board: Board) -> Sink:
    if isinstance(maker, type) and issubclass(maker, wiring.Component):
        if not hasattr(maker, "outputs") and not hasattr(maker, "inputs"):
            raise ArgumentError(
                "each of sinks must be a subclass of Sink, or a component that names its pins;"
                f" if {maker.__name__} is a sink without any, give it outputs = {{}}"
            )
        sink: Sink = _PlainSink(board, cast(Callable[[Settings], wiring.Component], maker))
    else:
        check_takes(maker, board, "board")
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
    """The sink's component. Raises `ArgumentError` if a member or pin would be unconnected."""
    if type(sink).attach is not Sink.attach:
        return Sink.gateware(sink, feed)
    component = sink.gateware(feed)
    expect(component, wiring.Component, "a sink's gateware", like="a wiring.Component")
    title, members = f"the sink {type(component).__name__}", component.signature.members
    pins = sink.members if type(sink).connect is Sink.connect else None
    for name, role in roles_of(component).items():
        member = members[name]
        if role is Role.PIXELS and not is_pixels(member.signature, In):
            raise ArgumentError(f"{title} must have {name}: In(PixelStream(RGB)), GREY or MASK")
        if role in (Role.DISPLAY, Role.SNAPSHOT) and feed.store is None:
            raise ArgumentError(f"{title} uses the store, so give it needs_store = True")
        if role is Role.PINS and pins is not None and name not in pins:
            problem = (
                f"nothing would be connected to {name} of {title}; name its pins in outputs or"
                " inputs, or see docs/guides/stages.md for the members that a sink can have"
            )
            if member.is_signature or member.flow is In:
                raise ArgumentError(problem)
            warnings.warn(InputWarning(problem), stacklevel=2)
    for name, member in (pins or {}).items():
        if name not in members or port_widths({name: members[name]}) != port_widths({name: member}):
            raise ArgumentError(f"{title} needs the member {name}: {member} for its pins")
    return component
