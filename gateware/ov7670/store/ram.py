"""Single-port memory for the on-chip stores."""

from dataclasses import dataclass
from typing import Annotated

from amaranth import Module, Signal
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from ..lib.members import Component


class RAM(Component):
    """``r_data`` has the word at ``addr`` for the one cycle after a cycle without ``w_en``."""

    addr: Signal
    w_data: Signal
    w_en: Annotated[Signal, In(1)]
    r_data: Signal

    def __init__(self, *, width: int, depth: int) -> None:
        self.width = width
        self.depth = depth
        super().__init__({"addr": In(range(depth)), "w_data": In(width), "r_data": Out(width)})


class BlockRAM(RAM):
    """In whatever memory synthesis finds."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words: memory.Memory = memory.Memory(shape=self.width, depth=self.depth, init=[])
        m.submodules.memory = words
        read, write = words.read_port(), words.write_port()
        m.d.comb += [
            read.addr.eq(self.addr),
            read.en.eq(~self.w_en),
            self.r_data.eq(read.data),
            write.addr.eq(self.addr),
            write.data.eq(self.w_data),
            write.en.eq(self.w_en),
        ]
        return m


@dataclass(frozen=True)
class Memory:
    """The on-chip memory that frames may use: `ram_bytes` of block RAM."""

    ram_bytes: int

    def ram_words(self, width: int) -> int:
        return self.ram_bytes * 8 // width

    def ram(self, *, width: int, depth: int) -> RAM:
        return BlockRAM(width=width, depth=depth)
