"""Three frames in SDRAM."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import cdc, fifo, wiring
from amaranth.lib.wiring import Out

from ..interfaces.store import Store
from ..lib.counters import wrapping_counter
from ..lib.modeline import HORIZONTAL, PIXEL_FREQ, Placement
from ..lib.packing import Packing
from .head_start import HeadStart
from .sdram_controller import SDRAMController, SDRAMInterface, SDRAMPins
from .sdram_timing import SCHEDULE_CYCLES, Schedule, SDRAMPart
from .writer import add_writer

DISPLAY_FIFO_DEPTH = 512
_FETCH_BELOW = DISPLAY_FIFO_DEPTH // 2  # leaves room for the reads that are under way


def schedule_for(placement: Placement, part: SDRAMPart, clk_freq: float) -> Schedule:
    """The part's schedule at this clock, or `ValueError` if it cannot keep up with the picture."""
    schedule = Schedule.derive(part, clk_freq)
    passes_per_line = HORIZONTAL.total / PIXEL_FREQ * clk_freq / SCHEDULE_CYCLES
    for name, slot, needed in (
        ("read", schedule.read, placement.width),
        ("write", schedule.write, placement.width / 2),
    ):
        if (offered := slot.words_per_pass() * passes_per_line) < needed:
            raise ValueError(
                f"at {clk_freq / 1e6:g} MHz the SDRAM can {name} {offered:.0f} pixels in a"
                f" display line, and {needed:.0f} are needed"
            )
    return schedule


class SDRAMStore(Store):
    """A triple buffer: the display shows the newest whole frame, at any sensor rate.

    With a `head_start`, it also shows a frame that should be whole in time. If that one then
    stalls or ends early, the rows that it lacks are those of an older frame.

    ``display`` is in the ``pix`` domain, and all else in ``sync``, whose frequency is `clk_freq`.
    ``sdram`` has the pins. Each buffer is a bank. If the display's FIFO ever underflows, its next
    frame is right again.
    """

    sdram: SDRAMInterface
    display_level: Signal

    display_domain = "pix"
    packing: Packing
    takes_bursts = True

    def __init__(
        self,
        placement: Placement,
        *,
        packing: Packing,
        part: SDRAMPart,
        clk_freq: float,
        head_start: HeadStart | None = None,
    ) -> None:
        self.head_start = head_start
        self.schedule = schedule_for(placement, part, clk_freq)
        super().__init__(placement, packing, sdram=Out(SDRAMPins))
        self.display_level = Signal(range(DISPLAY_FIFO_DEPTH + 1))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = controller = SDRAMController(self.schedule)
        wiring.connect(m, controller.pins, wiring.flipped(self.sdram))
        pixels = self.placement.width * self.placement.height
        writer = add_writer(m, self, self.i, words=pixels, data=self.packing.pack(self.i.p.data))

        restart = Signal(init=1)
        m.submodules.restart_cdc = cdc.FFSynchronizer(self.display.restart, restart, init=1)

        # With the buffers numbered 1 to 3, the XOR of any two is the third.
        writing = Signal(2, init=1)
        newest = Signal(2, init=2)
        showing = Signal(2, init=2)
        has_picture = Signal()
        ready = writer.stored | (self.head_start.add(m, writer) if self.head_start else 0)
        m.d.comb += self.offered.eq(ready & (newest != writing))
        with m.If(writer.started & ((newest == writing) | self.offered)):
            another = Mux(writing == 1, 2, 1)
            m.d.sync += writing.eq(Mux(showing == writing, another, writing ^ showing))
        with m.If(self.offered):
            m.d.sync += newest.eq(writing)
        with m.Elif(restart):
            m.d.sync += [showing.eq(newest), has_picture.eq(has_picture | (newest != showing))]
        m.submodules.has_picture_cdc = cdc.FFSynchronizer(
            has_picture, self.display.has_picture, o_domain="pix"
        )

        # The snapshot takes the writer's slot, for one word in each pass.
        port, snapshot = controller.rw_port, self.snapshot
        asked = Signal()
        was_reading = Signal()
        with m.If(~snapshot.read | snapshot.valid):
            m.d.sync += asked.eq(0)
        with m.Elif(was_reading & port.ready):
            m.d.sync += asked.eq(1)
        m.d.sync += was_reading.eq(snapshot.read)
        user_changes = snapshot.read != was_reading
        m.d.comb += [
            port.bank.eq(Mux(was_reading, newest, writing)),
            port.addr.eq(Mux(was_reading, snapshot.addr, writer.addr)),
            port.jump.eq(writer.started | user_changes),
            port.valid.eq(Mux(was_reading, snapshot.read & ~asked, writer.valid)),
            writer.ready.eq(port.ready & ~was_reading),
            controller.write.eq(~was_reading),
            controller.w_data.eq(self.written.data),
            snapshot.data.eq(controller.r_data),
            snapshot.valid.eq(port.r_valid),
        ]

        m.d.comb += controller.r_port.bank.eq(showing)
        self._feed_display(m, controller, restart)
        return m

    def _feed_display(self, m: Module, controller: SDRAMController, restart: Value) -> None:
        port, display, placement = controller.r_port, self.display, self.placement
        m.submodules.display_fifo = queue = fifo.AsyncFIFO(
            width=self.packing.bits, depth=DISPLAY_FIFO_DEPTH, w_domain="sync", r_domain="pix"
        )

        # Reading runs on past the frame's end, and `restart` throws away what is left over.
        step = port.valid & port.ready
        repeat: Value | int = 0
        if placement.scale > 1:
            column, line_ends = wrapping_counter(m, placement.width, step=step, name="column")
            copy, last_copy = wrapping_counter(m, placement.scale, step=line_ends, name="copy")
            repeat = line_ends & ~last_copy
            with m.If(restart):
                m.d.sync += [column.eq(0), copy.eq(0)]
        with m.If(restart):
            m.d.sync += port.addr.eq(0)
        with m.Elif(step):
            m.d.sync += port.addr.eq(port.addr + Mux(repeat, 1 - placement.width, 1))
        m.d.sync += port.valid.eq(~restart & (queue.w_level < _FETCH_BELOW))

        fetched = Signal()
        pixel = Signal(self.packing.bits, reset_less=True)
        m.d.pix += fetched.eq(display.fetch)
        with m.If(fetched):
            m.d.pix += pixel.eq(queue.r_data)
        m.d.comb += [
            port.jump.eq(restart | repeat),
            queue.w_data.eq(controller.r_data),
            queue.w_en.eq(port.r_valid),
            queue.r_en.eq(fetched | display.restart),
            display.rgb.eq(self.packing.unpack(pixel)),
            self.display_level.eq(queue.r_level),
        ]
