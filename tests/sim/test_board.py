"""A picture goes into the sensor model and comes off a board's video pins, every pixel right."""

import cocotb
import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from cocotb.triggers import Timer
from PIL import Image

from ov7670 import RGB, PixelStream, Settings, Status
from ov7670_platforms import BOARDS, Design
from ov7670_sim import demo_scene, simulate_board
from ov7670_sim.board.bench import Bench, run_bench
from ov7670_sim.models.sensor import FAULTS, SensorOptions
from tests.support.reference import BITS, assert_shows, camera_rgb, noise, quantised


def scene_and_noise():
    """Each touches all four edges."""
    rows, columns = np.indices((480, 640))
    return np.where(((rows < 240) == (columns < 320))[..., None], demo_scene(), noise())


def case(board, *, lag_ns=0, quick=False, output=None, store=None, **settings):
    words = [board, output, store, *(f"{name}={value}" for name, value in settings.items())]
    return pytest.param(
        board,
        {"output": output, "store": store},
        settings,
        lag_ns,
        id=" ".join(filter(None, words)),
        marks=[] if quick else pytest.mark.slow,
    )


# `lag_ns` moves PCLK against the board's clocks. Sizes, rates and stores vary their ratio.
CASES = [
    case("icebreaker", lag_ns=13, quick=True),
    case("icebreaker", format="yuv422", quick=True),
    case("ulx3s-12f", quick=True),
    case("icebreaker", output="dvi", size="qqvga"),
    case("icebreaker", output="hdmi"),
    case("icebreaker", format="rgb444", size="80x60", lag_ns=31),
    case("icebreaker", format="rgb444", rgb444_layout="rgbx", size="40x30", negative=True),
    case("icebreaker", format="grb422", size="200x100", mirror=True),
    case("icebreaker", format="grey", size="cif", yuv_order="uyvy", lag_ns=20),
    case("icebreaker", format="bayer", crop="202,33,160,120", flip=True),
    case("upduino-v3", fps=20),
    case("upduino-v3", format="yuv422", yuv_order="uyvy", size="qqvga", swap_uv=True),
    case("ulx3s-25f", output="vga", format="bayer", mirror=True),
    case("ulx3s-45f", output="vga", format="rgb555", size="cif", flip=True, lag_ns=7),
    case("ulx3s-85f", output="vga", format="yuv422", yuv_order="yvyu", size="vga"),
    case("ulx3s-85f", store="on-chip", output="hdmi"),
    case("ulx3s-85f", store="on-chip", output="vga", format="yuv422"),
    case("icepi-zero", format="yuv422", yuv_order="vyuy", size="qcif"),
]


@pytest.mark.parametrize(("board", "choices", "settings", "lag_ns"), CASES)
def test_the_screen_shows_the_picture(board, choices, settings, lag_ns):
    design = Design(board, Settings(**settings) if settings else None, **choices)
    picture = scene_and_noise()
    options = SensorOptions(
        pclk_delay_ps=1000 * lag_ns,
        data_delay_ps=5000 if lag_ns else 0,
        dummy_pixels_in_window=True,
    )
    recording = simulate_board(design, picture, options=options)
    assert (recording.status, recording.shown, recording.counters) == (Status.RUNNING, 1, {})
    assert_shows(design, picture, recording.screens[0])


def test_every_board_and_format_has_a_case():
    boards, _, settings, _ = zip(*(each.values for each in CASES), strict=True)
    formats = {Settings(**each).format for each in settings}
    assert (set(boards), formats) == (set(BOARDS), set(type(Settings().format)))


@pytest.mark.slow
@pytest.mark.system_tools
def test_no_pin_is_ever_unknown_under_icarus():
    design = Design("icebreaker", Settings(size="qqvga"), console=False)
    recording = simulate_board(design, noise(), simulator="icarus")
    assert_shows(design, noise(), recording.screens[0])


class Stubborn(wiring.Component):
    """A stage that never takes a pixel."""

    def __init__(self, settings):
        super().__init__({"i": wiring.In(PixelStream(RGB)), "o": wiring.Out(PixelStream(RGB))})

    def elaborate(self, platform):
        return Module()


@pytest.mark.slow
def test_it_says_why_no_frame_came():
    design = Design("icebreaker", console=False, stages=[Stubborn])
    with pytest.warns(UserWarning, match="no picture: a stage does not take its pixels"):
        recording = simulate_board(design, noise())
    assert recording.shown == 0 and "i.ready" in recording.problem


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "bits"), [("icebreaker", BITS["rgb444"]), ("ulx3s-12f", BITS["rgb565"])]
)
def test_without_a_monitor_it_gives_what_the_store_holds(board, bits):
    design = Design(board, output="none")
    pictures = [noise(0), noise(1)]
    recording = simulate_board(design, [Image.fromarray(each) for each in pictures], frames=2)
    for picture, photo in zip(pictures, recording.screens, strict=True):
        exact, _ = camera_rgb(design.settings, picture)
        np.testing.assert_array_equal(photo, quantised(exact, bits))


@cocotb.test()
async def powers_up(dut):
    Bench(dut, noise())
    await Timer(100, "us")
    assert dut.status.value == Status.STARTING.value


@pytest.mark.system_tools
@pytest.mark.parametrize("output", ["dvi", "none"])
def test_icarus_takes_the_other_benches_too(output):
    design = Design("ulx3s-12f", output=output)
    assert run_bench(design, test_module=__name__, simulator="icarus") == []


def test_without_a_store_whole_frames_count_as_captured():
    design = Design("icebreaker", Settings(size="40x30"), output="none", console=False)
    recording = simulate_board(design, demo_scene(), frames=3)
    assert (recording.captured, recording.dropped, recording.problem) == (3, 0, None)
    recording = simulate_board(design, demo_scene(), frames=2, faults=[FAULTS["early-vsync"]()])
    assert (recording.captured, recording.dropped) == (0, 2)
