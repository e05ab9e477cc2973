"""Our stages on whole boards, between the sensor model and each kind of store."""

import numpy as np
import pytest

from ov7670 import Settings, SettingsError
from ov7670.stages.catalogue import STAGES
from ov7670_host import Connection
from ov7670_platforms import BoardError, Design, build
from ov7670_sim import demo_scene, simulate_board
from tests.gateware.sinks.webcam.pictures import psnr
from tests.support import reference, vision
from tests.support.served_board import PICTURES, serving

slow = pytest.mark.slow


def sent(design, picture):
    least, most = reference.camera_rgb(design.settings, picture)
    assert (least == most).all()
    return least.astype(np.uint8)


@pytest.mark.parametrize(
    ("board", "settings", "output", "names"),
    [
        ("icebreaker", {"size": "qqvga", "format": "grey"}, "none", "median canny dilate"),
        pytest.param("icebreaker", {"size": "qvga"}, "vga", "gauss5 sharpen", marks=slow),
        pytest.param("ulx3s-12f", {"size": "vga"}, "vga", "gauss3 sobel", marks=slow),
    ],
)
def test_filters_reach_the_screen(board, settings, output, names):
    design = Design(board, Settings(**settings), output=output, stages=names.split())
    recording = simulate_board(design, PICTURES[0])
    expected = vision.filtered(sent(design, PICTURES[0]), *names.split())
    if output == "none":
        expected = reference.quantised(expected, reference.bits_of(design.packing))
    else:
        expected = reference.on_screen(design, expected)
    assert (recording.screens[0] == expected).all() and not recording.counters


@pytest.mark.parametrize("output", [pytest.param("vga", marks=slow), "none"])
def test_the_first_picture_of_a_tracker_has_its_boxes(output):
    picture = np.zeros((480, 640, 3), np.uint8)
    picture[80:464, 160:320] = 255, 128, 0
    design = Design("icebreaker", Settings(size="80x60"), output=output, stages=["track"])
    (screen,) = simulate_board(design, picture).screens
    seen = sent(design, picture)
    expected = vision.with_boxes(seen, vision.blobs(vision.hsv(seen)))
    if output == "vga":
        expected = reference.on_screen(design, expected)
    assert (screen == expected).all() and (expected[..., 1] == 255).any()


@slow
def test_the_webcam_gets_the_filtered_picture():
    names = "gauss5", "sobel"
    design = Design("ulx3s-12f", Settings(size="qvga"), output="none", webcam=True, stages=names)
    recording = simulate_board(design, demo_scene())
    expected = vision.filtered(sent(design, demo_scene()), *names)
    assert recording.slow_sinks == [] and psnr(recording.webcam[-1].data, expected) > 30


@slow
def test_track_keeps_up_with_the_worst_mask_in_vga_before_the_compressed_store():
    y, x = np.indices((480, 640))
    dots = ((x % 2 == 0) & (y % 2 == 0))[..., None] * np.array([255, 128, 0], np.uint8)
    design = Design("icebreaker", Settings(size="vga"), stages=["track:min_area=1"])
    recording = simulate_board(design, dots, frames=2)
    assert (recording.shown, recording.counters) == (2, {})


@slow
def test_the_console_sets_a_range_and_reports_each_frames_blobs():
    design = Design("icebreaker", Settings(size="40x30"), stages=["track:blobs=2,min_area=2"])
    spans = {"hue": (150, 40), "saturation": (20, 255), "value": (30, 250)}
    with serving(design) as board, Connection(board.url) as camera:
        assert camera.get("track.hue") == (5, 25)
        camera.set({"track.hue": "150-40", "track.saturation": (20, 255), "track.value": "30-250"})
        assert {name: camera.get(f"track.{name}") for name in spans} == spans
        frames = list(camera.watch(3))
    masks = [vision.hsv(sent(design, picture), **spans) for picture in PICTURES]
    expected = sorted((vision.blobs(mask, 2) for mask in masks), key=lambda blobs: blobs[0]["cx"])
    found = sorted((each["track"] for each in frames), key=lambda blobs: blobs[0]["cx"])
    for records, blobs in zip(found, expected, strict=True):
        vision.assert_largest(records, blobs, 2)


def test_what_cannot_fit_or_keep_up_is_refused_before_any_tool(tmp_path):
    with pytest.raises(BoardError, match=r"block RAMs of 30 \(.*gauss5"):
        build(Design("icebreaker", Settings(size="vga"), stages=["gauss5"]), tmp_path)
    slower = type("Slower", (STAGES["track"],), {"cycles_per_pixel": 3})
    with pytest.raises(SettingsError, match="the stage slower takes 3 cycles"):
        Design("icebreaker", Settings(size="vga"), stages=[slower]).viewfinder()
