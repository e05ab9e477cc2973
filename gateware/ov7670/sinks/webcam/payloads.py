"""Files cut into UVC's payloads: UVC 1.1, section 2.4.3.3."""

from typing import Annotated

from amaranth import Cat, Const, Module, Signal
from amaranth.build import Platform
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ...jpeg.flow import CheckedByte
from ...lib.members import Component
from .descriptors import PAYLOAD_BYTES

TransferByte = data.StructLayout({"data": 8, "last": 1})

_HEADER_BYTES = 2
# One short of the most, so that every host sees the end in the same way: as a short packet.
_DATA_BYTES = PAYLOAD_BYTES - _HEADER_BYTES - 1
_END_OF_HEADER = Const(1)


class Payloads(Component):
    """Puts a header before each part of a file, in the domain ``usb``.

    A header leaves before it is known how the file ends, so a last one, with no data, says so.
    """

    i: Annotated[stream.Interface, In(stream.Signature(CheckedByte))]
    o: Annotated[stream.Interface, Out(stream.Signature(TransferByte))]

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        i, o = self.i, self.o
        frame_id, end, error = Signal(), Signal(), Signal()
        flags = Cat(frame_id, end, Const(0, 4), error, _END_OF_HEADER)
        count = Signal(range(_DATA_BYTES))
        with m.FSM(domain="usb"):
            with m.State("LENGTH"):
                m.d.comb += [o.valid.eq(i.valid | end), o.p.data.eq(_HEADER_BYTES)]
                m.d.usb += count.eq(0)
                with m.If(o.valid & o.ready):
                    m.next = "FLAGS"
            with m.State("FLAGS"):
                m.d.comb += [o.valid.eq(1), o.p.data.eq(flags), o.p.last.eq(end)]
                with m.If(o.ready & end):
                    m.d.usb += [frame_id.eq(~frame_id), end.eq(0), error.eq(0)]
                    m.next = "LENGTH"
                with m.Elif(o.ready):
                    m.next = "DATA"
            with m.State("DATA"):
                m.d.comb += [
                    o.valid.eq(i.valid),
                    o.p.data.eq(i.p.data),
                    o.p.last.eq(i.p.last | (count == _DATA_BYTES - 1)),
                    i.ready.eq(o.ready),
                ]
                with m.If(i.valid & o.ready):
                    m.d.usb += [
                        count.eq(count + 1),
                        end.eq(i.p.last),
                        error.eq(i.p.last & i.p.broken),
                    ]
                    with m.If(o.p.last):
                        m.next = "LENGTH"
        return m
