"""A board's design with plain logic for its I/O cells, and with probes."""

from types import SimpleNamespace
from typing import Any, cast

from amaranth import Elaboratable, Module, Signal, Value
from amaranth.build import Platform, Resource, Subsignal
from amaranth.hdl import Fragment, ValueLike
from amaranth.lib import io, stream

from ov7670_platforms import Design
from ov7670_platforms.families.clocks import CLOCK_BITS, ClockSignals
from ov7670_platforms.top import Top
from sccb_master.verilog import to_verilog

MODULE = "board"


class BenchTop(Top):
    """The simulator's `BoardTop`. `ports` has each port of the Verilog module by its name.

    A resource's signal is the port ``resource_signal``, at the level of its pin. One that goes
    both ways has three, ending in ``_i``, ``_o`` and ``_oe``. A DDR output has both its bits.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.ports: dict[str, Signal] = {}
        #: The sinks' inputs by their names. The port ``pin_NAME`` shows each, as it does an output.
        self.inputs: dict[str, Signal] = {}

    def verilog(self) -> str:
        fragment = Fragment.get(self, None)  # which fills `ports`
        return to_verilog(
            cast(Elaboratable, fragment), name=MODULE, ports=list(self.ports.values())
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = super().elaborate(platform)
        self._name_own_buffers(m)
        self._probes(m)
        return m

    def _name_own_buffers(self, m: Module) -> None:
        """A sink that makes its own I/O buffers may have asked for a pin as a resource."""
        for sink in self.design.sinks:
            for name in (*sink.outputs, *sink.inputs):
                if f"pin_{name}" in self.ports:
                    continue
                if name in sink.inputs and name in self.ports:
                    self.inputs[name] = self.ports[name]
                self._output(
                    m, f"pin_{name}", self.ports.get(name, getattr(self.viewfinder, name, 0))
                )

    def make_clocks(self, m: Module) -> ClockSignals:
        clocks = {name: self._port(f"clock_{name}", 1) for name in self.clocks.domains}
        return ClockSignals(clocks, self._port("pll_locked", 1), (CLOCK_BITS, "sync"))

    def plain_pins(self, name: str, wires: list[str], direction: str) -> io.PortLike:
        port = io.SimulationPort(direction, len(wires), name=f"pin_{name}")
        wire = getattr(port, direction)
        wire.name = f"pin_{name}"
        self.ports[wire.name] = wire
        if direction == "i":
            self.inputs[name] = wire
        return port

    def request(self, resource: Resource) -> Any:
        name, number = vars(resource)["name"], vars(resource)["number"]
        return self._request(resource, f"{name}{number or ''}")

    def ddr_output(
        self, m: Module, port: io.SingleEndedPort, bits: Value, *, domain: str, name: str
    ) -> None:
        self._output(m, name, bits)

    def drive_leds(self, m: Module, ports: list[io.SingleEndedPort], lights: Value) -> None:
        """The probes show the lights, even of a board that has no LEDs."""

    def _request(self, signal: Subsignal, name: str) -> object:
        parts = vars(signal)["ios"]
        if isinstance(parts[0], Subsignal):
            names = [vars(part)["name"] for part in parts]
            ports = (self._request(p, f"{name}_{n}") for p, n in zip(parts, names, strict=True))
            return SimpleNamespace(**dict(zip(names, ports, strict=True)))
        (pins,) = parts
        direction = "o" if pins.dir == "oe" else pins.dir
        port = io.SimulationPort(direction, len(pins), invert=pins.invert, name=name)
        for role in ("i", "o", "oe") if direction == "io" else (direction,):
            wire = getattr(port, role)
            wire.name = f"{name}_{role}" if direction == "io" else name
            self.ports[wire.name] = wire
        return port

    def _port(self, name: str, width: int, *, init: int = 0) -> Signal:
        self.ports[name] = Signal(width, name=name, init=init)
        return self.ports[name]

    def _output(self, m: Module, name: str, value: ValueLike) -> None:
        m.d.comb += self._port(name, len(Value.cast(value))).eq(value)

    def _probes(self, m: Module) -> None:
        camera, store = self.viewfinder.camera, self.viewfinder.store
        self._output(m, "status", camera.status)
        self._output(m, "settled", camera.settled)
        for prefix, view in (
            ("light", vars(self.viewfinder)["lights"]),
            ("count", camera.counters),
        ):
            for name in view.shape().members:
                self._output(m, f"{prefix}_{name}", view[name])
        self._extreme(m, "capture_fifo_most", camera.capture.level, "sync")
        for name, is_losing in self.viewfinder.sinks_losing.items():
            self._extreme(m, f"lost_by_{name}", is_losing, "sync")
        for name, stage in self.viewfinder.stages.items():
            self._size_probe(m, f"size_into_{name}", stage.i)
            self._size_probe(m, f"size_from_{name}", stage.o)
        if store is None:
            self._frame_probes(m, self.viewfinder.staged_pixels)
            return
        for name in ("started", "stored", "offered"):
            self._output(m, name, getattr(store, name))
        if not self.design.monitor:
            for name in store.written.shape().members:
                self._output(m, f"written_{name}", store.written[name])
        elif (level := store.display_level) is not None:
            needed, domain = store.display.fetch & store.display.has_picture, store.display_domain
            self._extreme(m, "display_fifo_most", level, domain)
            self._extreme(m, "display_fifo_least", level, domain, least_while=needed)

    def _frame_probes(self, m: Module, pixels: stream.Interface) -> None:
        """Without a store, a frame counts as stored once its last pixel has left the stages."""
        height = self.design.settings.height
        passes, lines = pixels.valid & pixels.ready, Signal(range(height + 1))
        with m.If(passes & pixels.p.start_of_frame):
            m.d.sync += lines.eq(0)
        with m.Elif(passes & pixels.p.end_of_line):
            m.d.sync += lines.eq(lines + 1)
        m.d.sync += self._port("started", 1).eq(passes & pixels.p.start_of_frame)
        self._output(m, "stored", lines == height)

    def _size_probe(self, m: Module, name: str, pixels: stream.Interface) -> None:
        """The last line's width, and in the upper 16 bits the last frame's height, once known."""
        width, height = (size := self._port(name, 32))[:16], size[16:]
        column, lines = Signal(16), Signal(16)
        # A user's stream has the right bits, but need not have their names.
        start_of_frame, end_of_line = Value.cast(pixels.payload)[-2:]
        with m.If(pixels.valid & pixels.ready):
            m.d.sync += [column.eq(column + 1), lines.eq(lines + end_of_line)]
            with m.If(end_of_line):
                m.d.sync += [width.eq(column + 1), column.eq(0)]
            with m.If(start_of_frame):
                m.d.sync += [height.eq(lines), lines.eq(end_of_line)]

    def _extreme(
        self, m: Module, name: str, level: Value, domain: str, *, least_while: Value | None = None
    ) -> None:
        """A port with the highest `level` so far, or the lowest while `least_while` was high."""
        mark = self._port(name, len(level), init=0 if least_while is None else 2 ** len(level) - 1)
        with m.If(level > mark if least_while is None else least_while & (level < mark)):
            m.d[domain] += mark.eq(level)
