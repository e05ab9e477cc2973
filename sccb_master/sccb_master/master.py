"""The SCCB master."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ._counting import reached, successor
from .payloads import Command, Response
from .timing import BitTiming
from .units import Frequency

# A sensor that is cut off as it begins a read can hold SIO_D low for ten clocks. Twelve is the
# next number that two bits of the counter show, and that no count within a byte looks like.
RECOVERY_ATTEMPTS = 12


def _registered(m: Module, value: Value, name: str) -> Signal:
    """`value` one cycle late. That is early enough for what stands still through a slot, and it
    shortens the logic for nothing, as every LUT has a flip-flop beside it."""
    late = Signal(name=name, reset_less=True)
    m.d.sync += late.eq(value)
    return late


def _either(flag: Value, cause: Value) -> Value:
    """`flag | cause`, in a form in which Yosys does not take `cause` for a clock enable."""
    return ~(~flag & ~cause)


class SCCBMaster(wiring.Component):
    """Reads and writes sensor registers, within Table 4 of the OV7670 datasheet.

    A read is two transfers with a STOP between them, as the sensor takes no repeated START.
    Everything is in the ``sync`` domain.

    **Handshakes.** The command is not stored: hold it until ``cmd.ready``, which is high for one
    cycle when the transfer is over. ``rsp.valid`` rises in the next cycle, whatever ``rsp.ready``
    is. The next command starts only when that response has been taken.

    **Failures.** Every command is answered in bounded time. After a missing acknowledge the
    transfer carries on, as SCCB requires, and the response has ``nack``. If SIO_D is low when it
    should be free, the response has ``stuck`` and ``nack``.

    **Reset** releases both lines at once. If that cuts a transfer short, or if SIO_D is low, the
    next command first sends STOPs until the sensor lets go.

    Parameters
    ----------
    clk_freq, bus_freq
        In hertz, or as text such as ``"25MHz"``. The bus runs at up to 400 kHz, and at most a
        tenth of the clock.
    addr_width
        Bits in a register address: 8, or 16 (sent high byte first).
    open_drain
        Add ``sio_c_oe``, for a SIO_C with a pull-up.

    Members
    -------
    cmd : In(stream of `Command`)
    rsp : Out(stream of `Response`)
    sio_c : Out(1)
        The level of SIO_C, from a register.
    sio_c_oe : Out(1)
        High to pull SIO_C low, from a register. Only with ``open_drain``.
    sio_d_oe : Out(1)
        High to pull SIO_D low, from a register.
    sio_d_i : In(1)
        The level of SIO_D. It may be asynchronous.
    """

    cmd: stream.Interface
    rsp: stream.Interface
    sio_c: Signal
    sio_c_oe: Signal
    sio_d_oe: Signal
    sio_d_i: Signal

    def __init__(
        self,
        *,
        clk_freq: Frequency,
        bus_freq: Frequency = 100e3,
        addr_width: int = 8,
        open_drain: bool = False,
    ) -> None:
        if not isinstance(open_drain, bool):
            raise TypeError(f"open_drain must be True or False, not {open_drain!r}")
        self.timing = BitTiming.derive(clk_freq=clk_freq, bus_freq=bus_freq)
        self.addr_width = addr_width
        self.open_drain = open_drain
        members = {
            "cmd": In(stream.Signature(Command(addr_width))),
            "rsp": Out(stream.Signature(Response)),
            "sio_c": Out(1, init=1),
            "sio_d_oe": Out(1),
            "sio_d_i": In(1, init=1),
        }
        if open_drain:
            members["sio_c_oe"] = Out(1)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        # Flags are written as `flag.eq(flag | cause)`: under `m.If`, each would get a clock enable
        # of its own, which costs a cell on iCE40.
        m = Module()
        cmd = self.cmd.payload

        sio_d = Signal()
        m.submodules.sio_d_sync = FFSynchronizer(self.sio_d_i, sio_d)

        # Time passes in slots of one bit period. SIO_D is sampled in a slot's last cycle.
        timer = Signal(range(self.timing.period))
        clock_high = Signal()
        slot_ends = Signal()
        m.d.sync += [
            timer.eq(timer + 1),
            clock_high.eq(_either(clock_high, reached(timer, self.timing.low - 1))),
            slot_ends.eq(reached(timer, self.timing.period - 2)),
        ]
        with m.If(slot_ends):
            m.d.sync += [timer.eq(0), clock_high.eq(0), slot_ends.eq(0)]

        # What the slot is for, one-hot. Each byte takes nine slots.
        #   write        idle start id addr data stop check
        #   read         idle start id addr stop check, idle start id data stop check
        #   recovering   idle start stop check, repeated until SIO_D is free
        idle = Signal(init=1)
        start = Signal()
        in_id = Signal()
        in_addr = Signal(self.addr_width // 8)
        in_data = Signal()
        stop = Signal()  # SIO_C pulses over a low SIO_D,
        check = Signal()  # which is then released, and should rise.
        in_byte = in_id | in_addr.any() | in_data

        count = Signal(4)  # The bits of a byte, or the attempts at recovery.
        ninth = count[3]
        exhausted = reached(count, RECOVERY_ATTEMPTS)
        addressed = Signal()  # If another transfer follows, it is the second half of a read.
        finished = Signal()  # No transfer follows.
        recovering = Signal(reset_less=True)
        # This outlives a reset, after which the sensor would take our START for a repeated one.
        unfinished = Signal(reset_less=True)

        begin = self.cmd.valid & ~self.rsp.valid
        with m.If(slot_ends):
            m.d.sync += [
                idle.eq(idle & ~begin | check),
                start.eq(idle & begin),
                in_id.eq(start & ~recovering | in_id & ~ninth),
                stop.eq(start & recovering | ninth & (in_data | in_addr[-1] & cmd.read)),
                check.eq(stop),
                recovering.eq(idle & (~sio_d | unfinished) | ~idle & recovering),
            ]
            with m.If(ninth):
                m.d.sync += [
                    in_addr.eq(Cat(in_id & ~addressed, in_addr)),
                    in_data.eq(in_id & addressed | in_addr[-1] & ~cmd.read),
                ]
        m.d.sync += count.eq(successor(count, slot_ends & (start | in_byte)))
        with m.If(slot_ends & ~recovering & (start | ninth) | self.cmd.ready):
            m.d.sync += count.eq(0)
        m.d.sync += [
            addressed.eq(_either(addressed, in_addr[-1])),
            finished.eq(finished | in_data | exhausted),
            unfinished.eq(start | unfinished & ~check),
        ]

        # One register sends each byte and takes in the bus, so it ends up holding the byte read.
        shifter = Signal(8, reset_less=True)
        next_byte = Mux(in_id, cmd.addr[-8:], cmd.data)
        if self.addr_width == 16:
            next_byte = Mux(in_addr[0], cmd.addr[:8], next_byte)
        shifting = _registered(m, start | in_byte & ~(in_data & ninth), "shifting")
        with m.If(slot_ends & shifting):
            with m.If(start):
                m.d.sync += shifter.eq(Cat(addressed, cmd.id))
            with m.Else():
                m.d.sync += shifter.eq(Mux(ninth, next_byte, Cat(sio_d, shifter[:7])))

        # The pins. SIO_D is released for every ninth bit, which after a read is the NA.
        receiving = in_data & cmd.read
        sending = _registered(m, in_byte & ~ninth & ~receiving, "sending")
        with m.If(reached(timer, self.timing.hold)):
            m.d.sync += self.sio_d_oe.eq(start | stop | sending & ~shifter[7])
        sio_c = clock_high | idle | start | check
        m.d.sync += self.sio_c.eq(sio_c)
        if self.open_drain:
            m.d.sync += self.sio_c_oe.eq(~sio_c)

        # The response.
        nack = Signal()
        stuck = Signal()
        should_be_low = _registered(m, in_byte & ninth & ~receiving, "should_be_low")
        should_be_high = sending & ~self.sio_d_oe | check & ~recovering
        m.d.sync += [
            stuck.eq(stuck | exhausted | slot_ends & should_be_high & ~sio_d),
            nack.eq(nack | stuck | slot_ends & should_be_low & sio_d),
            self.cmd.ready.eq(slot_ends & check & finished),
            self.rsp.valid.eq(_either(self.rsp.valid, self.cmd.ready)),
        ]
        with m.If(self.rsp.valid & self.rsp.ready):
            m.d.sync += Cat(self.rsp.valid, nack, stuck, addressed, finished).eq(0)
        rsp = self.rsp.payload
        m.d.comb += [rsp.data.eq(shifter), rsp.nack.eq(nack), rsp.stuck.eq(stuck)]
        return m
