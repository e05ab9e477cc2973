"""Dividing each coefficient by its step (T.81, A.3.4)."""

from collections.abc import Sequence
from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .dct import FRACTION_BITS, Coefficient
from .flow import Flow, delayed
from .tables import ZIGZAG, Steps

Quantised = signed(11)

_RECIPROCAL_BITS = 16
# Eighths of a step that are added before rounding down. Rounding AC a little towards zero saves
# more in bytes than it costs in error.
_ROUND_DC, _ROUND_POSITIVE, _ROUND_NEGATIVE = 4, 3, 5


def step_memory(levels: Sequence[Steps]) -> memory.Memory:
    """Every step, at the address ``Cat(place in zigzag order, chroma, level)``."""
    steps = [table[place] for level in levels for table in level for place in ZIGZAG]
    return memory.Memory(shape=8, depth=len(steps), init=steps)


class Quantiser(Component):
    """Quantises whole coding units, in `LATENCY` cycles.

    It asks for a step by its ``index`` within a level of `step_memory`, and takes ``step`` in the
    next cycle.
    """

    LATENCY = 5

    i: Annotated[stream.Interface, In(Flow(Coefficient))]
    o: Annotated[stream.Interface, Out(Flow(Quantised))]
    index: Annotated[Signal, Out(7)]
    step: Annotated[Signal, In(8)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = Signal(8)
        place, chroma = count[:6], count[7]
        with m.If(self.i.valid):
            m.d.sync += count.eq(count + 1)

        reciprocals = [0, *(round(2**_RECIPROCAL_BITS / step) for step in range(1, 256))]
        table: memory.Memory = memory.Memory(
            shape=_RECIPROCAL_BITS + 1, depth=256, init=reciprocals
        )
        m.submodules.reciprocals = table
        read = table.read_port()
        m.d.comb += [self.index.eq(Cat(place, chroma)), read.addr.eq(self.step)]
        reciprocal = delayed(m, read.data, name="reciprocal")

        product = delayed(m, self.i.payload, 3, name="coefficient") * reciprocal
        eighths = delayed(m, product.shift_right(_RECIPROCAL_BITS), name="eighths")
        is_dc = delayed(m, place == 0, 4, name="is_dc")
        rounding = Mux(is_dc, _ROUND_DC, Mux(eighths[-1], _ROUND_NEGATIVE, _ROUND_POSITIVE))
        m.d.sync += self.o.payload.eq((eighths + rounding).shift_right(FRACTION_BITS))
        m.d.comb += self.o.valid.eq(delayed(m, self.i.valid, self.LATENCY, name="valid"))
        return m
