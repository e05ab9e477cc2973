"""The stages of a control transfer: USB 2.0, section 8.5.3."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import enum
from amaranth.lib.wiring import In, Out

from ...lib.members import Component
from .descriptors import PACKET_BYTES
from .luna import EndpointInterface
from .requests import LONGEST_REPLY, Transfer, TransferInterface

_SETUP_BYTES = 8


class _Stage(enum.Enum, shape=2):
    IDLE = 0
    READ = 1
    WRITE = 2
    STATUS = 3


class ControlEndpoint(Component):
    """Endpoint 0 of a LUNA `USBDevice`, in the domain ``usb``. It knows no request by name.

    It replaces LUNA's own, which is left confused by a SETUP or a reset in mid-transfer, does not
    answer a write that it does not know, takes any endpoint's ACK for its own, and answers up to
    six bit times later.
    """

    transfer: Annotated[TransferInterface, Out(Transfer)]
    bus_reset: Annotated[Signal, In(1)]

    def __init__(self) -> None:
        super().__init__()
        self.interface = EndpointInterface()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        bus, transfer, setup = self.interface, self.transfer, self.transfer.setup
        token, tx, answer = bus.tokenizer, bus.tx, bus.handshakes_out
        stage = Signal(_Stage)
        # LUNA keeps the last token until the next, and forgets it if that is for another device.
        is_setup, is_in, is_out = (
            kind & (token.endpoint == 0) for kind in (token.is_setup, token.is_in, token.is_out)
        )

        received = Signal(range(_SETUP_BYTES + 2))  # stops at one too many
        with m.If(bus.rx.next & (received != _SETUP_BYTES + 1)):
            m.d.usb += received.eq(received + 1)
            with m.If(is_setup):
                m.d.usb += setup.eq(Cat(setup.as_value()[8:], bus.rx.payload))
            with m.If(is_out & (received < len(transfer.written) // 8)):
                m.d.usb += transfer.written.word_select(received[:2], 8).eq(bus.rx.payload)

        taken = Signal(range(LONGEST_REPLY + PACKET_BYTES + 1))  # what the host has acknowledged
        total = Signal(range(LONGEST_REPLY + 1))
        reading = stage == _Stage.READ
        m.d.usb += total.eq(Mux(setup.length < transfer.size, setup.length, transfer.size))
        m.d.comb += bus.tx_pid_toggle.eq(~(taken // PACKET_BYTES)[0])

        sending = Signal()
        with m.If(sending):
            following = transfer.offset + 1
            m.d.comb += [
                tx.valid.eq(1),
                tx.payload.eq(transfer.byte),
                tx.last.eq((following == total) | (following % PACKET_BYTES == 0)),
            ]
            with m.If(tx.ready):
                m.d.usb += [transfer.offset.eq(following), sending.eq(~tx.last)]

        # The receiver's own delay is more than the two bit times that the bus must rest.
        with m.If(token.new_token & is_in):
            with m.If(~transfer.accepted | ~(reading | (stage == _Stage.STATUS))):
                m.d.comb += answer.stall.eq(1)
            with m.Elif(reading & (taken < total)):
                m.d.comb += [tx.valid.eq(1), tx.first.eq(1)]
                m.d.usb += [transfer.offset.eq(taken), sending.eq(1)]
            with m.Else():
                m.d.comb += [tx.valid.eq(1), tx.last.eq(1)]  # an empty packet
        with m.If(bus.handshakes_in.ack & is_in):
            with m.If(reading & (taken <= total)):
                m.d.usb += taken.eq(taken + PACKET_BYTES)
            with m.If(stage == _Stage.STATUS):
                m.d.comb += transfer.done.eq(1)
                m.d.usb += stage.eq(_Stage.IDLE)

        # A write is judged in its status stage, when its value is known.
        with m.If(bus.rx_complete & is_out):
            with m.If(reading & transfer.accepted):
                m.d.comb += [answer.ack.eq(1), transfer.done.eq(1)]
            with m.Elif((stage == _Stage.WRITE) | (stage == _Stage.STATUS) & (setup.length != 0)):
                m.d.comb += answer.ack.eq(1)
                m.d.usb += stage.eq(_Stage.STATUS)
            with m.Else():
                m.d.comb += answer.stall.eq(1)
        with m.If(answer.stall):
            m.d.comb += transfer.refused.eq(stage != _Stage.IDLE)
            m.d.usb += stage.eq(_Stage.IDLE)

        with m.If(bus.rx_complete & is_setup & (received == _SETUP_BYTES)):
            m.d.comb += answer.ack.eq(1)
            with m.If(setup.length == 0):
                m.d.usb += stage.eq(_Stage.STATUS)
            with m.Elif(setup.type[7]):  # device to host
                m.d.usb += stage.eq(_Stage.READ)
            with m.Else():
                m.d.usb += stage.eq(_Stage.WRITE)
        with m.If(token.new_token):
            m.d.usb += received.eq(0)
            with m.If(is_setup):
                m.d.usb += [stage.eq(_Stage.IDLE), taken.eq(0), transfer.written.eq(0)]
        with m.If(self.bus_reset):
            m.d.usb += stage.eq(_Stage.IDLE)
        return m
