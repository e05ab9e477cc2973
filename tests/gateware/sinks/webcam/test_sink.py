"""The webcam on a whole board: beside a monitor, behind a stage, and with a host that lags."""

import cocotb
import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ov7670 import RGB, PixelStream, Settings, Status, pipe
from ov7670_platforms import Design
from ov7670_sim import bench_result
from ov7670_sim.board.bench import Bench, run_bench
from ov7670_sim.models.sensor import FAULTS
from ov7670_sim.models.usb import VideoDriver
from ov7670_sim.models.usb.video import DATA_DISCONTINUITY
from tests.support.reference import noise, on_screen

from .pictures import decoded, psnr, sensors_picture, smooth_scene

pytestmark = pytest.mark.slow


class Invert(wiring.Component):
    def __init__(self, settings):
        super().__init__({"i": wiring.In(PixelStream(RGB)), "o": wiring.Out(PixelStream(RGB))})

    def elaborate(self, platform):
        m = Module()
        inverted = pipe(m, self.i, ~self.i.p.data.as_value(), shape=RGB, name="inverted")
        wiring.connect(m, inverted, wiring.flipped(self.o))
        return m


def design():
    options = {"output": "vga", "store": "on-chip", "lock": False, "stages": [Invert]}
    return Design("ulx3s-12f", Settings(size="qqvga"), webcam=True, **options)


def busy_scene():
    """Grey noise in blocks that survive the sensor's scaler, so that files are large."""
    return noise()[::4, ::4, :1].repeat(4, 0).repeat(4, 1).repeat(3, 2) // 2 + smooth_scene() // 2


async def plug_in(bench):
    await bench.usb.reset(100)
    return VideoDriver(bench.usb, (await bench.usb.enumerate())[1])


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def lagging_host(dut):
    bench, screens = Bench(dut, busy_scene()), []

    async def record():
        while True:
            screens.append((await bench.monitor.next_frame()).pixels)

    cocotb.start_soon(record())
    camera = await plug_in(bench)
    await camera.start()
    frames = [await camera.frame()]
    settled = len(screens) + 2
    await Timer(75, "ms")
    bench.usb.bytes_per_second = 0.2e6
    frames.append(await camera.frame())
    bench.usb.bytes_per_second = 1e6
    while sum(frame.good for frame in frames[2:]) < 2:
        frames.append(await camera.frame())
    # A pause in mid-file: the rest of that file and the next are too much for the buffer.
    pause = get_sim_time("ms") + 12
    while get_sim_time("ms") < pause:
        assert await camera.poll() is None
    await Timer(55, "ms")
    frames += [await camera.frame() for _ in range(3)]
    bench_result((frames, screens[settled:], bench.counters, await camera.stream_error()))


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def no_sensor(dut):
    bench = Bench(dut, smooth_scene())
    bench.sensor.inject(FAULTS["no-sensor"]())
    camera = await plug_in(bench)
    await camera.set("brightness", 5)
    await camera.start()
    while bench.status is not Status.NO_SENSOR:
        assert await camera.poll() is None
    bench_result((camera.size, await camera.get("brightness")))


def test_a_lagging_host_gets_files_that_decode_and_the_monitor_loses_nothing():
    [(frames, screens, counters, error_code)] = run_bench(
        design(), test_module=__name__, testcase="lagging_host"
    )
    picture = 255 - sensors_picture(design(), busy_scene())
    good = [frame for frame in frames if frame.good]
    first, *others = (psnr(frame.data, picture) for frame in good)
    assert first > 20 and min(others) > 30  # the quality starts low
    assert max(np.diff([frame.time for frame in good])) > 2.5 / 30
    assert [frame.good for frame in frames[-3:]] == [True, False, True]
    assert error_code == DATA_DISCONTINUITY
    assert all(decoded(frame.data).shape == picture.shape for frame in frames)
    assert len(screens) > 6 and not counters
    assert all((screen == on_screen(design(), picture)).all() for screen in screens)


def test_it_enumerates_without_a_sensor():
    assert run_bench(design(), test_module=__name__, testcase="no_sensor") == [((160, 120), 5)]
