"""Export the viewfinder, put it in top.v, and watch a Basys 3's VGA socket.

Run it as `python simulate_basys3.py [more options for the export]`. It writes screen.png.
"""

import subprocess
import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge
from PIL import Image

from ov7670_sim import bench_result, demo_scene, simulate
from ov7670_sim.models.monitor import VGA_HDL, VGAMonitor
from ov7670_sim.models.sensor import SENSOR_HDL, SensorModel
from ov7670_sim.models.serial import SERIAL_HDL

EXPORT = "export viewfinder --clk-freq 25MHz --size vga --format yuv422 --console"
FRAMES_TO_LOCK = 6
MOST_ERROR = 7  # on average, of 255; the socket's levels are 17 apart


def which_picture(screen, pictures):
    errors = np.abs(screen.astype(int) - np.array(pictures)).mean(axis=(2, 3))
    nearest = set(errors.argmin(axis=0).tolist())
    assert len(nearest) == 1, "the screen is torn: it has lines of both pictures"
    assert errors.mean(axis=1).min() < MOST_ERROR, "the screen shows neither picture"
    return nearest.pop()


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def every_frame_is_shown_twice_and_whole(dut):
    pictures = [demo_scene(), 255 - demo_scene()]  # by turns, so that a tear would show
    sensor = SensorModel(dut.sensor, pictures)
    monitor = VGAMonitor(dut.monitor)
    dut.button.value = 0

    waiting = (await monitor.next_frame()).pixels
    colours = np.unique(waiting.reshape(-1, 3), axis=0).tolist()
    assert colours == [[0, 0, 0], [0, 0, 85], [255, 255, 255]], "not the status, in white on blue"

    await RisingEdge(dut.led)
    for _ in range(FRAMES_TO_LOCK):
        await sensor.next_frame()
    screens = [(await monitor.next_frame()).pixels for _ in range(4)]
    shown = [which_picture(screen, pictures) for screen in screens]
    assert shown[0] != shown[2] and shown[1] != shown[3]
    bench_result(screens[shown.index(0)])


if __name__ == "__main__":
    here = Path(__file__).parent
    command = Path(sys.executable).with_name("ov7670")
    viewfinder = subprocess.check_output([command, *EXPORT.split(), *sys.argv[1:]], text=True)
    [screen] = simulate(
        toplevel="bench",
        sources=[viewfinder, here / "top.v", here / "bench.sv", SENSOR_HDL, SERIAL_HDL, VGA_HDL],
        test_module="simulate_basys3",
    )
    Image.fromarray(screen).save("screen.png")
    print("the monitor showed 640x480 with no tearing; see screen.png")
