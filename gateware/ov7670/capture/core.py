"""The capture core."""

from typing import Annotated, Self

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Module, Signal, Value
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import ArgumentError, SettingsError
from ..interfaces.events import PCLKS_PER_HEARTBEAT, Activity, CaptureEvents
from ..lib.members import Component
from ..lib.pixels import PixelStream
from ..sensor.modes import Format, Size, Sync, YUVOrder
from ..sensor.signalling import Raster, Signalling
from ..settings.settings import DESCRIPTIONS, Settings, expect_settings
from .chroma import ChromaExchange
from .fifo import BLOCK, CaptureFIFO
from .framer import Framer
from .gated import GatedReceiver
from .packer import BytePacker, Token, TokenKind
from .syncs import CodeReader, LineCounter, Video

_FIFO_WORDS = 256  # as deep as an iCE40's block RAM
FIFO_DEPTH = _FIFO_WORDS - 2 * BLOCK
_YUV_BLACK = 0x8000
_AFTER_RESET = Signalling()


class Capture(Component):
    """Turns the sensor's video pins into a pixel stream in the ``sync`` domain.

    **Guarantees.** Every line has exactly ``size.width`` pixels: a short one is padded with
    black, a long one cut. A frame has at most ``size.height`` lines and opens with
    ``start_of_frame``; nothing comes before the first. A frame may end early (early VSYNC,
    overflow, reset), and the next is whole again.

    **Pixels.** RGB formats and GRB422 have the first byte in the upper half. YUV422 has luma in
    the lower half, and U on even pixels. Grey and Bayer are 8 bits wide.

    **Clocks.** PCLK must run free, is unrelated to ``sync`` and may stop at any time. Over a line,
    the reader must keep within `FIFO_DEPTH` pixels of the sensor. A reset may last one cycle.

    Parameters
    ----------
    size, format, yuv_order
        What the sensor sends, as in `Settings`. Any size will do, as you configure the sensor.
    signalling, raster
        For a sensor whose syncs or polarities are not the default ones; see `for_settings`.
    gated_pclk
        PCLK runs only within lines; see `GatedReceiver`.

    Members
    -------
    pclk, vsync, href, d : In
        The sensor's pins, sampled on the rising edge of ``pclk`` and active high, unless
        `signalling` says otherwise.
    o : Out(PixelStream)
    enable : In(1, init=1)
        Frames that start while this is low are left out.
    events : Out(CaptureEvents)
        A pulse for each thing that went wrong.
    activity : Out(Activity)
    level : Out
        How full the FIFO is.
    """

    pclk: Annotated[Signal, In(1)]
    vsync: Annotated[Signal, In(1)]
    href: Annotated[Signal, In(1)]
    d: Annotated[Signal, In(8)]
    o: stream.Interface
    enable: Annotated[Signal, In(1, init=1)]
    events: Annotated[data.View, Out(CaptureEvents)]
    activity: Annotated[data.View, Out(Activity)]
    level: Annotated[Signal, Out(range(_FIFO_WORDS))]

    def __init__(
        self,
        size: Size | str | tuple[int, int],
        format: Format | str = Format.RGB565,
        *,
        yuv_order: YUVOrder | str = YUVOrder.YUYV,
        signalling: Signalling = _AFTER_RESET,
        raster: Raster | None = None,
        gated_pclk: bool = False,
    ) -> None:
        if isinstance(size, Settings):
            raise ArgumentError("Capture takes a size; for settings, use Capture.for_settings")
        self.size: Size = DESCRIPTIONS["size"].kind.parse("size", size)
        self.format: Format = DESCRIPTIONS["format"].kind.parse("format", format)
        self.yuv_order: YUVOrder = DESCRIPTIONS["yuv_order"].kind.parse("yuv_order", yuv_order)
        self.signalling, self.raster, self.gated_pclk = signalling, raster, gated_pclk
        if gated_pclk and signalling.sync is not Sync.HREF:
            raise SettingsError(
                f"sync={signalling.sync} needs PCLK between lines; leave it free, or use sync=href"
            )
        if raster is None and signalling.sync is not Sync.HREF:
            raise ArgumentError(f"sync={signalling.sync} needs a raster; use Capture.for_settings")
        super().__init__({"o": Out(PixelStream(self.format.bits))})

    @classmethod
    def for_settings(cls, settings: Settings, *, gated_pclk: bool = False) -> Self:
        """The core for a sensor that has been given the table of `settings`."""
        expect_settings(settings)
        return cls(
            settings.size,
            settings.format,
            yuv_order=settings.yuv_order,
            signalling=settings.signalling,
            raster=None if settings.sync is Sync.HREF else settings.raster,
            gated_pclk=gated_pclk,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # PCLK may be stopped, so nothing here waits for a reset. Each VSYNC starts it afresh.
        edge = "neg" if self.signalling.invert_pclk else "pos"
        m.domains.cam = ClockDomain(local=True, reset_less=True, clk_edge=edge)
        m.d.comb += ClockSignal("cam").eq(self.pclk)

        front: BytePacker | GatedReceiver
        fifo: CaptureFIFO | GatedReceiver
        if self.gated_pclk:
            m.submodules.gated = front = fifo = GatedReceiver(
                self.format, self.yuv_order, words=_FIFO_WORDS
            )
        else:
            front = BytePacker(bytes_per_pixel=self.format.bytes_per_pixel)
            m.submodules.packer = DomainRenamer("cam")(front)
            m.submodules.fifo = fifo = CaptureFIFO(Token, words=_FIFO_WORDS, w_domain="cam")
            m.d.comb += [
                fifo.w_data.eq(front.w_data),
                fifo.w_en.eq(front.w_en),
                front.w_room.eq(fifo.w_room),
            ]
        framer = Framer(
            width=self.size.width,
            height=self.size.height,
            bits=self.format.bits,
            swap_bytes=self.format.is_yuv and not self.yuv_order.chroma_first,
            padding=_YUV_BLACK if self.format is Format.YUV422 else 0,
        )
        m.submodules.framer = framer
        m.d.comb += [
            Cat(front.d, front.href, front.vsync).eq(self._plain_video(m)),
            framer.enable.eq(self.enable),
            self.events.eq(framer.events),
            self.level.eq(fifo.level),
        ]
        wiring.connect(m, fifo.o, framer.i)

        pixels = framer.o
        if self.format is Format.YUV422 and self.yuv_order.v_first:
            m.submodules.exchange = exchange = ChromaExchange()
            wiring.connect(m, pixels, exchange.i)
            pixels = exchange.o
        wiring.connect(m, pixels, wiring.flipped(self.o))

        self._report_activity(m, framer.i, front.vsync_spiked)
        return m

    def _plain_video(self, m: Module) -> Value:
        """The pins as a `Video`, normalised to active-high VSYNC and HREF and D7 as the top bit."""
        size, signalling = self.size, self.signalling
        video: Value = Cat(
            self.d[::-1] if signalling.reverse_bits else self.d, self.href, self.vsync
        )
        inverted = Video.const({"href": signalling.invert_href, "vsync": signalling.invert_vsync})
        if not inverted.as_bits() and signalling.sync is Sync.HREF:
            return video
        if not self.gated_pclk:  # An I/O cell can take a register only if no logic is before it.
            sampled = Signal(Video.size)
            m.d.cam += sampled.eq(video)
            video = sampled
        video ^= inverted.as_bits()

        if signalling.sync is Sync.HREF or self.raster is None:
            return video
        reader: LineCounter | CodeReader
        if signalling.sync is Sync.HSYNC:
            line_bytes = size.width * self.format.bytes_per_pixel
            reader = LineCounter(self.raster, line_bytes=line_bytes, lines=size.height)
        else:
            reader = CodeReader(self.raster)
        m.submodules.syncs = DomainRenamer("cam")(reader)
        m.d.comb += reader.i.eq(video)
        return reader.o.as_value()

    def _report_activity(self, m: Module, tokens: stream.Interface, vsync_spiked: Value) -> None:
        taken = tokens.valid & tokens.ready
        for kind in (TokenKind.FRAME_START, TokenKind.LINE_END, TokenKind.PIXEL):
            m.d.sync += self.activity[kind.name.lower()].eq(taken & (tokens.p.kind == kind))
        m.d.sync += self.activity.odd.eq(taken & tokens.p.odd)
        m.d.sync += self.activity.bytes.eq(tokens.p.bytes)

        divider = Signal(range(2 * PCLKS_PER_HEARTBEAT))
        m.d.cam += divider.eq(divider + 1)
        for name, toggle in (("heartbeat", divider[-1]), ("vsync_spike", vsync_spiked)):
            level = Signal(name=f"{name}_level")
            earlier = Signal(name=f"{name}_earlier", reset_less=True)
            m.submodules[f"{name}_cdc"] = cdc.FFSynchronizer(toggle, level)
            m.d.sync += [earlier.eq(level), self.activity[name].eq(level != earlier)]
