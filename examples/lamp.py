"""A sink of your own: a lamp on one pin, which lights when the picture is dark.

    python examples/lamp.py
    ov7670 sim --size 40x30 --output none --sink examples/lamp.py:Lamp --serve 7670

With the second, try `ov7670 watch` and `ov7670 set lamp.level=250`.
"""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from PIL import Image

from ov7670 import GREY, PixelStream, ResultStream, Settings
from ov7670_platforms import Design, build
from ov7670_sim import simulate_board


class Lamp(wiring.Component):
    outputs = {"lamp": "pmod_2:1"}

    i: In(PixelStream(GREY))
    controls: In(data.StructLayout({"level": range(256)}), init={"level": 128})
    results: Out(ResultStream({"bright": range(640 * 480 + 1)}))
    lamp: Out(1)

    def __init__(self, settings):
        self.pixels = settings.width * settings.height
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        seen, bright = Signal(range(self.pixels + 1)), self.results.p.data.bright
        is_bright = self.i.p.data >= self.controls.level
        m.d.comb += self.i.ready.eq(1)
        with m.If(self.results.valid & self.results.ready):
            m.d.sync += [self.results.valid.eq(0), self.lamp.eq(bright < self.pixels // 4)]
        with m.If(self.i.valid & self.i.p.start_of_frame):
            m.d.sync += [seen.eq(1), bright.eq(is_bright)]
        with m.Elif(self.i.valid):
            m.d.sync += [seen.eq(seen + 1), bright.eq(bright + is_bright)]
            m.d.sync += self.results.valid.eq(seen == self.pixels - 1)
        return m


DESIGN = Design("icebreaker", Settings(size="40x30"), output="none", sinks=[Lamp])

if __name__ == "__main__":
    for colour in ("black", "white"):
        recording = simulate_board(DESIGN, Image.new("RGB", (640, 480), colour))
        print(f"{colour}: the lamp is {'on' if recording.pins['lamp'] else 'off'}")
    print(build(DESIGN, "build/lamp", progress=print).bitstream)
