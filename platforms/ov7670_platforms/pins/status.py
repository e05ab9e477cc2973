"""The sinks that tell how the camera is doing: the serial console and the LEDs."""

from collections.abc import Sequence

from amaranth import Module
from amaranth.lib import io

from ov7670.interfaces.feed import Feed
from ov7670.lib.members import Pins
from ov7670.sinks.console.core import Console
from ov7670.sinks.lights import StatusLights

from ..board import UART, Board
from ..platform_pins import ResourceKey
from .base import Shell, Sink


class SerialConsole(Sink):
    needs_store = True

    def gateware(self, feed: Feed) -> Console:
        return Console.for_feed(feed, board=self.board.name)

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        uart = shell.request(self.board.pins.resources[UART])
        m.submodules.uart_rx = rx = io.Buffer(io.Direction.Input, uart.rx)
        m.submodules.uart_tx = tx = io.Buffer(io.Direction.Output, uart.tx)
        m.d.comb += [pins.uart_rx.eq(rx.i), tx.o.eq(pins.uart_tx)]


class LEDs(Sink):
    def __init__(self, board: Board, leds: Sequence[ResourceKey], *, has_display: bool) -> None:
        super().__init__(board)
        self.leds, self._has_display = leds, has_display

    def gateware(self, feed: Feed) -> StatusLights:
        return StatusLights(clk_freq=None if self._has_display else feed.clk_freq)

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        leds = [shell.request(self.board.pins.resources[key]) for key in self.leds]
        if leds and hasattr(leds[0], "r"):
            leds = [leds[0].r, leds[0].g, leds[0].b]
        shell.drive_leds(m, leds, pins.lights.as_value())
