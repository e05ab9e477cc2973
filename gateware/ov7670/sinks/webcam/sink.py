"""The webcam as a sink of a camera's picture."""

from typing import Annotated

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...color.from_rgb import FromRGB
from ...interfaces.camera_port import CameraInterface, CameraPort
from ...interfaces.register_port import RegisterInterface, RegisterPort
from ...jpeg.stream import MotionJPEG
from ...lib.members import Component
from ...lib.pixels import RGB, PixelStream
from ...sensor.frame_rate import TOLERANCE
from ...settings.setup import Setup
from .controls import ControlWriter
from .descriptors import USBID, CameraDescription
from .device import USBInterface, USBPins, VideoDevice


class Webcam(Component):
    """Pixels, to YUV, to JPEG files, to ``usb``. It needs the domains `USB_CLOCKS`."""

    i: Annotated[stream.Interface, In(PixelStream(RGB))]
    camera: Annotated[CameraInterface, Out(CameraPort())]
    registers: Annotated[RegisterInterface, Out(RegisterPort)]
    usb: Annotated[USBInterface, Out(USBPins)]

    def __init__(self, setup: Setup, usb_id: USBID) -> None:
        self._setup, self._usb_id = setup, usb_id
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, fps = self._setup.settings, self._setup.timing.fps
        width, height = settings.width, settings.height
        # Programs look for a round rate, such as 30 and not 29.76.
        nominal_fps = settings.fps if abs(fps / settings.fps - 1) <= TOLERANCE else fps
        m.submodules.to_yuv = to_yuv = FromRGB()
        m.submodules.jpeg = jpeg = MotionJPEG(width=width, height=height, fps=fps)
        m.submodules.controls = writer = ControlWriter(self._setup)
        m.submodules.device = device = VideoDevice(
            CameraDescription(
                width=width,
                height=height,
                fps=nominal_fps,
                controls=writer.controls,
                usb_id=self._usb_id,
            )
        )
        wiring.connect(m, wiring.flipped(self.i), to_yuv.i)
        wiring.connect(m, to_yuv.o, jpeg.i)
        wiring.connect(m, jpeg.o, device.i)
        wiring.connect(m, device.usb, wiring.flipped(self.usb))
        wiring.connect(m, device.changes, writer.changes)
        wiring.connect(m, writer.registers, wiring.flipped(self.registers))
        m.d.comb += [jpeg.enable.eq(device.enable), writer.configured.eq(self.camera.configured)]
        return m
