"""The one interface by which anything reaches a board's pins and clocks."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Module, Value
from amaranth.build import Resource
from amaranth.lib import io
from amaranth.lib.wiring import Component, In, Member, Out

from ov7670.interfaces.clocks import Clock
from ov7670.interfaces.feed import Attached, Feed
from ov7670.lib.members import Pins
from ov7670.settings.setup import Setup

from ..board import Board
from ..families import Clocks
from ..wiring import SinkWiring, Wiring


class Shell(ABC):
    """The I/O cells around a design: the FPGA's own, or what stands in for them in simulation."""

    clocks: Clocks
    #: As in `ClockSignals`.
    xclk: tuple[Value, str]

    @abstractmethod
    def request(self, resource: Resource) -> Any:
        """The ports of a resource, the platform's or a new one, for Amaranth's I/O buffers.

        As from ``platform.request``, it is one port or has them as attributes, so it has no type.
        """

    @abstractmethod
    def plain_pins(self, name: str, wires: list[str], direction: str) -> io.PortLike:
        """The port of a sink's signal, which has no resource. `direction` is "i" or "o"."""

    @abstractmethod
    def ddr_output(
        self, m: Module, port: io.SingleEndedPort, bits: Value, *, domain: str, name: str
    ) -> None:
        """As `Family.ddr_output`."""

    @abstractmethod
    def drive_leds(self, m: Module, ports: list[io.SingleEndedPort], lights: Value) -> None:
        """As `Family.drive_leds`."""


class Peripheral(ABC):
    """Something with pins on `board`. It holds no gateware, so one serves many builds."""

    #: The clock domains that it needs besides ``sync``, each with its frequency in hertz.
    clocks: Mapping[str, float | Clock] = {}

    def __init__(self, board: Board) -> None:
        self.board = board

    @abstractmethod
    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        """Put I/O buffers between the board and `pins`, the members of the `Viewfinder`."""


class Sink(Peripheral):
    """What a sink needs of the board: its pins, their buffers and its clocks.

    Write `gateware` or `attach`, and name your pins in `outputs` and `inputs`, which get plain
    buffers. For other I/O cells, override `members`, `wiring` and `connect`.
    """

    #: By the name of a signal, its pins as a board file gives them.
    outputs: Mapping[str, str] = {}
    inputs: Mapping[str, str] = {}
    #: Whether it uses the store. A design in which no sink does has no store.
    needs_store = False
    #: A phrase for the design's summary, and what whoever builds it should know.
    in_summary = ""
    build_notes: Sequence[str] = ()

    def gateware(self, feed: Feed) -> Component:
        """A new component, whose members say what it needs."""
        # The viewfinder names a component after its class, so give it the sink's class name.
        named: type[Attached] = type(type(self).__name__, (Attached,), {})
        return named(self.attach, feed, self.members)

    def attach(self, m: Module, feed: Feed, pins: Pins) -> None:
        """In place of a component: add new gateware to `m`, between `feed` and `pins`."""

    def check(self, setup: Setup) -> None:
        """Raise an `OV7670Error` if the sink cannot work with this setup."""

    @property
    def wiring(self) -> Wiring:
        """The wires that nothing else may have."""
        return SinkWiring(outputs=self.outputs, inputs=self.inputs)

    @property
    def members(self) -> Mapping[str, Member]:
        return {
            name: (In if name in self.inputs else Out)(len(wires))
            for name, wires in self.wiring.pins().items()
        }

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        for name, wires in self.wiring.pins().items():
            direction = "i" if name in self.inputs else "o"
            port = shell.plain_pins(name, wires, direction)
            m.submodules[f"{name}_buffer"] = buffer = io.Buffer(io.Direction(direction), port)
            signal = getattr(pins, name)
            m.d.comb += signal.eq(buffer.i) if name in self.inputs else buffer.o.eq(signal)
