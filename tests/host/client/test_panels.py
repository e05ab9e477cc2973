"""A user's controls and results through the console, beside a sink that hogs the register bus."""

import json

import pytest

from ov7670 import Settings, SettingsError
from ov7670_host import Connection, ConsoleError, SensorError
from ov7670_platforms import Design
from ov7670_sim.models.sensor import FAULTS
from tests.support.own_parts import Edge, Lines, WritesForEver
from tests.support.served_board import command, serving

DEFAULTS = {"edge.blue": 80, "edge.on": 0, "edge.wide": -3, "lines.rows": 2, "lines.mood": 0}
DEFAULTS["stages.bypass"] = 0


@pytest.fixture(scope="module")
def shared_board():
    design = Design(
        "icebreaker", Settings(size="40x30"), stages=[Edge], sinks=[Lines, WritesForEver]
    )
    with serving(design) as served:
        served.await_frames()
        with Connection(served.url) as connection:
            served.at_start = {name: connection.get(name) for name in connection.controls}
        yield served


@pytest.fixture
def board(shared_board):
    shared_board.await_frames()
    with Connection(shared_board.url) as connection:
        connection.set(DEFAULTS)
    return shared_board


@pytest.fixture
def camera(board):
    with Connection(board.url) as connection:
        yield connection


def test_controls_start_at_their_defaults_and_tell_their_ranges(board, camera):
    assert board.at_start == DEFAULTS
    assert camera.controls["edge.wide"] == range(-5, 100_000)


def test_every_frame_has_its_results_with_the_controls_as_they_were_set(camera):
    camera.set({"EDGE.blue": 8, "edge.on": "on", "edge.wide": 70_000, "lines.rows": 3})
    frames = list(camera.watch(10))
    first, count = frames[0]["frame"], frames[0]["edge"][0]["count"][0]
    for number, results in enumerate(frames):
        (record,) = results.pop("edge")
        assert results == {"frame": first + number, "lines": [{"row": n} for n in range(3)]}
        assert (record["colour"]["b"], record["wide"]) == (8, 70_000)
        assert record["count"] == [(count + number) % 256, 0]
    assert (camera.snap()[..., 2] == 8).all()


def test_a_watcher_that_falls_behind_is_told_how_far(board, camera):
    frames = camera.watch()
    before = next(frames)
    board.await_frames(20)  # The board keeps 16 of these.
    after = next(frames)
    assert after["lost"] == after["frame"] - before["frame"] - 1 > 0
    assert (after["edge"][0]["count"][0] - before["edge"][0]["count"][0]) % 256 == after["lost"] + 1


def test_more_results_than_were_promised_are_an_error(camera):
    camera.set({"lines.rows": 30})
    with pytest.raises(ConsoleError, match="lines gave more results"):
        next(camera.watch())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"edge.blue": 256}, "from 0 to 255"),
        ({"edge.wide": 1.5}, "a whole number"),
        ({"lines.mood": 3}, "one of calm, glad, cross"),
        ({"edge.green": 1}, "there is edge.blue, edge.on, edge.wide"),
        ({"line.rows": 1}, "did you mean lines.rows"),
        ({"fps": 15}, "built into the gateware"),
    ],
)
def test_nothing_is_set_if_one_change_is_refused(camera, changes, words):
    with pytest.raises(SettingsError, match=words):
        camera.set({"lines.rows": 1, **changes})
    assert camera.get("lines.rows") == 2


def test_the_commands(board, capsys):
    changes = "lines.rows=0x0", "Edge.Wide=-5", "LINES.MOOD=cross", "mirror=off"
    assert command(capsys, board.url, "set", *changes) == (
        0,
        "",
    )
    status, output = command(capsys, board.url, "get")
    assert (status, output.splitlines()[-4:]) == (
        0,
        ["edge.wide=-5", "stages.bypass=0", "lines.rows=0", "lines.mood=2"],
    )
    status, output = command(capsys, board.url, "get", "edge.factor", "Edge.Blue")
    assert (status, output) == (0, "EDGE.FACTOR=0\nedge.blue=80\n")
    status, output = command(capsys, board.url, "watch", "--frames", 2)
    assert (status, [json.loads(line)["lines"] for line in output.splitlines()]) == (0, [[], []])


def test_the_doctor_and_the_lock_get_their_turns_on_the_bus(board, capsys):
    status, output = command(capsys, board.url, "doctor", "--no-wires")
    assert (status, "the sensor is in step" in output) == (0, True), output


@pytest.mark.slow
def test_watching_a_silent_sensor_ends(board, camera):
    board.inject(fault := FAULTS["no-pclk"]())
    try:
        with pytest.raises(SensorError, match=r"no PCLK|start-up"):
            list(camera.watch(3))
    finally:
        board.remove(fault)
