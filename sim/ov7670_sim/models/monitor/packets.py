"""What an HDMI data island carries: HDMI 1.3a, sections 5.2.3, 5.3.5 and 8.2.1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .receiver import MonitorError

__all__ = ["AVIInfoFrame"]

PACKET_LENGTH = 32  # characters
AVI_TYPE = 0x82

# G(x) = 1 + x^6 + x^7 + x^8. The first bit that is sent has the highest power.
_GENERATOR = 0b1_1100_0001
_MAX_INFOFRAME_LENGTH = 27


class Packet(NamedTuple):
    """Without its parity: 3 bytes of header, and the 28 of its four subpackets."""

    header: bytes
    body: bytes


@dataclass(frozen=True, kw_only=True)
class AVIInfoFrame:
    """What the source says about its picture."""

    #: The video format's number in CEA-861. 1 is 640x480 at 60 Hz.
    vic: int
    colour_space: str
    aspect_ratio: str
    rgb_range: str
    scan: str
    #: How many times each pixel is sent.
    repetition: int


def bch_remainder(bits: Sequence[int]) -> int:
    """Return 0 if `bits`, in the order in which they were sent, end in their right parity."""
    remainder = 0
    for bit in bits:
        remainder = remainder << 1 | bit
        if remainder >> 8:
            remainder ^= _GENERATOR
    return remainder


def _checked_bytes(bits: Sequence[int], name: str) -> bytes:
    if bch_remainder(bits):
        raise MonitorError(f"the BCH parity of a packet's {name} is wrong")
    number = sum(bit << place for place, bit in enumerate(bits[:-8]))
    return number.to_bytes(len(bits) // 8 - 1, "little")


def read_packet(nibbles: Sequence[Sequence[int]]) -> Packet:
    """Take 32 characters, each the decoded values of lanes 0, 1 and 2."""
    header = _checked_bytes([lanes[0] >> 2 & 1 for lanes in nibbles], "header")
    body = b"".join(
        _checked_bytes(
            [nibble >> number & 1 for lanes in nibbles for nibble in lanes[1:]],
            f"subpacket {number}",
        )
        for number in range(4)
    )
    if header[0] & 0x80:  # An InfoFrame, whose first byte is a checksum.
        if header[2] > _MAX_INFOFRAME_LENGTH:
            raise MonitorError(f"an InfoFrame holds at most 27 bytes, not {header[2]}")
        if total := sum(header + body[: header[2] + 1]) % 256:
            raise MonitorError(f"the checksum must make an InfoFrame sum to 0, not {total:#04x}")
    return Packet(header, body)


def read_avi(packet: Packet) -> AVIInfoFrame:
    (_, version, length), body = packet
    if (version, length) != (2, 13):
        raise MonitorError(
            f"an AVI InfoFrame must have version 2 and length 13, not {version} and {length}"
        )
    if body[1] & 0x80 or body[4] & 0x80 or any(body[14:]):
        raise MonitorError("the reserved bits of an AVI InfoFrame must be 0")

    def field(name: str, value: int, *meanings: str) -> str:
        if (value & 3) == len(meanings):
            raise MonitorError(f"the AVI InfoFrame's {name} has a reserved value")
        return meanings[value & 3]

    return AVIInfoFrame(
        vic=body[4],
        colour_space=field("colour space", body[1] >> 5, "RGB", "YCbCr 4:2:2", "YCbCr 4:4:4"),
        aspect_ratio=field("aspect ratio", body[2] >> 4, "not given", "4:3", "16:9"),
        rgb_range=field("range", body[3] >> 2, "default", "limited", "full"),
        scan=field("scan", body[1], "not given", "overscanned", "underscanned"),
        repetition=(body[5] & 0xF) + 1,
    )
