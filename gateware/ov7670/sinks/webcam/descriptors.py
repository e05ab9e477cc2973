"""What the camera says of itself: USB 2.0 section 9.6, UVC 1.1 section 3, and UVC's MJPEG part."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from operator import index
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
# A field's bytes, by the prefix that the specifications give its name. All others have one.
_FIELD_BYTES = {"w": 2, "bcd": 2, "id": 2, "dw": 4}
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
class VideoControl:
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
class CameraDescription:
    """A camera with one format, size and rate."""

    width: int
    height: int
    fps: float
    controls: tuple[VideoControl, ...] = ()
    usb_id: USBID = TEST_ID

    def descriptors(self) -> dict[int, bytes]:
        """Each by the wValue that asks for it."""
        # The class EF/02/01 says that an association follows. Windows binds no driver without it.
        device = _descriptor(
            _DEVICE, bcdUSB=0x0200, bDeviceClass=0xEF, bDeviceSubClass=2, bDeviceProtocol=1,
            bMaxPacketSize0=PACKET_BYTES, idVendor=self.usb_id.vendor,
            idProduct=self.usb_id.product, bcdDevice=0x0100, iManufacturer=0,
            iProduct=_NAME_INDEX, iSerialNumber=0, bNumConfigurations=1,
        )  # fmt: skip
        body = b"".join([*self._control_interface(), *self._stream_interface()])
        bus_powered, milliamps = 0x80, 500
        configuration = _descriptor(
            _CONFIGURATION, wTotalLength=9 + len(body), bNumInterfaces=2,
            bConfigurationValue=CONFIGURATION_VALUE, iConfiguration=0, bmAttributes=bus_powered,
            bMaxPower=milliamps // 2,
        )  # fmt: skip
        return {
            _DEVICE << 8: device,
            _CONFIGURATION << 8: configuration + body,
            _STRING << 8: _descriptor(_STRING, wLANGID=_ENGLISH),
            _STRING << 8 | _NAME_INDEX: _descriptor(_STRING, bString=_NAME.encode("utf-16-le")),
        }

    def offer(self) -> bytes:
        """The answer to every probe, whatever the host wished for: UVC 1.1 section 4.3.1.1."""
        frame_id_and_end_of_frame = 0b11
        return _packed(
            bmHint=bytes(2), bFormatIndex=1, bFrameIndex=1, dwFrameInterval=self._interval,
            wKeyFrameRate=0, wPFrameRate=0, wCompQuality=0, wCompWindowSize=0, wDelay=0,
            dwMaxVideoFrameSize=self._frame_bytes, dwMaxPayloadTransferSize=PAYLOAD_BYTES,
            dwClockFrequency=_CLOCK_FREQ, bmFramingInfo=frame_id_and_end_of_frame,
            bPreferedVersion=0, bMinVersion=0, bMaxVersion=0,
        )  # fmt: skip

    @property
    def _interval(self) -> int:
        return round(1e7 / self.fps)  # in units of 100 ns

    @property
    def _frame_bytes(self) -> int:
        """The size of a host's buffer. It cuts a file that is longer."""
        across, down = units_in(self.width, self.height)
        return HEADER_BYTES + across * down * BLOCKS_PER_UNIT * _MOST_BLOCK_BYTES

    def _bitmap(self, entity: int, size: int) -> bytes:
        bits = sum(1 << control.bit for control in self.controls if control.entity == entity)
        return bits.to_bytes(size, "little")

    def _control_interface(self) -> Iterator[bytes]:
        header, input_terminal, output_terminal, processing_unit = 1, 2, 3, 5
        camera, streaming, video_control, collection = 0x0201, 0x0101, 1, 3
        entities = _video(
            input_terminal, bTerminalID=CAMERA_TERMINAL, wTerminalType=camera, bAssocTerminal=0,
            iTerminal=0, wObjectiveFocalLengthMin=0, wObjectiveFocalLengthMax=0,
            wOcularFocalLength=0, bControlSize=3, bmControls=self._bitmap(CAMERA_TERMINAL, 3),
        )  # fmt: skip
        entities += _video(
            processing_unit, bUnitID=PROCESSING_UNIT, bSourceID=CAMERA_TERMINAL, wMaxMultiplier=0,
            bControlSize=2, bmControls=self._bitmap(PROCESSING_UNIT, 2), iProcessing=0,
            bmVideoStandards=0,
        )  # fmt: skip
        entities += _video(
            output_terminal, bTerminalID=OUTPUT_TERMINAL, wTerminalType=streaming,
            bAssocTerminal=0, bSourceID=PROCESSING_UNIT, iTerminal=0,
        )  # fmt: skip
        yield _descriptor(
            _ASSOCIATION, bFirstInterface=CONTROL_INTERFACE, bInterfaceCount=2,
            bFunctionClass=_VIDEO, bFunctionSubClass=collection, bFunctionProtocol=0,
            iFunction=_NAME_INDEX,
        )  # fmt: skip
        yield _interface(CONTROL_INTERFACE, subclass=video_control, endpoints=0, name=_NAME_INDEX)
        yield _video(
            header, bcdUVC=0x0110, wTotalLength=13 + len(entities), dwClockFrequency=_CLOCK_FREQ,
            bInCollection=1, baInterfaceNr=STREAM_INTERFACE,
        )  # fmt: skip
        yield entities

    def _stream_interface(self) -> Iterator[bytes]:
        header, mjpeg_format, mjpeg_frame, colors = 1, 6, 7, 13
        bt709, bt601, bulk, video_streaming = 1, 4, 2, 2
        formats = _video(
            mjpeg_format, bFormatIndex=1, bNumFrameDescriptors=1, bmFlags=0, bDefaultFrameIndex=1,
            bAspectRatioX=0, bAspectRatioY=0, bmInterlaceFlags=0, bCopyProtect=0,
        )  # fmt: skip
        formats += _video(
            mjpeg_frame, bFrameIndex=1, bmCapabilities=0, wWidth=self.width, wHeight=self.height,
            dwMinBitRate=_BITS_A_SECOND // 100, dwMaxBitRate=_BITS_A_SECOND,
            dwMaxVideoFrameBufferSize=self._frame_bytes, dwDefaultFrameInterval=self._interval,
            bFrameIntervalType=1, dwFrameInterval=self._interval,
        )  # fmt: skip
        formats += _video(
            colors, bColorPrimaries=bt709, bTransferCharacteristics=bt709, bMatrixCoefficients=bt601
        )
        yield _interface(STREAM_INTERFACE, subclass=video_streaming, endpoints=1, name=0)
        yield _video(
            header, bNumFormats=1, wTotalLength=14 + len(formats), bEndpointAddress=STREAM_ENDPOINT,
            bmInfo=0, bTerminalLink=OUTPUT_TERMINAL, bStillCaptureMethod=0, bTriggerSupport=0,
            bTriggerUsage=0, bControlSize=1, bmaControls=0,
        )  # fmt: skip
        yield formats
        yield _descriptor(
            _ENDPOINT, bEndpointAddress=STREAM_ENDPOINT, bmAttributes=bulk,
            wMaxPacketSize=PACKET_BYTES, bInterval=0,
        )  # fmt: skip


def _packed(**fields: int | bytes) -> bytes:
    """The fields in their order. A number is little-endian, and as long as `_FIELD_BYTES` says."""
    result = b""
    for name, value in fields.items():
        size = _FIELD_BYTES.get(re.split("[A-Z]", name)[0], 1)
        result += value if isinstance(value, bytes) else index(value).to_bytes(size, "little")
    return result


def _descriptor(kind: int, **fields: int | bytes) -> bytes:
    body = _packed(**fields)
    return _packed(bLength=2 + len(body), bDescriptorType=kind) + body


def _video(subtype: int, **fields: int | bytes) -> bytes:
    return _descriptor(_VIDEO_INTERFACE, bDescriptorSubtype=subtype, **fields)


def _interface(number: int, *, subclass: int, endpoints: int, name: int) -> bytes:
    return _descriptor(
        _INTERFACE, bInterfaceNumber=number, bAlternateSetting=0, bNumEndpoints=endpoints,
        bInterfaceClass=_VIDEO, bInterfaceSubClass=subclass, bInterfaceProtocol=0, iInterface=name,
    )  # fmt: skip
