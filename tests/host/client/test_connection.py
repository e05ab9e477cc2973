"""The host's commands against the whole gateware, through the served simulation."""

import re
import socket

import numpy as np
import pytest
from PIL import Image

from ov7670.errors import SettingsError
from ov7670.sensor import registers as reg
from ov7670.settings.settings import Settings
from ov7670.sinks.console.protocol import Command
from ov7670.store.compressed import BLOCKS
from ov7670_host import Connection, ConsoleError, SensorError
from ov7670_host.client import port, remote
from ov7670_host.client.link import encode_request
from ov7670_platforms import Design
from ov7670_sim.models.sensor import FAULTS
from tests import ROOT
from tests.host.client.served import fault_lines, faulty, left_as_it_was, without_lock
from tests.support.served_board import serving, small_design

slow = pytest.mark.slow


def test_a_control_shows_in_the_next_photo_and_another_program_can_undo_it(board, run, tmp_path):
    with left_as_it_was(board):
        assert run("set", "mirror=on", "negative=on") == (0, "")
        assert run("snap", "-o", tmp_path / "photo.png")[0] == 0
        photo = np.asarray(Image.open(tmp_path / "photo.png"))
        assert board.shows(photo, mirror=True, negative=True)
        assert run("get", "mirror", "flip", "mvfp") == (0, "mirror=on\nflip=off\nMVFP=0x27\n")
        assert run("set", "mirror=off", "negative=off") == (0, "")
    assert "restarts" not in board.counters()


@slow
def test_the_manuals_python_example(board):
    page = (ROOT / "docs" / "reference" / "console.md").read_text()
    code = re.search(r"```text\n(from ov7670_host.*?)```", page, re.S)[1]
    with left_as_it_was(board):
        exec(code.replace("/dev/ttyUSB1", board.url), names := {})
        with Connection(board.url) as connection:
            connection.set(mirror=False, COM9=0x38)
    assert board.shows(names["photo"], mirror=True)


def test_registers_by_name_number_and_field(board, run):
    with left_as_it_was(board):
        assert run("set", "com9=0x48", "0x55=7", "COM9.FREEZE=1") == (0, "")
        writes = [write for write in board.writes() if without_lock([write])]
        assert writes[-3:] == [(0x14, 0x48), (0x55, 7), (0x14, 0x49)]
        printed = "COM9=0x49\nBRIGHT=0x07\nCOM9.GAIN_CEILING=4\nPID=0x76\n"
        assert run("get", "20", "bright", "com9.gain_ceiling", "PID") == (0, printed)
        assert run("set", "COM9=0x38", "BRIGHT=0") == (0, "")


def test_what_the_gateware_is_not_built_for_is_refused_whole(board):
    count = len(board.writes())
    with Connection(board.url) as connection:
        for change, words in (
            ({"size": "vga"}, "size is built into the gateware"),
            ({"swap_uv": True}, "swap_uv has no effect on rgb565"),
            ({"COM7": 0}, "that would change format from rgb565 to yuv422; nothing was written"),
            ({"COM7": 0x84}, "that would reset the sensor"),
            ({"VSTOP": 0x40}, "that would change size from 80x60 to 80x30"),
            ({"TSLB": 5}, r"that would leave TSLB\[0\] set"),
            ({"COM10.GATE_PCLK": 1}, r"that would leave COM10\[5\] set"),
            ({"COM10.INVERT_VSYNC": 1}, "that would change a polarity that is built in"),
            ({"CLKRC": 0}, "that would give 14.98 fps"),
        ):
            with pytest.raises(SettingsError, match=words):
                connection.set({"COM9": 0x18} | change)
    assert without_lock(board.writes()[count:]) == {}


def test_spoilt_requests_and_replies_are_repeated(board, monkeypatch):
    monkeypatch.setattr(port, "_URL_TIMEOUT", 3)  # Only silence shows that something was lost.
    with Connection(board.url) as connection:
        count = len(board.writes())
        board.spoil([2], [])
        connection.set(BRIGHT=0)
        assert without_lock(board.writes()[count:]) == {reg.BRIGHT.address: 0}

        def spoil_the_last_block(done, total):
            if done == 4096:
                assert board.spoil([], [700]) == []

        photo = connection.snap(progress=spoil_the_last_block)
    assert board.spoil([], []) == []
    assert photo.dtype == np.uint8
    assert board.shows(photo)


def test_a_host_that_dies_in_mid_request_does_not_hinder_the_next(board, run):
    count = len(board.writes())
    with socket.create_connection(("127.0.0.1", int(board.url.rpartition(":")[2]))) as host:
        host.sendall(encode_request(Command.WRITE_REGISTER, 0x1280, tag=0)[:-1])
    assert run("get", "VER") == (0, "VER=0x73\n")
    assert without_lock(board.writes()[count:]) == {}


def test_a_second_client_is_told_that_the_port_is_busy(board, run):
    with Connection(board.url) as first:
        status, output = run("get", "PID")
        assert (status, "is busy" in output) == (1, True)
        assert (first.board, first.settings) == ("icebreaker", board.design.settings)
        assert first.get(0x0A) == 0x76
    with pytest.raises(ConsoleError, match="has been closed"):
        first.get(0x0A)


def test_a_board_from_another_release_is_named_as_such(run, monkeypatch):
    monkeypatch.setattr(remote, "VERSION", 2)
    status, output = run("doctor")
    assert (status, "speaks protocol 1, not 2; build" in output) == (1, True)


def test_a_board_without_results_says_so(run):
    status, output = run("watch")
    assert (status, "gives no results" in output) == (1, True)


@slow
def test_a_photo_of_frames_that_end_early_is_given_up(board):
    with faulty(board, FAULTS["early-vsync"]()), Connection(board.url) as connection:
        with pytest.raises(SensorError, match=r"no whole frame .* \d+ began, and ended early"):
            connection.snap()


@slow
def test_a_frozen_picture_thaws_when_the_host_goes_away(board):
    def go_away(done, total):
        if done == 0:
            board.run_for(1010)

    with Connection(board.url) as connection, pytest.raises(ConsoleError, match="thawed"):
        connection.snap(progress=go_away)
    board.await_frames()


@slow
def test_standby_is_named_and_causes_no_restart(board, run):
    with left_as_it_was(board), Connection(board.url) as connection:
        connection.set(standby=True)
        assert [finding.fault for finding in connection.diagnose().faults] == ["standby"]
        with pytest.raises(ConsoleError, match="is in standby"):
            connection.snap()
        restarts = board.counters().get("restarts")
        board.run_for(510)  # The watchdog gives up within two slow ticks and nine frames.
        connection.set(standby=False)
        assert board.counters().get("restarts") == restarts
        board.await_frames()


@slow
def test_a_sensor_that_is_powered_down_keeps_its_changes_and_is_not_restarted(board, run):
    restarts = board.counters().get("restarts")
    with left_as_it_was(board):
        assert run("set", "power_down=on", "mirror=on") == (0, "")
        assert run("get", "power_down") == (0, "power_down=on\n")
        assert fault_lines(run("doctor")[1]) == ["it is powered down"]
        assert "wake it with `ov7670 set power_down=off`" in run("get", "MVFP")[1]
        board.run_for(170)  # Two slow ticks, in which the board would miss PCLK and an answer.
        with Connection(board.url) as connection:
            connection.set(power_down=False)
            assert board.shows(connection.snap(), mirror=True)
            connection.set(mirror=False)
    assert board.counters().get("restarts") == restarts


@slow
def test_every_control_reads_back_and_coupled_ones_keep_each_other():
    values = {
        "flip": True,
        "test_pattern": "bars",
        "exposure": 10,
        "gain": 2.5,
        "white_balance": (1.25, 1.5),
        "brightness": -20,
        "contrast": 1.5,
        "saturation": 1.5,
        "gamma": 2.2,
        "sharpness": 3,
        "denoise": 9,
        "defect_correction": False,
        "lens_correction": 40,
        "banding": "50",
        "strobe": "led1",
        "drive_strength": 4,
        "exposure_target": 90,
        "gain_ceiling": 64,
        "tint": "sepia",
        "output_range": "01-fe",
    }
    with serving(small_design()) as board, Connection(board.url) as connection:
        connection.set(values)
        connection.set(hue=30)
        assert connection.read_settings() == connection.settings.replace(hue=30, **values)


@slow
def test_a_photo_from_sdram_with_u_and_v_put_right():
    design = Design("ulx3s-12f", Settings(size="80x60", format="yuv422"), output="vga")
    with serving(design, swap_uv=True) as board, Connection(board.url) as connection:
        connection.set(swap_uv=True)
        assert board.shows(connection.snap())
        assert connection.get("swap_uv") is True
        board.await_frames()


@slow
def test_a_photo_and_the_wire_test_with_the_compressed_store():
    design = Design("icebreaker", Settings(crop="516x12", format="yuv422"), lock=False)
    assert design.packing == BLOCKS
    with serving(design, swap_uv=True) as board, Connection(board.url) as connection:
        connection.set(swap_uv=True)
        assert board.shows(connection.snap())
        board.inject(FAULTS["crossed-data"]())
        (finding,) = connection.diagnose().faults
        assert "D0 and D1 are swapped" in finding.text
