"""A chain of stages as the one Verilog module that bench.sv plays into."""

from collections.abc import Iterator, Mapping, Sequence

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ov7670.errors import SettingsError
from ov7670.interfaces.panel import Plain, plain
from ov7670.lib.pixels import RGB, PixelStream, join
from ov7670.settings.kinds import shown
from ov7670.stages.chain import Stage, add_chain
from ov7670.stages.panels import Panels
from sccb_master.export.ports import Ports
from sccb_master.verilog import to_verilog


class StagesTop:
    """Controls are inputs, so that another value needs no compiler. All results share two ports."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        panels = Panels(stages)
        self.stages, self._panels = panels.stages, panels.undriven()
        self._controls = {
            f"{owner}.{name}".lower(): (vars(self.stages[owner])["controls"][name], control)
            for owner, panel in self._panels.items()
            for name, control in panel.controls.items()
        }
        self._records = data.StructLayout(
            {owner: each.record for owner, each in self._panels.items() if each.record is not None}
        )
        self.sources = list(self._records.members)

    def verilog(self) -> tuple[str, str]:
        """The macros that bench.sv needs, and the module."""
        m = Module()
        i, o = (PixelStream(RGB).create(path=(name,)) for name in "io")
        join(m, add_chain(m, i, self.stages), o)
        results = [vars(self.stages[owner])["results"] for owner in self.sources]
        controls = Cat(signal for signal, _ in self._controls.values())
        sizes = {
            "CONTROL_BITS": len(controls),
            "SOURCES": len(results),
            "RECORD_BITS": self._records.size,
        }
        # Each has a bit to spare, as Verilog has no empty ports.
        ports = Ports(m)
        given, results_ready = Signal(len(controls) + 1), Signal()
        m.d.comb += [controls.eq(given), *(each.ready.eq(results_ready) for each in results)]
        ports.add(In, i_valid=i.valid, i_payload=i.payload, o_ready=o.ready)
        ports.add(In, controls=given, results_ready=results_ready)
        ports.add(Out, i_ready=i.ready, o_valid=o.valid, o_payload=o.payload)
        ports.add(Out, results_valid=Cat(*(each.valid for each in results), 0))
        ports.add(Out, records=Cat(*(each.p.data for each in results), 0))
        m.d.sync += Signal(name="clocked").eq(1)  # so that even a chain of wires has a clock
        macros = "".join(f"`define {name} {size}\n" for name, size in sizes.items())
        return macros, to_verilog(m, name="stages", ports=list(ports.values()))

    def control_bits(self, values: Mapping[str, object]) -> int:
        """The value of the port ``controls``, with `values` in place of the defaults."""
        values = {str(name).lower(): value for name, value in values.items()}
        for name in values.keys() - self._controls.keys():
            known = ", ".join(self._controls) or "none"
            raise SettingsError(f"no control is called {shown(name)}; there is {known}")
        bits = 0
        for name, (signal, control) in reversed(self._controls.items()):
            value = control.parse(name, values[name]) if name in values else control.default
            width = len(Value.cast(signal))
            bits = (bits << width) | (value % 2**width)
        return bits

    def records(self, valid: int, bits: int) -> Iterator[tuple[str, Plain]]:
        """What the two ports offer, by its source."""
        records = self._records.from_bits(bits)
        return (
            (name, plain(records[name])) for n, name in enumerate(self.sources) if (valid >> n) & 1
        )
