"""The Verilog around a user's design: its clocks, its buttons, the sensor and the monitor."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ov7670.settings.kinds import shown, suggestion

from ..models.monitor import VGA_HDL
from ..models.sensor import SENSOR_HDL
from ..simulators import PLAIN_BENCH_MARK
from .findings import CheckError, Finding
from .sources import Instance, Port, Sources

TOP = "check_bench"
#: Seconds for which a button is held, and between two. Debouncers commonly want 10 or 20 ms.
HOLD = 0.03
#: The sensor's clock in hertz, for a design that has no XCLK pin.
OWN_XCLK = 24e6
COLOURS = ("vga_r", "vga_g", "vga_b")
# These get a prefix, as the user's own modules may have the same names.
_OUR_MODULES = re.compile(r"\b(?=ov7670_sensor|vga_monitor|locked_monitor)")
_BUTTON_LEVELS = {"reset": 1, "reset-low": 0, "press": 1}


class Pin(NamedTuple):
    """`width` bits of a port of the top, from its bit `low`."""

    port: str
    low: int
    width: int


@dataclass(frozen=True)
class Harness:
    """`pins` are by their roles. `clocks` in hertz and `levels` are by the name of an input of the
    top, or by INSTANCE.PORT of a missing module. `buttons` give "reset", "reset-low" or "press".
    """

    sources: Sources
    pins: Mapping[str, Pin]
    clocks: Mapping[str, float]
    levels: Mapping[str, int] = field(default_factory=dict)
    buttons: Mapping[str, str] = field(default_factory=dict)

    @property
    def start(self) -> float:
        """The seconds after which a reset is over."""
        return HOLD if any(kind != "press" for kind in self.buttons.values()) else 0

    @property
    def idle_inputs(self) -> list[str]:
        """The inputs that no option names, and that are no pin of the camera."""
        used = self._named()
        return [name for name in self._ports("input") if name not in used]

    @property
    def open_buses(self) -> list[str]:
        """Ports that go both ways, and so lead to a memory or some other chip that is not here."""
        return [name for name, port in self._ports("inout").items() if port.width > 1]

    @property
    def files(self) -> dict[str, bytes]:
        """Those that the Verilog reads. Levels are files too, so a new one needs no new build."""
        levels = {f"level{n}": b"%x\n" % level for n, level in enumerate(self.levels.values())}
        return {**self.sources.files, **levels}

    def notes(self) -> Iterator[Finding]:
        if self.idle_inputs:
            text = f"held at 0: {', '.join(self.idle_inputs)}; --set gives another level"
            yield Finding("note", "inputs", text)
        for instance in self.sources.missing:
            driven = self._outputs_of(instance)
            locks = [port for port in instance.ports if re.search("(?i)(?<!c)lock", port)]
            if locks := [port for port in locks if port not in driven]:
                text = f"{instance.name}.{locks[0]} stays 0 unless you give it --set"
                yield Finding("note", "inputs", text)
        for name in self.sources.unread_files:
            yield Finding("note", "memory", f"{name} is not loaded, so a memory may start empty")
        if "xclk" not in self.pins:
            text = f"no pin gives it, so the sensor has {OWN_XCLK / 1e6:g} MHz of its own"
            yield Finding("note", "XCLK", text)

    def verilog(self) -> list[str]:
        """All the texts to simulate. Raises `CheckError` for a name that leads nowhere."""
        self._check_names()
        models = (SENSOR_HDL, VGA_HDL, Path(__file__).with_name("locked_monitor.sv"))
        ours = [_OUR_MODULES.sub("check_", path.read_text("utf-8")) for path in models]
        return [*ours, "\n".join([*self._stand_ins(), *self._bench()]), self.sources.text]

    def _named(self) -> list[str]:
        """Each port that has a job, once for each job."""
        pins = {pin.port for pin in self.pins.values()}
        return [*self.clocks, *self.levels, *self.buttons, *pins]

    def _ports(self, direction: str) -> dict[str, Port]:
        return {n: port for n, port in self.sources.ports.items() if port.direction == direction}

    def _outputs_of(self, instance: Instance) -> dict[str, str]:
        """For each port that an option drives, that option's WHERE.

        WHERE ends in INSTANCE.PORT or MODULE.PORT.
        """
        outputs = {}
        for where in (*self.clocks, *self.levels):
            path, _, port = where.rpartition(".")
            if path.rpartition(".")[2] in (instance.name, instance.module):
                outputs[port] = where
        return outputs

    def _check_names(self) -> None:
        inside = [f"{each.name}.{port}" for each in self.sources.missing for port in each.ports]
        found = [
            where
            for each in self.sources.missing
            for port, where in self._outputs_of(each).items()
            if port in each.ports
        ]
        inputs = self._ports("input")
        for where in (*self.clocks, *self.levels, *self.buttons):
            if where not in (*inputs, *found):
                known = [*inputs, *inside]
                raise CheckError(
                    f"{shown(where)} is no input of {self.sources.top}, and no named port of a"
                    f" missing module{suggestion(where, known) or '; there is ' + ', '.join(known)}"
                )
            if self._named().count(where) > 1:
                raise CheckError(f"{where} has two jobs; keep one, or see --pin")
            if where in inputs and self.levels.get(where, 0) >> inputs[where].width:
                raise CheckError(f"{self.levels[where]} does not fit {where}")
        if unknown := [each for each in self.sources.missing if not self._outputs_of(each)]:
            raise CheckError(_no_source(unknown))
        if not self.clocks:
            likely = [name for name in self.idle_inputs if re.search("(?i)cl(oc)?k|osc", name)]
            raise CheckError(f"give the design's clock, as in --clock {[*likely, 'clk'][0]}=100MHz")

    def _driver(self, where: str, signal: str) -> str:
        """The Verilog process that gives `signal` what the options ask for `where`."""
        if freq := self.clocks.get(where):
            return _clock(signal, freq)
        if not (kind := self.buttons.get(where)):
            if where not in self.levels:
                return f"initial {signal} = 0;"
            load = f'$readmemh("level{list(self.levels).index(where)}", word)'
            return f"initial begin reg [255:0] word [1]; {load}; {signal} = word[0]; end"
        # Even a reset begins with an edge, which logic whose clock is stopped may need.
        wait = self.start + HOLD if kind == "press" else 1e-7
        level = _BUTTON_LEVELS[kind]
        steps = f"#({wait:.7f}s) {signal} = '{level}; #({HOLD}s) {signal} = '{1 - level};"
        return f"initial begin {signal} = '{1 - level}; {steps} end"

    def _stand_ins(self) -> Iterator[str]:
        """A module for each that has no source. The ports that no option drives are inputs."""
        for module in dict.fromkeys(each.module for each in self.sources.missing):
            first, *others = instances = [e for e in self.sources.missing if e.module == module]
            outputs = self._outputs_of(first)
            given = {**self.clocks, **self.levels}
            wanted = [{p: given[w] for p, w in self._outputs_of(e).items()} for e in instances]
            if any(each != wanted[0] for each in wanted):
                raise CheckError(
                    f"{first.name} and {others[0].name} are both a {module}, so give them the same"
                    " clocks and levels"
                )
            ports = [
                f"output reg [{31 if outputs[port] in self.levels else 0}:0] {port}"
                if port in outputs
                else f"input [255:0] {port}"
                for port in dict.fromkeys(port for each in instances for port in each.ports)
            ]
            yield f"module {module} ({', '.join(ports)}); timeunit 1ps; timeprecision 1ps;"
            names = {name for each in instances for name in each.parameters}
            yield from (f"parameter {name} = 0;" for name in sorted(names))
            yield from (self._driver(where, port) for port, where in outputs.items())
            yield "endmodule"

    def _bench(self) -> Iterator[str]:
        ports, pins = self.sources.ports, self.pins
        nets = {name: f"net{number}" for number, name in enumerate(ports)}

        def wire(role: str, otherwise: str = "") -> str:
            if (pin := pins.get(role)) is None:
                return otherwise
            if pin.width == ports[pin.port].width:
                return nets[pin.port]
            return f"{nets[pin.port]}[{pin.low} +: {pin.width}]"

        yield f"{PLAIN_BENCH_MARK}\nmodule {TOP}; timeunit 1ps; timeprecision 1ps;"
        used = {pin.port for pin in pins.values()}
        pulled_up = {pins[role].port for role in ("sio_c", "sio_d") if role in pins}
        for name, port in ports.items():
            is_ours = port.direction == "input" and name not in used
            kind = "reg" if is_ours else "tri1" if name in pulled_up else "wire"
            yield f"{kind} [{port.width - 1}:0] {nets[name]};"
            if is_ours:
                yield self._driver(name, nets[name])
        # As escaped identifiers, which suit any name.
        names = {name.strip(" ").removeprefix("\\"): net for name, net in nets.items()}
        connections = ", ".join(f".\\{name} ({net})" for name, net in names.items())
        yield f"{self.sources.top} under_test ({connections});"

        unconnected = {
            "xclk": "own_xclk",
            "reset_n": "1'b1",
            "pwdn": "1'b0",
            "sio_c": "1'b1",
            "sio_d": "1'b1",
        }
        if "xclk" not in pins:
            yield f"reg own_xclk; {_clock('own_xclk', OWN_XCLK)}"
        yield from (f"wire {role} = {wire(role, level)};" for role, level in unconnected.items())
        video = "".join(f".{role}({wire(role)}), " for role in ("pclk", "vsync", "href", "d"))
        yield f"wire sio_d_oe; check_ov7670_sensor sensor ({video}.*);"
        if "sio_d" in pins:
            yield f"assign {wire('sio_d')} = sio_d_oe ? 1'b0 : 1'bz;"
        if "vga_hsync" in pins:
            # Repeating a colour's bits keeps full scale at full scale.
            for role in COLOURS:
                repeated = f"{{8{{{wire(role)}}}}}"
                yield f"wire [7:0] {role} = 8'({repeated} >> {8 * pins[role].width - 8});"
            syncs = f"{wire('vga_hsync')}, {wire('vga_vsync')}"
            yield f"check_locked_monitor monitor ({syncs}, {', '.join(COLOURS)});"
        yield "endmodule"


def _clock(signal: str, freq: float) -> str:
    """All clocks first rise together, as those of one PLL do."""
    half = f"#{round(5e11 / freq)}"
    cycle = f"{signal} = 1; {half} {signal} = 0; {half};"
    return f"initial begin {signal} = 0; #1000 forever begin {cycle} end end"


def _no_source(instances: Sequence[Instance]) -> str:
    name, module, place, ports, _ = instances[0]
    others = sorted({each.module for each in instances} - {module})
    add = "Add"
    if ports:
        add = (
            f"If it makes clocks, give --clock {name}.PORT=FREQ for each that it drives, of"
            f" {', '.join(ports)}. Otherwise add"
        )
    also = f". Also missing: {', '.join(others)}" if others else ""
    return (
        f"{place}: the module {module} has no source. {add} its file, or a stand-in as"
        f" docs/guides/check.md shows{also}"
    )
