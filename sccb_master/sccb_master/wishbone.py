"""A Wishbone front end for the SCCB master."""

from typing import Protocol

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .payloads import Command, Response

_BUS = wiring.Signature(
    {
        "adr": Out(1),
        "dat_w": Out(32),
        "dat_r": In(32),
        "sel": Out(4),
        "cyc": Out(1),
        "stb": Out(1),
        "we": Out(1),
        "ack": In(1),
    }
)
_COMMAND, _STATUS = range(2)


class _Bus(Protocol):
    adr: Signal
    dat_w: Signal
    dat_r: Signal
    sel: Signal
    cyc: Signal
    stb: Signal
    we: Signal
    ack: Signal


class WishboneFrontEnd(wiring.Component):
    """Two registers through which a processor drives an `SCCBMaster`.

    A Wishbone B4 classic slave in the ``sync`` domain: 32 bits wide, with 8-bit granularity and
    word addresses. An access takes two cycles, except as noted.

    Word 0, COMMAND: ``data[7:0] addr[23:8] id[30:24] read[31]``
        Writing its top byte starts the command. While ``busy``, a write waits for its
        acknowledge, so none is lost. Address bits above `addr_width` read as zero.
    Word 1, STATUS: ``data[7:0] busy[8] nack[9] stuck[10]``
        ``data`` is from the last response. ``nack`` and ``stuck`` stay set until STATUS is
        written, so one read covers a series of commands.

    Members
    -------
    bus : In(``adr dat_w dat_r sel cyc stb we ack``)
    cmd : Out(stream of `Command`)
    rsp : In(stream of `Response`)
    """

    bus: _Bus
    cmd: stream.Interface
    rsp: stream.Interface

    def __init__(self, *, addr_width: int = 8) -> None:
        self.addr_width = addr_width
        super().__init__(
            {
                "bus": In(_BUS),
                "cmd": Out(stream.Signature(Command(addr_width))),
                "rsp": In(stream.Signature(Response)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, cmd, rsp = self.bus, self.cmd.payload, self.rsp.payload

        data = Signal(8)
        busy = Signal()
        nack = Signal()
        stuck = Signal()
        lanes = [cmd.data, cmd.addr[:8], cmd.addr[8:], Cat(cmd.id, cmd.read)]
        command = Cat(cmd.data, cmd.addr, Const(0, 16 - self.addr_width), cmd.id, cmd.read)
        m.d.comb += bus.dat_r.eq(Mux(bus.adr == _STATUS, Cat(data, busy, nack, stuck), command))

        request = bus.cyc & bus.stb
        must_wait = bus.we & (bus.adr == _COMMAND) & busy
        granted = Signal()
        m.d.sync += granted.eq(request & ~must_wait & ~granted)
        m.d.comb += bus.ack.eq(granted & request)

        with m.If(self.cmd.ready):
            m.d.sync += self.cmd.valid.eq(0)
        with m.If(bus.ack & bus.we):
            with m.If(bus.adr == _STATUS):
                m.d.sync += [nack.eq(0), stuck.eq(0)]
            with m.Else():
                for index, lane in enumerate(lanes):
                    with m.If(bus.sel[index]):
                        m.d.sync += lane.eq(bus.dat_w.word_select(index, 8))
                with m.If(bus.sel[3]):
                    m.d.sync += [self.cmd.valid.eq(1), busy.eq(1)]

        # This comes last, so that a failure outweighs a write to STATUS in the same cycle.
        m.d.comb += self.rsp.ready.eq(busy)
        with m.If(self.rsp.valid & busy):
            m.d.sync += [busy.eq(0), data.eq(rsp.data)]
            with m.If(rsp.nack):
                m.d.sync += nack.eq(1)
            with m.If(rsp.stuck):
                m.d.sync += stuck.eq(1)
        return m
