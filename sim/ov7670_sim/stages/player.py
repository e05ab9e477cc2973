"""The cocotb test behind `simulate_stages`. It only hands files to and from bench.sv."""

from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge

from ..runner import bench_arguments, bench_result


@cocotb.test()
async def play(dut: Any) -> None:
    options, pixels = bench_arguments()
    Path("options.txt").write_text(" ".join(f"{each:x}" for each in options), encoding="utf-8")
    Path("in.bin").write_bytes(pixels)
    await RisingEdge(dut.done)
    bench_result((Path("out.bin").read_bytes(), Path("notes.txt").read_text(encoding="utf-8")))
