"""A host's driver for a camera with a bulk endpoint: USB Video Class 1.1."""

import struct
from dataclasses import dataclass

from cocotb.simtime import get_sim_time

from .host import (
    CLEAR_FEATURE,
    ENDPOINT,
    INTERFACE,
    TO_ENDPOINT,
    Request,
    USBHost,
    split_descriptors,
)
from .packets import USBViolation

SET_CUR, GET_CUR, GET_MIN, GET_MAX, GET_RES, GET_LEN, GET_INFO, GET_DEF = 1, *range(0x81, 0x88)
PROBE, COMMIT, STREAM_ERROR_CODE = 1, 2, 6
FRAME_ID, END_OF_FRAME, ERROR = 0x01, 0x02, 0x40
NO_ERROR, DATA_DISCONTINUITY = 0, 3

_VIDEO_CONTROL, _VIDEO_STREAMING = b"\x0e\x01", b"\x0e\x02"
_CLASS_INTERFACE = 0x24
_CLASS_SET, _CLASS_GET = 0x21, 0xA1  # bmRequestType, of a class's request to an interface
_INPUT_TERMINAL, _PROCESSING_UNIT, _MJPEG_FRAME = 2, 5, 7
# Each control's kind of entity, selector, and form on the wire.
_CONTROLS = {
    "brightness": (_PROCESSING_UNIT, 2, "<h"),
    "contrast": (_PROCESSING_UNIT, 3, "<H"),
    "exposure_mode": (_INPUT_TERMINAL, 2, "<B"),
    "exposure": (_INPUT_TERMINAL, 4, "<I"),
}


@dataclass(frozen=True)
class VideoFrame:
    """`good` is false if the camera marked it faulty, or never ended it. It began at `time` s."""

    data: bytes
    good: bool
    time: float


class VideoDriver:
    """Finds the camera in a configuration descriptor. `size` and `fps` are what it promises."""

    def __init__(self, host: USBHost, configuration: bytes) -> None:
        self.host = host
        self._entities: dict[int, int] = {}
        self._payload_size = self._frame_size = 0
        self._frame_id: int | None = None
        self._payload, self._frame, self._good = b"", b"", True
        self._began = 0.0
        interface, kind = 0, b""
        for part in split_descriptors(configuration):
            if part[1] == INTERFACE:
                interface, kind = part[2], part[5:7]  # its number, and its class and subclass
            elif (kind, part[1]) == (_VIDEO_CONTROL, _CLASS_INTERFACE):
                self._entities[part[2]] = part[3] << 8 | interface  # its ID, by its subtype
            elif (kind, part[1], part[2]) == (_VIDEO_STREAMING, _CLASS_INTERFACE, _MJPEG_FRAME):
                # wWidth, wHeight and dwDefaultFrameInterval
                width, height, self._interval = struct.unpack_from("<HH12xI", part, 5)
                self.size, self.fps = (width, height), 1e7 / self._interval
            elif (kind, part[1]) == (_VIDEO_STREAMING, ENDPOINT):
                self._interface, self._endpoint, self._packet_size = interface, part[2], part[4]
        if not hasattr(self, "size") or not hasattr(self, "_endpoint"):
            raise USBViolation("the device describes no MJPEG stream")

    async def get(self, control: str, request: int = GET_CUR) -> int:
        """Read "brightness", "contrast", "exposure_mode" or "exposure"."""
        entity, selector, form = _CONTROLS[control]
        form = "<B" if request == GET_INFO else form
        target, size = self._entities[entity], struct.calcsize(form)
        answer = await self.host.control(Request(_CLASS_GET, request, selector << 8, target, size))
        return int(struct.unpack(form, answer)[0])

    async def set(self, control: str, value: int) -> None:
        entity, selector, form = _CONTROLS[control]
        await self._write(selector, self._entities[entity], struct.pack(form, value))

    async def stream_error(self, request: int = GET_CUR) -> int:
        """Why a frame had the error bit, as a code of section 4.3.1.7. With no error it is 0."""
        asked = Request(_CLASS_GET, request, STREAM_ERROR_CODE << 8, self._interface, 1)
        (code,) = await self.host.control(asked)
        return code

    async def start(self) -> None:
        """Agree on the first format and size, which starts the stream."""
        # bmHint (keep the interval), bFormatIndex, bFrameIndex and dwFrameInterval
        probe = struct.pack("<HBBI26x", 1, 1, 1, self._interval)
        await self._write(PROBE, self._interface, probe)
        offer = await self.host.control(
            Request(_CLASS_GET, GET_CUR, PROBE << 8, self._interface, 34)
        )
        # dwMaxVideoFrameSize and dwMaxPayloadTransferSize
        self._frame_size, self._payload_size = struct.unpack_from("<II", offer, 18)
        await self._write(COMMIT, self._interface, offer)
        self._frame_id, self._payload, self._frame, self._good = None, b"", b"", True

    async def stop(self) -> None:
        """The class has no request for this. Linux and Windows clear the endpoint's halt."""
        await self.host.control(Request(TO_ENDPOINT, CLEAR_FEATURE, 0, self._endpoint))

    async def frame(self) -> VideoFrame:
        """Read until a frame ends. It waits for ever."""
        while (frame := await self.poll()) is None:
            pass
        return frame

    async def poll(self) -> VideoFrame | None:
        """Ask for one packet, and return the frame that it ends, if any."""
        if (packet := await self.host.bulk_packet(self._endpoint & 0xF)) is None:
            return None
        if not self._frame and not self._payload:
            self._began = get_sim_time("sec")
        self._payload += packet
        if len(packet) == self._packet_size and len(self._payload) < self._payload_size:
            return None
        payload, self._payload = self._payload, b""
        if not payload:
            return None
        if not 2 <= payload[0] <= len(payload) <= self._payload_size:
            raise USBViolation(f"a payload of {len(payload)} bytes has a header of {payload[0]}")
        return self._add(payload[1], payload[payload[0] :])

    def _add(self, flags: int, data: bytes) -> VideoFrame | None:
        same = self._frame_id == (flags & FRAME_ID)
        self._frame_id = flags & FRAME_ID
        if same and not self._frame and data:
            raise USBViolation("a new frame has the frame ID of the last")
        unended = self._end(good=False) if not same else None
        self._frame += data
        self._good &= not flags & ERROR
        if len(self._frame) > self._frame_size:
            raise USBViolation(f"a frame is longer than the {self._frame_size} bytes agreed")
        return (self._end(good=self._good) if flags & END_OF_FRAME else None) or unended

    def _end(self, *, good: bool) -> VideoFrame | None:
        data, self._frame, self._good = self._frame, b"", True
        return VideoFrame(data, good, self._began) if data else None

    async def _write(self, selector: int, target: int, data: bytes) -> None:
        await self.host.control(
            Request(_CLASS_SET, SET_CUR, selector << 8, target, len(data)), data
        )
