"""The TMDS encoder of DVI 1.0, section 3.3.3."""

from collections.abc import Iterable
from typing import Annotated

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from ..lib.members import Component

_CONTROL_ZERO = 0b1101010100
_ODD_BITS = 0b10101010


def _majority(a: Value, b: Value, c: Value | int) -> Value:
    return a & b | c & (a | b)


def _add(a: Iterable[Value], b: Iterable[Value], carry: Value | int = 0) -> list[Value]:
    """A sum in plain logic: for so few bits, that is smaller and faster than a carry chain."""
    bits = []
    for x, y in zip(a, b, strict=True):
        bits.append(x ^ y ^ carry)
        carry = _majority(x, y, carry)
    return [*bits, Value.cast(carry)]


def _count_four(bits: Value) -> list[Value]:
    return _add(_add(*bits[:3]), Const(0, 2), bits[3])


def _count_seven(bits: Value) -> list[Value]:
    return _add(_add(*bits[0:3]), _add(*bits[3:6]), bits[6])


class TMDSEncoder(Component):
    """Encodes one lane, with the DC balance of DVI 1.0, `LATENCY` cycles after its inputs.

    Members
    -------
    de : In(1)
        High to send ``data``; low to send ``ctrl``, which also clears the running disparity.
    ctrl : In(2)
    data : In(8)
    symbol : Out(10)
        Bit 0 is sent first.
    """

    LATENCY = 3

    de: Annotated[Signal, In(1)]
    ctrl: Annotated[Signal, In(2)]
    data: Annotated[Signal, In(8)]
    symbol: Annotated[Signal, Out(10, init=_CONTROL_ZERO)]

    def elaborate(self, platform: object) -> Module:
        m = Module()

        de = Signal(2)
        m.d.sync += de.eq(Cat(self.de, de))

        # 1. The XOR chain, or the XNOR chain, which is the same with its odd bits inverted. The
        # standard chooses XNOR exactly when most of bits 1 to 7 are ones. In blanking, `ctrl`
        # travels in place of bits 0 and 2.
        chain = Cat(self.data[: bit + 1].xor() for bit in range(8))
        use_xnor = _count_seven(self.data[1:])[2]
        minimised = Signal(9)
        m.d.sync += minimised.eq(Cat(chain ^ Mux(use_xnor, _ODD_BITS, 0), ~use_xnor))
        with m.If(~self.de):
            m.d.sync += minimised[0:3:2].eq(self.ctrl)

        # 2. `excess` is the number of the word's ones less five, so that ~excess is that of its
        # zeros less four.
        ones = Signal(4)
        m.d.comb += ones.eq(Cat(_add(_count_four(minimised[:4]), _count_four(minimised[4:8]))))
        word = Signal(9)
        excess = Signal(signed(4))
        balanced = Signal()
        m.d.sync += [
            word.eq(minimised),
            excess.eq(Cat(_add(ones, Const(-5, 4)))),
            balanced.eq(ones == 4),
        ]

        # 3. `disparity` is half the standard's count, which is always even. Both of its possible
        # next values are worked out while `invert` is, which is faster than choosing first.
        disparity = Signal(signed(4))
        invert = Signal()
        m.d.comb += invert.eq(
            Mux(balanced | (disparity == 0), ~word[8], disparity[-1] == excess[-1])
        )
        if_plain, if_inverted = (Cat(_add(disparity, x, word[8])) for x in (excess, ~excess))
        with m.If(de[1]):
            m.d.sync += disparity.eq(Mux(invert, if_inverted, if_plain))
            m.d.sync += self.symbol.eq(Cat(word[:8] ^ invert.replicate(8), word[8], invert))
        with m.Else():
            m.d.sync += disparity.eq(0)
            # The other three control symbols: ctrl[0] inverts all bits, and ctrl[1] the top one.
            flip = Cat(word[0].replicate(9), word[0] ^ word[2])
            m.d.sync += self.symbol.eq(_CONTROL_ZERO ^ flip)
        return m
