"""What a computer sees of a simulated board's webcam."""

import cocotb
from cocotb.triggers import Event, First, Timer

from ..models.usb import USBHost, VideoDriver, VideoFrame

_RESET_US = 1000  # a tenth of a real host's, so that the stream is open before the first frame
_SPARE_FRAMES = 10


class Viewer:
    """Enumerates the camera, and reads it from then on."""

    def __init__(self, host: USBHost) -> None:
        self._whole: list[VideoFrame] = []
        self._came = Event()
        cocotb.start_soon(self._watch(host))

    async def frames(self, *, since: float, least: int, fps: float) -> list[VideoFrame]:
        """The whole frames that began after `since` s, once there are `least` or no more come."""
        while len(frames := [each for each in self._whole if each.time > since]) < least:
            self._came.clear()
            await First(self._came.wait(), Timer(_SPARE_FRAMES / fps, "sec", round_mode="round"))
            if not self._came.is_set():
                break
        return frames

    async def _watch(self, host: USBHost) -> None:
        await host.reset(_RESET_US)
        _, configuration = await host.enumerate()
        camera = VideoDriver(host, configuration)
        await camera.start()
        while True:
            if (frame := await camera.frame()).good:
                self._whole.append(frame)
                self._came.set()
