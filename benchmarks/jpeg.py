"""The JPEG encoder: its size on an ECP5, and its pictures beside libjpeg's."""

import io
import json
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ov7670.export import export_jpeg
from ov7670.jpeg.rate_control import AIM, LEVELS
from ov7670.jpeg.stream import MotionJPEG
from ov7670.jpeg.tables import Steps, steps_for_quality
from ov7670_platforms.tools import run_tool
from ov7670_sim.images import Picture
from ov7670_sim.models.jpeg import encode
from sccb_master.verilog import to_verilog

from .markdown import heading, row
from .photos import PHOTOS, photo, psnr

QUALITIES = (25, 50, 75, 90)
BYTE_RATE, FPS = 1e6, 30
_LINES = 510  # of the sensor, with its blanking
_FLAT_UNIT_BYTES = 2.5


@dataclass(frozen=True)
class Figures:
    """As nextpnr counts: `luts` has those in carry chains and in distributed RAM too."""

    luts: int
    flip_flops: int
    brams: int
    multipliers: int
    mhz: float


def measure(verilog: str) -> Figures:
    """Of the module ``top``, alone on an ECP5 12F of the slowest grade."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "top.v").write_text(verilog)
        run_tool("yosys", ["-q", "-p", "synth_ecp5 -top top -json top.json", "top.v"], folder)
        device = ["--12k", "--package=CABGA381", "--speed=6", "--freq=50", "--timing-allow-fail"]
        options = ["--quiet", "--json=top.json", "--seed=1", "--report=report.json"]
        run_tool("nextpnr-ecp5", [*device, *options], folder)
        report = json.loads((folder / "report.json").read_text())
    cells = ("TRELLIS_COMB", "TRELLIS_FF", "DP16KD", "MULT18X18D")
    (clock,) = report["fmax"].values()
    return Figures(*(report["utilization"][cell]["used"] for cell in cells), clock["achieved"])


def measure_encoder() -> Figures:
    return measure(export_jpeg(size="vga", name="top"))


def yuv422(picture: Picture) -> NDArray[np.int64]:
    """The capture core's words."""
    # Pillow's own conversion rounds down, which costs up to half a dB.
    luma = picture @ (0.299, 0.587, 0.114)
    uv = (picture[..., [2, 0]] - luma[..., None]) / (1.772, 1.402) + 128
    chroma = (uv[:, ::2] + uv[:, 1::2]).reshape(luma.shape) / 2
    return luma.round().astype(int) | chroma.round().clip(0, 255).astype(int) << 8


def file_psnr(picture: Picture, file: bytes) -> float:
    return psnr(picture, Image.open(io.BytesIO(file)))


def gains_over_libjpeg(picture: Picture, files: Sequence[bytes]) -> NDArray[np.float64]:
    """In dB at equal bytes, in 4:2:2, with libjpeg's figure taken between its nearest qualities."""
    theirs = []
    for quality in range(5, 100, 2):
        buffer = io.BytesIO()
        Image.fromarray(picture).save(buffer, "JPEG", quality=quality, subsampling="4:2:2")
        theirs.append(buffer.getvalue())

    def curve(files: Sequence[bytes]) -> NDArray[np.float64]:
        return np.array([(np.log(len(file)), file_psnr(picture, file)) for file in files]).T

    sizes, ours = curve(files)
    return ours - np.interp(sizes, *curve(theirs), left=np.nan, right=np.nan)


def largest_backlog(pixels: NDArray[np.int64], steps: Steps) -> float:
    """About how many bytes wait at worst, as a still picture is read at `BYTE_RATE`."""
    around = len(encode(pixels[:0], steps, height=8)) - pixels.shape[1] // 16 * _FLAT_UNIT_BYTES
    strips = [len(encode(strip, steps)) - around for strip in np.split(pixels, len(pixels) // 8)]
    made = np.array([around, *strips])
    read = BYTE_RATE / FPS / _LINES * np.array([_LINES - len(pixels), *[8] * len(strips)])
    ahead = np.cumsum(np.tile(made - read, 2))
    return float((ahead - np.minimum.accumulate(ahead)).max())


def photo_table() -> Iterator[str]:
    yield heading("Photo", *(f"Quality {quality}" for quality in QUALITIES), "Steered", "Backlog")
    for name in PHOTOS:
        picture = photo(name)
        pixels = yuv422(picture)
        steered = next(s for s in LEVELS if len(encode(pixels, s)) <= AIM * BYTE_RATE / FPS)
        files = [encode(pixels, steps) for steps in (*map(steps_for_quality, QUALITIES), steered)]
        cells = [
            f"{len(file) / 1000:.0f} kB, {file_psnr(picture, file):.1f} dB ({gain:+z.1f})"
            for file, gain in zip(files, gains_over_libjpeg(picture, files), strict=True)
        ]
        yield row(name, *cells, f"{largest_backlog(pixels, steered) / 1000:.1f} kB")


def table() -> Iterator[str]:
    yield heading("In VGA", "LUT4", "Flip-flops", "Block RAMs", "Multipliers", "MHz")
    stream = to_verilog(MotionJPEG(width=640, height=480), name="top")
    for name, f in (("`export jpeg`", measure_encoder()), ("`MotionJPEG`", measure(stream))):
        yield row(name, f.luts, f.flip_flops, f.brams, f.multipliers, f"{f.mhz:.0f}")

    yield ""
    yield from photo_table()
