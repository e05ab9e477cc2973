"""Our stages: their sizes, what fits an iCEBreaker, and how quickly one is tried."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from amaranth.lib import wiring
from PIL import Image

from ov7670 import GREY, BlobFinder, Settings
from ov7670.stages.catalogue import STAGES
from ov7670_platforms import Design
from ov7670_platforms.toolchain.bitstream import Netlist
from ov7670_platforms.tools import run_tool
from ov7670_sim import demo_scene
from sccb_master.verilog import to_verilog

from .markdown import heading, row

# A size, the stages, and how many seeds.
CHAINS = [
    ("qvga", "grey gauss3 median sharpen sobel erode dilate", 3),
    ("qvga", "track", 1),
    ("qvga", "motion", 1),
    ("vga", "gauss3 sobel", 1),
]
_LUTS_OF = {"RAM32M": 4, "RAM64M": 4, "RAM64X1D": 2, "RAM128X1D": 4, "SRL16E": 1, "INV": 1}


def xilinx_size(component: wiring.Component) -> tuple[int, int, float]:
    """Its LUTs, with inverters and those that are memories; its flip-flops; and its RAMB36s."""
    with tempfile.TemporaryDirectory() as name:
        Path(name, "top.v").write_text(to_verilog(component, name="top"))
        script = "read_verilog top.v; synth_xilinx -flatten -top top; tee -o cells.txt stat"
        run_tool("yosys", ["-q", "-p", script], Path(name))
        found = re.findall(r"(?m)^ +(\d+) +(\w+)$", Path(name, "cells.txt").read_text())
    cells = {cell: int(count) for count, cell in found}
    luts = sum(count * _LUTS_OF.get(cell, cell.startswith("LUT")) for cell, count in cells.items())
    flip_flops = sum(count for cell, count in cells.items() if cell.startswith("FD"))
    return luts, flip_flops, cells.get("RAMB36E1", 0) + cells.get("RAMB18E1", 0) / 2


def _filter_seconds(folder: str, stage: str) -> float:
    command = [sys.executable, "-c", "from ov7670_host.cli import main; main()", "filter"]
    start = time.monotonic()
    subprocess.run(
        [*command, "in.png", "--stage", stage], cwd=folder, check=True, capture_output=True
    )
    return time.monotonic() - start


def table() -> Iterator[str]:
    yield heading("640x480", "LUT6", "Flip-flops", "RAMB36")
    for name in ("gauss3", "median", "erode"):
        luts, flip_flops, rams = xilinx_size(STAGES[name](Settings(size="vga"), pixel_shape=GREY))
        yield row(f"`{name}`, grey", luts, flip_flops, f"{rams:g}")
    luts, flip_flops, rams = xilinx_size(BlobFinder(width=640, height=480))
    yield row("`BlobFinder`", luts, flip_flops, f"{rams:g}")

    yield "\n" + heading("Size", "Stages", "Logic cells", "Block RAMs", "MHz, by seed")
    for size, names, seeds in CHAINS:
        design = Design("icebreaker", Settings(size=size), stages=names.split())
        with tempfile.TemporaryDirectory() as folder:
            netlist = Netlist(design, Path(folder))
            reports = [netlist.route(seed=seed) for seed in range(1, seeds + 1)]
        speeds = ", ".join(f"{each['clocks']['sync']['achieved_mhz']:.1f}" for each in reports)
        sizes = (reports[0]["resources"][name] for name in ("luts", "brams"))
        yield row(size, f"`{names}`", *sizes, speeds)

    yield "\n" + heading("`filter`, 320x240", "Seconds after an edit", "Seconds once compiled")
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(demo_scene()).resize((320, 240)).save(Path(folder, "in.png"))
        example = (Path(__file__).parents[1] / "examples/sobel.py").read_text()
        # A name that no compiled design has yet.
        edited = example.replace(
            "slopes.p.data.y)))", f'slopes.p.data.y)), name="n{os.urandom(8).hex()}")'
        )
        Path(folder, "mine.py").write_text(edited)
        times = (f"{_filter_seconds(folder, 'mine.py:Sobel'):.1f}" for _ in range(2))
        yield row("The Sobel example", *times)
