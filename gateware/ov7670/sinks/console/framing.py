"""Requests out of bytes, and replies into bytes."""

from typing import Annotated

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from ...lib.members import Component
from .protocol import (
    BLOCK_WORDS,
    CHECK_BYTES,
    FILLER,
    REPLY_MARK,
    REQUEST_BYTES,
    START_MARK,
    Request,
)

ReplyWord = data.StructLayout({"word": 16, "last": 1})

_BITS_PER_BYTE = START_MARK.bit_length() - 1
INDEX_BITS = (BLOCK_WORDS - 1).bit_length()


def _check(m: Module, byte: Value, *, add: Value, clear: Value) -> Value:
    """The CRC of the bytes that were added since it was last cleared."""
    crc = CRC16_IBM_3740(data_width=8).create()
    # Its own ``start`` would take a cell for every bit.
    m.submodules.crc = ResetInserter(clear)(crc)
    m.d.comb += [crc.data.eq(byte), crc.valid.eq(add)]
    return crc.crc


class RequestDecoder(Component):
    """Offers each whole request whose check is right, and drops all else.

    A byte with the start mark always begins a new request, so nothing that came before can spoil
    it. Bytes that come while ``o`` is valid are dropped.

    Members
    -------
    data, valid : In
        From `UARTReceiver`. A byte must stay for a cycle after its pulse.
    o : Out(stream of `Request`)
    count_down : In(1)
        Takes one from the argument on offer, within its block, which saves a copy of it.
    """

    data: Annotated[Signal, In(8)]
    valid: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(stream.Signature(Request))]
    count_down: Annotated[Signal, In(1)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, starts = self.data[:_BITS_PER_BYTE], self.data[_BITS_PER_BYTE]
        taken = self.valid & ~self.o.valid

        # One-hot: which byte comes next, after the first. Zero until there is a start mark.
        place = Signal(REQUEST_BYTES + CHECK_BYTES - 1)
        in_request, in_check = place[:-CHECK_BYTES].any(), place[-CHECK_BYTES:]
        keep = Signal(reset_less=True)
        m.d.sync += keep.eq(taken & (starts | in_request))
        check = _check(m, self.data, add=keep, clear=taken & starts)
        expected = Signal(_BITS_PER_BYTE)
        m.d.comb += expected.eq(check)
        for later, comes_next in enumerate(in_check[:-1][::-1], 1):
            with m.If(comes_next):
                m.d.comb += expected.eq(check >> (later * _BITS_PER_BYTE))

        with m.If(taken & starts):
            m.d.sync += place.eq(1)
        with m.Elif(taken & (in_request | (bits == expected))):
            m.d.sync += Cat(place, self.o.valid).eq(place << 1)
        with m.Elif(taken):
            m.d.sync += place.eq(0)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        request = Signal(Request.size, reset_less=True)
        index, shifted = request[:INDEX_BITS], Cat(bits, request)
        m.d.comb += self.o.payload.eq(request)
        with m.If(keep):
            m.d.sync += request[INDEX_BITS:].eq(shifted[INDEX_BITS:])
        with m.If(keep | self.count_down):
            # Adding all ones subtracts one. Making them of the multiplexer's select lets each
            # bit's adder and multiplexer share a LUT.
            less = index + self.o.valid.replicate(INDEX_BITS)
            m.d.sync += index.eq(Mux(self.o.valid, less, shifted))
        return m


class ReplyEncoder(Component):
    """Sends ``tag``, the words of ``i`` up to the last, and their check.

    Members
    -------
    i : In(stream of `ReplyWord`)
    tag : In
    stalled : In(1)
        Fillers are sent while this is high and no reply has begun.
    o : Out(stream of bytes)
        For `UARTTransmitter`: a byte may change until it is taken.
    done : Out(1)
        A pulse as the last byte leaves.
    """

    i: Annotated[stream.Interface, In(stream.Signature(ReplyWord))]
    tag: Annotated[Signal, In(Request["tag"].shape)]
    stalled: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(stream.Signature(8))]
    done: Annotated[Signal, Out(1)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, word = self.o.payload, self.i.p.word
        sent, idle = Signal(), Signal()
        m.d.comb += sent.eq(self.o.valid & self.o.ready)
        check = _check(m, byte, add=sent, clear=idle)

        with m.FSM():
            with m.State("HEADER"):
                m.d.comb += [
                    byte.eq(Mux(self.i.valid, REPLY_MARK | self.tag, FILLER)),
                    self.o.valid.eq(self.i.valid | self.stalled),
                    idle.eq(~self.i.valid),
                ]
                with m.If(sent & self.i.valid):
                    m.next = "WORD_HIGH"
            with m.State("WORD_HIGH"):
                m.d.comb += [byte.eq(word[8:]), self.o.valid.eq(self.i.valid)]
                with m.If(sent):
                    m.next = "WORD_LOW"
            with m.State("WORD_LOW"):
                m.d.comb += [byte.eq(word[:8]), self.o.valid.eq(1), self.i.ready.eq(self.o.ready)]
                with m.If(sent):
                    m.next = "WORD_HIGH"
                with m.If(sent & self.i.p.last):
                    m.next = "CHECK_HIGH"
            with m.State("CHECK_HIGH"):
                m.d.comb += [byte.eq(check[8:]), self.o.valid.eq(1)]
                with m.If(sent):
                    m.next = "CHECK_LOW"
            with m.State("CHECK_LOW"):
                # Adding its own upper byte to the check has moved the lower one up.
                m.d.comb += [byte.eq(check[8:]), self.o.valid.eq(1), self.done.eq(sent)]
                with m.If(sent):
                    m.next = "HEADER"
        return m
