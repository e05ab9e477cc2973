"""VGA through a resistor ladder."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from .output import VideoOutput


class VGAOutput(VideoOutput):
    """Reduces video to `depth` bits a colour with a 4x4 ordered dither, one cycle later.

    A colour that the connector can show exactly is left alone. ``de`` is high within the picture.
    """

    def __init__(self, *, depth: int) -> None:
        if not 1 <= depth <= 8:
            raise ValueError(f"depth must be 1 to 8 bits, not {depth!r}")
        self.depth = depth
        syncs = dict.fromkeys(("hsync_n", "vsync_n"), Out(1, init=1))
        super().__init__(
            wiring.Signature(dict.fromkeys("rgb", Out(depth)) | syncs | {"de": Out(1)})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        x, y, dropped = self.video.x, self.video.y, 8 - self.depth
        bayer_matrix = Cat(y[1], x[1] ^ y[1], y[0], x[0] ^ y[0])
        threshold = bayer_matrix.shift_left(dropped).shift_right(4)
        for colour in "rgb":
            value = self.video.rgb[colour]
            # Scaling 255 down to the top level's code leaves room for the threshold.
            scaled = (value - value[self.depth :])[:8]
            m.d.sync += getattr(self.pins, colour).eq((scaled + threshold)[dropped:8])
        m.d.sync += self.pins.de.eq(self.video.active)
        m.d.sync += self.pins.hsync_n.eq(self.video.hsync_n)
        m.d.sync += self.pins.vsync_n.eq(self.video.vsync_n)
        return m
