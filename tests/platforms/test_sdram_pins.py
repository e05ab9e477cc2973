# amaranth: UnusedElaboratable=no
"""The SDRAM's pins in the constraints that a build is given."""

import re
from dataclasses import replace

import pytest
from amaranth.build import Attrs, Resource

from ov7670_platforms import BOARDS, Design
from ov7670_platforms.top import BoardTop

# What amaranth-boards gives these pins, less its DRIVE=4.
ATTRIBUTES = {"IO_TYPE=LVCMOS33", "SLEWRATE=FAST", "PULLMODE=NONE"}


def attributes_of_each_pin(board):
    constraints = board.platform().prepare(BoardTop(Design(board))).files["top.lpf"]
    return [set(line.split()) for line in re.findall(r'IOBUF PORT "sdram_0\S+ (.*);', constraints)]


@pytest.mark.parametrize("name", ["ulx3s-12f", "icepi-zero"])
def test_they_have_the_default_drive(name):
    assert attributes_of_each_pin(BOARDS[name]) == [ATTRIBUTES] * 39
    assert BOARDS[name].resource("sdram").attrs["DRIVE"] == "4", "the platform itself was changed"


def test_a_stronger_drive_that_a_platform_asks_for_is_kept():
    board = BOARDS["icepi-zero"]
    stronger = Resource("sdram", 0, *board.resource("sdram").ios, Attrs(DRIVE="12"))

    class Platform(board.platform):
        resources = [stronger if r.name == "sdram" else r for r in board.platform.resources]

    assert attributes_of_each_pin(replace(board, platform=Platform)) == [{"DRIVE=12"}] * 39
