"""The console at its serial pins, against a host written from docs/reference/console.md."""

import json
import random
import struct
import zlib
from binascii import crc_hqx
from itertools import combinations
from types import SimpleNamespace

import pytest
from amaranth.sim import Simulator

from ov7670.interfaces.events import Events
from ov7670.interfaces.status import Status
from ov7670.lib.packing import RGB444, Grid
from ov7670.settings.settings import Settings
from ov7670.sinks.console.core import Console
from ov7670.sinks.console.framing import RequestDecoder
from ov7670.sinks.console.uart import UARTReceiver, cycles_per_bit

DESCRIBE, STATUS, PIXELS, READ_REGISTER, WRITE_REGISTER, SET_FLAGS = range(6)
FREEZE, BORROWED, SWAP_UV, ALLOW_SILENCE, LOST_SETTINGS, CLEAR_COUNTERS = (
    1 << bit for bit in range(6)
)
CLK_FREQ, BIT = 8e6, 8  # cycles
LEASE_CYCLES = 2048
TAG = 0x2B
COUNTERS = tuple(Events.members)


def request(command, argument, tag=TAG):
    number = tag << 22 | command << 19 | argument
    body = bytes([0x80 | number >> 21, number >> 14 & 127, number >> 7 & 127, number & 127])
    check = crc_hqx(body, 0xFFFF)
    return body + bytes([check >> 14, check >> 7 & 127, check & 127])


def levels(data):
    return [level for byte in data for level in (0, *(byte >> bit & 1 for bit in range(8)), 1)]


def simulate(dut, bench, *background, clk_freq=CLK_FREQ):
    simulator = Simulator(dut)
    simulator.add_clock(1 / clk_freq)
    simulator.add_testbench(bench)
    for each in background:
        simulator.add_testbench(each, background=True)
    simulator.run()


class Rig:
    """A console between a host and stand-ins for the register port and the store."""

    def __init__(self, packing=RGB444):
        self.dut = Console(
            Settings(size="qqvga", mirror=True),
            xclk_freq=24e6,
            packing=packing,
            board="bench",
            locks=False,
            clk_freq=CLK_FREQ,
            lease=LEASE_CYCLES / CLK_FREQ,
        )
        self.heard = bytearray()
        self.writes = []
        self.sensor_delay = 1

    def run(self, bench, *background):
        async def powered(ctx):
            self.ctx = ctx
            ctx.set(self.dut.camera.configured, 1)
            ctx.set(self.dut.camera.status, Status.RUNNING)
            await bench()

        simulate(self.dut, powered, self._listen, self._sensor, self._store, *background)

    async def wait(self, cycles):
        await self.ctx.delay(cycles / CLK_FREQ)

    async def send(self, line):
        for level in line:
            self.ctx.set(self.dut.uart_rx, level)
            await self.wait(BIT)

    async def ask(self, command, argument):
        """The reply's words in the order in which they came."""
        self.heard.clear()
        await self.send(levels(request(command, argument)))
        count = -1
        while count != len(self.heard):
            count = len(self.heard)
            await self.wait(15 * BIT)
        reply = bytes(self.heard).lstrip(b"\xff")
        assert reply[0] == 0x40 | TAG
        assert crc_hqx(reply[:-2], 0xFFFF) == int.from_bytes(reply[-2:])
        return [word for (word,) in struct.iter_unpack(">H", reply[1:-2])]

    async def flags(self):
        (word,) = await self.ask(STATUS, 0)
        return word & 0x3F

    async def _listen(self, ctx):
        while True:
            await ctx.negedge(self.dut.uart_tx)
            await ctx.delay(BIT / 2 / CLK_FREQ)
            bits = []
            for _ in range(9):
                await ctx.delay(BIT / CLK_FREQ)
                bits.append(ctx.get(self.dut.uart_tx))
            assert bits.pop() == 1
            self.heard.append(sum(bit << place for place, bit in enumerate(bits)))

    async def _sensor(self, ctx):
        port = self.dut.registers
        while True:
            await ctx.posedge(port.cmd.valid)
            await ctx.tick().repeat(self.sensor_delay)
            command = ctx.get(port.cmd.payload)
            if not command.read:
                self.writes.append((command.addr, command.data))
            ctx.set(port.rsp.payload, {"data": command.addr ^ 0xFF})
            for signal in (port.cmd.ready, port.rsp.valid):
                ctx.set(signal, 1)
                await ctx.tick()
                ctx.set(signal, 0)

    async def _store(self, ctx):
        port = self.dut.snapshot
        while True:
            await ctx.posedge(port.read)
            await ctx.tick().repeat(3)
            ctx.set(port.data, ctx.get(port.addr) % 65521)
            ctx.set(port.valid, 1)
            await ctx.tick()
            ctx.set(port.valid, 0)


@pytest.fixture
def rig():
    return Rig()


def test_the_rom_gives_the_version_and_the_settings(rig):
    async def bench():
        length, version = await rig.ask(DESCRIBE, 1)
        words = (await rig.ask(DESCRIBE, length - 1))[::-1]
        described = json.loads(zlib.decompress(struct.pack(f"<{length - 2}H", *words[2:])))
        assert (version, described["board"], described["packing"]) == (1, "bench", [4, 4, 4])
        assert Settings.from_dict(described["settings"]) == Settings(size="qqvga", mirror=True)

    rig.run(bench)


def test_a_reply_that_waits_for_the_sensor_is_led_by_fillers(rig):
    async def bench():
        rig.sensor_delay = 55 * BIT
        assert await rig.ask(READ_REGISTER, 0x1E00) == [0xE1]
        assert rig.heard.startswith(b"\xff" * 5)
        assert rig.writes == []

    rig.run(bench)


def test_pixels_come_down_to_the_start_of_their_block(rig):
    async def bench():
        last = 149 * 2048 + 2
        assert await rig.ask(PIXELS, last) == [(last - back) % 65521 for back in range(3)]

    rig.run(bench)


def test_a_preview_has_the_words_of_each_grid_in_reading_order():
    packing = SimpleNamespace(
        preview=lambda size: [Grid(70_001, 3, 8, 2, 5120), Grid(9, 1, 1, 3, 3)]
    )
    rig = Rig(packing)

    async def bench():
        first = [
            (70_001 + 5120 * row + 8 * column) % 65521 for row in (0, 1) for column in range(3)
        ]
        assert await rig.ask(PIXELS, 0x60000) == first
        assert await rig.ask(PIXELS, 0x60001) == [9, 12, 15]
        assert await rig.ask(PIXELS, 0x60000) == first
        assert not rig.ctx.get(rig.dut.snapshot.freeze)

    rig.run(bench)


def test_the_status_says_whether_a_host_has_asked_for_the_description(rig):
    async def bench():
        assert (await rig.ask(STATUS, 0))[0] >> 14 == 0
        await rig.ask(DESCRIBE, 0)
        assert (await rig.ask(STATUS, 0))[0] >> 14 == 1

    rig.run(bench)


def test_the_status_has_every_measurement_and_counter_in_its_place(rig):
    tick, window = 256, 128 * 256  # cycles

    async def pulse(*signals):
        for level in (1, 0):
            for signal in signals:
                rig.ctx.set(signal, level)
            await rig.ctx.tick()

    async def heart(ctx):
        for level in [1, 0, 0] * 10_000:
            ctx.set(rig.dut.camera.activity.heartbeat, level)
            await ctx.tick()

    async def bench():
        ctx, camera = rig.ctx, rig.dut.camera
        activity, events = camera.activity, [camera.events[name] for name in COUNTERS]
        await ctx.tick().repeat(tick // 2)
        await pulse(activity.frame_start, activity.vsync_spike)
        for line in range(len(events) + 2):
            await ctx.tick().repeat(tick - 2 * 40 - 4)
            for column in range(40):
                ctx.set(activity.bytes, 0xFF80 + column)
                await pulse(activity.pixel)
            await pulse(*events[line:], *[rig.dut.camera.stored] * (line < 3))
            await pulse(activity.line_end, activity.odd)
        await pulse(activity.frame_start)
        await ctx.tick().repeat(window - 12 * tick)

        words = (await rig.ask(STATUS, 18))[::-1]
        assert words[1:9] == [8, 12 << 8 | 2, 1 << 8 | 3, 10_000, 12, 12, 81, 0x9190]
        assert words[9:] == list(range(1, 11))
        await rig.ask(SET_FLAGS, CLEAR_COUNTERS << 8 | CLEAR_COUNTERS)
        await pulse(events[3])
        assert (await rig.ask(STATUS, 18))[::-1][2:] == [*words[2:9], 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]

    rig.run(bench, heart)


def test_a_host_that_dies_in_mid_request_writes_nothing_and_leaves_the_link_free(rig):
    async def bench():
        doomed = levels(request(WRITE_REGISTER, 0x1280, tag=1))
        for cut in range(3, len(doomed) - 8, 9):
            await rig.send([*doomed[:cut], *[1] * 10])
            await rig.ask(WRITE_REGISTER, 0x5500 | cut)
            assert rig.writes == [(0x55, cut)]
            rig.writes.clear()

    rig.run(bench)


def test_noise_and_a_break_write_nothing_and_leave_the_link_free(rig):
    async def bench():
        noise = random.Random(7670)
        await rig.send(levels(noise.randbytes(60)) + noise.choices([0, 1], k=200) + [0] * 50)
        await rig.send([1] * 20)
        assert rig.heard == b""
        await rig.ask(WRITE_REGISTER, 0x1E21)
        assert rig.writes == [(0x1E, 0x21)]

    rig.run(bench)


def test_no_request_with_one_or_two_wrong_bits_gets_through():
    dut, right = RequestDecoder(), request(WRITE_REGISTER, 0x1E21)

    async def accepts(ctx, data):
        for byte in data:
            ctx.set(dut.data, byte)
            for valid in (1, 0):
                ctx.set(dut.valid, valid)
                await ctx.tick()
        return ctx.get(dut.o.valid)

    async def bench(ctx):
        bits = [1 << place for place in range(8 * len(right))]
        for first, second in combinations([0, *bits], 2):
            wrong = (int.from_bytes(right) ^ first ^ second).to_bytes(len(right))
            assert not await accepts(ctx, wrong), wrong.hex()
        assert await accepts(ctx, right)

    simulate(dut, bench)


@pytest.mark.parametrize("new_host", [False, True], ids=["silence", "a new host"])
def test_what_a_host_leaves_behind_is_let_go(rig, new_host):
    async def bench():
        ctx, dut = rig.ctx, rig.dut
        held = FREEZE | BORROWED | SWAP_UV
        await rig.ask(SET_FLAGS, held << 8 | held)
        for _ in range(2):
            await rig.wait(LEASE_CYCLES // 2)
            assert await rig.flags() == held
        assert ctx.get(dut.snapshot.freeze) and not ctx.get(dut.camera.restart)

        await (rig.ask(DESCRIBE, 0) if new_host else rig.wait(LEASE_CYCLES * 3 // 2))
        assert ctx.get(dut.camera.restart) and not ctx.get(dut.snapshot.freeze)
        ctx.set(dut.camera.configured, 0)
        assert await rig.flags() == SWAP_UV
        assert not ctx.get(dut.camera.restart)

    rig.run(bench)


@pytest.mark.parametrize(
    ("status", "flags"), [(Status.RUNNING, LOST_SETTINGS), (Status.NO_VSYNC, 0)]
)
def test_only_a_running_sensor_counts_as_having_lost_its_settings(rig, status, flags):
    async def bench():
        rig.ctx.set(rig.dut.camera.status, status)
        await rig.ask(SET_FLAGS, ALLOW_SILENCE << 8 | 0xFF)
        assert await rig.flags() == ALLOW_SILENCE
        rig.ctx.set(rig.dut.camera.configured, 0)
        assert await rig.flags() == flags

    rig.run(bench)


@pytest.mark.parametrize("error", [-0.04, 0, 0.04])
def test_the_receiver_takes_bytes_back_to_back_at_a_wrong_rate_after_a_glitch(error):
    dut, sent, received = UARTReceiver(cycles=25), b"\x00\xff\x55\x80\x01\x7f\x00", bytearray()

    async def bench(ctx):
        for level, bits in [(0, 0.2), (1, 1), *((level, 1) for level in levels(sent)), (1, 1)]:
            ctx.set(dut.rx, level)
            await ctx.delay(bits * 1e-6 * (1 + error))

    async def collect(ctx):
        while True:
            await ctx.posedge(dut.valid)
            received.append(ctx.get(dut.data))

    simulate(dut, bench, collect, clk_freq=25e6)
    assert received == sent


@pytest.mark.parametrize("clk_freq", [4e6, 12.5e6])
def test_a_clock_that_cannot_make_the_baud_rate_is_refused(clk_freq):
    with pytest.raises(ValueError, match="within 2% of 8 or more whole times 1 Mbaud"):
        cycles_per_bit(clk_freq, 1e6)
