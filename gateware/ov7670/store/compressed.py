"""The compressed store: the block codec, a memory and the conversion to RGB, joined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from amaranth import Module, Signal, Value
from amaranth.lib import data, wiring

from ..color.yuv import YUVToRGB, rgb_of
from ..lib.modeline import Placement
from ..lib.packing import Grid
from ..sensor.modes import Size
from .blocks.decoder import BlockDecoder
from .blocks.encoder import BlockEncoder
from .blocks.format import PIXEL_BITS, WORD_BITS, BlockLayout, Plane
from .blocks.lookup import lookup
from .ram import RAM, BlockRAM
from .single_port import SinglePortStore
from .writer import add_writer

if TYPE_CHECKING:  # The command starts without NumPy.
    import numpy as np
    from numpy.typing import NDArray

_PREVIEW_BLOCKS = 160 * 40


@dataclass(frozen=True)
class BlockPacking:
    """The `FramePacking` of the compressed store."""

    bits = PIXEL_BITS
    word_bits = WORD_BITS

    def words(self, size: Size) -> int:
        return BlockLayout(size.width, size.height).words

    def picture(self, words: NDArray[np.uint16], size: Size) -> NDArray[np.uint8]:
        from .blocks.reference import decode

        return rgb_of(decode(words, BlockLayout(size.width, size.height)))

    def preview(self, size: Size) -> tuple[Grid, ...]:
        """Whole rows of headers, and their starts: a block's chroma builds on its neighbour's."""
        layout = BlockLayout(size.width, size.height)
        skip = -(-layout.blocks // _PREVIEW_BLOCKS)
        first, rows, columns = skip // 2, layout.rows // skip, layout.columns
        return (
            Grid(layout.starts[Plane.HEADERS] + first * columns, columns, 1, rows, skip * columns),
            Grid(layout.starts[Plane.ROW_STARTS] + first, 1, 1, rows, skip),
        )

    def preview_picture(self, grids: Sequence[NDArray[np.uint16]]) -> NDArray[np.uint8]:
        from .blocks.reference import block_colours

        headers, row_starts = grids
        return rgb_of(block_colours(headers, row_starts.ravel()))


BLOCKS = BlockPacking()


class CompressedStore(SinglePortStore):
    """Encodes YUV422 on the way in, and decodes it for the display. A snapshot gets the words.

    A line is in the memory once the line `SIDE` below it has come.
    """

    takes_yuv = True
    display_latency = BlockDecoder.LATENCY + YUVToRGB.LATENCY

    def __init__(
        self, placement: Placement, *, ram: Callable[..., RAM] = BlockRAM, buffers: int = 1
    ) -> None:
        self.layout = BlockLayout(placement.width, placement.height)
        super().__init__(placement, BLOCKS, ram=ram, buffers=buffers)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = BlockEncoder(self.layout)
        m.submodules.decoder = decoder = BlockDecoder(self.layout, repeats=self.placement.scale)
        m.submodules.to_rgb = to_rgb = YUVToRGB()
        wiring.connect(m, wiring.flipped(self.i), encoder.i)

        coded = encoder.o.p.data
        writer = add_writer(m, self, encoder.o, words=self.words, data=coded.word)
        started = Signal()
        m.d.sync += started.eq(self.i.valid & self.i.ready & self.i.p.start_of_frame)
        # The writer only counts the words, which come late and out of order.
        m.d.comb += [self.written.addr.eq(self._address(coded.place)), self.started.eq(started)]

        word = self._share_port(m, writer, read=decoder.read, addr=self._address(decoder.place))
        m.d.comb += [
            encoder.swap_uv.eq(self.swap_uv),
            decoder.restart.eq(self.display.restart),
            decoder.fetch.eq(self.display.fetch),
            decoder.word.eq(word),
            to_rgb.i.p.data.eq(decoder.pixel),
            to_rgb.i.valid.eq(1),
            to_rgb.o.ready.eq(1),
            self.display.rgb.eq(to_rgb.o.p.data),
        ]
        return m

    def _address(self, place: data.View) -> Value:
        start = lookup(list(self.layout.starts.values()), place.plane.as_value())
        return (start + place.index)[:WORD_BITS]
