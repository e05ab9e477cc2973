"""Why a picture tears and how the lock prevents it, from the iCEBreaker's `LockPlan`."""

from pathlib import Path

from ov7670.interfaces.lock_plan import LockPlan, row_pitch
from ov7670.lib.modeline import HORIZONTAL, LOCK_PERIOD, VERTICAL
from ov7670.sensor.frame_rate import FRAME_ROWS
from ov7670_host.wiring_picture import Drawing
from ov7670_platforms import Design

from .canvas import BLUE, GREEN, INK, PALE, RED

LEFT, WIDTH, HEIGHT = 90, 740, 100
SENSOR = "#e65100"
SENSOR_PERIOD = LOCK_PERIOD // HORIZONTAL.total  # this and all other times are in display lines
SPAN = 2 * SENSOR_PERIOD + 100
WRONG_DELAY = 240
SECONDS = 5


def race(drawing: Drawing, design: Design, top: int, delay: int, title: str) -> None:
    """The row that the sensor writes and the row that the display reads, against time."""
    writing = row_pitch(design.setup) * design.settings.height
    reading = len(design.placement.rows)

    def x(time: float) -> int:
        return round(LEFT + WIDTH * time / SPAN)

    def sweep(start: int, length: float, colour: str) -> None:
        first, last = max(start, 0), min(start + length, SPAN)
        upper, lower = (top + round(HEIGHT * (time - start) / length) for time in (first, last))
        if first < last:
            drawing.wire(f"M{x(first)} {upper}L{x(last)} {lower}", colour)

    frame(drawing, top, title, {0: "top row", HEIGHT: "last row"})
    for write in range(0, SPAN, SENSOR_PERIOD):
        sweep(write, writing, SENSOR)
    for read in range(delay - VERTICAL.total, SPAN, VERTICAL.total):
        sweep(read, reading, BLUE)
        meeting = read % SENSOR_PERIOD / (writing - reading)  # as a share of the picture's height
        if meeting < 1:
            at_x, at_y = x(read + meeting * reading), top + round(meeting * HEIGHT)
            drawing.add("circle", cx=at_x, cy=at_y, r=6, fill=RED)
            drawing.text(at_x + 10, at_y - 10, "tear", fill=RED)
    drawing.wire(f"M{LEFT} {top - 3}v-6H{x(delay)}v6", INK)
    drawing.text(x(delay) + 6, top - 10, f"delay: {delay} display lines")
    line_ms = 1e3 * HORIZONTAL.total / design.clocks.pixel_freq
    for ms in range(0, int(SPAN * line_ms), 10):
        drawing.text(
            x(ms / line_ms), top + HEIGHT + 12, f"{ms} ms", fill=PALE, text_anchor="middle"
        )


def steering(drawing: Drawing, plan: LockPlan, fps: float, top: int) -> None:
    """The delay of each frame, as the two numbers of dummy rows move it."""

    def down(delay: float) -> int:
        return round(HEIGHT * (plan.delays[-1] - delay) / (len(plan.delays) - 1))

    limits = {down(each): f"{each} lines" for each in (plan.delays[0], plan.delays[-1])}
    frame(drawing, top, "3. The lock keeps the delay inside the safe window", limits, "#e3f1e4")
    fewer, more = plan.dummy_rows
    delay, rows, points = float(plan.aim), more, []
    frames = round(SECONDS * fps)
    for number in range(frames + 1):
        points.append(f"{LEFT + WIDTH * number // frames} {top + down(delay)}")
        delay += (LOCK_PERIOD - (FRAME_ROWS + rows) * plan.row_xclks) / HORIZONTAL.total
        if not plan.band.start <= delay < plan.band.stop:
            rows = fewer if delay < plan.aim else more
    drawing.wire("M" + "L".join(points), GREEN)
    words = f"It falls slowly with {more} dummy rows, and rises with {fewer}."
    drawing.text(LEFT + 10, top + 13, words, fill=GREEN)
    for second in range(SECONDS + 1):
        at = LEFT + WIDTH * second // SECONDS
        drawing.text(at, top + HEIGHT + 12, f"{second} s", fill=PALE, text_anchor="middle")


def frame(
    drawing: Drawing, top: int, title: str, marks: dict[int, str], fill: str = "#f5f5f5"
) -> None:
    drawing.text(12, top - 32, title, font_weight="bold")
    drawing.add("rect", x=LEFT, y=top, width=WIDTH, height=HEIGHT, fill=fill)
    for down, words in marks.items():
        y = top + min(max(down, 6), HEIGHT - 6)
        drawing.text(LEFT - 8, y, words, fill=PALE, text_anchor="end")


def draw(folder: Path) -> None:
    design, drawing = Design("icebreaker"), Drawing()
    plan = design.lock_plan
    assert plan
    for y, colour, words in ((16, SENSOR, "the sensor writes"), (34, BLUE, "the display reads")):
        drawing.wire(f"M680 {y}h24", colour)
        drawing.text(712, y, words, fill=colour)
    race(drawing, design, 56, WRONG_DELAY, "1. Too soon: the display overtakes the sensor")
    race(drawing, design, 236, plan.aim, "2. In the window: the two never meet")
    steering(drawing, plan, design.timing.fps, 416)
    (folder / "lock.svg").write_text(drawing.finish(546), encoding="utf-8")
