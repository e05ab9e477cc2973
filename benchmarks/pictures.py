"""How near the iCEBreaker's screen comes to a photo, at the DVI pins."""

from collections.abc import Iterator
from statistics import mean

from ov7670 import Settings
from ov7670.lib.counters import listed
from ov7670_platforms import Design
from ov7670_sim import simulate_board

from .markdown import heading, row
from .photos import PHOTOS, photo, psnr


def table() -> Iterator[str]:
    photos = [photo(name) for name in PHOTOS]
    yield heading("Picture", *map(str.capitalize, PHOTOS), "Mean", "Latency, ms", "FIFOs")
    for settings in (Settings(size="vga", format="yuv422"), Settings(size="qvga")):
        design = Design("icebreaker", settings, output="dvi")
        recording = simulate_board(design, photos, frames=len(photos))
        assert recording.latency and recording.locked, f"no steady picture in {settings.size}"
        decibels = [psnr(*pair) for pair in zip(photos, recording.screens, strict=True)]
        yield row(
            f"{settings.size} `{settings.format}`, {design.storage} {design.store}",
            *(f"{each:.1f}" for each in (*decibels, mean(decibels))),
            f"{recording.latency * 1e3:.1f}",
            listed(recording.fifo_levels),
        )
