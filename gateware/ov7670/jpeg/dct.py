"""The discrete cosine transform of 8x8 blocks (T.81, A.3.3), a sample in every cycle."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from amaranth import Array, Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .flow import Flow, delayed
from .tables import ZIGZAG

FRACTION_BITS = 3  # kept after each pass
Coefficient = signed(11 + FRACTION_BITS)

_COSINE_BITS = 13
_AfterRows = signed(10 + FRACTION_BITS)


def _cosine(frequency: int, place: int) -> Const:
    scale = 1 / 2 if frequency else 1 / math.sqrt(8)
    value = scale * math.cos((2 * place + 1) * frequency * math.pi / 16)
    return Const(round(value * 2**_COSINE_BITS), signed(_COSINE_BITS))


def _transposed(place: int) -> int:
    return place % 8 * 8 + place // 8


def _burst(m: Module, start: Value, length: int, *, name: str) -> tuple[Signal, Signal]:
    """A flag that is high for `length` cycles after `start`, and a count of those cycles."""
    active, count = Signal(name=f"{name}_active"), Signal(range(length), name=name)
    with m.If(active):
        m.d.sync += count.eq(count + 1)
    m.d.sync += active.eq(start | active & ~count.all())
    return active, count


class Pass(wiring.Component):
    """Transforms each eight values into their eight frequencies, with four multipliers.

    The result has `gained_bits` more bits of fraction than the input.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, i_shape: Shape, o_shape: Shape, *, gained_bits: int) -> None:
        self.i_shape = i_shape
        self.dropped_bits = _COSINE_BITS - gained_bits
        super().__init__({"i": In(Flow(i_shape)), "o": Out(Flow(o_shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gathered = [Signal(self.i_shape, name=f"gathered_{index}") for index in range(7)]
        held = [Signal(self.i_shape, name=f"held_{index}") for index in range(8)]
        values = [*gathered, self.i.payload]
        count = Signal(3)
        complete = self.i.valid & count.all()
        with m.If(self.i.valid):
            m.d.sync += count.eq(count + 1)
            m.d.sync += [earlier.eq(later) for earlier, later in pairwise(values)]
        with m.If(complete):
            m.d.sync += [kept.eq(value) for kept, value in zip(held, values, strict=True)]
        active, frequency = _burst(m, complete, 8, name="frequency")

        # Even cosines are symmetric and odd ones antisymmetric, so mirrored values are added or
        # subtracted first. ~x + 1 is -x.
        odd, products = frequency[0], []
        for place in range(4):
            mirrored = Mux(odd, ~held[7 - place], held[7 - place])
            folded = Signal(signed(self.i_shape.width + 1), name=f"folded_{place}")
            cosine = Signal(signed(_COSINE_BITS), name=f"cosine_{place}")
            m.d.sync += [
                folded.eq(held[place] + mirrored + odd),
                cosine.eq(Array(_cosine(each, place) for each in range(8))[frequency]),
            ]
            products.append(delayed(m, folded * cosine, name=f"product_{place}"))
        outer = delayed(m, products[0] + products[1], name="outer")
        inner = delayed(m, products[2] + products[3], name="inner")
        halves = delayed(m, (outer + inner).shift_right(self.dropped_bits - 1), name="halves")
        m.d.sync += self.o.payload.eq((halves + 1).shift_right(1))
        m.d.comb += self.o.valid.eq(delayed(m, active, 5, name="valid"))
        return m


class Reorder(wiring.Component):
    """Permutes each block of 64 values: the nth to leave is number ``order[n]`` of those in."""

    i: stream.Interface
    o: stream.Interface

    def __init__(self, shape: Shape, order: Sequence[int]) -> None:
        self.shape = shape
        self.order = order
        super().__init__({"i": In(Flow(shape)), "o": Out(Flow(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        blocks: memory.Memory = memory.Memory(shape=self.shape, depth=2 * 64, init=[])
        m.submodules.blocks = blocks
        write, read = blocks.write_port(), blocks.read_port()
        m.d.comb += [write.en.eq(self.i.valid), write.data.eq(self.i.payload)]
        with m.If(self.i.valid):
            m.d.sync += write.addr.eq(write.addr + 1)

        active, count = _burst(m, self.i.valid & write.addr[:6].all(), 64, name="count")
        place = Array(Const(place, 6) for place in self.order)[count]
        m.d.comb += read.addr.eq(Cat(place, ~write.addr[6]))
        m.d.sync += self.o.payload.eq(read.data)
        m.d.comb += self.o.valid.eq(delayed(m, active, 2, name="valid"))
        return m


class DCT(Component):
    """Takes blocks in reading order, and gives their coefficients in zigzag order.

    A block's last coefficient leaves fewer than `LATENCY` cycles after its last sample came.
    """

    LATENCY = 2 * (16 + 68)

    i: Annotated[stream.Interface, In(Flow(signed(8)))]
    o: Annotated[stream.Interface, Out(Flow(Coefficient))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stages: dict[str, Pass | Reorder] = {
            "rows": Pass(signed(8), _AfterRows, gained_bits=FRACTION_BITS),
            "transpose": Reorder(_AfterRows, [_transposed(place) for place in range(64)]),
            "columns": Pass(_AfterRows, Coefficient, gained_bits=0),
            "zigzag": Reorder(Coefficient, [_transposed(place) for place in ZIGZAG]),
        }
        for name, stage in stages.items():
            m.submodules[name] = stage
        for earlier, later in pairwise(stages.values()):
            wiring.connect(m, earlier.o, later.i)
        wiring.connect(m, wiring.flipped(self.i), stages["rows"].i)
        wiring.connect(m, stages["zigzag"].o, wiring.flipped(self.o))
        return m
