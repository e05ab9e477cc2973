"""What a monitor makes of VGA pins. Unlike the strict model, it bears with what real ones do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, Timer
from numpy.typing import NDArray

from ..images import Picture
from ..models.monitor import receiver as vesa
from .findings import Finding

_LINE_RATE = vesa.PIXEL_HZ / vesa.H_TOTAL
_VSYNC = 1  # A sample has HSYNC, VSYNC, and then the colours' bits.
_TOLERANCE = 0.05  # Monitors choose the nearest mode, and their makers give no limit.
_PATIENCE = 0.08  # seconds for a whole frame
#: Lines a second, and lines a frame, of the other usual modes: 640x480 at 72 Hz up to 1080p.
_OTHER_MODES = (
    *((37861, 520), (37500, 500), (37879, 628), (48077, 666), (46875, 625)),
    *((48363, 806), (45000, 750), (63981, 1066), (67500, 1125)),
)


@dataclass(frozen=True)
class Screen:
    """There is no `picture` unless the syncs are near those of 640x480 at 60 Hz."""

    picture: Picture | None
    findings: tuple[Finding, ...]


async def watch_screen(monitor: Any) -> Screen:
    """The next whole frame at an instance of ``locked_monitor``."""
    recorder, give_up = monitor.recorder, get_sim_time("sec") + _PATIENCE
    lines: list[NDArray[np.uint8]] = []
    falls: list[int] = []
    monitor.watching.value = 1
    while len(falls) < 2 and get_sim_time("sec") < give_up:
        timeout = Timer(1, "ms")
        if await First(recorder.batch.value_change, timeout) is not timeout:
            levels = np.frombuffer(str(recorder.samples.value).encode(), np.uint8) - ord("0")
            lines.append(levels.reshape(vesa.H_TOTAL, -1))
            # The first batch may hold samples from the last call.
            if len(lines) > 2 and lines[-2][-1, _VSYNC] > lines[-1][-1, _VSYNC]:
                falls.append(len(lines))
    monitor.watching.value = 0
    if len(falls) < 2:
        pin = "VSYNC" if lines else "HSYNC"
        return Screen(None, (_fault(f"the monitor gets no {pin}"),))
    samples = np.concatenate(lines[falls[0] - 2 :])
    return _decode(samples, 1e12 / int(monitor.period.value), falls[1] - falls[0])


def _fault(problem: str) -> Finding:
    return Finding("fault", "sync", f"wrong sync timing: {problem}, so it shows nothing")


def _decode(samples: NDArray[np.uint8], line_rate: float, count: int) -> Screen:
    """`samples` begin just before a fall of VSYNC, and a frame has `count` lines."""

    def is_near(mode: tuple[float, int]) -> bool:
        return max(abs(line_rate / mode[0] - 1), abs(count / mode[1] - 1)) < _TOLERANCE

    timing = f"{line_rate / 1e3:.2f} kHz and {count} lines a frame"
    if not is_near((_LINE_RATE, vesa.V_TOTAL)):
        if any(map(is_near, _OTHER_MODES)):
            text = f"{timing} is a mode other than 640x480 at 60 Hz, so the picture is not judged"
            return Screen(None, (Finding("note", "sync", text),))
        return Screen(None, (_fault(f"the monitor gets {timing}, not 31.47 kHz and 525"),))

    # A frame repeats, so one frame's worth may be taken as a ring.
    ring = samples[: count * vesa.H_TOTAL]
    is_positive = ring[:, :2].mean(axis=0) < 0.5
    hsync, vsync = (ring[:, :2] == is_positive).T
    lines, frames = (np.flatnonzero(pulse & ~np.roll(pulse, 1)) for pulse in (hsync, vsync))
    if len(lines) != count or len(frames) != 1:
        return Screen(None, (_fault("the monitor gets uneven sync pulses"),))
    # Line 0 is that in which VSYNC begins.
    first = lines[np.searchsorted(lines, frames[0] + vesa.H_FRONT // 2) - 1]
    colours = np.packbits(np.roll(ring[:, 2:], -first, axis=0), axis=1).reshape(count, -1, 3)
    rows = colours.take(vesa.ROWS, axis=0, mode="wrap")
    picture = rows[:, vesa.COLUMNS]
    widths = round(hsync.sum() / count), round(vsync.sum() / vesa.H_TOTAL)
    notes = tuple(_oddities(line_rate, count, widths, bool(is_positive.any()), rows))
    return Screen(picture, notes or (Finding("ok", "sync", f"640x480, with {timing}"),))


def _oddities(
    line_rate: float, count: int, widths: tuple[int, int], is_positive: bool, rows: Picture
) -> Iterator[Finding]:
    rate_error = abs(line_rate / _LINE_RATE - 1)
    oddities = {
        f"{line_rate / 1e3:.2f} kHz, not 31.47": rate_error > vesa.CLOCK_TOLERANCE,
        f"{count} lines a frame, not {vesa.V_TOTAL}": count != vesa.V_TOTAL,
        f"an HSYNC of {widths[0]} pixels, not {vesa.H_SYNC}": abs(widths[0] - vesa.H_SYNC) > 1,
        f"a VSYNC of {widths[1]} lines, not {vesa.V_SYNC}": widths[1] != vesa.V_SYNC,
        "a sync that is active high": is_positive,
    }
    if found := [text for text, applies in oddities.items() if applies]:
        yield Finding(
            "note", "sync", f"odd sync timing, which most monitors take: {'; '.join(found)}"
        )
    if rows[:, vesa.H_SYNC : vesa.COLUMNS.start].any(axis=2).mean() > 0.5:
        text = "colours are on during blanking, where a monitor measures black; it may go dark"
        yield Finding("note", "sync", text)
