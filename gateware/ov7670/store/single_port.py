"""What the stores in on-chip memory have in common."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value

from ..interfaces.store import Store
from ..lib.modeline import VERTICAL, Placement
from ..lib.packing import FramePacking
from ..sensor.modes import Size
from .ram import RAM
from .writer import FrameWriter


def single_buffer_delays(
    placement: Placement, pitch: float, *, lag: int = 0
) -> tuple[float, float]:
    """The least and the most display lines from a frame's first pixel to the picture's top.

    A frame is shown twice. The first showing must stay behind the sensor, and the second ahead of
    the sensor's next frame. Both hold for every row if they do for the outer two. Rows come
    every `pitch` lines, and each is in the memory once `lag` more have come.
    """
    scale, rows = placement.scale, (0, placement.height - 1)
    earliest = max((row + 1 + lag) * pitch - row * scale for row in rows)
    latest = min(VERTICAL.total + row * pitch - (row + 1) * scale for row in rows)
    return earliest, min(latest, VERTICAL.total - scale)


class SinglePortStore(Store):
    """One or two `buffers` in a memory with a single port. ``sync`` is the pixel clock.

    One buffer tears unless `FrameLock` keeps sensor and display apart. Of two, the display takes
    the newest whole frame at its first fetch. The sensor may soon write over that frame, but it
    starts later and ends later than the display, so the two never meet.

    `ram` is given a width and a depth.
    """

    def __init__(
        self, placement: Placement, packing: FramePacking, *, ram: Callable[..., RAM], buffers: int
    ) -> None:
        if buffers not in (1, 2):
            raise ValueError(f"buffers must be 1 or 2, not {buffers!r}")
        self.buffers = buffers
        self.words = packing.words(Size(placement.width, placement.height))
        self._ram = ram(width=packing.word_bits, depth=buffers * self.words)
        super().__init__(placement, packing)

    def _share_port(self, m: Module, writer: FrameWriter, *, read: Value, addr: Value) -> Value:
        """Serve the display's `read`, or else the snapshot, or else ``written``.

        Returns the word that was read in the cycle before.
        """
        m.submodules.ram = ram = self._ram
        display, snapshot, written = self.display, self.snapshot, self.written
        word_addr = Mux(read, addr, Mux(snapshot.read, snapshot.addr, written.addr))
        m.d.comb += [
            ram.addr.eq(Cat(self._buffer(m, read), word_addr) if self.buffers > 1 else word_addr),
            writer.ready.eq(~read & ~snapshot.read),
            ram.w_en.eq(written.valid),
            ram.w_data.eq(written.data),
            snapshot.data.eq(ram.r_data),
        ]
        m.d.sync += snapshot.valid.eq(snapshot.read & ~read & ~snapshot.valid)
        with m.If(self.stored):
            m.d.sync += display.has_picture.eq(1)
        return ram.r_data

    def _buffer(self, m: Module, read: Value) -> Value:
        """Which of two buffers this cycle's access is for."""
        newest, showing, at_top = Signal(), Signal(), Signal()
        m.d.comb += self.offered.eq(self.stored)
        with m.If(self.stored):
            m.d.sync += newest.eq(~newest)
        with m.If(self.display.fetch):
            m.d.sync += at_top.eq(0)
        with m.Elif(at_top | self.display.restart):
            m.d.sync += [at_top.eq(1), showing.eq(newest)]
        return Mux(read, showing, Mux(self.snapshot.read, newest, ~newest))
