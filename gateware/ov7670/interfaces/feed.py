"""What a sink is told of the design, and the adapter that makes `Sink.attach` a component."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Pins
from ..lib.pixels import RGB, PixelStream
from ..settings.setup import Setup
from .camera_port import STEERING, CameraInterface, CameraPort
from .lock_plan import LockPlan
from .panel import Panel
from .register_port import RegisterInterface, RegisterPort
from .store import Store


@dataclass(frozen=True, kw_only=True)
class Feed:
    """A running camera, in ``sync``, whose frequency is `clk_freq`.

    `store` is None if no sink needs one. `panels` are those of the stages and the earlier sinks,
    by name, less the controls that already have a driver. `stages` maps each stage's name to its
    ``--stage`` argument. The signals and the two methods are only for `Sink.attach`: a sink that is
    a component declares members instead.
    """

    setup: Setup
    clk_freq: float
    camera: CameraInterface
    store: Store | None
    lock: LockPlan | None
    swap_uv: Signal
    locked: Signal
    panels: Mapping[str, Panel] = field(default_factory=dict)
    stages: Mapping[str, str] = field(default_factory=dict)
    taps: list[stream.Interface] = field(default_factory=list)
    register_users: list[RegisterInterface] = field(default_factory=list)

    def pixels(self) -> stream.Interface:
        """A new stream of the picture after the user's stages, in `RGB`."""
        self.taps.append(PixelStream(RGB).create(path=(f"tap{len(self.taps)}",)))
        return self.taps[-1]

    def registers(self) -> RegisterInterface:
        """A new port to the sensor's registers. Its user drives ``cmd`` and reads ``rsp``."""
        name = f"registers{len(self.register_users)}"
        self.register_users.append(RegisterInterface(RegisterPort, path=(name,)))
        return self.register_users[-1]


class Attached(wiring.Component):
    """What `attach` adds to a module, with `pins` and all that it asks of `feed` as members."""

    def __init__(
        self,
        attach: Callable[[Module, Feed, Pins], None],
        feed: Feed,
        pins: Mapping[str, wiring.Member],
    ) -> None:
        self.declared_pins = frozenset(pins)
        self._module, inside = Module(), wiring.Signature(pins).create(path=("pins",))
        camera = CameraInterface(CameraPort(*STEERING), path=("camera",))
        attach(self._module, replace(feed, camera=camera), wiring.flipped(inside))
        asked: dict[str, tuple[wiring.Flow, stream.Interface | wiring.PureInterface]]
        asked = {"feed_camera": (Out, camera)}
        asked |= {f"feed_pixels{index}": (In, tap) for index, tap in enumerate(feed.taps)}
        asked |= {f"feed_registers{n}": (Out, port) for n, port in enumerate(feed.register_users)}
        super().__init__({**pins, **{name: flow(i.signature) for name, (flow, i) in asked.items()}})
        for name, (flow, interface) in asked.items():
            setattr(self, name, wiring.flipped(interface) if flow is In else interface)
        vars(self).update({name: getattr(inside, name) for name in pins})

    def elaborate(self, platform: object) -> Module:
        return self._module
