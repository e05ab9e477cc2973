"""The system-clock side of the capture core: tokens in, whole lines out."""

from typing import Annotated

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ..interfaces.events import CaptureEvents
from ..lib.counters import has_reached
from ..lib.members import Component
from ..lib.pixels import PixelStream
from .packer import Token, TokenKind


class Framer(Component):
    """Keeps the guarantees of `Capture`'s stream, whatever tokens come.

    A pixel is the low bits of a token's bytes, or their swap if `swap_bytes`. Short lines are
    filled with `padding`. Frames that start while ``enable`` is low are left out, uncounted.
    """

    i: Annotated[stream.Interface, In(stream.Signature(Token))]
    o: stream.Interface
    enable: Annotated[Signal, In(1, init=1)]
    events: Annotated[data.View, Out(CaptureEvents)]

    def __init__(
        self, *, width: int, height: int, bits: int, swap_bytes: bool, padding: int
    ) -> None:
        self.width = width
        self.height = height
        self.swap_bytes = swap_bytes
        self.padding = padding
        super().__init__({"o": Out(PixelStream(bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token = self.i.p
        is_pixel = token.kind == TokenKind.PIXEL
        line_end = token.kind == TokenKind.LINE_END
        frame_start = token.kind == TokenKind.FRAME_START

        column = Signal(range(self.width))
        row = Signal(range(self.height))
        wanted = Signal()  # this frame is being passed on
        in_frame = Signal()  # and it still lacks lines
        first = Signal()
        mid_line = Signal()
        line_full = Signal()
        padded = Signal()
        cut = Signal()

        # A token that ends the line waits here until the line has been filled.
        pad = mid_line & (line_end | frame_start)
        emit = pad | (is_pixel & in_frame & ~line_full)
        room = self.o.ready | ~self.o.valid
        last = has_reached(column, self.width - 1)
        pixel = token.bytes.rotate_left(8) if self.swap_bytes else token.bytes

        m.d.comb += self.i.ready.eq(room & ~pad)
        with m.If(room):
            m.d.sync += [
                self.o.valid.eq(self.i.valid & emit),
                self.o.p.data.eq(Mux(is_pixel, pixel, self.padding)),
                self.o.p.start_of_frame.eq(first),
                self.o.p.end_of_line.eq(last),
            ]

        with m.If(self.i.valid & room & emit):
            m.d.sync += [column.eq(column + 1), first.eq(0), mid_line.eq(1), padded.eq(pad)]
            with m.If(last):
                m.d.sync += [column.eq(0), row.eq(row + 1), mid_line.eq(0), line_full.eq(1)]
                with m.If(has_reached(row, self.height - 1)):
                    m.d.sync += in_frame.eq(0)

        m.d.sync += self.events.eq(0)
        with m.If(self.i.valid & self.i.ready):
            with m.If(is_pixel & line_full):
                m.d.sync += cut.eq(1)
            with m.If(line_end | frame_start):
                m.d.sync += [line_full.eq(0), padded.eq(0), cut.eq(0)]
            with m.If(frame_start):
                m.d.sync += [wanted.eq(self.enable), in_frame.eq(self.enable)]
                m.d.sync += [first.eq(1), row.eq(0)]
            with m.If(wanted):
                m.d.sync += [
                    self.events.short_lines.eq(line_end & padded),
                    self.events.long_lines.eq(line_end & cut),
                    self.events.odd_lines.eq(token.odd),
                    self.events.extra_lines.eq(line_end & ~in_frame & ~line_full),
                    self.events.short_frames.eq(frame_start & in_frame),
                    self.events.overflows.eq(token.overflow),
                    self.events.spikes.eq(token.spike),
                ]
        return m
