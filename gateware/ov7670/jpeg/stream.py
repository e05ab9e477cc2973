"""Motion JPEG for a link of limited speed."""

from typing import Annotated

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import SettingsError
from ..lib.members import Component
from ..lib.pixels import PixelStream
from .buffer import FileBuffer
from .encoder import JPEGEncoder
from .flow import CheckedByte
from .rate_control import LEVELS, RateControl

BUFFER_BYTES = 16384
_SMALLEST_BUFFER = 1024  # a header comes all at once, and must fit in three quarters of it


class MotionJPEG(Component):
    """A JPEG file for each frame, of a quality that fills `byte_rate` bytes a second at `fps`.

    Pixels may come at one in two cycles, on average over eight lines. The source never waits:
    where the reader or the encoder cannot keep up, a frame is skipped or its file is marked broken.

    Members
    -------
    i : In(PixelStream(16))
        YUV422 with luma in the lower byte, and U on even pixels. It is always ready.
    enable : In(1)
        While it is low, frames are dropped and what was waiting is discarded; the next byte then
        begins a file. Rate control goes on, so the first file has the right size.
    o : Out(stream of ``data``, ``last`` and ``broken``)
        ``last`` ends a file. With ``broken`` it lacks the bottom of its picture, by an overflow or
        because its frame ended early. It still ends in EOI, and decodes.
    """

    i: Annotated[stream.Interface, In(PixelStream(16))]
    enable: Annotated[Signal, In(1)]
    o: Annotated[stream.Interface, Out(stream.Signature(CheckedByte))]

    def __init__(
        self,
        *,
        width: int,
        height: int,
        fps: float = 30,
        byte_rate: float = 1e6,
        buffer_bytes: int = BUFFER_BYTES,
    ) -> None:
        if not (fps > 0 and byte_rate > 0):
            raise SettingsError(f"fps and byte_rate must be above 0, not {fps} and {byte_rate}")
        if buffer_bytes < _SMALLEST_BUFFER:
            raise SettingsError(
                f"buffer_bytes must be {_SMALLEST_BUFFER} or more, not {buffer_bytes}"
            )
        self._encoder = JPEGEncoder(width=width, height=height, levels=LEVELS)
        self._rate_control = RateControl(budget=byte_rate / fps)
        self._buffer = FileBuffer(depth=buffer_bytes)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = self._encoder
        m.submodules.rate_control = rate_control = self._rate_control
        m.submodules.buffer = buffer = self._buffer

        # After a pixel that it could not take, the encoder sees a frame that ends early.
        dropping = Signal()
        overrun = encoder.i.valid & ~encoder.i.ready
        with m.If(encoder.i.valid):
            m.d.sync += dropping.eq(overrun)
        m.d.comb += [
            self.i.ready.eq(1),
            encoder.i.valid.eq(self.i.valid & (self.i.p.start_of_frame | ~dropping)),
            encoder.i.payload.eq(self.i.payload),
            encoder.level.eq(rate_control.level),
            encoder.o.ready.eq(1),
            rate_control.byte.eq(encoder.o.valid),
            rate_control.last.eq(encoder.o.p.last),
            rate_control.cut.eq(encoder.cut),
            rate_control.overrun.eq(overrun),
            rate_control.occupancy.eq(buffer.occupancy),
            buffer.skip.eq(rate_control.oversized),
            buffer.enable.eq(self.enable),
        ]
        m.d.sync += [
            buffer.i.valid.eq(encoder.o.valid),
            buffer.i.payload.eq(encoder.o.payload),
            buffer.spoiled.eq(encoder.cut),
        ]
        wiring.connect(m, buffer.o, wiring.flipped(self.o))
        return m
