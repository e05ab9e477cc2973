"""From quantised coefficients to DC differences and runs of zeros (T.81, F.1.2)."""

from typing import Annotated

from amaranth import Array, Module, Mux, Signal, signed
from amaranth.lib import data, enum, stream
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .flow import Flow
from .quantiser import Quantised


class RunKind(enum.Enum, shape=2):
    AC = 0  # `run` zeros and then `value`; or, with both 0, zeros to the end of the block
    DC = 1  # `value` more than the last block of this component
    FLAT = 2  # a whole block, with the DC of the last and no AC
    END = 3  # of the picture


Run = data.StructLayout({"kind": RunKind, "chroma": 1, "run": 6, "value": signed(12)})


class RunFinder(Component):
    """Gives the runs of one picture of `blocks` blocks, and must then be reset.

    While ``fill`` is high no coefficient may come, and each cycle makes up a missing block.
    """

    i: Annotated[stream.Interface, In(Flow(Quantised))]
    fill: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(Flow(Run))]

    def __init__(self, *, blocks: int) -> None:
        self.blocks = blocks
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        value, out = self.i.payload, self.o.p
        place = Signal(6)
        block = Signal(range(self.blocks + 1))
        zeros = Signal(6)
        ended = Signal()
        second, chroma = block[0], block[1]
        last_dcs = Array(Signal(Quantised, name=f"last_dc_{name}") for name in "yuv")
        last_dc = last_dcs[Mux(chroma, 1 + second, 0)]

        m.d.sync += [self.o.valid.eq(0), out.chroma.eq(chroma), out.run.eq(0), out.value.eq(0)]
        with m.If(self.i.valid):
            m.d.sync += [place.eq(place + 1), block.eq(block + place.all()), zeros.eq(0)]
            m.d.sync += [self.o.valid.eq(1), out.kind.eq(RunKind.AC)]
            with m.If(place == 0):
                m.d.sync += [
                    out.kind.eq(RunKind.DC),
                    out.value.eq(value - last_dc),
                    last_dc.eq(value),
                ]
            with m.Elif(value != 0):
                m.d.sync += [out.run.eq(zeros), out.value.eq(value)]
            with m.Elif(~place.all()):
                m.d.sync += [self.o.valid.eq(0), zeros.eq(zeros + 1)]
        with m.Elif(block == self.blocks):
            m.d.sync += [self.o.valid.eq(~ended), out.kind.eq(RunKind.END), ended.eq(1)]
        with m.Elif(self.fill):
            m.d.sync += [self.o.valid.eq(1), out.kind.eq(RunKind.FLAT), block.eq(block + 1)]
        return m
