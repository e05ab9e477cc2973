"""The bulk endpoint that carries the pictures."""

from typing import Annotated

from amaranth import Module, ResetInserter, Signal
from amaranth.build import Platform
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...jpeg.flow import CheckedByte
from ...lib.members import Component
from .descriptors import PACKET_BYTES, STREAM_ENDPOINT
from .luna import EndpointInterface, USBInTransferManager
from .payloads import Payloads

_LEAST_STOP_CYCLES = 255  # long enough for all that lies upstream to see it, and to drain


class StreamEndpoint(Component):
    """An endpoint of a LUNA `USBDevice`, in the domain ``usb``.

    UVC has no request that stops a bulk stream, and hosts differ in what they send around a
    start. So whatever a host may mean as either empties the stream, and its next read starts it.
    But some hosts answer a frame's error bit by clearing the halt, and read on. To empty the stream
    then would cut the file that they are reading.

    Members
    -------
    i : In(stream of CheckedByte)
    running : Out(1)
        While it is low, ``i`` is thrown away. When it rises, ``i`` must begin with a whole file.
    halt, clear_halt, reopen, commit : In(1)
    halted, stream_error : Out(1)
        As `Requests` has them.
    """

    i: Annotated[stream.Interface, In(stream.Signature(CheckedByte))]
    running: Annotated[Signal, Out(1)]
    halt: Annotated[Signal, In(1)]
    clear_halt: Annotated[Signal, In(1)]
    reopen: Annotated[Signal, In(1)]
    commit: Annotated[Signal, In(1)]
    halted: Annotated[Signal, Out(1)]
    stream_error: Annotated[Signal, Out(1)]

    def __init__(self) -> None:
        super().__init__()
        self.interface = EndpointInterface()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        bus, token = self.interface, self.interface.tokenizer
        payloads, packets = Payloads(), USBInTransferManager(PACKET_BYTES)
        # LUNA would finish a packet that a bus reset had cut short at the end of its next one.
        emptied = ResetInserter({"usb": ~self.running & ~packets.packet_stream.valid})
        m.submodules.payloads, m.submodules.packets = emptied(payloads), emptied(packets)

        ours = token.is_in & (token.endpoint == (STREAM_ENDPOINT & 0xF)) & (bus.active_config != 0)
        # A hub also passes on the ACKs that are meant for other devices.
        acknowledged = bus.handshakes_in.ack & ours
        asked, toggle = Signal(), Signal()
        m.d.usb += asked.eq(token.new_token & ours)  # a cycle sooner than LUNA would answer
        m.d.comb += [
            payloads.i.valid.eq(self.i.valid),
            payloads.i.p.eq(self.i.p),
            self.i.ready.eq(payloads.i.ready | ~self.running),
            packets.transfer_stream.valid.eq(payloads.o.valid),
            packets.transfer_stream.payload.eq(payloads.o.p.data),
            packets.transfer_stream.last.eq(payloads.o.p.last),
            payloads.o.ready.eq(packets.transfer_stream.ready),
            packets.generate_zlps.eq(1),
            packets.active.eq(~self.halted),
            packets.tokenizer.is_in.eq(1),
            packets.tokenizer.new_token.eq(token.new_token),
            packets.tokenizer.ready_for_response.eq(asked),
            packets.handshakes_in.ack.eq(acknowledged),
            bus.tx.stream_eq(packets.packet_stream),
            bus.tx_pid_toggle.eq(toggle),
            bus.handshakes_out.nak.eq(packets.handshakes_out.nak),
            bus.handshakes_out.stall.eq(asked & self.halted),
        ]

        last_was_broken = Signal()
        with m.If(~self.running):
            m.d.usb += last_was_broken.eq(0)
        with m.Elif(self.i.valid & self.i.ready & self.i.p.last):
            m.d.usb += last_was_broken.eq(self.i.p.broken)
            m.d.usb += self.stream_error.eq(self.stream_error | self.i.p.broken)
        with m.If(self.commit | self.reopen):
            m.d.usb += self.stream_error.eq(0)
        stop = self.halt | (self.clear_halt & ~last_was_broken)

        stopped_for = Signal(range(_LEAST_STOP_CYCLES + 1))
        with m.If(stopped_for != _LEAST_STOP_CYCLES):
            m.d.usb += stopped_for.eq(stopped_for + 1)
        with m.Elif(asked & ~self.halted):
            m.d.usb += self.running.eq(1)
        with m.If(acknowledged):
            m.d.usb += toggle.eq(~toggle)
        with m.If(self.halt):
            m.d.usb += self.halted.eq(1)
        with m.If(self.clear_halt | self.reopen):
            m.d.usb += [self.halted.eq(0), toggle.eq(0)]
        with m.If(stop | self.reopen | self.commit):
            m.d.usb += [self.running.eq(0), stopped_for.eq(0)]
        return m
