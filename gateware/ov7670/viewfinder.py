# amaranth: UnusedElaboratable=no
"""A camera, its stages and its sinks, joined by their members."""

from collections.abc import Callable, Sequence

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import Out

from .camera import Camera
from .color.convert import ToRGB, as_grey
from .color.from_rgb import FromRGB
from .color.grey import converted
from .errors import ArgumentError, SettingsError
from .interfaces.camera_port import CameraInterface, CameraPort
from .interfaces.feed import Feed
from .interfaces.lock_plan import LockPlan
from .interfaces.pins import SensorInterface, SensorPins
from .interfaces.roles import Role, roles_of
from .interfaces.store import Store
from .lib.arbiter import round_robin
from .lib.members import members_of
from .lib.pixels import GREY, RGB, PixelStream, join, queued, relabel
from .lib.tap import add_tap
from .stages import bypass
from .stages.catalogue import stage_text
from .stages.chain import Stage, add_chain, new_name
from .stages.makers import first_shape
from .stages.panels import Panels

_STAGE_FIFO_DEPTH = 128
_NO_COLOUR = 128  # U and V for grey, whose pixels have only luma


class Viewfinder(wiring.Component):
    """Pixels go from `camera` through the conversion to RGB and the `stages` to `store`.

    Each of `sinks` makes a component for a `Feed`, whose members are connected by their `Role`.
    The viewfinder's own members are ``sensor``, the store's pins and the sinks' pins.
    """

    sensor: SensorInterface

    def __init__(
        self,
        *,
        camera: Camera,
        stages: Sequence[Stage] = (),
        store: Store | None = None,
        lock: LockPlan | None = None,
        sinks: Sequence[Callable[[Feed], wiring.Component]] = (),
    ) -> None:
        self.camera, self.store, self._to_rgb = camera, store, ToRGB(camera.settings)
        #: What leaves the last stage.
        self.staged_pixels = PixelStream(RGB).create(path=("pixels",))
        self._shared = shared = CameraInterface(CameraPort(), path=("shared",))
        # Sinks see one port, whose signals are the store's, the conversion's or the camera's own.
        for owner in filter(None, (store, self._to_rgb, camera)):
            for name in owner.signature.members.keys() & shared.signature.members.keys():
                setattr(shared, name, getattr(owner, name))

        self._panels = Panels(stages)
        self.stages = self._panels.stages
        for name, stage in self.stages.items():
            self._check_pace(name, getattr(stage, "cycles_per_pixel", 1))
        self._bypass = None
        if any(panel.controls for panel in self._panels.undriven().values()):
            self._bypass = bypass.Bypass(first_shape(camera.settings))
            self._panels.add_sink(bypass.OWNER, self._bypass)
        self.sinks: dict[str, wiring.Component] = {}
        members = {"sensor": Out(SensorPins), **(store.pins if store else {})}
        for make in sinks:
            sink = make(self._feed(lock))
            self.sinks[name := new_name(sink, {*self.stages, *self.sinks})] = sink
            self._panels.add_sink(name, sink)
            for pin in (pin for pin, role in roles_of(sink).items() if role is Role.PINS):
                if pin in members or hasattr(self, pin):
                    raise ArgumentError(
                        f"the design has a signal called {pin} already; rename the sink's"
                    )
                members[pin] = sink.signature.members[pin]
        self._panels.check()
        #: For each sink, whether it has lost the rest of this frame.
        self.sinks_losing = {name: Signal(name=f"{name}_is_losing") for name in self.sinks}
        super().__init__(members)

    def _check_pace(self, stage: str, cycles_per_pixel: float) -> None:
        camera = self.camera
        pixel_rate = camera.timing.pclk_freq / camera.settings.format.bytes_per_pixel
        if round(cycles_per_pixel * pixel_rate) > round(camera.clk_freq):
            raise SettingsError(
                f"the stage {stage} takes {cycles_per_pixel} cycles of {camera.clk_freq / 1e6:.4g}"
                f" MHz a pixel, but pixels come at {pixel_rate / 1e6:.4g} MHz; use a lower fps"
            )

    def _feed(self, lock: LockPlan | None) -> Feed:
        return Feed(
            setup=self.camera.setup,
            clk_freq=self.camera.clk_freq,
            camera=self._shared,
            store=self.store,
            lock=lock,
            swap_uv=self._shared.swap_uv,
            locked=self._shared.locked,
            panels=self._panels.undriven(),
            stages={name: stage_text(stage) for name, stage in self.stages.items()},
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inside = wiring.flipped(self)
        m.submodules.camera = camera = self.camera
        m.submodules.to_rgb = to_rgb = self._to_rgb
        wiring.connect(m, camera.sensor, inside.sensor)
        new_frame, raw = self._shared.new_frame, camera.o
        m.d.comb += new_frame.eq(raw.valid & raw.ready & raw.p.start_of_frame)
        self._panels.connect(m, new_frame)
        self._add_stages(m, to_rgb.o)
        if store := self.store:
            m.submodules.store = store
            self._connect_store(m, store)
            wiring.connect(m, members_of(store, store.pins), members_of(inside, store.pins))
        else:
            wiring.connect(m, camera.o, to_rgb.i)
            m.d.comb += self.staged_pixels.ready.eq(1)

        register_users, camera_ports = [], []
        for sink_name, sink in self.sinks.items():
            m.submodules[sink_name] = sink
            for name, role in roles_of(sink).items():
                member = getattr(sink, name)
                match role:
                    case Role.PIXELS:
                        self._tap(m, member, sink_name)
                    case Role.REGISTERS:
                        register_users.append(member)
                    case Role.CAMERA:
                        camera_ports.append(member)
                    case Role.DISPLAY | Role.SNAPSHOT:
                        wiring.connect(m, member, getattr(store, role.name.lower()))
                    case Role.PINS:
                        wiring.connect(m, members_of(sink, [name]), members_of(inside, [name]))
        self._share_signals(m, camera_ports)
        if len(register_users) > 1:
            round_robin(m, camera.registers, register_users)
        elif register_users:  # The camera's own arbiter is enough.
            wiring.connect(m, register_users[0], camera.registers)
        return m

    def _add_stages(self, m: Module, rgb: stream.Interface) -> None:
        pixels, result = rgb, self.staged_pixels
        if self.stages and first_shape(self.camera.settings) == GREY:
            pixels = as_grey(m, rgb)
        if self._bypass and self._panels.are_set(bypass.OWNER):
            m.submodules[bypass.OWNER] = self._bypass
            join(m, pixels, self._bypass.i)
            join(m, self._bypass.o, result)
            pixels, result = self._bypass.to_stages, self._bypass.from_stages
        # Controls take a cycle to change, so the frame's first pixel must take one too.
        delay_first = self._panels.are_set(*self.stages, *self.sinks, bypass.OWNER)
        join(m, add_chain(m, pixels, self.stages, delay_first=delay_first), result)

    def _tap(self, m: Module, member: stream.Interface, sink_name: str) -> None:
        branch = PixelStream(RGB).create(path=(f"to_{sink_name}",))
        with m.If(add_tap(m, self.staged_pixels, branch, width=self.camera.settings.width)):
            m.d.comb += self.sinks_losing[sink_name].eq(1)
        join(m, converted(m, branch, member.p.data.shape(), name=f"for_{sink_name}"), member)

    def _share_signals(self, m: Module, ports: Sequence[CameraInterface]) -> None:
        """A signal that several sinks drive is the OR of them."""
        for name in self._shared.signature.members:
            ours, drivers = getattr(self._shared, name), []
            for port in ports:
                if port.signature.members[name].flow is Out:
                    drivers.append(getattr(port, name))
                else:
                    m.d.comb += getattr(port, name).eq(ours)
            if drivers:
                m.d.comb += ours.eq(Cat(drivers).any())

    def _connect_store(self, m: Module, store: Store) -> None:
        """Connect the camera to the conversion, and the store to the camera or to the RGB."""
        raw, to_rgb, pixels = self.camera.o, self._to_rgb, self.staged_pixels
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
            join(m, pixels, from_rgb.i)
            pixels = from_rgb.o
        if self.stages and store.takes_bursts:
            queue = fifo.SyncFIFOBuffered(width=len(pixels.p.as_value()), depth=_STAGE_FIFO_DEPTH)
            pixels = queued(m, pixels, queue, name="stage_fifo")
        join(m, pixels, store.i)
