"""Looking for a sensor that has been fitted in place of an OV7670, and answers to another ID."""

from typing import NamedTuple

from ov7670.interfaces.register_port import OTHER_IDS
from ov7670.sinks.console.protocol import Command

from .remote import Remote

# The board resets the sensor between its starts, which may fall between a write and its read.
_ATTEMPTS = 3


class _Family(NamedTuple):
    usual: str
    #: For each byte of the identity: a register and a value to write, and then a register to read.
    steps: tuple[tuple[int, int, int], ...]
    parts: dict[tuple[int, ...], str]


_FAMILIES = {
    # Register 0xFF chooses the bank.
    0x30: _Family("OV2640", ((0xFF, 1, 0x0A),), {(0x26,): "OV2640"}),
    # Addresses have 16 bits, so our write only sets one, and our read repeats its upper half.
    0x3C: _Family(
        "OV5640",
        ((0x30, 0x0A, 0x30), (0x30, 0x0B, 0x30)),
        {(0x56, 0x40): "OV5640", (0x36, 0x60): "OV3660"},
    ),
}


def other_sensor(remote: Remote) -> str | None:
    """What answers, in words; None if nothing does, or if the board cannot ask."""
    if "other_devices" not in remote.description.abilities:
        return None  # It would send all this to an OV7670 that has just been plugged in.
    for device, bus_id in enumerate(OTHER_IDS, 1):
        family, guess = _FAMILIES[bus_id], None
        for _ in range(_ATTEMPTS):
            if (identity := _identity(remote, device, family)) is None:
                break
            if part := family.parts.get(identity):
                return f"an {part} is fitted, not an OV7670"
            guess = f"something answers at 0x{bus_id:02X}, as an {family.usual} would"
        if guess:
            return guess
    return None


def _identity(remote: Remote, device: int, family: _Family) -> tuple[int, ...] | None:
    identity = []
    for register, value, source in family.steps:
        if remote.transfer(Command.WRITE_REGISTER, register, value, device=device).nack:
            return None
        identity.append(remote.transfer(Command.READ_REGISTER, source, device=device).data)
    return tuple(identity)
