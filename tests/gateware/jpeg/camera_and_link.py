"""`MotionJPEG` in VGA, between a camera and a link, with a clock of only 24 MHz."""

import functools
import io
from pathlib import Path
from typing import NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Timer
from PIL import Image

from ov7670.jpeg.rate_control import LEVELS
from ov7670.jpeg.stream import MotionJPEG
from ov7670_sim import bench_arguments, bench_result, simulate
from tests.support.blocks import block_verilog

FRAME_CYCLES, CLOCK = 1568 * 510, 24e6
_PERIOD_NS = 40


class Frame(NamedTuple):
    picture: int
    lines: int = 480
    enable: bool = True
    byte_rate: float = 1e6


class File(NamedTuple):
    data: bytes
    broken: bool
    frame: int  # in which its first byte was read: its own, if the reader keeps up

    @property
    def steps(self):
        return tuple(map(tuple, Image.open(io.BytesIO(self.data)).quantization.values()))

    @property
    def level(self):
        return LEVELS.index(self.steps)


@cocotb.test()
async def run(dut):
    pictures, script = bench_arguments()
    for name, words in (("pixels", pictures), ("script", script)):
        Path(f"{name}.hex").write_text(np.array(words, ">u2").tobytes().hex("\n", 2) + "\n")
    await Timer((len(script) * FRAME_CYCLES + 1) * _PERIOD_NS, "ns")
    assert not dut.stalled.value, "the source had to wait"
    bench_result(Path("bytes.txt").read_text())


def play(pictures, frames):
    """The files that have arrived by the end of `frames`."""
    script = [(*frame[:3], int(frame.byte_rate / CLOCK * 2**16)) for frame in frames]
    (log,) = simulate(
        toplevel="camera_and_link",
        sources=[_verilog(), Path(__file__).with_suffix(".sv")],
        test_module=__name__,
        arguments=(pictures, script),
    )
    rows = map(str.split, log.split("\n")[:-1])
    return [File(bytes.fromhex(text), broken == "1", int(frame)) for frame, text, broken in rows]


@functools.cache
def _verilog():
    return block_verilog(MotionJPEG(width=640, height=480))
