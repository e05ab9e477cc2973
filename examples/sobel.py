"""A stage of your own between camera and store: an edge filter, simulated and then built.

python sobel.py
"""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from PIL import Image

from ov7670 import GREY, PixelStream, Settings, Window, clamp, convolve, pipe
from ov7670_platforms import Design, build
from ov7670_sim import demo_scene, simulate_board

ACROSS = [[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]]
DOWN = [[-1, -2, -1], [0, 0, 0], [1, 2, 1]]


class Sobel(wiring.Component):
    def __init__(self, settings: Settings) -> None:
        self.window = Window(GREY, width=settings.width, height=settings.height)
        super().__init__({"i": In(PixelStream(GREY)), "o": Out(PixelStream(GREY))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.window = window = self.window
        wiring.connect(m, wiring.flipped(self.i), window.i)

        # Each step is a pipeline stage, so that it is quick enough for an iCE40.
        square = window.o.p.data
        slopes = pipe(m, window.o, {"x": convolve(square, ACROSS), "y": convolve(square, DOWN)})
        edges = pipe(m, slopes, clamp(abs(slopes.p.data.x) + abs(slopes.p.data.y)))
        wiring.connect(m, edges, wiring.flipped(self.o))
        return m


DESIGN = Design("icebreaker", stages=[Sobel])

if __name__ == "__main__":
    recording = simulate_board(DESIGN, demo_scene(), progress=print)
    Image.fromarray(recording.screens[0]).save("edges.png")
    print(build(DESIGN, "build/sobel", progress=print).bitstream)
