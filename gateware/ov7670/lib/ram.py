"""A memory that fits a block RAM as it is."""

from collections.abc import Sequence
from typing import Annotated

from amaranth import Module, Signal
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from .members import Component


class WordRAM(Component):
    """``r_data`` has the word at ``r_addr`` a cycle later. A cycle that writes does not read."""

    r_addr: Signal
    r_data: Signal
    w_addr: Signal
    w_data: Signal
    w_en: Annotated[Signal, In(1)]

    def __init__(self, depth: int, init: Sequence[int] = (), *, width: int = 16) -> None:
        self.memory: memory.Memory = memory.Memory(shape=width, depth=depth, init=init)
        address = In(range(depth))
        super().__init__(
            {"r_addr": address, "r_data": Out(width), "w_addr": address, "w_data": In(width)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = self.memory
        # With a clocked read port, Yosys adds 50 cells for read-during-write. With an asynchronous
        # port and this register, it proves that case impossible, and merges both into the RAM.
        read, write = self.memory.read_port(domain="comb"), self.memory.write_port()
        word = Signal(len(self.r_data), reset_less=True)
        with m.If(~self.w_en):
            m.d.sync += word.eq(read.data)
        m.d.comb += [
            read.addr.eq(self.r_addr),
            self.r_data.eq(word),
            write.addr.eq(self.w_addr),
            write.data.eq(self.w_data),
            write.en.eq(self.w_en),
        ]
        return m
