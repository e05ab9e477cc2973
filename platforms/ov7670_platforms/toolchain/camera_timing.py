"""Set-up and hold at the camera's pins, which nextpnr does not time.

The data's registers are in their I/O cells, so what matters is how late PCLK gets there.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import TypedDict

from ov7670.sensor.video_timing import steady_window

_WIRE = re.compile(r"\(INTERCONNECT (\S+)/\S+ (\S+)/(\S+) \((\d+):\d+:(\d+)\)")
_CLOCK_BUFFER = re.compile(
    r'\(CELLTYPE "(?:SB_GB|DCCA)"\)\s*\(INSTANCE (\S+)\)[^:]*?\(IOPATH \S+ \S+ \((\d+):\d+:(\d+)\)'
)


class PinTiming(TypedDict):
    """How late PCLK reaches its registers, and the margins that this leaves."""

    clock_delay_ns: float
    setup_ns: float
    hold_ns: float


def clock_delays(sdf: str, pad: str) -> list[float]:
    """The least and the most ns from the I/O cell `pad` to each register that it clocks."""
    sdf = sdf.replace("\\", "")
    buffers = {cell: (int(least), int(most)) for cell, least, most in _CLOCK_BUFFER.findall(sdf)}
    wires = defaultdict(list)
    for source, *rest in _WIRE.findall(sdf):
        wires[source].append(rest)

    def arrivals(source: str, corner: int) -> Iterator[int]:
        for cell, port, *delays in wires[source]:
            delay = int(delays[corner])
            if cell in buffers:
                yield from (delay + buffers[cell][corner] + more for more in arrivals(cell, corner))
            elif port.endswith("CLK"):
                yield delay

    return [picoseconds / 1000 for corner in (0, 1) for picoseconds in arrivals(pad, corner)]


def pin_timing(delays: list[float], pclk_freq: float, *, setup: float, hold: float) -> PinTiming:
    """The margins, where an I/O cell needs `setup` and `hold` ns beyond the clock's `delays`."""
    before, after = steady_window(pclk_freq)
    return {
        "clock_delay_ns": round(max(delays), 2),
        "setup_ns": round(before + min(delays) - setup, 2),
        "hold_ns": round(after - max(delays) - hold, 2),
    }
