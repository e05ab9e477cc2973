"""What the page asks of the server, with a simulated board behind it."""

import base64
import io
import json
import shlex
import signal
import socket
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from unittest import mock

import numpy as np
import pytest
from PIL import Image

from ov7670.sinks.console.description import Description
from ov7670_host.cli import main
from ov7670_host.client.errors import LinkError
from ov7670_host.view.session import Session
from ov7670_platforms import Design
from ov7670_sim.models.sensor.faults import BrownOut
from tests.support.served_board import command, process, serving
from tests.support.viewing import BLUE, ORANGE, Cable, balls, tracker, viewing


@pytest.fixture(scope="module")
def board():
    with serving(tracker(), [balls()]) as served:
        served.await_frames(2)
        yield served


@pytest.fixture
def session(board):
    with closing(Session(board.url)) as session:
        yield session


def fetch(url, path, body=None, **headers):
    with closing(HTTPConnection(url.removeprefix("http://"))) as connection:
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def image(answer):
    return Image.open(io.BytesIO(base64.b64decode(answer["picture"].partition(",")[2])))


def centres(session):
    blobs = session.answer("live", {})["results"]["track"]
    return [pytest.approx((blob["cx"] / 40, blob["cy"] / 30), abs=0.03) for blob in blobs]


@pytest.mark.slow
def test_a_click_teaches_the_tracker_and_the_options_keep_that(board, session, capsys):
    board.await_frames(2)
    assert centres(session) == [ORANGE]
    x, y = BLUE
    click = {"stage": "track", "left": x, "right": x, "top": y, "bottom": y}
    values = session.answer("teach", click)["values"]
    board.await_frames(2)
    assert (centres(session), values["stages.bypass"]) == ([BLUE], "off")

    for name, value in {"mirror": "on", "brightness": "-20"}.items():
        session.answer("set", {"name": name, "value": value})
    options = shlex.split(session.answer("options", {})["options"])
    for name, value in {"mirror": "off", "brightness": "0"}.items():
        session.answer("set", {"name": name, "value": value})
    with mock.patch("ov7670_host.cli.design_options.Design", side_effect=SystemExit) as design:
        with pytest.raises(SystemExit):
            main(["build", "--board", "icebreaker", *options])
    (_, settings_for), stages = design.call_args.args, design.call_args.kwargs["stages"]
    assert settings_for("vga") == board.design.settings.replace(mirror=True, brightness=-20)
    spans = {key: values[f"track.{key}"] for key in ("hue", "saturation", "value")}
    assert [stage.keywords for stage in stages] == [{"blobs": "2", "min_area": "4", **spans}]


@pytest.mark.slow
def test_hsv_is_taught_the_colour_that_its_mask_does_not_show():
    design = Design("icebreaker", tracker().settings, stages=["hsv"], bus_freq="400kHz")
    with serving(design, [balls()]) as served, closing(Session(served.url)) as session:
        x, y = BLUE
        drag = {"left": x - 0.1, "right": x + 0.1, "top": y - 0.13, "bottom": y + 0.13}
        session.answer("teach", {"stage": "hsv", **drag})
        served.await_frames(3)
        mask = np.asarray(image(session.answer("live", {})))
    assert set(mask.ravel()) == {0, 255}
    rows, columns, _ = mask.nonzero()
    assert (columns.mean() / 40, rows.mean() / 30) == pytest.approx(BLUE, abs=0.03)


@pytest.mark.slow
def test_an_animation_has_the_pictures_that_were_seen_at_the_boards_pace(board, session):
    for flip in ("on", "off"):
        session.answer("set", {"name": "flip", "value": flip})
        board.await_frames(3)
        seconds = session.answer("live", {})["seconds"]
    animation = image(session.answer("animation", {"pictures": 2}))
    assert (animation.format, animation.size, animation.n_frames) == ("GIF", (40, 30), 2)
    assert 0.06 < animation.info["duration"] / 1000 == pytest.approx(seconds, abs=0.011)


@pytest.mark.slow
def test_a_sensor_that_sleeps_or_has_gone_is_named_and_its_controls_stay(board, session):
    session.answer("set", {"name": "power_down", "value": "on"})
    asleep = session.answer("live", {})
    session.answer("set", {"name": "power_down", "value": "off"})
    assert (asleep["problem"], asleep["values"]["power_down"]) == ("the sensor is asleep", "on")

    session.answer("set", {"name": "negative", "value": "on"})
    board.inject(BrownOut())
    while (answer := session.answer("live", {}))["values"]["negative"] == "on":
        assert board.seconds() < 30
    assert answer["picture"]


def test_a_board_of_an_earlier_release_gives_whole_pictures(board):
    read = Description.from_rom
    with mock.patch.object(Description, "from_rom", lambda rom: replace(read(rom), preview=())):
        with (
            closing(Session(board.url)) as session,
            mock.patch("ov7670_host.view.board.take_preview", None),
        ):
            assert not session.answer("describe", {})["has_preview"]
            assert image(session.answer("live", {})).size == (40, 30)


@pytest.mark.slow
def test_a_board_that_is_unplugged_or_reloaded_is_lost_and_then_found(board):
    with closing(Cable(board)) as cable, closing(Session(cable.url)) as session:
        cable.board = None
        with pytest.raises(LinkError, match="unplugged"):
            session.answer("poll", {})
        cable.board = board
        assert session.answer("poll", {})["epoch"] == 2
        with serving(tracker(), [balls()]) as reloaded:
            cable.board = reloaded
            with pytest.raises(LinkError, match="loaded again"):
                session.answer("set", {"name": "track.min_area", "value": "9"})
            answer = session.answer("poll", {})
            session.close()
    assert (answer["epoch"], answer["values"]["track.min_area"]) == (3, "4")


def test_only_its_own_page_is_served(board):
    with viewing(board.url) as url:
        port = url.rpartition(":")[2]
        for headers in (
            {"Host": f"example.test:{port}"},
            {"Host": f"example.test:{port}", "Origin": f"http://example.test:{port}"},
            {"Host": "127.0.0.1"},
            {"Origin": "http://example.test"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Sec_Fetch_Site": "same-site"},
        ):
            assert fetch(url, "/", **headers)[0] == 403
            assert fetch(url, "/api/set", '{"name": "flip", "value": "on"}', **headers)[0] == 403
        assert fetch(url, "/", Host=f"localhost:{port}")[0] == 200
        status, text = fetch(url, "/api/poll", "{}", Origin=url, Sec_Fetch_Site="same-origin")
        assert (status, json.loads(text)["values"]["flip"]) == (200, "off")
        assert [fetch(url, path)[0] for path in ("/api/poll", "/..%2Fserver.py")] == [405, 404]


def test_a_request_that_makes_no_sense_is_refused_with_its_reason(board):
    with viewing(board.url) as url:
        for action, body, reason in (
            ("set", "{", "a JSON object"),
            ("set", '{"name": "COM7", "value": 128}', "no control called 'COM7'"),
            ("set", '{"name": "track.value", "value": "9-2"}', "must begin with its lower end"),
            ("set", '{"name": "gain", "value": {}}', "gain must be auto or a number"),
            ("teach", '{"left": NaN}', "left must be a number from 0 to 1"),
            ("teach", '{"left": 0, "top": 0, "right": 1, "bottom": 1}', "no range of colours"),
            ("animation", '{"pictures": 1}', "no picture has come"),
        ):
            status, text = fetch(url, f"/api/{action}", body)
            assert status == 400
            assert reason in json.loads(text)["error"]


def test_the_command_prints_its_address_and_ends_at_ctrl_c(board):
    with process("view", "--no-browser", "--port", board.url) as view:
        url = view.stdout.readline().strip()
        assert url.startswith("http://127.0.0.1:")
        assert "<title>" in fetch(url.rstrip("/"), "/")[1]
        view.send_signal(signal.SIGINT)
        assert (view.wait(), view.stdout.read()) == (0, "")


def test_the_command_refuses_a_port_that_is_taken_or_is_none(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, text = command(capsys, "nothing", "view", "--listen", taken.getsockname()[1])
    assert (status, "cannot listen on port" in text) == (1, True)
    status, text = command(capsys, "nothing", "view")
    assert (status, "there is no port nothing" in text) == (1, True)
