"""The sinks that drive a monitor."""

from amaranth import Cat, Module
from amaranth.build import Pins as PackagePins
from amaranth.build import Resource, Subsignal
from amaranth.lib import io

from ov7670.interfaces.feed import Feed
from ov7670.lib.members import Pins
from ov7670.sinks.display import Display
from ov7670.video.dvi import TMDS_CLOCKS, DVIOutput
from ov7670.video.hdmi import HDMIOutput
from ov7670.video.vga import VGAOutput

from ..board import Board
from ..wiring import BoardError, Wiring
from .base import Shell, Sink

NO_MONITOR = "none"


class Monitor(Sink):
    """What ``--output`` calls `name`, on the board's wiring that is called `socket`."""

    name: str
    socket: str
    needs_store = True

    @property
    def wiring(self) -> Wiring:
        return self.board.output(self.socket)

    def _request(self, shell: Shell, *, weak: bool) -> Pins:
        signals = [
            Subsignal(name, PackagePins(" ".join(wires), dir="o"))
            for name, wires in self.wiring.pins().items()
        ]
        return shell.request(Resource("screen", 0, *signals, self.board.family.attrs(weak=weak)))


class VGAMonitor(Monitor):
    name = socket = "vga"

    def gateware(self, feed: Feed) -> Display:
        return Display(feed, VGAOutput(depth=len(self.wiring.pins()["r"])))

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        ports, video = self._request(shell, weak=False), pins.video
        port = ports.r + ports.g + ports.b + ports.hsync + ports.vsync
        domain = shell.clocks.pixel_domain
        m.submodules.vga = buffer = io.FFBuffer(io.Direction.Output, port, o_domain=domain)
        m.d.comb += buffer.o.eq(Cat(video.r, video.g, video.b, video.hsync_n, video.vsync_n))


class DVIMonitor(Monitor):
    name = socket = "dvi"
    clocks = TMDS_CLOCKS
    _output = DVIOutput

    def gateware(self, feed: Feed) -> Display:
        return Display(feed, self._output())

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        ports = self._request(shell, weak=True)
        for lane in self.wiring.pins():
            port, bits = getattr(ports, lane), getattr(pins.video, lane)
            shell.ddr_output(m, port, bits, domain="tmds", name=f"{self.name}_{lane}")


class HDMIMonitor(DVIMonitor):
    name = "hdmi"
    _output = HDMIOutput


MONITORS = (VGAMonitor, DVIMonitor, HDMIMonitor)


def monitor_names(board: Board) -> list[str]:
    """What ``--output`` may be, the default first."""
    names = [kind.name for each in board.outputs for kind in MONITORS if kind.socket == each.name]
    return [*names, NO_MONITOR]


def choose_monitor(board: Board, name: str | None) -> Monitor | None:
    """The monitor of this name, or the board's first."""
    *names, _ = choices = monitor_names(board)
    chosen = choices[0] if name is None else name.lower()
    if chosen not in choices:
        choice = " or ".join(names) + f", or {NO_MONITOR}" if names else NO_MONITOR
        raise BoardError(f"{board.name} has no {name} output; choose {choice}")
    return next((kind(board) for kind in MONITORS if kind.name == chosen), None)
