"""Every filter equals OpenCV in every pixel, with stalls, and after frames that end early."""

import cv2
import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ov7670 import GREY, PixelStream, Settings, Window, clamp, convolve, pipe
from ov7670.stages.makers import make_stages, stage_makers
from ov7670_sim import demo_scene, simulate_stages
from tests.support import vision
from tests.support.blocks import pump_through, stream_of

ROUGH = {"stalls": 0.3, "short_frames": 1}
slow = pytest.mark.slow


def pictures(width=61, height=23):
    """Noise, gentle noise, black and white, flat steps with many ties, and a scene."""
    rng = np.random.default_rng(width)
    noise = rng.integers(256, size=(height, width, 3), dtype=np.uint8)
    steps = noise.repeat(3, 0).repeat(4, 1)[:height, :width] & 0xC0
    scene = cv2.resize(demo_scene(), (width, height))
    return [noise, noise // 6 + 90, (noise[..., :1] // 128 * 255).repeat(3, 2), steps, scene]


def assert_like_opencv(*names, size=(61, 23), **options):
    given = pictures(*size)
    made = simulate_stages(names, given, **ROUGH, **options).pictures
    for picture, result in zip(given, made, strict=True):
        assert (result == vision.filtered(picture, *names)).all()


@pytest.mark.parametrize("name", [pytest.param(name, marks=slow) for name in vision.OPENCV])
def test_each_alone(name):
    assert_like_opencv(name)


@pytest.mark.parametrize(
    "names",
    [
        "median gauss5 sharpen grey erode gauss3 canny",
        "dilate sobel threshold median dilate gauss3 sharpen",
        pytest.param("hsv dilate erode gauss5 median sobel hsv", marks=slow),
    ],
)
def test_in_any_order(names):
    assert_like_opencv(*names.split())


@slow
@pytest.mark.parametrize("size", [(3, 3), (4, 5), (640, 480)])
def test_at_any_size(size):
    assert_like_opencv("gauss5", "median", "sharpen", "canny", size=size)


@pytest.mark.system_tools
def test_no_pixel_is_unknown():
    assert_like_opencv("gauss5", "canny", "hsv", size=(8, 6), simulator="icarus")


@pytest.mark.parametrize(
    ("name", "levels"), [("canny", (0, 40, 600)), ("threshold", (0, 100, 255))]
)
def test_levels(name, levels):
    for level in levels:
        made = simulate_stages([f"{name}:level={level}"], pictures()).pictures
        for picture, result in zip(pictures(), made, strict=True):
            assert (result[..., 0] == vision.OPENCV[name](picture, level)).all()


@pytest.mark.parametrize(
    "spans",
    [
        {"hue": (170, 10), "saturation": (0, 255), "value": (0, 255)},
        {"hue": (0, 0), "saturation": (0, 128), "value": (1, 254)},
        {"hue": (37, 121), "saturation": (77, 201), "value": (30, 200)},
    ],
)
def test_colour_ranges(spans):
    noise, *_ = pictures(320, 240)
    given = [noise, noise // 8, noise // 32 * 36]
    controls = {f"hsv.{name}": ends for name, ends in spans.items()}
    made = simulate_stages(["hsv"], given, controls=controls).pictures
    for picture, result in zip(given, made, strict=True):
        assert (result[..., 0] == vision.hsv(picture, **spans)).all()


@slow
def test_every_colour_gets_opencvs_hue_and_saturation():
    """With ends that most colours' values lie near, for at least one of the two."""
    colours = np.arange(2**24, dtype="<u4").view(np.uint8).reshape(64, 512, 512, 4)[..., :3]
    spans = {"hue": (179, 89), "saturation": (64, 191), "value": (0, 255)}
    controls = {f"hsv.{name}": ends for name, ends in spans.items()}
    made = simulate_stages(["hsv"], colours, controls=controls).pictures
    for picture, result in zip(colours, made, strict=True):
        assert (result[..., 0] == vision.hsv(picture.copy(), **spans)).all()


@pytest.mark.parametrize("name", ["gauss5", pytest.param("canny", marks=slow)])
def test_a_pixel_goes_in_at_every_clock(name):
    settings = Settings(size="40x30", format="grey")
    (stage,) = make_stages(stage_makers([name]), settings)
    payloads = stream_of(np.zeros((30, 40), int), 8)
    controls = {"controls": 0} if stage.CONTROLS else {}
    received, cycles = pump_through(stage, payloads, simulator="verilator", stalls=0, **controls)
    assert len(received) == len(payloads) >= cycles - 1


def test_a_stream_pays_only_for_its_own_bits():
    names = ["gauss3", "grey", "median", "threshold", "erode", "gauss3", "track"]
    stages = make_stages(stage_makers(names), Settings())
    assert [len(stage.i.p.as_value()) - 2 for stage in stages] == [24, 8, 8, 8, 1, 8, 24]


@pytest.mark.parametrize(
    "border", ["repeat", *(pytest.param(n, marks=slow) for n in ("mirror", "zero"))]
)
def test_a_users_kernel_on_a_large_window_equals_filter2d(border):
    kernel = np.random.default_rng(1).integers(-3, 4, size=(7, 7))

    class Mine(wiring.Component):
        i: In(PixelStream(GREY))
        o: Out(PixelStream(GREY))

        def elaborate(self, platform):
            m = Module()
            m.submodules.window = window = Window(GREY, width=9, height=8, size=7, border=border)
            wiring.connect(m, wiring.flipped(self.i), window.i)
            result = pipe(m, window.o, clamp(convolve(window.o.p.data, kernel)))
            wiring.connect(m, result, wiring.flipped(self.o))
            return m

    given = [vision.grey(each) // 8 for each in pictures(9, 8)]
    kinds = {
        "mirror": cv2.BORDER_DEFAULT,
        "repeat": cv2.BORDER_REPLICATE,
        "zero": cv2.BORDER_CONSTANT,
    }
    for picture, made in zip(given, simulate_stages([Mine], given, **ROUGH).pictures, strict=True):
        assert (made[..., 0] == cv2.filter2D(picture, -1, kernel, borderType=kinds[border])).all()
