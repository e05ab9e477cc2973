"""Plain frames in on-chip memory."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal

from ..lib.modeline import Placement
from ..lib.packing import Packing
from .ram import RAM, BlockRAM
from .single_port import SinglePortStore
from .writer import add_writer


class OnChipStore(SinglePortStore):
    """A word for each pixel. They are written in the cycles between the display's fetches."""

    packing: Packing

    def __init__(
        self,
        placement: Placement,
        *,
        packing: Packing,
        ram: Callable[..., RAM] = BlockRAM,
        buffers: int = 1,
    ) -> None:
        super().__init__(placement, packing, ram=ram, buffers=buffers)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, display = self.placement.width, self.display
        packed = self.packing.pack(self.i.p.data)
        writer = add_writer(m, self, self.i, words=self.words, data=packed)

        fetch_addr = Signal.like(writer.addr)
        with m.If(display.restart):
            m.d.sync += fetch_addr.eq(0)
        with m.Elif(display.fetch | display.repeat_line):
            m.d.sync += fetch_addr.eq(fetch_addr + Mux(display.repeat_line, -width, 1))
        word = self._share_port(m, writer, read=display.fetch, addr=fetch_addr)

        fetched = Signal()
        pixel = Signal(self.packing.bits, reset_less=True)
        m.d.sync += fetched.eq(display.fetch)
        with m.If(fetched):
            m.d.sync += pixel.eq(word)
        m.d.comb += display.rgb.eq(self.packing.unpack(pixel))
        return m
