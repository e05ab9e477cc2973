"""What the screen shows for each status, from the simulated `NoSignalScreen`."""

from pathlib import Path

import numpy as np
from amaranth.sim import Simulator, SimulatorContext

from ov7670.interfaces.status import Status
from ov7670.lib.modeline import HORIZONTAL, VERTICAL
from ov7670.video.no_signal import NoSignalScreen

from .canvas import save_sheet

DOT = 4  # pixels; the screen has no finer detail
ROWS = range(VERTICAL.active // 3, VERTICAL.active * 2 // 3, DOT)
COLUMNS = range(0, HORIZONTAL.active, DOT)


def title(status: Status) -> str:
    blinks = status.value - 1
    return "No blink" if blinks < 1 else f"{blinks} blink{'s' * (blinks > 1)}"


def draw(folder: Path) -> None:
    screen = NoSignalScreen()
    tiles = []

    async def scan(ctx: SimulatorContext) -> None:
        for status in Status:
            ctx.set(screen.status, status)
            rows = []
            for y in ROWS:
                ctx.set(screen.y, y)
                row = []
                for x in [*COLUMNS, *[0] * (screen.LATENCY - 1)]:
                    ctx.set(screen.x, x)
                    await ctx.tick()
                    rgb = ctx.get(screen.rgb)
                    row.append((rgb.r, rgb.g, rgb.b))
                rows.append(row[screen.LATENCY - 1 :])
            tiles.append((title(status), np.array(rows, np.uint8)))

    simulator = Simulator(screen)
    simulator.add_clock(40e-9)
    simulator.add_testbench(scan)
    simulator.run()
    save_sheet(folder / "fault-screens.png", tiles, columns=2, zoom=2)
