"""A camera, its stages and its sinks, joined by their members."""

import itertools
import re
from collections.abc import Callable, Container, Sequence

from amaranth import Cat, Const, Module
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import Out

from .camera import Camera
from .color.convert import ToRGB
from .color.from_rgb import FromRGB
from .errors import ArgumentError
from .interfaces.camera_port import CameraInterface, CameraPort
from .interfaces.feed import Feed
from .interfaces.lock_plan import LockPlan
from .interfaces.pins import SensorInterface, SensorPins
from .interfaces.roles import Role, role_of
from .interfaces.store import Store
from .lib.arbiter import round_robin
from .lib.members import members_of
from .lib.pixels import RGB, PixelStream, join, queued, relabel
from .lib.tap import add_tap
from .stages.chain import Stage, add_chain

_STAGE_FIFO_DEPTH = 128
_NO_COLOUR = 128  # U and V for grey, whose pixels have only luma
_OWN_SUBMODULES = ("camera", "to_rgb", "from_rgb", "store", "stage_fifo")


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
        #: What leaves the last stage, and the signals of a `CameraPort`.
        self.pixels = PixelStream(RGB).create(path=("pixels",))
        self.shared = shared = CameraInterface(CameraPort(), path=("shared",))
        for owner in filter(None, (store, self._to_rgb, camera)):
            for name in owner.signature.members.keys() & shared.signature.members.keys():
                setattr(shared, name, getattr(owner, name))

        self.stages: dict[str, Stage] = {}
        self.sinks: dict[str, wiring.Component] = {}
        for stage in stages:
            self.stages[_new_name(stage, self.stages)] = stage
        members = {"sensor": Out(SensorPins), **(store.pins if store else {})}
        for make in sinks:
            sink = make(self._feed(lock))
            self.sinks[_new_name(sink, {*self.stages, *self.sinks})] = sink
            for name, member in sink.signature.members.items():
                if role_of(member) is Role.PINS:
                    if name in members or hasattr(self, name):
                        raise ArgumentError(
                            f"the design has a signal called {name} already; rename the sink's"
                        )
                    members[name] = member
        super().__init__(members)

    def _feed(self, lock: LockPlan | None) -> Feed:
        return Feed(
            setup=self.camera.setup,
            clk_freq=self.camera.clk_freq,
            camera=self.shared,
            store=self.store,
            lock=lock,
            swap_uv=self.shared.swap_uv,
            locked=self.shared.locked,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inside = wiring.flipped(self)
        m.submodules.camera = camera = self.camera
        m.submodules.to_rgb = to_rgb = self._to_rgb
        wiring.connect(m, camera.sensor, inside.sensor)
        join(m, add_chain(m, to_rgb.o, self.stages), self.pixels)
        if store := self.store:
            m.submodules.store = store
            self._fill(m, store)
            wiring.connect(m, members_of(store, store.pins), members_of(inside, store.pins))
        else:
            wiring.connect(m, camera.o, to_rgb.i)
            m.d.comb += self.pixels.ready.eq(1)

        register_users = []
        for sink_name, sink in self.sinks.items():
            m.submodules[sink_name] = sink
            for name, member in sink.signature.members.items():
                theirs = getattr(sink, name)
                match role_of(member):
                    case Role.PIXELS:
                        add_tap(m, self.pixels, theirs, width=camera.settings.width)
                    case Role.REGISTERS:
                        register_users.append(theirs)
                    case Role.CAMERA:
                        self._share_signals(m, theirs)
                    case Role.DISPLAY | Role.SNAPSHOT as role:
                        wiring.connect(m, theirs, getattr(store, role.name.lower()))
                    case Role.PINS:
                        wiring.connect(m, members_of(sink, [name]), members_of(inside, [name]))
        if len(register_users) > 1:
            round_robin(m, camera.registers, register_users)
        elif register_users:  # The camera's own arbiter is enough.
            wiring.connect(m, register_users[0], camera.registers)
        return m

    def _share_signals(self, m: Module, port: CameraInterface) -> None:
        for name, member in port.signature.members.items():
            theirs, ours = getattr(port, name), getattr(self.shared, name)
            m.d.comb += ours.eq(theirs) if member.flow is Out else theirs.eq(ours)

    def _fill(self, m: Module, store: Store) -> None:
        """Connect the camera to the conversion, and the store to the camera or to the RGB."""
        raw, to_rgb, pixels = self.camera.o, self._to_rgb, self.pixels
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


def _new_name(component: object, taken: Container[str]) -> str:
    """Its class's name, as in ``edge_filter``, with a number if that is taken."""
    stem = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(component).__name__).lower().strip("_")
    names = (f"{stem}{number if number > 1 else ''}" for number in itertools.count(1))
    return next(name for name in names if name not in taken and name not in _OWN_SUBMODULES)
