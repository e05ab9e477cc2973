"""The doctor against the whole gateware, with each fault of the sensor model."""

import os
import re
import signal

import pytest

from ov7670.sensor import registers as reg
from ov7670.settings.settings import Settings
from ov7670_host import Connection, SensorError
from ov7670_platforms import Design
from ov7670_sim.models.sensor import FAULTS, faults
from tests.host.client.served import fault_lines, faulty, left_as_it_was
from tests.support.served_board import SwappedSyncs, command, process, serving, small_design

slow = pytest.mark.slow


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
def test_the_doctor_and_a_photo_with_one_byte_a_pixel():
    design = Design("icebreaker", Settings(format="bayer", crop="64x48"), lock=False)
    with serving(design, swap_uv=True) as board, Connection(board.url) as connection:
        board.await_frames()
        with left_as_it_was(board):
            diagnosis = connection.diagnose()
        assert {finding.level for finding in diagnosis.findings} == {"ok"}, diagnosis
        assert board.shows(connection.snap())
        assert board.counters() == {}
