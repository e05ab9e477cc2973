"""A scene that changes wholly in every frame: each display frame must be one frame of it."""

import cocotb
import pytest
from cocotb.triggers import FallingEdge, RisingEdge

from ov7670 import Settings
from ov7670_platforms import Design
from ov7670_sim import bench_arguments, bench_result, simulate_board
from ov7670_sim.board.bench import Bench, run_bench
from ov7670_sim.models.sensor import SensorOptions, faults
from tests.support.reference import assert_shows, noise, wrong_pixels

DISPLAY_FRAMES = 8


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def record(dut):
    wait_for, options, jolts = bench_arguments()
    bench = Bench(dut, noise, options=options)
    await RisingEdge(getattr(dut, wait_for))
    for line in jolts:
        frame = await bench.sensor.next_frame()
        bench.sensor.inject(faults.EarlyVsync(frame=frame.number, line=line))
        await RisingEdge(dut.light_locked)
    await bench.monitor.next_frame()
    await bench.monitor.next_frame()

    writes = len(bench.sensor.writes)
    for _ in range(DISPLAY_FRAMES):
        screen = await bench.monitor.next_frame()
        bench_result((screen.pixels, bench.sensor.frames[-1].number))
    assert len(bench.sensor.writes) <= writes + 1, "the sensor was adjusted more than for its drift"
    assert bench.locked == (wait_for == "light_locked")
    assert bench.counters == ({"short_frames": len(jolts)} if jolts else {})


@cocotb.test(timeout_time=4, timeout_unit="sec")
async def turns(dut):
    """The screens around a change to fewer dummy rows, and around the change back."""
    bench = Bench(dut, noise, options=bench_arguments())
    await RisingEdge(dut.light_locked)
    unlocked = cocotb.start_soon(FallingEdge(dut.light_locked))
    counters = bench.counters
    for count in (25, 26):
        while bench.sensor.registers["DM_LNL"] != count:
            await bench.monitor.next_frame()
        for _ in range(4):
            screen = await bench.monitor.next_frame()
            bench_result((screen.pixels, bench.sensor.frames[-1].number))
    assert not unlocked.done() and bench.counters == counters


def frames_shown(design, *, wait_for="stored", jolts=(), **options):
    """For each display frame, the number of the sensor's frame that it equals, or None."""
    arguments = wait_for, SensorOptions(**options), jolts
    shown = []
    screens = run_bench(design, test_module=__name__, testcase="record", arguments=arguments)
    for screen, newest in screens:
        recent = range(max(newest - 3, 0), newest + 1)
        equal = [n for n in recent if not wrong_pixels(design, noise(n), screen).any()]
        shown.append(equal[0] if equal else None)
    return shown


def assert_whole_and_in_order(shown, *, at_least):
    assert None not in shown, f"a display frame was torn: {shown}"
    assert shown == sorted(shown)
    assert len(set(shown)) == shown[-1] - shown[0] + 1, f"a frame was skipped: {shown}"
    assert len(set(shown)) >= at_least


def test_a_locked_buffer_never_tears():
    options = {"dummy_pixels_in_window": True, "dummy_pixel_clocks": 1}
    shown = frames_shown(Design("icebreaker"), wait_for="light_locked", **options)
    assert_whole_and_in_order(shown, at_least=4)


@pytest.mark.slow
def test_the_same_buffer_tears_without_the_lock():
    with pytest.raises(AssertionError, match="torn"):
        assert_whole_and_in_order(frames_shown(Design("icebreaker", lock=False)), at_least=4)


@pytest.mark.slow
def test_the_lock_returns_from_other_phases_even_if_dummy_rows_act_late():
    shown = frames_shown(
        Design("icebreaker"), wait_for="light_locked", jolts=(30, 200), dummy_rows_late=True
    )
    assert_whole_and_in_order(shown, at_least=4)


@pytest.mark.slow
@pytest.mark.parametrize("sync", ["href", "hsync"], ids=["rows first", "rows last"])
def test_a_turn_costs_nothing_if_dummy_rows_act_at_once(sync):
    design = Design("icebreaker", Settings(sync=sync))
    options = SensorOptions(dummy_rows_at_once=True)
    shown = run_bench(design, test_module=__name__, testcase="turns", arguments=options)
    for screen, newest in shown:
        recent = range(newest - 2, newest + 1)
        assert any(not wrong_pixels(design, noise(n), screen).any() for n in recent)


@pytest.mark.slow
def test_a_small_picture_in_block_ram_never_tears():
    design = Design("ulx3s-85f", Settings(size="qqvga"), store="on-chip", output="vga")
    assert_whole_and_in_order(frames_shown(design, wait_for="light_locked"), at_least=4)


@pytest.mark.slow
def test_two_compressed_frames_of_cif_never_tear():
    design = Design("icebreaker", Settings(size="cif"), console=False)
    assert_whole_and_in_order(frames_shown(design), at_least=4)


@pytest.mark.slow
def test_sdram_does_not_tear_without_the_lock():
    shown = frames_shown(Design("ulx3s-12f", output="vga", lock=False))
    assert_whole_and_in_order(shown, at_least=4)


@pytest.mark.slow
def test_a_sensor_that_runs_free_is_shown_within_33_ms():
    pictures = [noise(0), noise(1)]
    design = Design("ulx3s-12f", output="vga", lock=False)
    recording = simulate_board(design, pictures, frames=2)
    assert not recording.locked and recording.latency <= 33e-3
    for picture, screen in zip(pictures, recording.screens, strict=True):
        assert_shows(design, picture, screen)


@pytest.mark.slow
def test_sdram_fifos_keep_their_margins_in_full_vga():
    pictures = [noise(0), noise(1)]
    design = Design("ulx3s-12f", output="vga")
    recording = simulate_board(design, pictures, frames=2)
    assert recording.locked and recording.latency <= 17e-3
    for picture, screen in zip(pictures, recording.screens, strict=True):
        assert_shows(design, picture, screen)
    levels = recording.fifo_levels
    assert levels["capture_most"] < 160, levels
    assert levels["display_least"] > 64 and levels["display_most"] < 384, levels


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"match_display": True}, {"dummy_pixel_clocks": 1}),
        ({"night_mode": "1/2"}, {"night_rows": 40}),
    ],
    ids=["dummy pixels count otherwise", "night mode"],
)
def test_another_period_runs_free_and_says_so(settings, options):
    design = Design("icebreaker", Settings(**settings))
    recording = simulate_board(design, noise(), frames=2, options=SensorOptions(**options))
    assert (recording.locked, recording.shown, recording.counters) == (False, 2, {})
    assert_shows(design, noise(), recording.screens[-1])


@pytest.mark.slow
def test_dummy_pixels_inside_the_window_would_spoil_only_the_right_edge():
    design = Design("icebreaker", Settings(match_display=True))
    options = SensorOptions(dummy_pixels_in_window=True)
    recording = simulate_board(design, noise(), options=options)
    wrong_columns = wrong_pixels(design, noise(), recording.screens[0]).any(0)
    assert not wrong_columns[:600].any() and recording.counters.keys() == {"long_lines"}


@pytest.mark.parametrize(
    ("board", "options", "tear_free", "dummy_pixels"),
    [
        ("icebreaker", {}, True, 0),
        ("icebreaker", {"settings": Settings(match_display=True)}, True, 16),
        ("icebreaker", {"settings": Settings(size="40x30", match_display=True)}, True, 16),
        ("icebreaker", {"lock": False}, False, 0),
        ("icebreaker", {"settings": Settings(fps=15)}, False, 0),
        ("icebreaker", {"settings": Settings(size="qcif")}, True, 0),
        ("ulx3s-12f", {}, True, 0),
    ],
    ids=str,
)
def test_only_match_display_gives_dummy_pixels(board, options, tear_free, dummy_pixels):
    design = Design(board, **options)
    assert (design.tear_free, design.timing.dummy_pixels) == (tear_free, dummy_pixels)
