"""The SCCB master.

Time passes in slots of one bit period. `SCCBMaster._transitions` says which slot follows which.
"""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ._counting import reached, successor
from .payloads import Command, Response
from .timing import BitTiming
from .units import Frequency

# A sensor that is cut off as it begins a read can hold SIO_D low for ten clocks. Twelve (0b1100)
# is the next count that `reached` detects from two bits, and never while it counts a byte's bits.
RECOVERY_ATTEMPTS = 12

#: From a state, on a condition, to a state.
Transition = tuple[Value, Value, Value]


class _SlotTimer:
    """SIO_C is low and then high in each slot. SIO_D is sampled in its last cycle."""

    def __init__(self, m: Module, timing: BitTiming) -> None:
        timer = Signal(range(timing.period))
        self.clock_high = Signal()
        self.slot_ends = Signal()
        self.data_may_change = reached(timer, timing.hold)
        m.d.sync += [
            timer.eq(timer + 1),
            self.clock_high.eq(self.clock_high | reached(timer, timing.low - 1)),
            self.slot_ends.eq(reached(timer, timing.period - 2)),
        ]
        with m.If(self.slot_ends):
            m.d.sync += Cat(timer, self.clock_high, self.slot_ends).eq(0)


class _State:
    """What this slot is for, and how far the command has come."""

    def __init__(self, address_bytes: int) -> None:
        # One-hot, as `m.FSM` would take 50 % more cells.
        self.idle = Signal(init=1)
        self.start = Signal()
        self.in_id = Signal()
        self.in_addr = Signal(address_bytes)
        self.in_data = Signal()
        self.stop = Signal()  # SIO_C pulses over a low SIO_D,
        self.check = Signal()  # which is then released, and should rise.
        self.in_byte = self.in_id | self.in_addr.any() | self.in_data

        self.count = Signal(4)  # The bits of a byte, or the attempts at recovery.
        self.ninth = self.count[3]
        self.exhausted = reached(self.count, RECOVERY_ATTEMPTS)
        self.addressed = Signal()  # If another transfer follows, it is the second half of a read.
        self.finished = Signal()  # No transfer follows.
        self.recovering = Signal(reset_less=True)  # This transfer is only to free SIO_D.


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
        m = Module()
        sio_d = Signal()
        m.submodules.sio_d_sync = FFSynchronizer(self.sio_d_i, sio_d)

        timer, state = _SlotTimer(m, self.timing), _State(self.addr_width // 8)
        with m.If(timer.slot_ends):
            _add_one_hot_fsm(m, self._transitions(state))
        self._track_progress(m, timer, state, sio_d)
        next_bit = self._shift_bytes(m, timer, state, sio_d)

        # SIO_D is the sensor's in the byte that is read, and in the ninth bit of each other one.
        ours = state.in_byte & ~(state.in_data & self.cmd.p.read)
        sending = _registered(m, ours & ~state.ninth, "sending")
        awaiting_ack = _registered(m, ours & state.ninth, "awaiting_ack")
        self._drive_pins(m, timer, state, sends_zero=sending & ~next_bit)
        self._respond(m, timer, state, sio_d, sending=sending, awaiting_ack=awaiting_ack)
        return m

    def _transitions(self, state: _State) -> list[Transition]:
        """A write is ID, address, data. A read is ID, address, and in a second transfer ID, data.

        A state stays until one of its conditions holds as a slot ends. A byte takes nine slots.
        """
        s, always = state, Const(1)
        command_waits, read = self.cmd.valid & ~self.rsp.valid, self.cmd.p.read
        addr = list(s.in_addr)  # a state for each of its bytes
        # fmt: off
        return [
            # From       When                     To
            (s.idle,     command_waits,           s.start),
            (s.start,    ~s.recovering,           s.in_id),
            (s.start,    s.recovering,            s.stop),
            (s.in_id,    s.ninth & ~s.addressed,  addr[0]),
            (s.in_id,    s.ninth & s.addressed,   s.in_data),
            *((high,     s.ninth,                 low) for high, low in pairwise(addr)),
            (addr[-1],   s.ninth & ~read,         s.in_data),
            (addr[-1],   s.ninth & read,          s.stop),
            (s.in_data,  s.ninth,                 s.stop),
            (s.stop,     always,                  s.check),
            (s.check,    always,                  s.idle),
        ]
        # fmt: on

    def _track_progress(self, m: Module, timer: _SlotTimer, state: _State, sio_d: Value) -> None:
        s = state
        m.d.sync += s.count.eq(successor(s.count, timer.slot_ends & (s.start | s.in_byte)))
        with m.If((timer.slot_ends & ~s.recovering & (s.start | s.ninth)) | self.cmd.ready):
            m.d.sync += s.count.eq(0)

        m.d.sync += [
            s.addressed.eq(s.addressed | s.in_addr[-1]),
            s.finished.eq(s.finished | s.in_data | s.exhausted),
        ]
        with m.If(self.rsp.valid & self.rsp.ready):
            m.d.sync += Cat(s.addressed, s.finished).eq(0)

        # Set from START to STOP. It survives a reset: if that cut a transfer short, a STOP must
        # come first, or the sensor would take the next START for a repeated one.
        unfinished = Signal(reset_less=True)
        m.d.sync += unfinished.eq(s.start | (unfinished & ~s.check))
        with m.If(timer.slot_ends):
            m.d.sync += s.recovering.eq((s.idle & (~sio_d | unfinished)) | (~s.idle & s.recovering))

    def _shift_bytes(self, m: Module, timer: _SlotTimer, state: _State, sio_d: Value) -> Value:
        """One register sends each byte and takes in the bus, so it ends up holding the byte read.

        Returns the bit that is to be sent.
        """
        s, cmd = state, self.cmd.payload
        shifter = Signal(8, reset_less=True)
        next_byte = Mux(s.in_id, cmd.addr[-8:], cmd.data)
        if self.addr_width == 16:
            next_byte = Mux(s.in_addr[0], cmd.addr[:8], next_byte)
        shifting = _registered(m, s.start | (s.in_byte & ~(s.in_data & s.ninth)), "shifting")
        with m.If(timer.slot_ends & shifting):
            with m.If(s.start):
                m.d.sync += shifter.eq(Cat(s.addressed, cmd.id))
            with m.Else():
                m.d.sync += shifter.eq(Mux(s.ninth, next_byte, Cat(sio_d, shifter[:7])))
        m.d.comb += self.rsp.p.data.eq(shifter)
        return shifter[7]

    def _drive_pins(
        self, m: Module, timer: _SlotTimer, state: _State, *, sends_zero: Value
    ) -> None:
        with m.If(timer.data_may_change):
            m.d.sync += self.sio_d_oe.eq(state.start | state.stop | sends_zero)
        sio_c = timer.clock_high | state.idle | state.start | state.check
        m.d.sync += self.sio_c.eq(sio_c)
        if self.open_drain:
            m.d.sync += self.sio_c_oe.eq(~sio_c)

    def _respond(
        self,
        m: Module,
        timer: _SlotTimer,
        state: _State,
        sio_d: Value,
        *,
        sending: Value,
        awaiting_ack: Value,
    ) -> None:
        nack = Signal()
        stuck = Signal()
        should_be_high = (sending & ~self.sio_d_oe) | (state.check & ~state.recovering)
        m.d.sync += [
            stuck.eq(stuck | state.exhausted | (timer.slot_ends & should_be_high & ~sio_d)),
            nack.eq(nack | stuck | timer.slot_ends & awaiting_ack & sio_d),
            self.cmd.ready.eq(timer.slot_ends & state.check & state.finished),
            self.rsp.valid.eq(self.rsp.valid | self.cmd.ready),
        ]
        with m.If(self.rsp.valid & self.rsp.ready):
            m.d.sync += Cat(self.rsp.valid, nack, stuck).eq(0)
        m.d.comb += [self.rsp.p.nack.eq(nack), self.rsp.p.stuck.eq(stuck)]


def _add_one_hot_fsm(m: Module, transitions: Sequence[Transition]) -> None:
    """Each state is next set if a transition enters it, or if it is set and none leaves it."""
    for state in {id(source): source for source, _, _ in transitions}.values():
        enters = Cat(source & when for source, when, target in transitions if target is state)
        leaves = Cat(when for source, when, _ in transitions if source is state)
        m.d.sync += state.eq(enters.any() | (state & ~leaves.any()))


def _registered(m: Module, value: Value, name: str) -> Signal:
    """A pipeline register, for a `value` that is constant through a slot and so may be a cycle
    late. It shortens the critical path at no cost, as every LUT has a flip-flop beside it."""
    late = Signal(name=name, reset_less=True)
    m.d.sync += late.eq(value)
    return late
