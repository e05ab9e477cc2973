"""The one packet that we send, the AVI InfoFrame. See HDMI 1.3a, sections 5.2.3 and 8.2.1."""

from collections.abc import Iterator

_AVI_HEADER = bytes([0x82, 2, 13])  # type, version, length
_RGB, _ACTIVE_FORMAT_GIVEN, _UNDERSCANNED = 0x00, 0x10, 0x02
_ASPECT_4_3, _ALL_IS_PICTURE = 0x10, 0x08
_FULL_RANGE = 0x08
_VIC_640X480 = 1

_SUBPACKETS, _SUBPACKET_BYTES = 4, 7
_BCH_TAPS = 0x83  # 1 + x^6 + x^7 + x^8, for a register that shifts right


def _with_parity(block: bytes) -> int:
    """The block and its BCH parity as a number, of which bit 0 is sent first."""
    number, length, parity = int.from_bytes(block, "little"), 8 * len(block), 0
    for bit in range(length):
        parity = (parity >> 1) ^ (_BCH_TAPS * ((parity ^ (number >> bit)) & 1))
    return number | parity << length


def avi_infoframe() -> Iterator[tuple[int, int, int]]:
    """For each of its 32 characters, the four bits of each lane, with both syncs low."""
    pixel_format = _RGB | _ACTIVE_FORMAT_GIVEN | _UNDERSCANNED
    fields = bytes([pixel_format, _ASPECT_4_3 | _ALL_IS_PICTURE, _FULL_RANGE, _VIC_640X480])
    checksum = -sum(_AVI_HEADER + fields) % 256
    body = bytes([checksum, *fields]).ljust(_SUBPACKETS * _SUBPACKET_BYTES, b"\0")
    header = _with_parity(_AVI_HEADER)
    subpackets = [
        _with_parity(body[start : start + _SUBPACKET_BYTES])
        for start in range(0, len(body), _SUBPACKET_BYTES)
    ]

    def across_subpackets(bit: int) -> int:
        return sum(((each >> bit) & 1) << number for number, each in enumerate(subpackets))

    for index in range(32):
        # Bits 0 and 1 are the syncs, bit 2 the header, and bit 3 is low in the first character.
        lane_0 = (index > 0) << 3 | ((header >> index) & 1) << 2
        yield lane_0, across_subpackets(2 * index), across_subpackets(2 * index + 1)
