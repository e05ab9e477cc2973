"""The SCCB protocol, from the device's side (OmniVision's SCCB Functional Specification)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import cocotb

from ..sccb_rules import BusEvent
from .bus import BusWatcher, now_ps, wait_ps


class Device(Protocol):
    """What stands behind the bus."""

    def read(self, address: int) -> int: ...

    def write(self, address: int, value: int) -> None: ...


class BusFight(AssertionError):
    """The master drove SIO_D high against the slave, and so made a START or a STOP by mistake."""


class RegisterMemory(dict[int, int]):
    """A device that reads back what was written, and zero elsewhere."""

    def read(self, address: int) -> int:
        return self.get(address, 0)

    def write(self, address: int, value: int) -> None:
        self[address] = value


@dataclass
class Transfer:
    """What followed one START. `address` and `data` are None until the transfer gets that far."""

    start_ps: int
    device_id: int
    read: bool
    repeated_start: bool = False
    phases: int = 1
    address: int | None = None
    data: int | None = None
    acknowledged: bool = True
    stop_ps: int | None = None


class SCCBSlave:
    """Answers one 7-bit ID on an SCCB bus, from the moment that it is made.

    `sio_c` and `sio_d` carry the bus levels; the slave sets `sio_d_oe` to pull SIO_D low.

    Its output is valid `t_aa_ns` after SIO_C falls. A read bit is held for `t_dh_ns`, and is wrong
    between the two. For slow edges, add the fall and rise times to `t_aa_ns`.

    Like the OV7670, it ignores everything from a repeated START to the next STOP, and does not
    increment the address. `acknowledge` is asked after each phase sent to it; on False it drops
    that phase and the rest of the transfer. `log` holds every transfer that got as far as an ID.

    Where a simulator lets a high win over a low, `overridden` counts the bits in which the master
    did that to the slave. If it did so for only a part of SIO_C's high time, that is a START or a
    STOP, and raises `BusFight`. With `strict` false the slave wins instead, and counts `fights`.
    """

    def __init__(
        self,
        sio_c: Any,
        sio_d: Any,
        sio_d_oe: Any,
        *,
        device: Device | None = None,
        device_id: int = 0x21,
        address_bits: int = 8,
        t_aa_ns: float = 900,
        t_dh_ns: float = 50,
        acknowledge: Callable[[Transfer], bool] = lambda transfer: True,
    ) -> None:
        if not 0 <= device_id < 0x80:
            raise ValueError(f"device_id must fit 7 bits, not {device_id:#x}")
        if address_bits not in (8, 16):
            raise ValueError(f"address_bits must be 8 or 16, not {address_bits}")
        if not 0 < t_dh_ns <= t_aa_ns:
            raise ValueError(f"t_dh_ns must be above 0 and at most {t_aa_ns}, not {t_dh_ns}")
        self.device: Device = RegisterMemory() if device is None else device
        self.device_id = device_id
        self.address_bits = address_bits
        self.t_aa_ns = t_aa_ns
        self.t_dh_ns = t_dh_ns
        self.acknowledge = acknowledge
        self.log: list[Transfer] = []
        self.last_drive_ps = -1
        self.strict = True
        self.overridden = self.fights = 0

        self._address = self._address_so_far = 0
        self._sio_d_oe = sio_d_oe
        self._level = 1
        self._held_low = False
        self._transfer: Transfer | None = None
        self._start_ps: int | None = None  # None while the bus is free.
        self._repeated = self._listening = False
        self._bits = self._shifter = 0
        self._reply: list[int] = []
        self._generation = 0

        sio_d_oe.value = 0
        self.bus = BusWatcher(sio_c, sio_d)
        self.bus.listeners.append(self._on_event)

    @property
    def writes(self) -> list[tuple[int, int]]:
        """The address and value of each write that reached the device."""
        return [
            (transfer.address, transfer.data)
            for transfer in self.log
            if not transfer.read and transfer.address is not None and transfer.data is not None
        ]

    def hold_low(self, held: bool) -> None:
        """Short SIO_D to ground, or remove the short."""
        self._held_low = held
        self._drive(self._level)

    def abandon(self) -> None:
        """Forget the transfer in progress and release SIO_D, as a reset of the device does."""
        self._generation += 1
        self._transfer = self._start_ps = None
        self._listening = False
        self._reply = []
        self._drive(1)

    def _on_event(self, event: BusEvent, time: int) -> None:
        if not self._level and self.last_drive_ps < time and self._is_fight(event, time):
            return
        if event is BusEvent.START:
            self._repeated = self._start_ps is not None
            self._start_ps, self._transfer, self._reply = time, None, []
            self._listening = True
            self._bits = 0
        elif event is BusEvent.STOP:
            if self._transfer is not None:
                self._transfer.stop_ps = time
            self.abandon()
        elif event is BusEvent.CLOCK_RISE:
            self._shifter = (self._shifter << 1 | self.bus.data) & 0xFF
            self._bits += 1
        elif event is BusEvent.CLOCK_FALL:
            self._on_clock_fall()

    def _is_fight(self, event: BusEvent, time: int) -> bool:
        """The slave has been pulling SIO_D low, so it should be low and stay so."""
        if event is BusEvent.CLOCK_RISE and self.bus.data:
            self.overridden += 1
        if event not in (BusEvent.START, BusEvent.STOP):
            return False
        if self.strict:
            raise BusFight(
                f"a fight on SIO_D at {time / 1e6:.3f} us: the master drove it high while the slave"
                f" pulled it low, which under a high SIO_C is a {event.name} and loses the transfer"
            )
        self.fights += 1
        return True

    def _on_clock_fall(self) -> None:
        if self._reply:
            cocotb.start_soon(self._send(self._reply.pop(0), blurred=True))
        elif self._listening and self._bits % 9 == 8:
            self._listening = self._take_phase(self._shifter)
            if self._listening or not self._level:  # Acknowledge, or let go after a read.
                cocotb.start_soon(self._send(int(not self._listening)))
        elif not self._level:
            cocotb.start_soon(self._send(1))

    def _take_phase(self, byte: int) -> bool:
        """Act on a byte from the master, and say whether to acknowledge it."""
        transfer = self._transfer
        if transfer is None:
            assert self._start_ps is not None
            transfer = Transfer(self._start_ps, byte >> 1, bool(byte & 1), self._repeated)
            self._transfer, self._address_so_far = transfer, 0
            self.log.append(transfer)
        elif transfer.read:
            return False  # That was our own byte; the ninth bit is the master's.
        else:
            transfer.phases += 1
        transfer.acknowledged = (
            transfer.device_id == self.device_id
            and not transfer.repeated_start
            and transfer.data is None
            and self.acknowledge(transfer)
        )
        if not transfer.acknowledged:
            return False

        if transfer.read:
            transfer.address = self._address
            transfer.data = self.device.read(self._address)
            self._reply = [transfer.data >> bit & 1 for bit in reversed(range(8))]
        elif transfer.address is not None:
            transfer.data = byte
            self.device.write(transfer.address, byte)
        elif transfer.phases > 1:
            self._address_so_far = self._address_so_far << 8 | byte
            if transfer.phases > self.address_bits // 8:
                transfer.address = self._address = self._address_so_far
        return True

    async def _send(self, bit: int, *, blurred: bool = False) -> None:
        generation = self._generation
        steps = [(self.t_aa_ns, bit)]
        if blurred and self.t_dh_ns < self.t_aa_ns:
            # A master that samples too late or too early must read the wrong level.
            half = (self.t_aa_ns - self.t_dh_ns) / 2
            steps = [(self.t_dh_ns, 1 - self._level), (half, 1 - bit), (half, bit)]
        for delay_ns, level in steps:
            await wait_ps(round(delay_ns * 1000))
            if generation == self._generation:
                self._drive(level)

    def _drive(self, level: int) -> None:
        self._level = level
        pull = int(self._held_low or not level)
        if str(self._sio_d_oe.value) != str(pull):
            self.last_drive_ps = now_ps()
        self._sio_d_oe.value = pull
