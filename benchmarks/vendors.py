"""The exported viewfinder's memories, under Yosys's scripts for other vendors' FPGAs."""

import math
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ov7670.export import export_viewfinder
from ov7670.settings.settings import Settings
from ov7670_platforms.tools import run_tool

SCRIPTS = ("synth_xilinx", "synth_intel_alm", "synth_gowin")
_KIBIBITS = {"RAMB36E1": 36, "RAMB18E1": 18, "MISTRAL_M10K": 10}
_KIBIBITS |= dict.fromkeys(("SP", "SPX9", "DPB", "DPX9B", "SDPB", "SDPX9B"), 18)
_RAMB18_SHAPES = ((1, 16384), (2, 8192), (4, 4096), (9, 2048), (18, 1024), (36, 512))
_DEEPEST_LUT_RAM = 64


class BlockRAMs(NamedTuple):
    cells: Counter[str]
    #: The Verilog's memories that would be made of flip-flops.
    left_over: list[str]

    @property
    def kibibits(self) -> int:
        return sum(_KIBIBITS[cell] * count for cell, count in self.cells.items())


def block_rams(folder: Path, script: str, *, top: str) -> BlockRAMs:
    """Run `script` on the Verilog files in `folder`, until it has mapped the memories."""
    flatten = " -flatten" if script == "synth_xilinx" else ""  # The others do so unasked.
    commands = (
        f"read_verilog {' '.join(sorted(file.name for file in folder.glob('*.v')))};"
        f" {script}{flatten} -top {top} -run :map_ffram; tee -o cells.txt stat;"
        " tee -o memories.txt select -list t:$mem_v2"
    )
    run_tool("yosys", ["-q", "-p", commands], folder)
    counts = re.findall(r"(?m)^ +(\d+) +(\w+)$", (folder / "cells.txt").read_text())
    # Yosys also makes memories of its own, out of small `case` statements.
    left = [name for name in (folder / "memories.txt").read_text().split() if "$auto" not in name]
    return BlockRAMs(Counter({cell: int(n) for n, cell in counts if cell in _KIBIBITS}), left)


def vivado_block_rams(verilog: str) -> float:
    """The RAMB36s of a text's memories, each of whose depths Vivado rounds up to a power of two.

    The rule is AMD's answer record 61995. A RAMB18 counts as half, and the smallest go into LUTs.
    """
    halves = 0
    for top_bit, last_word in re.findall(r"(?m)^ *reg \[(\d+):0\] \S+ +\[(\d+):0\];", verilog):
        width, depth = int(top_bit) + 1, 1 << int(last_word).bit_length()
        if depth > _DEEPEST_LUT_RAM:
            halves += min(
                math.ceil(width / bits) * math.ceil(depth / words)
                for bits, words in _RAMB18_SHAPES
                if words >= min(depth, _RAMB18_SHAPES[0][1])
            )
    return halves / 2


def table() -> Iterator[str]:
    yield "| Script | Block RAMs | Left to flip-flops |\n|---|---|---|"
    verilog = export_viewfinder(Settings(size="vga", format="yuv422"), clk_freq=25e6, name="top")
    with tempfile.TemporaryDirectory() as name:
        Path(name, "top.v").write_text(verilog)
        for script in SCRIPTS:
            found = block_rams(Path(name), script, top="top")
            cells = ", ".join(f"{count} {cell}" for cell, count in found.cells.most_common())
            left = ", ".join(f"`{each.split('.', 2)[-1]}`" for each in found.left_over)
            yield f"| `{script}` | {cells} | {left or 'None'} |"
    yield f"| Vivado's rule | {vivado_block_rams(verilog):g} RAMB36E1 | |"
