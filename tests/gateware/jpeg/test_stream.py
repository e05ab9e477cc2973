"""Motion JPEG from a camera that cannot wait, to a link of 1.0 MB/s."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from benchmarks.jpeg import file_psnr, yuv422
from benchmarks.photos import photo
from ov7670 import SettingsError
from ov7670.jpeg.buffer import FileBuffer
from ov7670.jpeg.rate_control import LEVELS
from ov7670.jpeg.stream import MotionJPEG
from ov7670_sim.models.jpeg import encode
from tests.gateware.jpeg.camera_and_link import File, Frame, play
from tests.gateware.sinks.webcam.pictures import decoded
from tests.support.blocks import stream_of

BUDGET = 1e6 / 30
SOS, EOI, STUFFED_BYTE = b"\xff\xda", b"\xff\xd9", b"\xff\x00"


async def send(ctx, dut, frame, *, gap=2, blanking=700):
    for payload in stream_of(frame, 16):
        ctx.set(dut.i.p.as_value(), payload)
        ctx.set(dut.i.valid, 1)
        assert ctx.get(dut.i.ready)
        await ctx.tick()
        ctx.set(dut.i.valid, 0)
        for _ in range(gap):
            await ctx.tick()
    await ctx.tick().repeat(blanking)


def files_read(dut, bench):
    """What leaves ``o`` while `bench` runs."""
    files = []

    async def link(ctx):
        file = bytearray()
        async for *_, taken, byte in ctx.tick().sample(dut.o.valid & dut.o.ready, dut.o.p):
            file.extend([byte.data] * taken)
            if taken and byte.last:
                files.append(File(bytes(file), byte.broken, 0))
                file.clear()

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.add_process(link)
    simulator.run()
    return files


def test_a_small_stream_survives_a_pause_a_short_frame_and_a_burst():
    dut = MotionJPEG(width=16, height=32, byte_rate=20_000)
    frames = np.random.default_rng(0).integers(0, 1 << 16, (6, 32, 16))

    async def camera(ctx):
        ctx.set(dut.enable, 1)
        await send(ctx, dut, frames[0])  # is not read, and then discarded
        ctx.set(dut.enable, 0)
        await ctx.tick()
        ctx.set(dut.enable, 1)
        ctx.set(dut.o.ready, 1)
        await send(ctx, dut, frames[1])
        await send(ctx, dut, frames[2][:11])
        await send(ctx, dut, frames[3], gap=5)
        await send(ctx, dut, frames[4], gap=0)
        await send(ctx, dut, frames[5], gap=5)

    files = files_read(dut, camera)
    assert [file.broken for file in files] == [False, True, False, True, False]
    for frame, file in zip(frames[1::2], files[::2], strict=True):
        assert file.data == encode(frame, file.steps)
    assert files[0].level < files[2].level < files[4].level
    assert files[1].data == encode(frames[2][:11], files[1].steps, height=32)
    assert [decoded(file.data).shape for file in files] == [(32, 16, 3)] * 5


def test_frames_that_end_during_a_header_spare_the_next():
    dut = MotionJPEG(width=16, height=8)
    frame = np.random.default_rng(0).integers(0, 1 << 16, (8, 16))

    async def camera(ctx):
        ctx.set(dut.enable, 1)
        ctx.set(dut.o.ready, 1)
        for lines in (2, 1):
            await send(ctx, dut, frame[:lines], blanking=1)
        await send(ctx, dut, frame, blanking=2200)

    cut, whole = files_read(dut, camera)
    assert (cut.data, cut.broken) == (encode(frame[:2], cut.steps, height=8), True)
    assert (whole.data, whole.broken) == (encode(frame, whole.steps), False)


def through_buffer(buffer, script):
    """Each step of `script` is bytes that come in, and how many are then read."""

    async def bench(ctx):
        ctx.set(buffer.enable, 1)
        for part, read in script:
            ctx.set(buffer.i.valid, 1)
            for place, byte in enumerate(part, start=1):
                ctx.set(buffer.i.p, {"data": byte, "last": part.endswith(EOI, 0, place)})
                await ctx.tick()
            ctx.set(buffer.i.valid, 0)
            ctx.set(buffer.o.ready, 1)
            await ctx.tick().repeat(read)
            ctx.set(buffer.o.ready, 0)
            await ctx.tick()

    return files_read(buffer, bench)


@pytest.mark.parametrize("landmark", [STUFFED_BYTE, EOI], ids=["stuffed byte", "EOI"])
def test_a_file_decodes_wherever_it_overflows(landmark):
    file = encode(np.random.default_rng(8).integers(0, 1 << 16, (8, 16)), LEVELS[0])
    place = file.rindex(landmark)
    for depth in range(place, place + 5):
        [read] = through_buffer(FileBuffer(depth=depth), [(file, depth + 9)])
        assert decoded(read.data).shape == (8, 16, 3)
        assert read.data[:-2] == file[: len(read.data) - 2] and len(read.data) >= place - 2
        assert read.broken or read.data == file


def test_a_file_is_skipped_if_its_header_would_overflow():
    file = encode(np.random.default_rng(0).integers(0, 1 << 16, (8, 16)), LEVELS[0])
    header_bytes = file.index(SOS) + 14  # the scan's own header comes last
    for room, count in ((header_bytes, 1), (header_bytes + 10, 2)):
        # A backlog is put up with, since the reader has caught up once.
        script = [(file[:1], 3), (file[1:], len(file) - 1 - (1024 - room)), (file, 1100)]
        files = through_buffer(FileBuffer(depth=1024), script)
        assert [decoded(each.data).shape for each in files] == [(8, 16, 3)] * count


@pytest.mark.parametrize(
    ("options", "message"),
    [({"fps": 0}, "above 0, not 0 and"), ({"buffer_bytes": 512}, "1024 or more, not 512")],
)
def test_a_link_that_cannot_work_is_refused(options, message):
    with pytest.raises(SettingsError, match=message):
        MotionJPEG(width=16, height=8, **options)


class Scenes:
    """Pictures by name, and which of them a file shows."""

    def __init__(self, *names):
        noise = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)
        made = {
            "wall": np.full_like(noise, (200, 180, 150)),
            "noise": noise,
            "black and white": (noise[..., :1] // 128 * 255).repeat(3, 2),
            "grainy": (photo("rocket") * 0.9 + noise[..., :1] / 12).astype(np.uint8),
            "half sky": photo("motorcycle").copy(),
        }
        made["half sky"][:240] = (135, 206, 235)
        self.images = {name: made[name] if name in made else photo(name) for name in names}
        self.pixels = {name: yuv422(image) for name, image in self.images.items()}

    def frames(self, name, count, **options):
        return [Frame(list(self.images).index(name), **options)] * count

    def play(self, frames):
        """The files, each with the name of its picture if it is not broken."""
        files = play(list(self.pixels.values()), frames)
        assert all(decoded(file.data).shape == (480, 640, 3) for file in files)
        whole = {file.data: file for file in files if not file.broken}
        names = {data: self._shown(file) for data, file in whole.items()}
        return [(file, names.get(file.data)) for file in files]

    def _shown(self, file):
        for name in sorted(self.images, key=lambda name: -file_psnr(self.images[name], file.data)):
            if file.data == encode(self.pixels[name], file.steps):
                return name
        pytest.fail(f"the file of frame {file.frame} is not marked broken, and is no picture's")


def files_of(name, files):
    return [file for file, shown in files if shown == name]


@pytest.mark.slow
def test_photos_fill_the_link_at_28_db_within_five_frames_of_any_change():
    # The wall and the noise drive the quantiser to its two ends.
    order = ["wall", "motorcycle", "noise", "motorcycle", "rocket", "grainy", "half sky"]
    scenes, length = Scenes(*order), 9
    frames = [frame for name in order for frame in scenes.frames(name, length)]
    files = scenes.play(frames + scenes.frames("wall", 1))
    for index, name in enumerate(order):
        if name in ("wall", "noise"):
            continue
        steady = range(index * length + 4, (index + 1) * length)
        settled = [file for file in files_of(name, files) if file.frame in steady]
        assert [file.frame for file in settled] == list(steady), name
        for file in settled:
            assert file_psnr(scenes.images[name], file.data) >= 28, name
            assert 0.8 * BUDGET < len(file.data) < BUDGET, name
    assert len(files_of("noise", files)) >= 4


@pytest.mark.slow
def test_a_reader_that_stops_or_is_slow_gets_only_files_that_decode():
    scenes = Scenes("coffee", "astronaut", "cat")
    files = scenes.play(
        scenes.frames("coffee", 2)
        + scenes.frames("coffee", 4, byte_rate=0)
        + scenes.frames("astronaut", 6)
        + scenes.frames("cat", 24, byte_rate=300e3)
    )
    # One file overflows as the reader stops, and no other is begun.
    assert [file.broken for file, _ in files if file.frame < 12].count(True) == 1
    assert len(files_of("astronaut", files)) >= 5
    late = [file for file, _ in files if file.frame >= 24]
    assert len(late) >= 5 and not any(file.broken for file in late)


@pytest.mark.slow
def test_what_cannot_fit_is_skipped_and_the_next_scene_is_whole():
    scenes = Scenes("black and white", "coffee")
    files = scenes.play(
        scenes.frames("black and white", 7)
        + scenes.frames("coffee", 3)
        + scenes.frames("coffee", 1, lines=100)
        + scenes.frames("coffee", 1)
        + scenes.frames("coffee", 1, enable=False)
        + scenes.frames("coffee", 2)
    )
    assert not [file for file, _ in files if 4 <= file.frame < 7]
    late = [(file.frame, file.broken) for file, _ in files if file.frame >= 8]
    assert late == [(8, 0), (9, 0), (10, 1), (11, 0), (13, 0), (14, 0)]
