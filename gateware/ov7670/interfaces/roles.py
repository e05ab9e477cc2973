"""What a member of a stage or a sink asks for."""

from enum import Enum, auto

from amaranth.lib import wiring

from .camera_port import CameraPort
from .feed import Attached
from .panel import payload_shape, result_layout, struct_layout
from .register_port import RegisterPort
from .store import DisplayPort, SnapshotPort


class Role(Enum):
    PIXELS = auto()  # In(PixelStream(...))
    CONTROLS = auto()  # controls: In(StructLayout(...)), or another's as OWNER_controls: Out(...)
    RESULTS = auto()  # results: Out(ResultStream(...)), or another's as OWNER_results: In(...)
    CAMERA = auto()  # Out(CameraPort(...))
    REGISTERS = auto()  # Out(RegisterPort)
    DISPLAY = auto()  # Out(DisplayPort)
    SNAPSHOT = auto()  # Out(SnapshotPort)
    PINS = auto()  # anything else


_PORTS = (
    (Role.REGISTERS, RegisterPort),
    (Role.DISPLAY, DisplayPort),
    (Role.SNAPSHOT, SnapshotPort),
)


def roles_of(component: wiring.Component) -> dict[str, Role]:
    """Each member's role. What an `attach` method declares is a pin, whatever its type."""
    pins = component.declared_pins if isinstance(component, Attached) else ()
    members = component.signature.members
    return {name: Role.PINS if name in pins else _role_of(name, members[name]) for name in members}


def _role_of(name: str, member: wiring.Member) -> Role:
    if member.is_port:
        is_controls = name.rpartition("_")[2] == "controls" and struct_layout(member.shape)
        return Role.CONTROLS if is_controls else Role.PINS
    if isinstance(member.signature, CameraPort) and member.flow is wiring.Out:
        return Role.CAMERA
    if result_layout(member) is not None:
        return Role.RESULTS
    if "end_of_line" in getattr(payload_shape(member), "members", ()):
        return Role.PIXELS
    return next((role for role, port in _PORTS if member.signature == port), Role.PINS)
