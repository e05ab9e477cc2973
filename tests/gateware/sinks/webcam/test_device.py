"""The USB device and its controls, at the pins, with a plain source of bytes."""

import random
import struct
from pathlib import Path

import cocotb
import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ov7670 import Settings
from ov7670.jpeg.rate_control import LEVELS
from ov7670.settings.setup import Setup
from ov7670.sinks.webcam.controls import ControlWriter
from ov7670.sinks.webcam.descriptors import USBID, CameraDescription
from ov7670.sinks.webcam.device import VideoDevice
from ov7670_sim import bench_result, simulate
from ov7670_sim.models.jpeg import encode
from ov7670_sim.models.usb import (
    PID,
    USB_HDL,
    Endpoint,
    NoAnswer,
    Packet,
    Request,
    RootPort,
    Stall,
    USBHost,
    VideoDriver,
)
from ov7670_sim.models.usb.packets import to_wires
from ov7670_sim.models.usb.video import (
    DATA_DISCONTINUITY,
    GET_DEF,
    GET_INFO,
    GET_MAX,
    GET_MIN,
    GET_RES,
    NO_ERROR,
)
from tests.support.blocks import block_verilog

check = cocotb.test(timeout_time=200, timeout_unit="ms")
RESET_US = 40
CONFIGURATION = Request(0x80, 6, 0x200, 0, 255)
BRIGHTNESS = Request(0x21, 1, 0x200, 0x200, 2)
COM1, AECHH, AECH, COM8, BRIGHT, CONTRAS = 0x04, 0x07, 0x10, 0x13, 0x55, 0x56


class DeviceWithControls(wiring.Component):
    def __init__(self):
        self.writer = ControlWriter(Setup.derive(Settings(brightness=-3), 24e6))
        self.device = VideoDevice(
            CameraDescription(
                width=320, height=240, fps=30, controls=self.writer.controls, usb_id=USBID(1, 2)
            )
        )
        parts = (self.device, self.writer)
        owners = {name: p for p in parts for name in p.signature.members if name != "changes"}
        super().__init__({name: part.signature.members[name] for name, part in owners.items()})
        vars(self).update({name: getattr(part, name) for name, part in owners.items()})

    def elaborate(self, platform):
        m = Module()
        m.submodules.device, m.submodules.writer = self.device, self.writer
        wiring.connect(m, self.device.changes, self.writer.changes)
        return m


async def connect(dut, length=200, **port):
    await Timer(100, "us")  # for what an earlier test left on the wires
    dut.usb.unasked.value = 0
    dut.length.value = length
    host = USBHost(RootPort(dut.usb, **port))
    return host, await again(host)


async def again(host, address=7):
    await host.reset(RESET_US)
    _, configuration = await host.enumerate(address)
    return VideoDriver(host, configuration)


def file(number, length):
    return bytes((number + n) % 256 for n in range(length + number))


async def expect_files(camera, count, length=200, first=0):
    for number in range(first, first + count):
        frame = await camera.frame()
        assert (frame.data, frame.good) == (file(number, length), number % 4 != 3)


async def refused(host, request, data=b""):
    with pytest.raises(Stall):
        await host.control(request, data)


def register(dut, address):
    return int(dut.contents.value) >> 8 * address & 0xFF


@check
@cocotb.parametrize(clock_error=[-0.0025, 0.0025])
async def enumerates_and_streams(dut, clock_error):
    host, camera = await connect(dut, 2042, clock_error=clock_error)
    assert (await host.descriptor(1))[4:12] == bytes([0xEF, 2, 1, 64, 1, 0, 2, 0])
    assert (await host.descriptor(3, 1))[2:].decode("utf-16-le") == "OV7670 camera"
    assert (camera.size, round(camera.fps)) == ((320, 240), 30)
    await camera.start()
    start = get_sim_time("sec")
    await expect_files(camera, 5, 2042)  # their ends fall on each side of a payload's
    assert 5 * 2042 / (get_sim_time("sec") - start) > 0.95e6
    bench_result(host.port.slowest_answer)


@check
async def ends_files_on_each_side_of_a_packet(dut):
    _, camera = await connect(dut, 58)
    await camera.start()
    await expect_files(camera, 8, 58)


@check
async def says_why_a_frame_had_the_error_bit(dut):
    host, camera = await connect(dut)
    assert await camera.stream_error(GET_INFO) == 1  # it can only be read
    await refused(host, Request(0x21, 1, 0x600, 1, 1), b"\0")
    await camera.start()
    await expect_files(camera, 3)
    assert await camera.stream_error() == NO_ERROR
    for number in (3, 4):  # a host may ask late
        await expect_files(camera, 1, first=number)
        assert await camera.stream_error() == DATA_DISCONTINUITY
    await camera.start()
    assert await camera.stream_error() == NO_ERROR


@check
async def goes_on_if_the_host_answers_an_error_by_clearing_the_halt(dut):
    host, camera = await connect(dut)
    await camera.start()
    await expect_files(camera, 4)
    assert await camera.poll() is None  # the next file has begun
    await host.control(Request(2, 1, 0, 0x81))
    await expect_files(camera, 1, first=4)
    await camera.stop()  # after a good frame, the same request stops it
    await Timer(1, "us")
    assert not dut.enable.value


@check
async def cuts_replies_to_the_length_asked(dut):
    host, _ = await connect(dut)
    whole = await host.control(CONFIGURATION)
    for length in (1, 63, 64, 65, 128, len(whole), 0x100, 0xFFFF):
        assert await host.control(CONFIGURATION._replace(length=length)) == whole[:length]
    offer = await host.control(Request(0xA1, 0x81, 0x100, 1, 34))
    for length in (26, 34, 48):
        await host.control(Request(0x21, 1, 0x100, 1, length), b"\xff" * length)
        assert await host.control(Request(0xA1, 0x81, 0x100, 1, length)) == offer[:length]


@check
async def stalls_what_it_does_not_know_while_it_streams(dut):
    host, camera = await connect(dut, 700)
    await camera.start()
    reader = cocotb.start_soon(expect_files(camera, 5, 700))
    rng = random.Random(1)
    for request in (
        Request(0x80, 6, 0x600, 0, 10),  # the qualifier of a high-speed device
        Request(0x80, 6, 0x3EE, 0, 18),  # Microsoft's string
        Request(0, 9, 2),
        Request(1, 11, 1, 1),
        Request(2, 1, 0, 0x82),
        Request(0, 5, 128),
        Request(0x21, 1, 0x700, 0x200, 2),
        BRIGHTNESS._replace(length=1),
        *(Request(kind, *rng.randbytes(3), n) for kind in (0x40, 0xC0) for n in (0, 1, 64, 70)),
    ):
        await refused(host, request, b"" if request.type & 0x80 else bytes(request.length))
        assert await host.control(Request(0x80, 8, length=1)) == b"\x01"
    await reader


@check
async def forgets_a_transfer_that_is_abandoned(dut):
    host, camera = await connect(dut)
    whole, level = await host.control(CONFIGURATION), await camera.get("brightness")

    async def half_read():
        await host.setup(CONFIGURATION)
        await host.packet_in(host.endpoints[0])

    async def half_write():
        await host.setup(BRIGHTNESS)
        await host.packet_out(host.endpoints[0], b"\x11\x00")

    async def garbled():
        await host.port.send(Packet.token(PID.SETUP, host.address))
        bits = Packet(PID.DATA0, bytes(CONFIGURATION)).bits()
        assert await host.port.send(to_wires(bits[:20] + "1" + bits[21:]), listen=True) is None

    for begin in (half_read, half_write, garbled, lambda: host.setup(Request(0, 5, 99))):
        await host.next_frame()
        await begin()
        assert await host.control(CONFIGURATION) == whole
        await begin()
        camera = await again(host, host.address + 1)
    assert await camera.get("brightness") == level


@check
async def repeats_what_was_not_acknowledged(dut):
    host, camera = await connect(dut)
    await camera.start()
    await host.setup(CONFIGURATION)
    for endpoint in (host.endpoints[0], host.endpoints.setdefault(1, Endpoint(1))):
        while (first := await host.packet_in(endpoint, acknowledge=False)) is None:
            pass
        # What a hub passes on of a transaction with another device.
        await host.next_frame()
        assert await host.port.send(Packet.token(PID.IN, 9, endpoint.number), listen=True) is None
        await host.port.send(Packet(PID.ACK))
        assert await host.packet_in(endpoint, acknowledge=False) == first
    await expect_files(camera, 2)


@check
async def begins_with_a_whole_file_after_every_interruption(dut):
    host, camera = await connect(dut)

    async def replug():
        host.port.unplug()
        await Timer(16, "ms")  # long enough for it to suspend itself
        await again(host)

    async def nothing():
        pass

    async def halt():
        await host.control(Request(2, 3, 0, 0x81))
        with pytest.raises(Stall):
            await camera.poll()
        assert await host.control(Request(0x82, 0, 0, 0x81, 2)) == b"\x01\x00"
        await camera.stop()

    interruptions = (camera.stop, nothing, halt, lambda: again(host), replug)
    standard = (Request(1, 11, 0, 1), Request(0, 9, 1))
    for interrupt in (*interruptions, *(lambda r=r: host.control(r) for r in standard), nothing):
        await camera.start()
        await expect_files(camera, 1)
        assert await camera.poll() is None  # the next file has begun
        if not host.endpoints[1].toggle:
            await camera.poll()
        await interrupt()

    await host.control(Request(0, 9, 0))
    with pytest.raises(NoAnswer):
        await camera.poll()
    assert not dut.enable.value


@check
@cocotb.parametrize(
    nanoseconds=[1300, 2900, 4100, 30_000]
)  # in the token, after it, and in the data
async def survives_a_reset_in_the_middle_of_a_packet(dut, nanoseconds):
    host, camera = await connect(dut)
    await camera.start()
    await expect_files(camera, 1)
    reading = cocotb.start_soon(host.port.send(Packet.token(PID.IN, host.address, 1), listen=True))
    await Timer(nanoseconds, "ns")
    reading.cancel()
    await host.port.reset(100)
    camera = await again(host, 9)
    await camera.start()
    await expect_files(camera, 2)


@check
async def sets_the_sensors_registers(dut):
    host, camera = await connect(dut)
    others = {COM8: 0xE7, COM1: 0x40, AECHH: 0xC5, CONTRAS: 0x12}
    dut.contents.value = start = sum(value << 8 * address for address, value in others.items())
    limits = [await camera.get("brightness", request) for request in (GET_MIN, GET_MAX, GET_DEF)]
    assert limits == [-127, 127, -3]
    assert await camera.get("exposure", GET_MAX) == 331
    assert await camera.get("exposure_mode", GET_RES) == 9

    for control, value in (
        ("brightness", -128),
        ("contrast", 256),
        ("exposure", 0x10001),
        ("exposure_mode", 2),
    ):
        with pytest.raises(Stall):
            await camera.set(control, value)
        assert await host.control(Request(0xA1, 0x81, 0x200, 0, 1)) == b"\x04"
    await camera.set("exposure", 200)  # kept for when the mode is manual
    assert await camera.get("exposure") == 200
    assert dut.contents.value == start

    async def written():
        await Timer(20, "us")
        return [register(dut, address) for address in (BRIGHT, CONTRAS, COM8, AECHH, AECH, COM1)]

    await camera.set("brightness", -100)
    await camera.set("exposure_mode", 1)
    rows = round(20e-3 / (1568 / 24e6))
    expected = [0x80 | 100, 0x12, 0xE6, 0xC0, rows >> 2, 0x40 | rows & 3]
    assert await written() == expected
    assert await camera.get("brightness") == -100

    dut.configured.value, dut.contents.value = 0, start  # the sensor is started again
    await Timer(1, "us")
    dut.configured.value = 1
    assert await written() == expected

    dut.deaf.value = 1
    await camera.set("contrast", 200)
    await camera.set("exposure_mode", 8)
    assert await written() == expected
    dut.deaf.value = 0
    assert (await written())[1:3] == [200, 0xE7]


@pytest.mark.parametrize(("width", "height"), [(120, 100), (2, 480), (640, 2)])
def test_the_hosts_buffer_holds_the_largest_file(width, height):
    harshest = np.random.default_rng(0).choice([0, 0xFF, 0xFF00, 0xFFFF], (height, width))
    offer = CameraDescription(width=width, height=height, fps=30).offer()
    (max_video_frame_size,) = struct.unpack_from("<I", offer, 18)
    assert len(encode(harshest, LEVELS[0])) <= max_video_frame_size


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_device():
    verilog = block_verilog(DeviceWithControls(), domains=("sync", "usb", "usb_io"))
    sources = [verilog, USB_HDL, Path(__file__).with_name("device_bench.sv")]
    answers = simulate(toplevel="bench", sources=sources, test_module=__name__)
    assert max(answers) < 11.5, "docs/figures.md gives this figure"
