"""The whole simulated board before a judge that others wrote: Linux's uvcvideo, in QEMU."""

import base64
import re

import cocotb
import pytest

from ov7670 import Settings
from ov7670_platforms import Design
from ov7670_sim import bench_result
from ov7670_sim.board.bench import Bench, run_bench

from .linux import prepare, run_in_linux
from .pictures import psnr, sensors_picture, smooth_scene

pytestmark = [pytest.mark.slow, pytest.mark.system_tools]

AECH, COM1, BRIGHT, CONTRAS = 0x10, 0x04, 0x55, 0x56
COMMANDS = {
    "formats": "v4l2-ctl --list-formats-ext",
    "compliance": "v4l2-compliance --color never",
    "set": "v4l2-ctl -c brightness=-2,contrast=65,auto_exposure=1 &&"
    " v4l2-ctl -c exposure_time_absolute=200",
    "first": "v4l2-ctl --stream-mmap --stream-count=2 --stream-to=/first; base64 /first",
    "again": "v4l2-ctl --stream-mmap --stream-count=1 --stream-to=/again; base64 /again",
    "log": "dmesg | grep -i -e uvc -e 'usb 1-1'",
}


@cocotb.test()
async def in_linux(dut):
    bench = Bench(dut, smooth_scene())
    outputs = await run_in_linux(bench.usb, COMMANDS)
    bench_result((outputs, [bench.sensor.read(each) for each in (BRIGHT, CONTRAS, AECH, COM1)]))


@pytest.fixture(scope="module")
def design():
    return Design("ulx3s-12f", Settings(size="qqvga"), output="none", console=False, webcam=True)


@pytest.fixture(scope="module")
def session(design):
    prepare()
    [result] = run_bench(design, test_module=__name__)
    return result


def test_the_driver_binds_without_complaint(session):
    outputs, _ = session
    assert "Found UVC 1.10 device OV7670 camera (1209:0001)" in outputs["log"]
    assert not re.search("fail|error|invalid|compliance", outputs["log"], re.I), outputs["log"]
    assert re.search(r"'MJPG'.*Discrete 160x120.*\(30.000 fps\)", outputs["formats"], re.S)


def test_v4l2_compliance_passes(session):
    report = session[0]["compliance"]
    assert re.search(r"Succeeded: \d\d+, Failed: 0, Warnings: 0", report), report


def test_controls_reach_the_sensor(session, design):
    brightness, contrast, middle, low = session[1]
    assert (brightness, contrast) == (0x82, 65)
    assert (middle << 2 | low & 3) * design.timing.row_time == pytest.approx(20e-3, rel=0.003)


@pytest.mark.parametrize(("capture", "count"), [("first", 2), ("again", 1)])
def test_frames_decode_to_the_sensors_picture(session, design, capture, count):
    encoded = session[0][capture].split("\n", 1)[1]  # after v4l2-ctl's line of progress
    files = re.findall(b"\xff\xd8.*?\xff\xd9", base64.b64decode(encoded), re.S)
    assert len(files) == count
    for file in files:
        assert psnr(file, sensors_picture(design, smooth_scene())) > 33
