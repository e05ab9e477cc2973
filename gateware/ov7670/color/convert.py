"""Any of the sensor's formats to RGB."""

from typing import Annotated

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from ..lib.packing import GREY8, RGB444, RGB555, RGB565
from ..lib.pixels import GREY, RGB, PixelStream, relabel
from ..sensor.modes import Format, RGB444Layout
from ..settings.settings import Settings, expect_settings
from .chroma import ChromaSharing
from .demosaic import Demosaic
from .yuv import YUVToRGB

_PACKINGS = {
    Format.RGB565: RGB565,
    Format.RGB555: RGB555,
    Format.RGB444: RGB444,
    Format.GREY: GREY8,
}


class ToRGB(Component):
    """Turns the capture stream of `settings` into `RGB`, a pixel in every cycle.

    Members
    -------
    i : In(PixelStream)
    o : Out(PixelStream(RGB))
    swap_uv : In(1, init=settings.swap_uv)
        Exchanges U and V, or R and B in GRB422: real sensors do not always send them in the
        datasheet's order. It may change at any time.
    """

    i: stream.Interface
    o: Annotated[stream.Interface, Out(PixelStream(RGB))]
    swap_uv: Signal

    def __init__(self, settings: Settings) -> None:
        expect_settings(settings)
        self.settings = settings
        super().__init__(
            {"i": In(PixelStream(settings.format.bits)), "swap_uv": In(1, init=settings.swap_uv)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, word = self.settings, self.i.p.data

        if settings.format in _PACKINGS:
            if settings.format is Format.RGB444 and settings.rgb444_layout is RGB444Layout.RGBX:
                word = word[4:]
            relabel(m, self.i, self.o, _PACKINGS[settings.format].unpack(word))
        elif settings.format is Format.BAYER:
            m.submodules.demosaic = demosaic = Demosaic(
                width=settings.width, height=settings.height, blue_at=settings.bayer_phase
            )
            wiring.connect(m, wiring.flipped(self.i), demosaic.i)
            wiring.connect(m, demosaic.o, wiring.flipped(self.o))
        else:
            m.submodules.sharing = sharing = ChromaSharing()
            m.d.comb += sharing.swap.eq(self.swap_uv)
            if settings.format is Format.GRB422:
                relabel(m, self.i, sharing.i, word.rotate_left(8))
                shared = sharing.o.p.data
                relabel(m, sharing.o, self.o, Cat(shared.odd, shared.own, shared.even))
            else:
                m.submodules.yuv = yuv = YUVToRGB()
                wiring.connect(m, wiring.flipped(self.i), sharing.i)
                wiring.connect(m, sharing.o, yuv.i)
                wiring.connect(m, yuv.o, wiring.flipped(self.o))
        return m


def as_grey(m: Module, rgb: stream.Interface) -> stream.Interface:
    """What `ToRGB` has made of a grey picture, in eight bits again."""
    grey = PixelStream(GREY).create(path=("grey",))
    relabel(m, rgb, grey, rgb.p.data.g)
    return grey
