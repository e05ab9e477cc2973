"""The camera's pins, and those that a board needs held high."""

from amaranth import Module, Signal
from amaranth.build import Clock, Resource, Subsignal
from amaranth.build import Pins as PackagePins
from amaranth.lib import io

from ov7670.interfaces.pins import VIDEO_PINS, connect_sensor
from ov7670.lib.members import Pins
from ov7670.sensor.signalling import Signalling

from ..board import Board
from ..families.clocks import clock_net
from .base import Peripheral, Shell

# The pulls keep loose wires quiet. An iCE40 can only pull up.
_PULLS = {"sio_d": "up", "pclk": "down", "vsync": "down", "href": "down"}


class CameraPins(Peripheral):
    """XCLK is the pixel clock. PCLK is constrained to `pclk_freq`."""

    def __init__(self, board: Board, *, pclk_freq: float, signalling: Signalling) -> None:
        super().__init__(board)
        self.signalling = signalling
        self.pclk_freq = pclk_freq

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        family, signals = self.board.family, []
        for name, wires in self.board.camera.pins().items():
            if wires and name not in self.signalling.unused_pins:
                direction = "io" if name == "sio_d" else "i" if name in VIDEO_PINS else "o"
                rate = [Clock(self.pclk_freq)] if name == "pclk" else []
                package_pins = PackagePins(" ".join(wires), dir=direction)
                attrs = family.attrs(pull=_PULLS.get(name))
                signals.append(Subsignal(name, package_pins, *rate, attrs))
        ports = shell.request(Resource("ov7670", 0, *signals))

        connect_sensor(m, pins.sensor, ports, xclk=False, signalling=self.signalling)
        m.d.comb += Signal(name=clock_net("pclk"), attrs={"keep": 1}).eq(pins.sensor.pclk)
        bits, domain = shell.xclk
        shell.ddr_output(m, ports.xclk, bits, domain=domain, name="xclk")


class HighPins(Peripheral):
    """A board's `tied_high` and `pulled_high`."""

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        attrs = self.board.family.attrs
        for index, pin in enumerate(self.board.tied_high.split()):
            port = shell.request(Resource("tied", index, PackagePins(pin, dir="o"), attrs()))
            m.submodules[f"tied{index}"] = buffer = io.Buffer(io.Direction.Output, port)
            m.d.comb += buffer.o.eq(1)
        for index, pin in enumerate(self.board.pulled_high.split()):
            resource = Resource("pulled", index, PackagePins(pin, dir="i"), attrs(pull="up"))
            m.submodules[f"pulled{index}"] = io.Buffer(io.Direction.Input, shell.request(resource))
