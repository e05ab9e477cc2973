"""The sink that makes a board's own USB socket a camera."""

from dataclasses import dataclass
from typing import ClassVar

from amaranth import Module
from amaranth.build import Attrs, Resource, Subsignal
from amaranth.build import Pins as PackagePins
from amaranth.lib import io

from ov7670.interfaces.feed import Feed
from ov7670.lib.members import Pins
from ov7670.sinks.webcam.descriptors import TEST_ID, USBID
from ov7670.sinks.webcam.device import USB_CLOCKS
from ov7670.sinks.webcam.sink import Webcam

from ..board import Board
from ..wiring import BoardError, PinJob, Wiring
from .base import Shell, Sink

_USB = ("usb", 0)
_TEST_ID_NOTE = (
    f"the USB ID {TEST_ID} is pid.codes's for private tests; a device that you give away or sell"
    " needs its own, with --usb-id"
)


@dataclass(frozen=True, kw_only=True)
class USBWiring(Wiring):
    """Without a `pull_up`, the board must have a fixed resistor on D+."""

    name: ClassVar[str] = "usb"
    JOBS: ClassVar[dict[str, PinJob]] = dict.fromkeys(("d_p", "d_n"), PinJob.SAMPLED)
    d_p: str
    d_n: str
    pull_up: str

    def _pin_counts(self, signal: str) -> tuple[int, ...]:
        return (0, 1) if signal == "pull_up" else (1,)


class USBSocket(Sink):
    """On the platform's first ``usb`` resource."""

    clocks = USB_CLOCKS

    def __init__(self, board: Board, usb_id: str | None) -> None:
        if board.family.name == "iCE40":
            raise BoardError(
                f"{board.name} cannot be a webcam, as an iCE40 has no room for JPEG and USB;"
                " use an ECP5 board, such as ulx3s-12f or icepi-zero"
            )
        self._signals = board.pins.signals(_USB) if _USB in board.pins.resources else {}
        if not {"d_p", "d_n"} <= self._signals.keys():
            raise BoardError(
                f"{board.name} cannot be a webcam, as {board.platform.__name__} has no usb"
                " resource with d_p and d_n; add a DirectUSBResource to it"
            )
        self.usb_id = TEST_ID if usb_id is None else USBID.parse(usb_id)
        self.in_summary = f"webcam {self.usb_id}"
        self.build_notes = [_TEST_ID_NOTE] if self.usb_id == TEST_ID else []
        super().__init__(board)

    def gateware(self, feed: Feed) -> Webcam:
        return Webcam(feed.setup, self.usb_id)

    @property
    def wiring(self) -> USBWiring:
        signals = self._signals
        # Where there are two, as on the Icepi Zero, the first pulls D- and the second D+.
        pull_up = signals.get("pullup", [])[-1:]
        d_p, d_n = (" ".join(signals[name]) for name in ("d_p", "d_n"))
        return USBWiring(d_p=d_p, d_n=d_n, pull_up=" ".join(pull_up))

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        resource, wires = self.board.pins.resources[_USB], self.wiring
        signals = [
            Subsignal("d_p", PackagePins(wires.d_p, dir="io")),
            Subsignal("d_n", PackagePins(wires.d_n, dir="io")),
        ]
        if wires.pull_up:
            invert = self.board.pins.is_inverted(_USB, "pullup")
            signals.append(Subsignal("pull_up", PackagePins(wires.pull_up, dir="o", invert=invert)))
        attrs = Attrs(**{**self.board.family.attrs(), **vars(resource)["attrs"]})
        ports, usb = shell.request(Resource(*_USB, *signals, attrs)), pins.usb

        m.submodules.usb_pair = pair = io.FFBuffer(
            io.Direction.Bidir, ports.d_p + ports.d_n, i_domain="usb_io", o_domain="usb_io"
        )
        m.d.comb += [pair.o.eq(usb.o), pair.oe.eq(usb.oe), usb.i.eq(pair.i)]
        if wires.pull_up:
            m.submodules.usb_pull_up = pull_up = io.Buffer(io.Direction.Output, ports.pull_up)
            m.d.comb += pull_up.o.eq(usb.pull_up)
