"""Whole designs: size, and the speed of each clock over several seeds."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ov7670 import Settings
from ov7670_platforms import BOARDS, Design
from ov7670_platforms.toolchain.bitstream import Netlist

from .markdown import heading, row

# The options of `ov7670 build`, the keywords of `Design`, and how many seeds.
DESIGNS: list[tuple[str, dict[str, Any], int]] = [
    ("icebreaker --no-console", {"console": False}, 5),
    ("icebreaker --output dvi", {"output": "dvi"}, 5),
    ("icebreaker --output dvi --size vga", {"output": "dvi", "settings": Settings(size="vga")}, 5),
    ("icebreaker --output hdmi", {"output": "hdmi"}, 3),
    ("ulx3s-12f --no-console", {"console": False}, 3),
    ("ulx3s-85f --output vga --store on-chip", {"output": "vga", "store": "on-chip"}, 3),
    *((name, {}, 3) for name in BOARDS),
]


def _clock(name: str, reports: list[dict[str, Any]]) -> str:
    speeds = [report["clocks"][name]["achieved_mhz"] for report in reports]
    needed = reports[0]["clocks"][name]["required_mhz"]
    return f"{statistics.median(speeds):.0f} ({min(speeds):.0f}) / {needed:.0f}"


def table() -> Iterator[str]:
    clocks = ("sync", "pclk", "pix", "tmds")
    yield heading("`--board`", "LUTs", "Flip-flops", "Block RAMs", "Seeds", *clocks)
    for options, keywords, seeds in sorted(DESIGNS, key=lambda design: design[0]):
        with tempfile.TemporaryDirectory() as folder:
            netlist = Netlist(Design(options.split()[0], **keywords), Path(folder))
            reports = [netlist.route(seed=seed) for seed in range(1, seeds + 1)]
        sizes = (reports[0]["resources"][name] for name in ("luts", "ffs", "brams"))
        speeds = (_clock(name, reports) if name in reports[0]["clocks"] else "" for name in clocks)
        yield row(f"`{options}`", *sizes, seeds, *speeds)
