"""Two lines of two pixels, from the sensor's pins to the stream of the simulated `Capture`."""

from itertools import groupby
from pathlib import Path

from amaranth import Module, Signal
from amaranth.sim import Simulator, SimulatorContext

from ov7670 import Capture
from ov7670.capture.packer import BytePacker, TokenKind
from ov7670_host.wiring_picture import Drawing

from .canvas import BLUE, GREEN, INK, PALE

LINES = (b"\xf8\x00\x07\xe0", b"\x00\x1f\xff\xff")  # red, green; blue, white
LEFT, STEP, PITCH, HIGH = 126, 26, 34, 20
WORDS = {TokenKind.FRAME_START: "start", TokenKind.LINE_END: "end"}

#: For each cycle, a level, or the text on a bus. That is empty while the bus means nothing.
Trace = list[int | str]


def pins() -> list[tuple[int, int, int]]:
    """VSYNC, HREF and D in every cycle. A real sensor's pauses are far longer."""
    cycles = [(1, 0, 0)] * 2 + [(0, 0, 0)] * 2
    for line in LINES:
        cycles += [(0, 1, byte) for byte in line] + [(0, 0, 0)] * 3
    return cycles + [(0, 0, 0)] * 10


def record() -> dict[str, Trace]:
    """PCLK is the system clock here. A second packer shows what the core's own one writes."""
    m = Module()
    m.submodules.capture = capture = Capture("2x2")
    m.submodules.packer = packer = BytePacker(bytes_per_pixel=2)
    clock = Signal()
    m.d.comb += [capture.pclk.eq(clock), capture.o.ready.eq(1), packer.w_room.eq(1)]
    rows = []

    async def sensor(ctx: SimulatorContext) -> None:
        for vsync, href, byte in [(0, 0, 0)] * 8 + pins():
            for block in (capture, packer):
                for pin, level in ((block.vsync, vsync), (block.href, href), (block.d, byte)):
                    ctx.set(pin, level)
            token, pixel = ctx.get(packer.w_data), ctx.get(capture.o.payload)
            written, valid = ctx.get(packer.w_en), ctx.get(capture.o.valid)
            rows.append(
                {
                    "VSYNC": vsync,
                    "HREF": href,
                    "D": f"{byte:02X}" * href,
                    "into the FIFO": WORDS.get(token.kind, f"{token.bytes:04X}") * written,
                    "o.valid": valid,
                    "data": f"{pixel.data:04X}" * valid,
                    "start_of_frame": pixel.start_of_frame & valid,
                    "end_of_line": pixel.end_of_line & valid,
                }
            )
            await ctx.tick()
            ctx.set(clock, 1)
            ctx.set(clock, 0)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(sensor)
    simulator.run()
    return {name: [row[name] for row in rows[8:]] for name in rows[0]}


def draw(folder: Path) -> None:
    traces, drawing = record(), Drawing()
    cycles = len(traces["D"])
    drawing.text(12, PITCH - 5, "PCLK", fill=INK)
    tick = f"h{STEP // 2}v-{HIGH}h{STEP // 2}v{HIGH}"
    drawing.wire(f"M{LEFT} {PITCH}{tick * cycles}", INK)
    for row, (name, trace) in enumerate(traces.items(), 2):
        low, colour = row * PITCH, INK if row < 5 else BLUE if row == 5 else GREEN
        drawing.text(12, low - 5, name, fill=colour)
        if isinstance(trace[0], int):
            runs = [(int(level), len(list(run))) for level, run in groupby(trace)]
            steps = "".join(f"V{low - HIGH * level}h{STEP * length}" for level, length in runs)
            drawing.wire(f"M{LEFT} {low - HIGH * runs[0][0]}{steps}", colour)
            continue
        drawing.add("path", d=f"M{LEFT} {low - HIGH // 2}h{STEP * cycles}", stroke=PALE)
        for cycle, text in enumerate(trace):
            if text:
                x, box = LEFT + STEP * cycle, {"width": STEP, "height": HIGH, "fill": "white"}
                drawing.add("rect", x=x, y=low - HIGH, stroke=colour, **box)
                drawing.text(x + STEP // 2, low - 7, str(text), text_anchor="middle", font_size=9)
    height = (len(traces) + 1) * PITCH + 12
    (folder / "capture.svg").write_text(drawing.finish(height), encoding="utf-8")
