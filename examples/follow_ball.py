"""A hobby servo that points at a red ball: simulated with a moving ball, and then built.

python follow_ball.py
"""

import itertools

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from PIL import Image, ImageDraw

from ov7670 import ResultStream, Settings
from ov7670_platforms import Design, build
from ov7670_sim import demo_scene, simulate_board


class Servo(wiring.Component):
    """Every 20 ms a pulse, from 1 ms for the picture's left edge to 2 ms for its right."""

    outputs = {"servo": "pmod_2:1"}

    track_results: In(ResultStream({"x": 10, "width": 10}))
    servo: Out(1)

    def __init__(self, settings, clk_freq):
        self.columns, self.step = settings.width, round(clk_freq * 1e-3 / settings.width)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        blob, columns = self.track_results, self.columns
        aim, held = (Signal(range(columns), init=columns // 2) for _ in range(2))
        m.d.comb += blob.ready.eq(1)
        with m.If(blob.valid & blob.p.first):  # The first is the largest.
            m.d.sync += aim.eq(blob.p.data.x + (blob.p.data.width >> 1))

        # A millisecond has as many steps as the picture has columns.
        cycle, steps = Signal(range(self.step)), Signal(range(20 * columns))
        m.d.sync += [cycle.eq(cycle + 1), self.servo.eq(steps < columns + held)]
        with m.If(cycle == self.step - 1):
            m.d.sync += [cycle.eq(0), steps.eq(steps + 1)]
            with m.If(steps == 20 * columns - 1):
                m.d.sync += [steps.eq(0), held.eq(aim)]
        return m


def scene(frame):
    """The test scene, with a ball that rolls 80 pixels in each frame."""
    picture, x = Image.fromarray(demo_scene(frame)), 120 + 80 * frame
    ImageDraw.Draw(picture).ellipse((x - 55, 245, x + 55, 355), fill=(220, 30, 40))
    return picture


# Automatic white balance would change the ball's colour whenever the scene changes.
SETTINGS = Settings(size="qvga", white_balance="sunny")
TRACK = "track:hue=170-10,saturation=150-255,blobs=1"
DESIGN = Design("icebreaker", SETTINGS, output="none", stages=[TRACK], sinks=[Servo])

if __name__ == "__main__":
    pictures = [scene(frame) for frame in range(6)]
    pictures[0].save("ball.png")
    changes = simulate_board(DESIGN, pictures, frames=6, record=["servo"]).changes["servo"]
    for (rise, level), (fall, _) in itertools.pairwise(changes):
        if level:
            print(f"at {rise * 1e3:3.0f} ms, a pulse of {(fall - rise) * 1e3:.2f} ms")
    print(build(DESIGN, "build/follow_ball", progress=print).bitstream)
