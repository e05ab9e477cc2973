"""A program written against a release keeps working: its names, defaults, flags and ports."""

import json
from pathlib import Path

import pytest

from ov7670_platforms import Design
from tests.project import surface

RELEASES = {
    file.stem: json.loads(file.read_text())
    for file in Path(__file__).with_name("releases").glob("*.json")
}


def breaks(released, now):
    """What has gone, changed its default or its place, or become required."""
    for name, old in released.items():
        if (new := now.get(name)) is None:
            yield f"{name} is gone"
            continue
        for parameter, (default, place) in old.items():
            if parameter not in new:
                yield f"{name} has lost {parameter}"
            elif default not in ("required", new[parameter][0]):
                yield f"{name} has another default for {parameter}"
            elif place not in (None, new[parameter][1]):
                yield f"{name} has moved {parameter}"
        for parameter in new.keys() - old.keys():
            if new[parameter][0] == "required":
                yield f"{name} now requires {parameter}"


@pytest.mark.parametrize("release", RELEASES)
def test_the_python_names_and_their_parameters_stay(release):
    assert list(breaks(RELEASES[release]["python"], surface.python_names())) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_commands_and_their_flags_stay(release):
    # These now depend on --table and --wishbone. Without those, the test of the ports holds them.
    flags = ("--name", "--addr-width")
    worked_out = {f"ov7670 export sccb has another default for {flag}" for flag in flags}
    # It takes a kind of monitor too. The viewfinder's tests hold that it still takes a file.
    worked_out.add("ov7670 export viewfinder has another default for --output")
    assert set(breaks(RELEASES[release]["flags"], surface.flags())) <= worked_out


@pytest.mark.parametrize("release", RELEASES)
def test_the_exported_ports_stay(release):
    now = surface.verilog_ports()
    for line, ports in RELEASES[release]["verilog"].items():
        assert [port for port in now[line] if port != "output vga_de"] == ports, line


def test_a_designs_viewfinder_keeps_its_members():
    members = Design("ulx3s-12f").viewfinder().signature.members
    assert set(members) == {"sensor", "video", "lights", "sdram", "uart_rx", "uart_tx"}


def test_each_kind_of_break_is_noticed():
    old = {"f": {"a": ["required", 0], "b": ["1", 1], "c": ["2", None]}, "g": {}}
    new = {"f": {"a": ["required", 1], "b": ["3", 1], "d": ["required", None]}}
    assert list(breaks(old, new)) == [
        "f has moved a",
        "f has another default for b",
        "f has lost c",
        "f now requires d",
        "g is gone",
    ]
