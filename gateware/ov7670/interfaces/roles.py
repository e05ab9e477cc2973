"""What a member of a sink asks for. Its type tells, whatever its name."""

from enum import Enum, auto

from amaranth.lib import wiring

from .camera_port import CameraPort
from .register_port import RegisterPort
from .store import DisplayPort, SnapshotPort


class Role(Enum):
    PIXELS = auto()  # In(PixelStream(...))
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


def role_of(member: wiring.Member) -> Role:
    if member.is_port:
        return Role.PINS
    if isinstance(member.signature, CameraPort):
        return Role.CAMERA
    members = member.signature.members
    if "payload" in members and "start_of_frame" in getattr(members["payload"].shape, "members", ()):
        return Role.PIXELS
    return next((role for role, port in _PORTS if member.signature == port), Role.PINS)
