"""The PCLK side of the capture core: pins in, tokens out."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum
from amaranth.lib.wiring import In, Out

from ..lib.members import Component


class TokenKind(enum.Enum, shape=2):
    NOTHING = 0  # carries only flags, such as `spike`
    PIXEL = 1
    LINE_END = 2
    FRAME_START = 3


# What crosses the FIFO.
Token = data.StructLayout(
    {
        "bytes": 16,  # the last two on the bus, the earlier one in the upper half
        "kind": TokenKind,
        "odd": 1,  # with LINE_END: half a pixel was left over
        "spike": 1,
        "overflow": 1,  # with FRAME_START: the end of the frame before was dropped
    }
)

FILTER_CYCLES = 3  # by which an accepted level follows its pin


def filter_spikes(m: Module, pin: Value, name: str) -> tuple[Value, Value, Value]:
    """Return a pin's accepted level, the level it takes next, and whether it spiked."""
    newer = Signal(name=f"{name}_newer")
    older = Signal(name=f"{name}_older")
    level = Signal(name=f"{name}_level")
    upcoming = Signal(name=f"{name}_upcoming")
    m.d.comb += upcoming.eq(Mux(newer == older, older, level))
    m.d.sync += [newer.eq(pin), older.eq(newer), level.eq(upcoming)]
    return level, upcoming, (older != level) & (newer == level)


class BytePacker(Component):
    """Packs bytes into pixels and marks where lines end and frames start. ``sync`` is PCLK.

    The byte phase restarts at every HREF. A level of HREF or VSYNC counts once it has lasted two
    cycles. A frame starts when VSYNC falls, and HREF is ignored while VSYNC is high.

    The sensor cannot wait: once a token meets a low ``w_room``, all are dropped up to the next
    frame's start, so what gets through is always the beginning of a frame.
    """

    vsync: Annotated[Signal, In(1)]
    href: Annotated[Signal, In(1)]
    d: Annotated[Signal, In(8)]
    w_data: Annotated[data.View, Out(Token)]
    w_en: Annotated[Signal, Out(1)]
    w_room: Annotated[Signal, In(1)]
    vsync_spiked: Annotated[Signal, Out(1)]  # changes with each spike on VSYNC

    def __init__(self, *, bytes_per_pixel: int) -> None:
        if bytes_per_pixel not in (1, 2):
            raise ValueError(f"bytes_per_pixel must be 1 or 2, not {bytes_per_pixel!r}")
        self.bytes_per_pixel = bytes_per_pixel
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token = self.w_data

        vsync, vsync_next, vsync_spike = filter_spikes(m, self.vsync, "vsync")
        _, href_next, href_spike = filter_spikes(m, self.href, "href")

        # Delay the bytes to match the spike filters' latency.
        history = Signal(16)
        m.d.sync += Cat(history, token.bytes).eq(Cat(self.d, history, token.bytes))

        in_line = Signal()
        half_pixel = Signal()
        in_line_next = Signal()
        m.d.comb += in_line_next.eq(href_next & ~vsync & ~vsync_next)
        pixel = in_line_next & half_pixel if self.bytes_per_pixel == 2 else in_line_next
        line_end = in_line & ~in_line_next
        frame_start = vsync & ~vsync_next
        spike = vsync_spike | href_spike
        m.d.sync += self.vsync_spiked.eq(self.vsync_spiked ^ vsync_spike)
        m.d.sync += in_line.eq(in_line_next)
        if self.bytes_per_pixel == 2:
            m.d.sync += half_pixel.eq(in_line_next & ~half_pixel)

        m.d.sync += [token.kind.eq(TokenKind.NOTHING), token.spike.eq(spike)]
        m.d.sync += token.odd.eq(line_end & half_pixel)
        with m.If(frame_start):
            m.d.sync += token.kind.eq(TokenKind.FRAME_START)
        with m.Elif(line_end):
            m.d.sync += token.kind.eq(TokenKind.LINE_END)
        with m.Elif(pixel):
            m.d.sync += token.kind.eq(TokenKind.PIXEL)

        dropping = Signal()
        m.d.sync += [self.w_en.eq(0), token.overflow.eq(dropping)]
        with m.If(frame_start | ((pixel | line_end | spike) & ~dropping)):
            m.d.sync += [self.w_en.eq(self.w_room), dropping.eq(~self.w_room)]
        return m
