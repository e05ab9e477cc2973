"""The host's commands against the whole gateware, through the served simulation."""

import os
import re
import signal
import socket
from contextlib import contextmanager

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
from ov7670_sim.models.sensor import FAULTS, faults
from tests import ROOT
from tests.support.served_board import SwappedSyncs, command, process, serving, small_design

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def shared_board():
    with serving(small_design()) as served:
        yield served


@pytest.fixture
def board(shared_board):
    """In step, and with no memory of the faults of earlier tests."""
    shared_board.await_frames()
    shared_board.await_lock()
    with Connection(shared_board.url) as connection:
        connection._remote.set_flags(clear_counters=True, lost_settings=False)
    return shared_board


@pytest.fixture
def run(board, capsys):
    return lambda *arguments: command(capsys, board.url, *arguments)


def without_lock(registers):
    """The frame lock writes DM_LNL whenever it likes."""
    return {address: value for address, value in registers if address != reg.DM_LNL.address}


@contextmanager
def left_as_it_was(board):
    before = without_lock(enumerate(board.registers()))
    yield
    assert without_lock(enumerate(board.registers())) == before


@contextmanager
def faulty(board, fault):
    board.inject(fault)
    try:
        yield
    finally:
        board.remove(fault)
        board.await_frames()


def fault_lines(output):
    return [line[19:] for line in output.splitlines() if line.startswith("FAULT")]


def test_a_sound_board_is_measured_passed_and_left_as_it_was(board, run):
    with left_as_it_was(board):
        status, output = run("doctor")
    assert status == 0, output
    for words in (
        "icebreaker: 80x60 rgb565",
        "an OV7670 (ID 0x7673)",
        "3.14 MHz",  # 25.125 MHz / 8
        "160 bytes",
        "60 lines",
        "is in step with the display",
        "D0 to D7 are each in their place",
        "All is well",
    ):
        assert words in output
    # 25.125 MHz / (2 * 800 * 525), but for a row more or less, as the lock has it just now.
    assert re.search(r" (29\.9|30) fps", output)
    assert "note" not in output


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
    page = (ROOT / "docs" / "console.md").read_text()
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


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no-sensor", "no sensor acknowledges"),
        pytest.param("wrong-id", "its ID is 0x7721, so it is not an OV7670", marks=slow),
        pytest.param("ov2640", "an OV2640 is fitted, not an OV7670", marks=slow),
        pytest.param("ov5640", "an OV5640 is fitted, not an OV7670", marks=slow),
        pytest.param("sio-d-stuck", "SIO_D is stuck low", marks=slow),
    ],
)
def test_the_command_serves_a_board_that_has_a_fault_from_power_on(name, words, capsys, tmp_path):
    with process("sim", "--size", "80x60", "--serve", 0, "--fault", name) as server:
        url = next(line for line in server.stdout if line.startswith("serving")).split()[1]
        status, output = command(capsys, url, "doctor")
        assert (status, fault_lines(output)) == (3, [words])
        status, output = command(capsys, url, "snap", "-o", tmp_path / "photo.png")
        assert (status, "run `ov7670 doctor`" in output) == (1, True)
        assert not list(tmp_path.iterdir())

        os.killpg(server.pid, signal.SIGINT)
        assert (server.stdout.read(), server.wait()) == ("", 0)


QUICK = {"lost-edge", "nack", "no-vsync"}
DIAGNOSES = {
    "extra-edge": "lines have a byte too many",
    "lost-edge": "lines lack a byte",
    "odd-line": "lines lack a byte",
    "short-line": "lines are too short",
    "long-line": "lines are too long",
    "href-dropout": "HREF has spikes",
    "href-spike": "HREF has spikes",
    "vsync-spike": "VSYNC has spikes",
    "vsync-crosstalk": "VSYNC has spikes",
    "pclk-pause": "PCLK stops now and then",
    "extra-lines": "frames have too many lines",
    "early-vsync": "frames end early",
    "nack": "tries were not acknowledged",
    "no-pclk": "there is no clock",
    "no-vsync": "no frame begins",
    "no-href": "no lines come",
    "stuck-data": "D3 is stuck low",
    "crossed-data": "D0 and D1 are swapped",
}
MORE_FAULTS = {
    "href-high": (faults.NoHref(level=1), "no lines come"),
    "swapped-syncs": (SwappedSyncs(), "VSYNC and HREF are swapped"),
}


def test_every_fault_of_the_model_has_a_diagnosis_here():
    from_power_on = {"no-sensor", "wrong-id", "ov2640", "ov5640", "sio-d-stuck"}
    assert set(FAULTS) == {*DIAGNOSES, *from_power_on, "brown-out", "ragged-lines"}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=() if name in QUICK else slow) for name in DIAGNOSES | MORE_FAULTS],
)
def test_each_fault_gets_its_diagnosis_and_no_other(board, run, name):
    fault, words = MORE_FAULTS.get(name) or (FAULTS[name](), DIAGNOSES[name])
    with left_as_it_was(board), faulty(board, fault):
        status, output = run("doctor", *(["--no-wires"] if name == "long-line" else []))
    assert status == 3, output
    assert ("each in their place" in output) == (name == "short-line")
    assert [words in line for line in fault_lines(output)] == [True], output


@slow
def test_an_href_that_is_lost_in_the_middle_of_a_frame_is_named(board, run):
    board.await_frames()
    board.run_for(12)
    with left_as_it_was(board), faulty(board, FAULTS["no-href"]()):
        _, output = run("doctor")
    assert ["no lines come" in line for line in fault_lines(output)] == [True], output


def test_a_loose_sio_d_is_named_while_the_lock_keeps_trying_to_write(capsys):
    with serving(small_design()) as board:
        board.await_frames()  # The lock now has a stretched frame to take back.
        board.inject(faults.OccasionalNack(probability=1))
        board.run_for(100)
        status, output = command(capsys, board.url, "doctor")
    assert (status, fault_lines(output)) == (3, ["no sensor acknowledges"]), output


def test_a_board_without_results_says_so(run):
    status, output = run("watch")
    assert (status, "gives no results" in output) == (1, True)


@slow
def test_a_photo_of_frames_that_end_early_is_given_up(board):
    with faulty(board, FAULTS["early-vsync"]()), Connection(board.url) as connection:
        with pytest.raises(SensorError, match=r"no whole frame .* \d+ began, and ended early"):
            connection.snap()


@slow
def test_ragged_lines_are_blamed_on_the_ringing_of_pclk(board):
    with faulty(board, faults.RaggedLines()), Connection(board.url) as connection:
        found = connection.diagnose().faults
    assert [finding.fault for finding in found] == ["extra-edge", "long-line"]


@slow
def test_a_brown_out_is_reported_once_and_no_write_hides_it(board):
    with left_as_it_was(board), Connection(board.url) as connection:
        with faulty(board, faults.BrownOut()):
            # The board would take this for the sign of a sensor that is configured.
            with pytest.raises(SensorError, match="has just lost its settings"):
                connection.set(TSLB=0x04)
            (finding,) = connection.diagnose(wires=False).faults
        assert finding.fault == "brown-out"
        assert connection.diagnose(wires=False).healthy


@slow
def test_a_sensor_that_is_pulled_out_under_the_doctor(board):
    fault, injected = faults.Unplugged(), []

    def pull_out(text):
        if text == "measuring" and not injected:
            injected.append(board.inject(fault))

    with Connection(board.url) as connection:
        try:
            (finding,) = connection.diagnose(progress=pull_out).faults
        finally:
            board.remove(fault)
            board.await_frames()
    assert finding.fault == "no-sensor"


@slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=lambda how: how.name)
def test_the_settings_come_back_when_the_wire_test_is_cut_short(board, run, how):
    with left_as_it_was(board), process("doctor", "--port", board.url) as doctor:
        next(line for line in doctor.stdout if "testing the data wires" in line)
        board.hold_once_changed(reg.MANV)
        doctor.send_signal(how)
        board.go_on()
        assert doctor.wait() == (130 if how == signal.SIGINT else -how)
        if how == signal.SIGKILL:
            assert run("get", "TSLB.FIXED_UV") == (0, "TSLB.FIXED_UV=0\n")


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


@slow
def test_the_doctor_and_a_photo_with_one_byte_a_pixel():
    design = Design("icebreaker", Settings(format="bayer", crop="64x48"), lock=False)
    with serving(design, swap_uv=True) as board, Connection(board.url) as connection:
        board.await_frames()
        with left_as_it_was(board):
            diagnosis = connection.diagnose()
        assert {finding.level for finding in diagnosis.findings} == {"ok"}, diagnosis
        assert board.shows(connection.snap())
        assert board.counters() == {}
