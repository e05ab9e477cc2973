"""A serial port: eight data bits, no parity, one stop bit."""

from typing import Annotated

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream
from amaranth.lib.wiring import In, Out

from ...lib.counters import wrapping_counter
from ...lib.members import Component

_FRAME_BITS = 10
_TOLERANCE = 0.02  # the other end may be as far off again
_LEAST_CYCLES = 8


def cycles_per_bit(clk_freq: float, baud: float) -> int:
    """The divider for `baud`, or `ValueError` if none is near enough."""
    cycles = round(clk_freq / baud)
    if cycles < _LEAST_CYCLES or abs(clk_freq / cycles / baud - 1) > _TOLERANCE:
        raise ValueError(
            f"the clock must be within {_TOLERANCE:.0%} of {_LEAST_CYCLES} or more whole times"
            f" {baud / 1e6:g} Mbaud, not {clk_freq / 1e6:g} MHz"
        )
    return cycles


class UARTReceiver(Component):
    """Pulses ``valid`` with each byte, in the middle of its stop bit. ``rx`` may be asynchronous.

    A byte whose stop bit is low is dropped.
    """

    rx: Annotated[Signal, In(1, init=1)]
    data: Annotated[Signal, Out(8)]
    valid: Annotated[Signal, Out(1)]

    def __init__(self, *, cycles: int) -> None:
        self.cycles = cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.rx_cdc = cdc.FFSynchronizer(self.rx, line, init=1)

        # The start bit travels down through ones, and so counts the bits.
        bits = Signal(_FRAME_BITS - 1)
        receiving = Signal()
        phase, bit_middle = wrapping_counter(m, self.cycles, step=receiving, name="phase")
        m.d.comb += self.data.eq(bits[1:])
        m.d.sync += self.valid.eq(0)
        with m.If(~receiving):
            m.d.sync += [receiving.eq(~line), phase.eq((self.cycles + 1) // 2)]
            with m.If(~line):
                m.d.sync += bits.eq(-1)
        with m.Elif(bit_middle & ~bits[0]):
            m.d.sync += [receiving.eq(0), self.valid.eq(line)]
        with m.Elif(bit_middle):
            m.d.sync += bits.eq(Cat(bits[1:], line))
            with m.If(bits.all() & line):  # a glitch, not a start bit
                m.d.sync += receiving.eq(0)
        return m


class UARTTransmitter(Component):
    """Sends the bytes of ``i``, back to back if they come in time. ``tx`` is from a register."""

    i: Annotated[stream.Interface, In(stream.Signature(8))]
    tx: Annotated[Signal, Out(1, init=1)]

    def __init__(self, *, cycles: int) -> None:
        self.cycles = cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _, bit_ends = wrapping_counter(m, self.cycles, step=1, name="phase")

        # The stop bit is the last one to leave, so this is empty while it is sent.
        waiting = Signal(_FRAME_BITS - 1)
        shift = Signal()
        m.d.sync += [shift.eq(bit_ends & waiting.any()), self.i.ready.eq(bit_ends & ~waiting.any())]
        with m.If(shift):
            m.d.sync += Cat(self.tx, waiting).eq(waiting)
        with m.Elif(self.i.valid & self.i.ready):
            m.d.sync += Cat(self.tx, waiting).eq(Cat(0, self.i.payload, 1))
        return m
