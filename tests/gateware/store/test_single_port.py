"""The stores in on-chip memory at their ports, on tiny pictures, against the NumPy references."""

from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from ov7670.lib.packing import RGB565
from ov7670.sensor.modes import Size
from ov7670.store.blocks.reference import encode
from ov7670.store.compressed import BLOCKS, CompressedStore
from ov7670.store.on_chip import OnChipStore
from ov7670.store.ram import RAM
from tests.support.blocks import split_bytes, stream_of
from tests.support.reference import BITS, quantised
from tests.support.yuv_pictures import patchwork

SIZE = Size(12, 12)  # lines end in the middle of compressed words


class Ports:
    """Frames have numbers. Each method runs in a testbench of Amaranth's simulator."""

    def __init__(self, store):
        self.store = store

    def frame(self, number):
        """Its payloads, and the picture that it must become."""
        if self.store.takes_yuv:
            pixels = patchwork(number, SIZE.width, SIZE.height)
            return stream_of(pixels, 16), BLOCKS.picture(encode(pixels), SIZE)
        rgb = np.random.default_rng(number).integers(0, 256, (SIZE.height, SIZE.width, 3))
        return stream_of(rgb @ (1 << 16, 1 << 8, 1), 24), quantised(rgb, BITS["rgb565"])

    def number_of(self, picture):
        return next((n for n in range(12) if np.array_equal(picture, self.frame(n)[1])), None)

    async def write(self, ctx, number, *, lines=SIZE.height, pause=0):
        port = self.store.i
        for payload in self.frame(number)[0][: lines * SIZE.width]:
            for _ in range(pause):
                await ctx.tick()
            ctx.set(port.payload.as_value(), payload)
            ctx.set(port.valid, 1)
            await ctx.tick().until(port.ready)
            ctx.set(port.valid, 0)
        if lines == SIZE.height and not ctx.get(self.store.snapshot.frozen):
            await ctx.tick().until(self.store.stored)

    async def show(self, ctx, *, porch=1):
        display, scale = self.store.display, self.store.placement.scale
        ctx.set(display.restart, 1)
        await ctx.tick()
        ctx.set(display.restart, 0)
        for _ in range(porch):
            await ctx.tick()
        lines, latency = [], self.store.display_latency
        for line in range(SIZE.height * scale):
            lines.append([])
            for x in range(end := SIZE.width * scale + latency + 1):
                ctx.set(display.fetch, x < SIZE.width * scale and x % scale == 0)
                ctx.set(display.repeat_line, x == end - 1 and (line + 1) % scale != 0)
                lines[-1].append((await ctx.tick().sample(display.rgb.as_value()))[-1])
        ctx.set(display.repeat_line, 0)
        rgb = split_bytes(np.array(lines)[:, latency:-1], 3)[..., ::-1]
        picture = rgb[::scale, ::scale]
        assert np.array_equal(rgb, picture.repeat(scale, 0).repeat(scale, 1))
        return picture

    async def snapshot(self, ctx):
        port, words = self.store.snapshot, []
        for address in range(self.store.words):
            ctx.set(port.addr, address)
            ctx.set(port.read, 1)
            words += await ctx.tick().sample(port.data).until(port.valid)
            ctx.set(port.read, 0)
        return np.array(words, np.uint16)


def ports(kind, *, scale, **options):
    placement = SimpleNamespace(width=SIZE.width, height=SIZE.height, scale=scale)
    if kind == "plain":
        return Ports(OnChipStore(placement, packing=RGB565, **options))
    return Ports(CompressedStore(placement, **options))


def run(ports, testbench, *background):
    async def watchdog(ctx):
        await ctx.delay(1e-3)
        raise TimeoutError

    simulator = Simulator(ports.store)
    simulator.add_clock(40e-9)
    simulator.add_testbench(testbench)
    for each in (*background, watchdog):
        simulator.add_testbench(each, background=True)
    simulator.run()


@pytest.mark.parametrize(("scale", "buffers"), [(1, 1), (2, 2)])
def test_a_compressed_frame_is_stored_shown_frozen_and_fetched(scale, buffers):
    bench = ports("compressed", scale=scale, buffers=buffers)
    store, shown = bench.store, []

    async def display(ctx):
        await ctx.tick().until(store.display.has_picture)
        while True:
            shown.append(bench.number_of(await bench.show(ctx)))

    async def shows(ctx):
        count = len(shown)
        while len(shown) < count + 2:
            await ctx.tick()
        return shown[-1]

    async def testbench(ctx):
        await bench.write(ctx, 0, lines=11)
        await ctx.tick().repeat(60)
        assert not ctx.get(store.display.has_picture), "an incomplete frame counted as a picture"
        await bench.write(ctx, 1)
        await bench.write(ctx, 2)
        ctx.set(store.snapshot.freeze, 1)
        await bench.write(ctx, 3)
        assert np.array_equal(await bench.snapshot(ctx), encode(patchwork(2, 12, 12)))
        assert await shows(ctx) == 2
        ctx.set(store.snapshot.freeze, 0)
        await bench.write(ctx, 4, pause=1)
        assert await shows(ctx) == 4

    run(bench, testbench, display)


@pytest.mark.parametrize("lines", [4, 5, 7, 8])
def test_a_frame_that_ends_early_spoils_one_row_of_blocks(lines):
    bench = ports("compressed", scale=1)

    async def testbench(ctx):
        await bench.write(ctx, 0)
        await bench.write(ctx, 1, lines=lines)
        await ctx.tick().repeat(8)
        picture = await bench.show(ctx)
        old, new = ((picture == bench.frame(n)[1]).all((1, 2)) for n in (0, 1))
        assert len(set(np.flatnonzero(~old & ~new) // 4)) <= 1

    run(bench, testbench)


def test_the_decoder_equals_the_reference_on_any_words():
    rng = np.random.default_rng(0)
    memory = Memory(shape=16, depth=BLOCKS.words(SIZE), init=[])

    class Filled(RAM):
        def elaborate(self, platform):
            m = Module()
            m.submodules.memory, port = memory, memory.read_port()
            m.d.comb += [port.addr.eq(self.addr), self.r_data.eq(port.data)]
            return m

    bench = ports("compressed", scale=1, ram=Filled)

    async def testbench(ctx):
        for words in rng.integers(0, 2**16, (10, memory.depth), np.uint16):
            for address, word in enumerate(words.tolist()):
                ctx.set(memory.data[address], word)
            assert np.array_equal(await bench.show(ctx), BLOCKS.picture(words, SIZE))

    run(bench, testbench)


@pytest.mark.parametrize("kind", ["plain", "compressed"])
@pytest.mark.parametrize("buffers", [1, 2])
def test_two_buffers_never_tear_where_one_does(kind, buffers):
    bench = ports(kind, scale=1, buffers=buffers)
    shown = []

    async def sensor(ctx):
        for number in range(8):
            await bench.write(ctx, number, pause=2)
            await ctx.tick().repeat(3)

    async def display(ctx):
        await ctx.tick().until(bench.store.display.has_picture)
        while True:  # A frame may end, and the next begin, between the restart and the first fetch.
            shown.append(bench.number_of(await bench.show(ctx, porch=110)))

    run(bench, sensor, display)
    if buffers == 1:
        assert None in shown
    else:
        assert None not in shown and shown == sorted(shown) and len(set(shown)) >= 6, shown
