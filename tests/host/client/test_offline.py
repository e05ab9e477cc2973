"""What the client does without a board: ports that are no use, names, and naming wrong wires."""

import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from itertools import combinations, count
from pathlib import Path
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from ov7670.camera import Counters
from ov7670.lib.packing import GREY8, RGB444, RGB555, RGB565
from ov7670.sensor import registers as reg
from ov7670.sensor.modes import Size
from ov7670_host import Connection, ConsoleError
from ov7670_host.cli import main
from ov7670_host.client import link
from ov7670_host.client.findings import CURES
from ov7670_host.client.names import parse_change, parse_name
from ov7670_host.client.remote import Moment
from ov7670_host.client.symptoms import video_errors
from ov7670_host.client.wire_faults import PATTERNS, wire_faults
from ov7670_sim.models.sensor import FAULTS
from tests import ROOT

NOBODY = 65534


@pytest.fixture
def refusal(capsys, monkeypatch, tmp_path):
    """Runs a command that must fail in one line, and gives that line."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OV7670_PORT", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert stop.value.code in (1, 2)
        assert re.fullmatch(r"error: .*\n", err), out + err
        return err

    return run


@pytest.fixture
def terminal():
    """The far end of a pseudo-terminal, and the name of the near one."""
    far, near = os.openpty()
    os.set_blocking(far, False)
    yield far, os.ttyname(near)
    os.close(far)
    os.close(near)


@contextmanager
def unprivileged():
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.parametrize("command", [["doctor"], ["snap"], ["get"], ["set", "mirror=on"]])
def test_a_missing_port(refusal, command, tmp_path):
    assert "there is no port absent;" in refusal(*command, "--port", "absent")
    assert "give --port" in refusal(*command)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("port", "words"),
    [
        ("notes.txt", "notes.txt is not a serial port"),
        (".", ". is not a serial port"),
        ("socket://127.0.0.1", "write it like socket://127.0.0.1:7670"),
        ("socket://127.0.0.1:many", "write it like socket://127.0.0.1:7670"),
        ("loop://", "give a device, or socket://HOST:PORT"),
    ],
)
def test_what_is_not_a_port(refusal, port, words):
    Path("notes.txt").write_text("mine")
    assert words in refusal("doctor", "--port", port)
    assert Path("notes.txt").read_text() == "mine"


def test_a_simulation_that_is_not_running(refusal):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{ours.getsockname()[1]}"
        assert f"nothing listens at {url}" in refusal("doctor", "--port", url)


def test_a_busy_port(refusal, terminal):
    with serial.Serial(terminal[1], exclusive=True):
        assert "is busy; close the" in refusal("doctor", "--port", terminal[1])


def test_a_port_without_permission(terminal):
    Path(terminal[1]).chmod(0)
    with unprivileged(), pytest.raises(ConsoleError, match=r"no permission .* dialout"):
        Connection(terminal[1])


def test_a_silent_board_and_the_photo_that_was_there(refusal, terminal):
    Path("photo.png").write_text("mine")
    assert "built without --no-console" in refusal("snap", "--port", terminal[1])
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_another_device_that_never_stops_talking(refusal, terminal, monkeypatch):
    monkeypatch.setattr(serial.Serial, "read", lambda port, size: bytes(range(256)))
    monkeypatch.setattr(link, "time", SimpleNamespace(monotonic=count(step=0.1).__next__))
    assert "sends data, but not the console's" in refusal("get", "--port", terminal[1])


def test_a_board_that_never_reaches_the_sensor_is_not_asked_again(monkeypatch):
    monkeypatch.setattr(link, "_MOST_FILLERS", 1000)
    sent = []
    fillers = {"read": lambda size: b"\xff" * size, "in_waiting": 0, "timeout": 1}
    port = SimpleNamespace(port="there", write=sent.append, **fillers)
    with pytest.raises(ConsoleError, match="never gets its turn at the sensor's registers"):
        link.Link(port).ask(link.Command.READ_REGISTER, 0)
    assert len(sent) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("set", "give NAME=VALUE"),
        ("set mirror", "give NAME=VALUE, such as mirror=on or COM9=0x48, not 'mirror'"),
        ("set miror=on", "did you mean mirror?"),
        ("set mirror=maybe", "mirror must be on or off"),
        ("set COM9=256", "the value of COM9 must be 0 to 255"),
        ("set COM9=", "the value of COM9 must be 0 to 255"),
        ("set =1", "no control or register is called ''"),
        ("set MVFP.FLIP=2", "MVFP.FLIP must be 0 to 1, not 2"),
        ("set PID=1", "PID can only be read"),
        ("get MVPF", "did you mean MVFP?"),
        ("get MVFP.FLOP", "it has MIRROR, FLIP, BLACK_SUN"),
        ("get 0x100", "a register's address must be 0 to 255"),
        ("snap -o photo.txt", "end the name in .png"),
        ("snap -o nowhere/photo.png", "cannot write nowhere/photo.png"),
    ],
)
def test_a_mistake_is_found_before_the_port_is_opened(refusal, arguments, words):
    assert words in refusal(*arguments.split(), "--port", "absent")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--no-console", "drop --no-console"),
        ("--board upduino-v3", "choose a board that has a UART"),
        ("--out a.png", "--serve writes no file"),
        ("", "Address already in use"),
    ],
)
def test_what_cannot_be_served(refusal, arguments, words):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        assert words in refusal("sim", "--serve", ours.getsockname()[1], *arguments.split())


def test_names():
    for name in ("MVFP", "mvfp", "REG_MVFP", "0x1e", "0X1E", "30", 30, np.uint8(30)):
        assert parse_name(name) == reg.MVFP.byte
    assert parse_change("mvfp.mirror", True) == (reg.MVFP.MIRROR, 1)
    assert parse_change("Test-Pattern", "BARS") == ("test_pattern", "bars")
    assert parse_change("gain", "2") == ("gain", 2)
    assert parse_change("GAIN", "2") == (reg.GAIN.byte, 2)


@pytest.mark.parametrize(
    ("packing", "word", "rgb"),
    [
        (RGB565, 0b11111_100000_00001, [255, 130, 8]),
        (RGB555, 0b11111_10000_00001, [255, 132, 8]),
        (RGB444, 0xF81, [255, 136, 17]),
        (GREY8, 0x81, [129, 129, 129]),
    ],
)
def test_stored_pixels_are_widened_as_on_the_screen(packing, word, rgb):
    assert packing.picture(np.array([word], np.uint16), Size(1, 1)).tolist() == [[rgb]]


def test_frames_that_an_overflow_cut_short_are_not_blamed_on_vsync():
    counters = dict.fromkeys(Counters.members, 0) | {"overflows": 3, "short_frames": 3}
    events = {"frames": 3, "line_ends": 90, "stored": 0, "vsync_spikes": 0}
    findings = video_errors(Moment(None, counters, seconds=0.1, **events))
    assert [finding.fault for finding in findings] == ["overflow"]


def test_the_package_loads_the_client_only_on_demand():
    code = "import sys, ov7670_host.cli; print({'numpy', 'serial'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_troubleshooting_page_has_each_fault_of_the_doctor():
    page = (ROOT / "docs" / "guides" / "troubleshooting.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^\| `([a-z-]+)` \|", page)) == set(CURES)


def test_the_troubleshooting_page_joins_the_doctors_names_to_the_models():
    page = (ROOT / "docs" / "guides" / "troubleshooting.md").read_text(encoding="utf-8")
    section = page.partition("### Trying a fault")[2].partition("\n## ")[0]
    assert set(re.findall(r"`([\w-]+)`", section)) >= set(FAULTS) - set(CURES)


@pytest.fixture(params=[1, -1], ids=["U first", "V first"])
def through(request):
    """The verdict on wires that are given as a function from eight levels to eight levels."""

    def verdict(wires):
        def carry(byte):
            levels = wires([byte >> bit & 1 for bit in range(8)])
            return sum(level << bit for bit, level in enumerate(levels))

        pairs = [pair[:: request.param] for pair in PATTERNS]
        return wire_faults([[tuple(map(carry, pair)) for _ in range(8)] for pair in pairs])

    return verdict


def changed(levels, changes):
    return [changes.get(bit, level) for bit, level in enumerate(levels)]


def test_sound_wires(through):
    assert through(lambda d: d) == []


def test_every_stuck_wire(through):
    for bit in range(8):
        for level, word in enumerate(["low", "high"]):
            verdict = through(lambda d, stuck={bit: level}: changed(d, stuck))
            assert verdict == [f"D{bit} is stuck {word}"]


def test_every_swapped_pair(through):
    for a, b in combinations(range(8), 2):
        verdict = through(lambda d, a=a, b=b: changed(d, {a: d[b], b: d[a]}))
        assert verdict == [f"D{a} and D{b} are swapped"]


@pytest.mark.parametrize("winner", [min, max])
def test_every_short_between_neighbours(through, winner):
    for a, b in [
        *zip(range(7), range(1, 8), strict=True),
        *zip(range(6), range(2, 8), strict=True),
    ]:
        verdict = through(lambda d, a=a, b=b: changed(d, dict.fromkeys((a, b), winner(d[a], d[b]))))
        assert verdict == [f"D{a} and D{b} are shorted together"]


def test_several_wrong_wires(through):
    noise = Random(7670)
    assert through(lambda d: d[::-1]) == ["D0 to D7 are in reverse order"]
    assert through(lambda d: [0] * 8) == ["D0, D1, D2, D3, D4, D5, D6 and D7 are stuck low"]
    assert through(lambda d: changed(d, {5: noise.getrandbits(1)})) == ["D5 is loose or noisy"]
    assert through(lambda d: [d[1], d[0], d[3], d[2], 1, *d[5:]]) == [
        "D4 is stuck high",
        "D0 and D1 are swapped",
        "D2 and D3 are swapped",
    ]
    assert through(lambda d: [d[1], d[2], d[0], *d[3:]]) == [
        "the pin for D0 gets the camera's D1",
        "the pin for D1 gets the camera's D2",
        "the pin for D2 gets the camera's D0",
    ]
