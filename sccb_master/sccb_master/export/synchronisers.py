"""Synchronisers that the vendors' tools recognise."""

import re
from typing import Protocol

from amaranth import Module, Signal, Value

# Each keeps its tool from merging, retiming or packing the registers into a shift register.
_MARKS = (
    'ASYNC_REG = "TRUE"',  # Vivado
    'altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS;'  # Quartus
    ' -name PRESERVE_REGISTER ON; -name DONT_MERGE_REGISTER ON"',
    "syn_preserve = 1",  # Gowin's and Lattice's tools, and Synplify
)


class _Synchroniser(Protocol):
    """What Amaranth's `FFSynchronizer` shows to a platform."""

    i: Value
    o: Value
    _init: int
    _o_domain: str
    _reset_less: bool
    _stages: int


class Synchronisers:
    """As the platform of an export called `module`, it names the synchronisers' registers.

    Constraints find them by those names, wherever `module` is in a design.
    """

    def __init__(self, module: str) -> None:
        self._stem = f"{module}_cdc_stage"
        self.first_stage = f"{self._stem}0"

    def mark(self, verilog: str) -> str:
        """Add the vendors' attributes to the registers' declarations.

        Given through Amaranth, they would land on ports and wires, where tools may miss them.
        """
        marks = "".join(f"  (* {mark} *)\n" for mark in _MARKS)
        return re.sub(rf"(?m)^(?=  reg (\[\S+\] )?{self._stem}\d+ )", marks, verilog)

    def get_ff_sync(self, synchroniser: _Synchroniser) -> Module:
        m = Module()
        value = synchroniser.i
        for index in range(synchroniser._stages):
            stage = Signal(
                value.shape(),
                name=f"{self._stem}{index}",
                init=synchroniser._init,
                reset_less=synchroniser._reset_less,
            )
            m.d[synchroniser._o_domain] += stage.eq(value)
            value = stage
        m.d.comb += synchroniser.o.eq(value)
        return m
