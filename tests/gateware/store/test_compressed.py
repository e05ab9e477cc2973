"""The compressed store in a whole design, from the sensor's pins to the monitor's."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from benchmarks.photos import photo
from ov7670 import RGB, PixelStream, Settings, pipe
from ov7670.store.blocks.reference import encode
from ov7670.store.compressed import BLOCKS
from ov7670_platforms import Design, Sink
from ov7670_sim import simulate_board
from tests.support.reference import assert_shows, noise, to_yuv422


@pytest.mark.slow
def test_vga_at_the_dvi_pins_is_locked_and_equals_the_reference():
    design = Design("icebreaker", Settings(size="vga", format="yuv422"), output="dvi")
    pictures = [photo("astronaut"), noise()]
    recording = simulate_board(design, pictures, frames=len(pictures))
    assert (recording.locked, recording.dropped, recording.counters) == (True, 0, {})
    assert recording.latency <= 17e-3 and recording.fifo_levels["capture_most"] < 120

    # The pictures differ wholly, so a torn screen would fail this too.
    for picture, screen in zip(pictures, recording.screens, strict=True):
        assert_shows(design, picture, screen)
        words = encode(to_yuv422(picture))
        assert np.array_equal(screen, BLOCKS.picture(words, design.settings.size))


class Invert(wiring.Component):
    def __init__(self, settings):
        super().__init__({"i": wiring.In(PixelStream(RGB)), "o": wiring.Out(PixelStream(RGB))})

    def elaborate(self, platform):
        m = Module()
        inverted = pipe(m, self.i, ~self.i.p.data.as_value(), shape=RGB, name="inverted")
        wiring.connect(m, inverted, wiring.flipped(self.o))
        return m


class LastRed(Sink):
    """The upper four bits of red in the last pixel of the last whole line."""

    outputs = {"red": "pmod_2:1 pmod_2:2 pmod_2:3 pmod_2:4"}

    def attach(self, m, feed, pins):
        pixels = feed.pixels()
        m.d.comb += pixels.ready.eq(1)
        with m.If(pixels.valid & pixels.p.end_of_line):
            m.d.sync += pins.red.eq(pixels.p.data.r[4:])


@pytest.mark.slow
@pytest.mark.parametrize("stages", [[], [Invert]], ids=["straight in", "through a stage"])
def test_the_store_and_another_sink_get_the_same_picture(stages):
    settings = Settings(size="vga", format="yuv422")
    design = Design("icebreaker", settings, output="none", stages=stages, sinks=[LastRed])
    picture = photo("cat").copy()
    picture[:, 600:] = 200, 90, 40
    recording = simulate_board(design, picture)
    expected = 255 - picture if stages else picture
    assert recording.counters == {}
    assert np.sqrt(np.mean((recording.screens[0] - expected.astype(float)) ** 2)) < 5
    assert recording.pins == {"red": expected[-1, -1, 0] >> 4}
