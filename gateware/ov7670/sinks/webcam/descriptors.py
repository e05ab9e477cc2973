"""What the camera says of itself: USB 2.0 section 9.6, UVC 1.1 section 3, and UVC's MJPEG part."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import SettingsError
from ...jpeg.header import HEADER_BYTES
from ...jpeg.strips import BLOCKS_PER_UNIT, units_in

PACKET_BYTES = 64
PAYLOAD_BYTES = 2048
CONTROL_INTERFACE, STREAM_INTERFACE = 0, 1
STREAM_ENDPOINT = 0x81
CONFIGURATION_VALUE = 1
CAMERA_TERMINAL, PROCESSING_UNIT, OUTPUT_TERMINAL = 1, 2, 3

_DEVICE, _CONFIGURATION, _STRING, _INTERFACE, _ENDPOINT, _ASSOCIATION = 1, 2, 3, 4, 5, 11
_VIDEO, _VIDEO_INTERFACE = 0x0E, 0x24
_NAME, _NAME_INDEX, _ENGLISH = "OV7670 camera", 1, 0x0409
_CLOCK_FREQ = 12_000_000  # of time stamps, which are never sent
_BITS_A_SECOND = 8_000_000
_MOST_BLOCK_BYTES = 128  # the harshest noise takes about 70 at the finest quality


class USBID(NamedTuple):
    vendor: int
    product: int

    @classmethod
    def parse(cls, text: str) -> "USBID":
        match = re.fullmatch(r"(?:0x)?([0-9a-f]{4}):(?:0x)?([0-9a-f]{4})", text.lower())
        if not match or not int(match[1], 16):
            raise SettingsError(
                f"{text!r} is not a USB ID; give the vendor's and the product's as "
                f"four hexadecimal digits each, such as {TEST_ID}"
            )
        return cls(int(match[1], 16), int(match[2], 16))

    def __str__(self) -> str:
        return f"{self.vendor:04x}:{self.product:04x}"


#: pid.codes keeps this one for private tests.
TEST_ID = USBID(0x1209, 0x0001)


@dataclass(frozen=True, kw_only=True)
class Control:
    """A value that the host may set. `bit` is its place in its entity's bmControls.

    It may be `least` to `most`; or, if there are `modes`, one of those bits.
    """

    name: str
    entity: int
    selector: int
    bit: int
    size: int
    default: int
    least: int = 0
    most: int = 0
    modes: tuple[int, ...] = ()

    @property
    def values(self) -> range:
        return range(self.least, max([self.most, *self.modes]) + 1)


@dataclass(frozen=True, kw_only=True)
class Description:
    """A camera with one format, size and rate."""

    width: int
    height: int
    fps: float
    controls: tuple[Control, ...] = ()
    usb_id: USBID = TEST_ID

    def descriptors(self) -> dict[int, bytes]:
        """Each by the wValue that asks for it."""
        # The class EF/02/01 says that an association follows. Windows binds no driver without it.
        device = (0x0200, 0xEF, 2, 1, PACKET_BYTES, *self.usb_id, 0x0100, 0, _NAME_INDEX, 0, 1)
        name = _NAME.encode("utf-16-le")
        body = b"".join([*self._control_interface(), *self._stream_interface()])
        bus_powered, most_current = 0x80, 500 // 2
        head = (9 + len(body), 2, CONFIGURATION_VALUE, 0, bus_powered, most_current)
        return {
            _DEVICE << 8: _descriptor(_DEVICE, "H4B3H4B", *device),
            _CONFIGURATION << 8: _descriptor(_CONFIGURATION, "H5B", *head) + body,
            _STRING << 8: _descriptor(_STRING, "H", _ENGLISH),
            _STRING << 8 | _NAME_INDEX: _descriptor(_STRING, f"{len(name)}s", name),
        }

    def offer(self) -> bytes:
        """The answer to every probe, whatever the host wished for."""
        marks_frames = 0b11  # with both the frame ID and the end of frame
        sizes = (self._frame_bytes, PAYLOAD_BYTES)
        return struct.pack(
            "<2xBBI10xIIIB3x", 1, 1, self._interval, *sizes, _CLOCK_FREQ, marks_frames
        )

    @property
    def _interval(self) -> int:
        return round(1e7 / self.fps)

    @property
    def _frame_bytes(self) -> int:
        """The size of a host's buffer. It cuts a file that is longer."""
        across, down = units_in(self.width, self.height)
        return HEADER_BYTES + across * down * BLOCKS_PER_UNIT * _MOST_BLOCK_BYTES

    def _bitmap(self, entity: int) -> int:
        return sum(1 << control.bit for control in self.controls if control.entity == entity)

    def _control_interface(self) -> Iterator[bytes]:
        header, input_terminal, output_terminal, processing_unit = 1, 2, 3, 5
        camera, streaming = 0x0201, 0x0101
        lens, picture = self._bitmap(CAMERA_TERMINAL), self._bitmap(PROCESSING_UNIT)
        entities = (
            _video(input_terminal, "BH8xBHx", CAMERA_TERMINAL, camera, 3, lens)
            + _video(processing_unit, "BB2xBH2x", PROCESSING_UNIT, CAMERA_TERMINAL, 2, picture)
            + _video(output_terminal, "BHxBx", OUTPUT_TERMINAL, streaming, PROCESSING_UNIT)
        )
        yield _descriptor(_ASSOCIATION, "6B", CONTROL_INTERFACE, 2, _VIDEO, 3, 0, _NAME_INDEX)
        yield _descriptor(_INTERFACE, "7B", CONTROL_INTERFACE, 0, 0, _VIDEO, 1, 0, _NAME_INDEX)
        yield _video(header, "HHIBB", 0x0110, 13 + len(entities), _CLOCK_FREQ, 1, STREAM_INTERFACE)
        yield entities

    def _stream_interface(self) -> Iterator[bytes]:
        header, mjpeg_format, mjpeg_frame, colors = 1, 6, 7, 13
        bt709, bt601, bulk = 1, 4, 2
        size = (self.width, self.height, _BITS_A_SECOND // 100, _BITS_A_SECOND, self._frame_bytes)
        formats = (
            _video(mjpeg_format, "BBxB4x", 1, 1, 1)
            + _video(mjpeg_frame, "BxHH4IBI", 1, *size, self._interval, 1, self._interval)
            + _video(colors, "3B", bt709, bt709, bt601)
        )
        yield _descriptor(_INTERFACE, "7B", STREAM_INTERFACE, 0, 1, _VIDEO, 2, 0, 0)
        yield _video(header, "BHBxB3xBx", 1, 14 + len(formats), STREAM_ENDPOINT, OUTPUT_TERMINAL, 1)
        yield formats
        yield _descriptor(_ENDPOINT, "BBHx", STREAM_ENDPOINT, bulk, PACKET_BYTES)


def _descriptor(kind: int, form: str, *fields: int | bytes) -> bytes:
    body = struct.pack(f"<{form}", *fields)
    return bytes([2 + len(body), kind]) + body


def _video(subtype: int, form: str, *fields: int) -> bytes:
    return _descriptor(_VIDEO_INTERFACE, f"B{form}", subtype, *fields)
