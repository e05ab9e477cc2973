"""A board that was flashed before the console could reach other devices, or drive PWDN."""

import json
import struct
import zlib
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from ov7670 import SettingsError
from ov7670.interfaces.status import Status
from ov7670.sensor.register_file import RegisterFile
from ov7670.sinks.console.protocol import Command
from ov7670_host import ConsoleError
from ov7670_host.client.doctor import diagnose
from ov7670_host.client.names import parse_change
from ov7670_host.client.remote import Remote
from ov7670_host.client.snapshot import take_snapshot
from ov7670_host.client.tuning import apply_changes
from sccb_master import Write

RELEASED = {
    "board": "icebreaker",
    "settings": {"version": 1, "size": "qvga", "format": "rgb565", "match_display": True},
    "packing": [4, 4, 4],
    "xclk_freq": 25.125e6,
    "tick": 4e-5,
    "locks": True,
    "counters": [],
}


def board(status, clock_step=50, **described):
    """A `Remote`, and the requests that it gets. Every device acknowledges, and PCLK runs."""
    packed = zlib.compress(json.dumps(RELEASED | described).encode())
    words = [word for (word,) in struct.iter_unpack("<H", packed + bytes(len(packed) % 2))]
    rom, asked, clock = (
        [1, 2 + len(words), *words],
        [],
        (step * clock_step % 2**16 for step in count()),
    )

    def read(command, stop):
        state = status.value << 6 | (status is Status.RUNNING) << 9
        words = rom if command is Command.DESCRIBE else [state, next(clock), 0, 0, 99, 0, 0, 0, 0]
        return np.array(words[:stop])

    def ask(command, argument):
        if command is not Command.SET_FLAGS:
            asked.append((command, argument))
        return 0

    return Remote(SimpleNamespace(read=read, ask=ask)), asked


def faults_of(remote):
    return [(f.fault, f.text) for f in diagnose(remote, wires=False, progress=print).faults]


def test_it_is_not_asked_for_other_sensors_since_it_would_ask_its_own():
    remote, asked = board(Status.NO_SENSOR)
    assert (faults_of(remote), asked) == ([("no-sensor", "no sensor acknowledges")], [])


def test_a_newer_one_is_asked_and_an_unknown_answer_is_not_given_a_name():
    remote, _ = board(Status.NO_SENSOR, abilities=["other_devices"])
    assert faults_of(remote) == [("wrong-id", "something answers at 0x30, as an OV2640 would")]


def test_it_is_not_asked_to_power_down():
    remote, asked = board(Status.RUNNING)
    with pytest.raises(ConsoleError, match="cannot power the sensor down; build it again"):
        apply_changes(remote, [("power_down", True), ("mirror", True)])
    assert asked == []


def test_a_newer_one_without_a_pwdn_wire_is_found_out_and_left_running():
    remote, asked = board(Status.RUNNING, abilities=["power_down"])
    with pytest.raises(ConsoleError, match="PWDN does not reach the sensor"):
        apply_changes(remote, [("power_down", True)])
    assert asked == [(Command.POWER_DOWN, 1), (Command.POWER_DOWN, 0)]


def test_one_whose_overrides_are_refused_today_can_still_be_used():
    settings = {"format": "bayer", "crop": "qvga", "overrides": ["PSHFT=0x01"]}
    remote, _ = board(Status.RUNNING, settings=settings)
    assert remote.settings.replace(gain=2).to_dict().items() > {"gain": 2}.items()
    assert remote.setup.table[-1] == Write(0x1B, 1)
    with pytest.raises(SettingsError, match="change format"):
        remote.settings.replace(overrides="COM7=0")


@pytest.mark.parametrize(
    ("settings", "change", "words"),
    [
        ({"format": "bayer", "crop": "qvga"}, "PSHFT=1", "move the Bayer pattern"),
        ({"size": "qcif"}, "SCALING_PCLK_DELAY=18", "leave the zoom short of pixels"),
        ({"size": "qvga", "processed_bayer": True}, "COM7=0x19", "choose several sizes"),
    ],
)
def test_a_write_that_would_spoil_the_picture_is_refused(settings, change, words):
    remote, asked = board(Status.RUNNING, settings=settings)
    remote.read = RegisterFile(remote.setup.table).__getitem__
    with pytest.raises(SettingsError, match=f"that would {words}.*nothing was written"):
        apply_changes(remote, [parse_change(*change.split("="))])
    assert asked == []


@pytest.mark.parametrize(
    ("clock_step", "words"),
    [(50, "no frame ends: the sensor sends no VSYNC"), (0, "the board's clock stands still")],
)
def test_a_photo_is_given_up_when_no_frame_ends(clock_step, words):
    remote, _ = board(Status.RUNNING, clock_step)
    with pytest.raises(ConsoleError, match=words):
        take_snapshot(remote, print)
