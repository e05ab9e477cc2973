"""What hosts of each age make of a board's ROM."""

import json
import struct
import zlib

import pytest

from ov7670 import Settings
from ov7670.lib.packing import RGB444
from ov7670.sinks.console.description import Description
from ov7670.store.compressed import BLOCKS

FIRST = {
    "board": "icebreaker",
    "settings": {"version": 1, "size": "qvga", "format": "rgb565", "mirror": True},
    "packing": [4, 4, 4],
    "xclk_freq": 25e6,
    "tick": 1e-5,
    "locks": False,
    "counters": ["spikes"],
}


def description(**changes):
    values = {"settings": Settings(mirror=True), "packing": RGB444, "counters": ("spikes",)}
    return Description(**FIRST | values | changes)


def test_a_plain_store_is_described_as_the_first_hosts_expect():
    version, _, *words = description(abilities=("power_down",)).to_rom()
    assert version == 1
    assert json.loads(zlib.decompress(struct.pack(f"<{len(words)}H", *words))) == FIRST


@pytest.mark.parametrize("board", ["a", "ab"])  # one leaves a byte to fill the last word
def test_the_first_boards_are_understood(board):
    packed = zlib.compress(json.dumps(FIRST | {"board": board}).encode(), level=0)
    words = [word for (word,) in struct.iter_unpack("<H", packed + bytes(len(packed) % 2))]
    assert Description.from_rom([1, 2 + len(words), *words]) == description(board=board)


def test_a_compressed_store_has_a_version_that_the_first_hosts_refuse():
    described = description(packing=BLOCKS, abilities=("power_down",))
    assert described.to_rom()[0] == 2
    assert Description.from_rom(described.to_rom()) == described
