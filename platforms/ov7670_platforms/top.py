"""A design between its clocks and its I/O cells."""

from abc import abstractmethod
from typing import Any, cast

from amaranth import ClockDomain, ClockSignal, Elaboratable, Module, Value
from amaranth.build import Pins as PackagePins
from amaranth.build import Platform, Resource
from amaranth.lib import cdc, io

from ov7670.lib.members import Pins

from .design import Design
from .families.clocks import ClockSignals
from .pins.base import Shell


class Top(Shell, Elaboratable):
    """All that a board and its simulation share. They differ in the PLL and the I/O cells."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.clocks = design.clocks
        self.viewfinder = design.viewfinder()

    @abstractmethod
    def make_clocks(self, m: Module) -> ClockSignals: ...

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.viewfinder = self.viewfinder
        signals, locked, self.xclk = self.make_clocks(m)
        # An iCE40's block RAM is not ready for some microseconds yet, but nothing depends on it
        # until the sensor has been woken, milliseconds later.
        for name, signal in signals.items():
            reset_less = not self.clocks.asked(name).has_reset
            m.domains += ClockDomain(name, reset_less=reset_less)
            m.d.comb += ClockSignal(name).eq(signal)
            if not reset_less:
                m.submodules[f"{name}_reset"] = cdc.ResetSynchronizer(~locked, domain=name)
        for peripheral in self.design.peripherals:
            peripheral.connect(m, cast(Pins, self.viewfinder), self)
        return m


class BoardTop(Top):
    """The top level of a bitstream. Every fast pin has its register in the I/O cell."""

    _platform: Any  # amaranth-stubs leaves out most of a platform

    def elaborate(self, platform: Platform | None) -> Module:
        self._platform, self._family = platform, self.design.board.family
        return super().elaborate(platform)

    def make_clocks(self, m: Module) -> ClockSignals:
        oscillator = self._platform.request(self.design.board.clock_name, dir="-")
        made = self._family.make_clocks(m, oscillator, self.clocks)
        for name, freq in self.clocks.domains.items():
            made.clocks[name].attrs["keep"] = 1
            self._platform.add_clock_constraint(made.clocks[name], freq)
        return made

    def plain_pins(self, name: str, wires: list[str], direction: str) -> io.PortLike:
        # The board may have a resource of this name, such as ``led``, and so may we.
        numbers = [number for known, number in self._platform.resources if known == name]
        number = max(numbers) + 1 if numbers else 0
        pins = PackagePins(" ".join(wires), dir=direction)
        port: io.PortLike = self.request(Resource(name, number, pins, self._family.attrs()))
        return port

    def request(self, resource: Resource) -> Any:
        key = vars(resource)["name"], vars(resource)["number"]
        if resource is not self.design.board.resource(*key):
            # A new resource takes the place of any that the platform has under its name.
            self._platform.resources.pop(key, None)
            self._platform.add_resources([resource])
        return self._platform.request(*key, dir="-")

    def ddr_output(
        self, m: Module, port: io.SingleEndedPort, bits: Value, *, domain: str, name: str
    ) -> None:
        self._family.ddr_output(m, port, bits, domain=domain, name=name)

    def drive_leds(self, m: Module, ports: list[io.SingleEndedPort], lights: Value) -> None:
        self._family.drive_leds(m, ports, lights)
