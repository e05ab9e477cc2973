"""From the sensor's pins to the video pins, in simulation."""

from collections.abc import Iterator

import numpy as np

from ov7670.lib.counters import listed
from ov7670_platforms import Design
from ov7670_sim import simulate_board

from .markdown import heading, row

FRAMES = 6


def table() -> Iterator[str]:
    pictures = list(np.random.default_rng(0).integers(0, 256, (FRAMES, 480, 640, 3), np.uint8))
    yield heading(
        "Board", "Picture", "Store", "Frames a second", "Shown", "Dropped", "Latency, ms", "FIFOs"
    )
    for design in (Design("icebreaker"), Design("ulx3s-12f"), Design("ulx3s-12f", lock=False)):
        recording = simulate_board(design, pictures, frames=FRAMES)
        assert recording.fps and recording.latency, f"no picture on the {design.board.name}"
        yield row(
            design.board.name,
            f"{design.settings.width}x{design.settings.height}",
            design.store + ", locked" * recording.locked,
            f"{recording.fps:.2f}",
            recording.shown,
            recording.dropped,
            f"{recording.latency * 1e3:.1f}",
            listed(recording.fifo_levels),
        )
