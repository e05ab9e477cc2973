"""The encoder on small pictures, against its NumPy reference and Pillow."""

import io

import numpy as np
import pytest
from amaranth.sim import Simulator
from PIL import Image

from ov7670 import SettingsError
from ov7670.jpeg.encoder import JPEGEncoder
from ov7670.jpeg.tables import Steps, steps_for_quality
from ov7670_sim.models.jpeg import encode
from tests.support.blocks import stream_of

LEVELS = [steps_for_quality(quality) for quality in (100, 50, 5)]


def noise(width, height, seed=0):
    return np.random.default_rng(seed).integers(0, 1 << 16, (height, width))


def encoded(dut, payloads, levels, *, stalls=0.0):
    """A file and its last ``cut`` for each of `levels`."""
    rng, files = np.random.default_rng(1), []

    async def source(ctx):
        for payload in payloads:
            while rng.random() < stalls:
                ctx.set(dut.i.valid, 0)
                await ctx.tick()
            ctx.set(dut.i.valid, 1)
            ctx.set(dut.i.p.as_value(), payload)
            await ctx.tick().until(dut.i.ready)
        ctx.set(dut.i.valid, 0)

    async def sink(ctx):
        file, offered = bytearray(), None
        for _ in range(20_000):
            ctx.set(dut.level, levels[len(files)] if not file else 0)
            ctx.set(dut.o.ready, ready := rng.random() >= stalls)
            *_, valid, byte, cut = await ctx.tick().sample(dut.o.valid, dut.o.p, dut.cut)
            assert offered is None or (valid and byte == offered), "a byte changed while it waited"
            offered = byte if valid and not ready else None
            if valid and ready:
                file.append(byte.data)
                if byte.last:
                    files.append((bytes(file), cut))
                    file.clear()
            if len(files) == len(levels):
                return
        pytest.fail(f"only {len(files)} files came")

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run()
    return files


def check(frames, levels, *, size, before=(), stalls=0.0):
    width, height = size
    dut = JPEGEncoder(width=width, height=height, levels=LEVELS)
    payloads = [*before, *(payload for frame in frames for payload in stream_of(frame, 16))]
    files = encoded(dut, payloads, levels, stalls=stalls)
    for frame, level, (file, cut) in zip(frames, levels, files, strict=True):
        assert file == encode(frame[:height], LEVELS[level], height=height)
        assert cut == (len(frame) < height)
        assert np.asarray(Image.open(io.BytesIO(file))).shape == (height, width, 3)


def test_noise_at_each_level_with_stalls_on_both_sides():
    check([noise(32, 8, seed) for seed in range(3)], [0, 2, 1], size=(32, 8), stalls=0.3)


def test_the_largest_values_and_the_longest_runs():
    y, x = np.indices((8, 8))
    black, stripes = 0 * x, 255 * ((x + 1) // 2 % 2)
    finest = np.round(
        128 + 100 * np.cos((x + 0.5) * 7 / 8 * np.pi) * np.cos((y + 0.5) * 7 / 8 * np.pi)
    )
    luma = np.hstack([black, 255 - black, stripes, 255 - stripes, finest, 255 * ((x + y) % 2)])
    chroma = np.hstack([black, 255 - black, finest]).repeat(2, 1)
    frame = luma.astype(int) | chroma.astype(int) << 8
    check([frame, frame], [0, 1], size=(48, 8))


def test_a_size_that_is_not_whole_blocks_is_padded():
    check([noise(18, 11)], [1], size=(18, 11))


def test_a_frame_that_ends_early_gives_a_whole_file_and_spares_the_next():
    frames = [noise(16, lines, seed=lines) for lines in (3, 11, 24, 16, 26)]
    check(frames, [1] * 5, size=(16, 24), before=stream_of(noise(16, 10), 16)[5:], stalls=0.1)


@pytest.mark.parametrize(
    ("size", "lines", "stalls"),
    [
        ((16, 16), (16, 5, 16), 0),
        ((2, 5), (5, 1, 4, 1, 2, 3, 5), 0),  # more in a row than the encoder can count
        ((6, 17), (8, 7, 16, 1, 9, 2, 17), 0.1),
    ],
)
def test_frames_that_end_within_eight_lines_each_get_a_file(size, lines, stalls):
    frames = [noise(size[0], count, seed) for seed, count in enumerate(lines)]
    check(frames, [1] * len(frames), size=size, stalls=stalls)


def test_noise_at_quality_90_keeps_up_with_the_sensor():
    dut, cycles = JPEGEncoder(width=128, height=8, levels=[steps_for_quality(90)]), []

    async def bench(ctx):
        ctx.set(dut.o.ready, 1)
        ctx.set(dut.i.valid, 1)
        for payload in stream_of(noise(128, 8), 16):
            ctx.set(dut.i.p.as_value(), payload)
            await ctx.tick()
        ctx.set(dut.i.valid, 0)
        async for *_, valid, last in ctx.tick().sample(dut.o.valid, dut.o.p.last):
            if valid or cycles:
                cycles.append(valid)
            if valid and last:
                return

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert 2 <= len(cycles) / (128 * 8) < 1568 / 640


@pytest.mark.parametrize("quality", [1, 10, 33, 50, 75, 95, 100])
def test_quality_means_what_it_does_to_libjpeg(quality):
    file = io.BytesIO()
    Image.new("RGB", (8, 8)).save(file, "JPEG", quality=quality)
    assert list(map(list, steps_for_quality(quality))) == [*Image.open(file).quantization.values()]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"width": 15}, "cannot be 15x8; choose an even width"),
        ({"height": 0}, "cannot be 16x0"),
        ({"levels": []}, "one level or more"),
        ({"levels": [Steps((0,) * 64, (1,) * 64)]}, "from 1 to 255"),
    ],
)
def test_what_cannot_be_encoded_is_refused(changes, message):
    with pytest.raises(SettingsError, match=message):
        JPEGEncoder(**{"width": 16, "height": 8, "levels": LEVELS} | changes)
