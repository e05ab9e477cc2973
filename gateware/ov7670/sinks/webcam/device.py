"""The USB device: LUNA, two endpoints, and the way to and from ``sync``."""

from types import SimpleNamespace
from typing import Annotated

from amaranth import Fragment, Module, Signal
from amaranth.build import Platform
from amaranth.lib import cdc, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...interfaces.clocks import Clock
from ...jpeg.flow import CheckedByte
from ...lib.members import Component, declared_members
from ...lib.pixels import join, queued
from .descriptors import CameraDescription
from .requests import Change, Requests

# Of a period of ``usb``. Its edges then lie midway between those of ``usb_io``, so that each sees
# the other's signals in the same cycle every time.
_USB_LAG = 0.125
#: The clock domains that the device needs besides ``sync``.
USB_CLOCKS = {"usb": Clock(12e6, lag=_USB_LAG), "usb_io": Clock(48e6, arrival=_USB_LAG / 12e6)}


class USBInterface(wiring.PureInterface):
    """From the FPGA's side.

    Bit 0 is D+ and bit 1 is D-; ``pull_up`` switches 1.5 kOhm on to D+.
    """

    i: Annotated[Signal, In(2)]
    o: Annotated[Signal, Out(2)]
    oe: Annotated[Signal, Out(1)]
    pull_up: Annotated[Signal, Out(1)]


USBPins = wiring.Signature(declared_members(USBInterface))


class VideoDevice(Component):
    """Sends each file of ``i`` as a frame. All but ``usb`` is in the domain ``sync``.

    Members
    -------
    usb : Out(USBPins)
        In the domain ``usb_io``, and meant to be registered once each way.
    i : In(stream of CheckedByte)
    enable : Out(1)
        The host is reading. While it is low, for 20 us at least, the source must drop what it has.
    changes : Out(stream of Change)
        The controls that the host sets. They must be taken within 10 us.
    """

    usb: Annotated[USBInterface, Out(USBPins)]
    i: Annotated[stream.Interface, In(stream.Signature(CheckedByte))]
    enable: Annotated[Signal, Out(1)]
    changes: Annotated[stream.Interface, Out(stream.Signature(Change))]

    def __init__(self, description: CameraDescription) -> None:
        self._description = description
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Fragment:
        from .luna import quietly

        with quietly():
            return Fragment.get(self._module(), platform)

    def _module(self) -> Module:
        from .control_endpoint import ControlEndpoint
        from .luna import USBDevice
        from .stream_endpoint import StreamEndpoint

        m = Module()
        m.submodules.luna = luna = USBDevice(bus=self._transceiver(m))
        m.submodules.requests = requests = Requests(self._description)
        control, pictures = ControlEndpoint(), StreamEndpoint()
        luna.add_endpoint(control)
        luna.add_endpoint(pictures)

        wiring.connect(m, control.transfer, requests.transfer)
        state = control.interface
        m.d.comb += [
            luna.connect.eq(1),
            control.bus_reset.eq(luna.reset_detected),
            state.address_changed.eq(requests.set_address),
            state.new_address.eq(control.transfer.setup.value),
            state.config_changed.eq(requests.set_configuration),
            state.new_config.eq(control.transfer.setup.value[0]),
            requests.configured.eq(state.active_config != 0),
            requests.halted.eq(pictures.halted),
            requests.stream_error.eq(pictures.stream_error),
            pictures.halt.eq(requests.halt),
            pictures.clear_halt.eq(requests.clear_halt),
            pictures.reopen.eq(requests.reopen | luna.reset_detected),
            pictures.commit.eq(requests.commit),
        ]

        m.submodules.enable = cdc.FFSynchronizer(pictures.running, self.enable)
        _cross(m, "file_fifo", self.i, "sync", pictures.i, "usb")
        _cross(m, "change_fifo", requests.changes, "usb", self.changes, "sync")
        return m

    def _transceiver(self, m: Module) -> SimpleNamespace:
        """LUNA's, without its two unguarded paths between the pins and the domain ``usb``."""
        from .luna import GatewarePHY

        usb = self.usb
        pins = SimpleNamespace(
            d_p=SimpleNamespace(i=usb.i[0], o=usb.o[0], oe=usb.oe),
            d_n=SimpleNamespace(i=usb.i[1], o=usb.o[1], oe=Signal(name="same_oe")),
            pullup=SimpleNamespace(o=usb.pull_up),
        )
        m.submodules.phy = phy = GatewarePHY(io=pins)
        line_state = Signal(2)
        m.submodules.line_cdc = cdc.FFSynchronizer(phy.line_state, line_state, o_domain="usb")
        # The other modes, which wire the data straight to the pins, are for high speed.
        return SimpleNamespace(**vars(phy) | {"line_state": line_state, "op_mode": Signal(2)})


def _cross(
    m: Module, name: str, i: stream.Interface, i_domain: str, o: stream.Interface, o_domain: str
) -> None:
    width = len(i.p.as_value())
    queue = fifo.AsyncFIFO(width=width, depth=16, w_domain=i_domain, r_domain=o_domain)
    join(m, queued(m, i, queue, name=name), o)
