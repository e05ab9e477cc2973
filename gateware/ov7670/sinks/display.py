"""A store's picture on a monitor."""

from typing import Annotated

from amaranth import DomainRenamer, Module
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import Out

from ..interfaces.camera_port import CameraInterface, CameraPort
from ..interfaces.feed import Feed
from ..interfaces.register_port import RegisterInterface, RegisterPort
from ..interfaces.store import DisplayInterface, DisplayPort
from ..lib.members import Component, Pins
from ..store.lock import FrameLock
from ..video.output import VideoOutput
from ..video.scanout import Scanout


class Display(Component):
    """Scans the feed's store out through `output`, whose pins become ``video``.

    If the feed has a lock plan, it keeps the sensor in step through ``registers``. With
    `tells_blanking` it drives ``camera.blanking``, by which the lights keep time; that costs a
    clock crossing.
    """

    camera: Annotated[CameraInterface, Out(CameraPort("locked", "blanking"))]
    store: Annotated[DisplayInterface, Out(DisplayPort)]
    registers: RegisterInterface
    video: Pins

    def __init__(self, feed: Feed, output: VideoOutput, *, tells_blanking: bool = True) -> None:
        assert feed.store is not None
        self._tells_blanking = tells_blanking
        self._output, self._domain = output, feed.store.display_domain
        self._scanout = Scanout(feed.store.placement, latency=feed.store.display_latency)
        ratio = round(feed.clk_freq / feed.setup.xclk_freq)
        self._lock = feed.lock and FrameLock(feed.lock, line_domain=self._domain, ratio=ratio)
        registers = {"registers": Out(RegisterPort)} if feed.lock else {}
        super().__init__({"video": Out(output.pins.signature), **registers})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        scanout, output, camera = self._scanout, self._output, self.camera
        m.submodules.scanout = DomainRenamer(self._domain)(scanout)
        m.submodules.output = DomainRenamer(self._domain)(output)
        if self._tells_blanking:
            m.submodules.blanking_cdc = cdc.FFSynchronizer(scanout.store.restart, camera.blanking)
        wiring.connect(m, scanout.store, wiring.flipped(self.store))
        wiring.connect(m, output.pins, wiring.flipped(self.video))
        m.d.comb += [scanout.status.eq(camera.status), output.video.eq(scanout.video)]
        if lock := self._lock:
            m.submodules.lock = lock
            wiring.connect(m, lock.registers, wiring.flipped(self.registers))
            m.d.comb += [
                lock.started.eq(camera.started),
                lock.line.eq(scanout.line),
                camera.locked.eq(lock.locked),
            ]
        return m
