"""Packets and their form on the wires: USB 2.0, sections 7.1.8 to 7.1.10, 8.3 and 8.4.

The wires are written as text, a letter for each bit time: J, K, 0 for both low, 1 for both high.
"""

import enum
import re
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import xor

SYNC = "00000001"
END_OF_PACKET = "00J"


class USBViolation(AssertionError):
    """The device broke a rule of the specification."""


class PID(enum.IntEnum):
    OUT = 0b0001
    IN = 0b1001
    SOF = 0b0101
    SETUP = 0b1101
    DATA0 = 0b0011
    DATA1 = 0b1011
    ACK = 0b0010
    NAK = 0b1010
    STALL = 0b1110


DATA_PIDS = (PID.DATA0, PID.DATA1)
TOKEN_PIDS = (PID.OUT, PID.IN, PID.SOF, PID.SETUP)


def _bits(data: bytes) -> str:
    return f"{int.from_bytes(data, 'little'):0{8 * len(data)}b}"[::-1] if data else ""


def _crc(bits: str, polynomial: int) -> str:
    """The inverted remainder of a register that starts as ones, its highest bit first."""
    width = polynomial.bit_length() - 1
    ones = register = (1 << width) - 1
    for bit in bits:
        register = (register << 1) ^ ((bit == "1") << width)
        if register >> width:
            register ^= polynomial
    return f"{register ^ ones:0{width}b}"


@dataclass(frozen=True)
class Packet:
    """`data` is a data packet's payload, or a token's eleven bits as two bytes."""

    pid: PID
    data: bytes = b""

    @classmethod
    def token(cls, pid: PID, address: int, endpoint: int = 0) -> "Packet":
        """For a SOF, `address` is the number of the frame."""
        return cls(pid, (address | endpoint << 7).to_bytes(2, "little"))

    def bits(self) -> str:
        """From the PID to the CRC, in the order in which they are sent."""
        body = _bits(self.data)
        if self.pid in DATA_PIDS:
            body += _crc(body, 0b1_1000_0000_0000_0101)
        elif self.pid in TOKEN_PIDS:
            body = body[:11] + _crc(body[:11], 0b10_0101)
        return _bits(bytes([self.pid | (self.pid ^ 0xF) << 4])) + body

    def wires(self) -> str:
        return to_wires(self.bits())

    @classmethod
    def from_wires(cls, wires: str) -> "Packet":
        """Raises `USBViolation` for anything but a flawless packet."""
        bits = _from_wires(wires)
        if not bits or len(bits) % 8:
            raise USBViolation(f"a packet of {len(bits)} bits is not whole bytes")
        first, *rest = int(bits[::-1], 2).to_bytes(len(bits) // 8, "little")
        if (first >> 4) != (~first & 0xF) or (first & 0xF) not in list(PID):
            raise USBViolation(f"{first:#04x} is not a PID of full speed")
        pid = PID(first & 0xF)
        if pid in TOKEN_PIDS:
            packet = cls.token(pid, int.from_bytes(rest, "little") & 0x7FF)
        else:
            packet = cls(pid, bytes(rest[:-2]) if pid in DATA_PIDS else b"")
        if packet.bits() != bits:
            raise USBViolation(f"a {pid.name} packet has a wrong CRC or length")
        return packet


def to_wires(bits: str, *, stuff: bool = True) -> str:
    """Add SYNC, a zero after every six ones, and the end. A zero is a change of level."""
    bits = (SYNC + bits).replace("111111", "1111110" if stuff else "111111")
    return "".join("JK"[k] for k in accumulate((bit == "0" for bit in bits), xor)) + END_OF_PACKET


def _from_wires(wires: str) -> str:
    if not re.fullmatch(f"[JK]+{END_OF_PACKET}", wires):
        raise USBViolation(f"a packet does not end in two bits of SE0, and then J: {wires[-40:]}")
    levels = "J" + wires.removesuffix(END_OF_PACKET)
    bits = "".join("01"[before == after] for before, after in pairwise(levels))
    if not bits.startswith(SYNC):
        raise USBViolation(f"a packet does not begin with SYNC: {wires[:8]}")
    if re.search("111111(?!0)", bits):
        raise USBViolation("six ones are not followed by a stuffed zero")
    return bits.replace("1111110", "111111").removeprefix(SYNC)
