"""The addresses of a reduced picture."""

from collections.abc import Sequence
from typing import Annotated

from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out

from ...lib.counters import has_reached
from ...lib.members import Component
from ...lib.packing import Grid


class GridWalker(Component):
    """Walks through the one of `grids` that ``choice`` names, in reading order.

    ``restart`` puts ``addr`` at its first word, and ``advance`` at the next. ``last`` is high at
    its last word.
    """

    restart: Annotated[Signal, In(1)]
    advance: Annotated[Signal, In(1)]
    last: Annotated[Signal, Out(1)]
    choice: Signal
    addr: Signal

    def __init__(self, grids: Sequence[Grid]) -> None:
        self._grids = grids
        addresses = range(max(grid.end for grid in grids) + 1)
        super().__init__({"choice": In(range(len(grids))), "addr": Out(addresses)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        column = Signal(range(max(grid.columns for grid in self._grids)))
        start, stride, row_ends = Signal.like(self.addr), Signal.like(self.addr), Signal()
        for number, grid in enumerate(self._grids):
            with m.If(self.choice == number):
                m.d.comb += [
                    start.eq(grid.start),
                    stride.eq(grid.step),
                    row_ends.eq(has_reached(column, grid.columns - 1)),
                    self.last.eq(has_reached(self.addr, grid.end)),
                ]
                with m.If(row_ends):
                    m.d.comb += stride.eq(grid.pitch - (grid.columns - 1) * grid.step)

        with m.If(self.advance):
            m.d.sync += [self.addr.eq(self.addr + stride), column.eq(column + 1)]
        with m.If(self.restart):
            m.d.sync += self.addr.eq(start)
        with m.If(self.restart | self.advance & row_ends):
            m.d.sync += column.eq(0)
        return m
