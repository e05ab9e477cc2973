"""The webcam on an ULX3S 12F: its size, and six simulated frames of a photo."""

import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from ov7670_platforms import Design
from ov7670_platforms.toolchain.bitstream import Netlist
from ov7670_sim import simulate_board

from .markdown import heading, row
from .photos import photo, psnr

_CLOCKS = ("sync", "usb", "usb_io")


def _size() -> Iterator[str]:
    yield heading("LUT4s", "Flip-flops", "Block RAMs", *_CLOCKS)
    with tempfile.TemporaryDirectory() as folder:
        report = Netlist(Design("ulx3s-12f", webcam=True), Path(folder)).route(seed=1)
    speeds = (
        "{achieved_mhz:.0f} / {required_mhz:.0f}".format(**report["clocks"][c]) for c in _CLOCKS
    )
    yield row(*report["resources"].values(), *speeds)


def _frames() -> Iterator[str]:
    yield heading("`--output`", "Frames a second", "Bytes a frame", "Last frame, dB", "CPU seconds")
    picture = photo("astronaut")
    for output in ("none", "dvi"):
        before = sum(os.times()[:4])
        design = Design("ulx3s-12f", output=output, webcam=True)
        frames = simulate_board(design, picture, frames=6).webcam
        seconds = sum(os.times()[:4]) - before
        fps = (len(frames) - 1) / (frames[-1].time - frames[0].time)
        size = sum(len(frame.data) for frame in frames) // len(frames)
        quality = psnr(picture, Image.open(io.BytesIO(frames[-1].data)))
        yield row(f"`{output}`", f"{fps:.1f}", size, f"{quality:.1f}", f"{seconds:.0f}")


def table() -> Iterator[str]:
    yield from _size()
    yield ""
    yield from _frames()
