"""A camera and its sinks, joined: the whole design between the sensor's pins and theirs."""

from collections.abc import Sequence
from typing import Protocol, cast

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import Out

from .camera import Camera
from .color.convert import ToRGB
from .color.from_rgb import FromRGB
from .interfaces.feed import CameraInterface, CameraPort, Consumer, Feed
from .interfaces.lock_plan import LockPlan
from .interfaces.members import members_of
from .interfaces.pins import SensorInterface, SensorPins
from .interfaces.register_port import share
from .interfaces.store import Store
from .pixels import relabel
from .tap import add_tap

_STAGE_FIFO_DEPTH = 128
_NO_COLOUR = 128  # U and V for grey, whose pixels have only luma


class Stage(Protocol):
    """A component with `RGB` pixel streams, which keeps the picture's size."""

    i: stream.Interface
    o: stream.Interface

    def elaborate(self, platform: object) -> Module: ...


class Viewfinder(wiring.Component):
    """Pixels go from `camera` through the conversion to RGB and the user's `stages` to `store`.

    Each of `sinks` is then handed a `Feed`. The members are ``sensor``, the store's pins and those
    of the sinks.
    """

    sensor: SensorInterface

    def __init__(
        self,
        *,
        camera: Camera,
        stages: Sequence[Stage] = (),
        store: Store | None = None,
        lock: LockPlan | None = None,
        sinks: Sequence[Consumer] = (),
    ) -> None:
        self.camera = camera
        self.stages = tuple(stages)
        self._to_rgb = ToRGB(camera.settings)
        #: What leaves the last stage.
        self.pixels = (self._to_rgb, *stages)[-1].o
        self.store = store
        self.lock = lock
        self.sinks = tuple(sinks)
        members = {"sensor": Out(SensorPins), **(store.pins if store else {})}
        for sink in sinks:
            members |= sink.members
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inside = wiring.flipped(self)
        m.submodules.camera = camera = self.camera
        m.submodules.to_rgb = to_rgb = self._to_rgb
        wiring.connect(m, camera.sensor, inside.sensor)
        pixels = self._through_stages(m, to_rgb.o)
        if store := self.store:
            m.submodules.store = store
            self._fill(m, store, to_rgb, pixels)
            wiring.connect(m, members_of(store, store.pins), members_of(inside, store.pins))
        else:
            wiring.connect(m, camera.o, to_rgb.i)
            m.d.comb += pixels.ready.eq(1)

        feed = Feed(
            setup=camera.setup,
            clk_freq=camera.clk_freq,
            camera=cast(CameraInterface, members_of(camera, CameraPort.members)),
            store=store,
            lock=self.lock,
            swap_uv=to_rgb.swap_uv,
            locked=Signal(name="locked"),
        )
        for sink in self.sinks:
            sink.attach(m, feed, inside)
        for tap in feed.taps:
            add_tap(m, pixels, tap, width=camera.settings.width)
        if len(feed.register_users) > 1:
            share(m, camera.registers, feed.register_users)
        elif feed.register_users:
            wiring.connect(m, feed.register_users[0], camera.registers)
        return m

    def _fill(self, m: Module, store: Store, to_rgb: ToRGB, pixels: stream.Interface) -> None:
        """Connect the camera to `to_rgb`, and the store to the camera or to the RGB `pixels`."""
        raw = self.camera.o
        if store.takes_yuv and self.camera.settings.format.is_yuv and not self.stages:
            # The RGB is then only for the sinks that ask for it, and never has to wait.
            relabel(m, raw, store.i, Cat(raw.p.data, Const(_NO_COLOUR, 8)))
            m.d.comb += [
                store.swap_uv.eq(to_rgb.swap_uv),
                to_rgb.i.valid.eq(raw.valid & raw.ready),
                to_rgb.i.payload.eq(raw.payload),
                pixels.ready.eq(1),
            ]
            return
        wiring.connect(m, raw, to_rgb.i)
        if store.takes_yuv:
            m.submodules.from_rgb = from_rgb = FromRGB()
            wiring.connect(m, pixels, from_rgb.i)
            pixels = from_rgb.o
        bursty = self.stages and store.takes_bursts
        wiring.connect(m, _queued(m, pixels) if bursty else pixels, store.i)

    def _through_stages(self, m: Module, pixels: stream.Interface) -> stream.Interface:
        for index, stage in enumerate(self.stages):
            m.submodules[f"stage{index}"] = stage
            wiring.connect(m, pixels, stage.i)
            pixels = stage.o
        return pixels


def _queued(m: Module, pixels: stream.Interface) -> stream.Interface:
    m.submodules.stage_fifo = queue = fifo.SyncFIFOBuffered(
        width=len(pixels.payload.as_value()), depth=_STAGE_FIFO_DEPTH
    )
    queued = pixels.signature.create(path=("queued",))
    m.d.comb += [
        queue.w_data.eq(pixels.payload),
        queue.w_en.eq(pixels.valid),
        pixels.ready.eq(queue.w_rdy),
        queued.payload.eq(queue.r_data),
        queued.valid.eq(queue.r_rdy),
        queue.r_en.eq(queued.ready),
    ]
    return queued
