"""Frames, transactions and transfers: USB 2.0, sections 5.5, 5.8, 8.5, 8.6 and chapter 9."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, Lock, Timer

from .packets import DATA_PIDS, PID, Packet, USBViolation
from .port import RootPort

FRAME_BITS = 12_000
LONGEST_TRANSACTION_BITS = 800
NAK_PAUSE_US = 20
CONTROL_TIMEOUT_MS = 50  # what section 9.2.6.4 gives a status stage

TO_DEVICE, TO_INTERFACE, TO_ENDPOINT, FROM_DEVICE = 0, 1, 2, 0x80  # bmRequestType
CLEAR_FEATURE, SET_ADDRESS, GET_DESCRIPTOR, SET_CONFIGURATION, SET_INTERFACE = 1, 5, 6, 9, 11
DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT = 1, 2, 3, 4, 5


class Stall(Exception):
    """The device refused, as it may."""


class NoAnswer(USBViolation):
    """The device was silent. A real host would try three times, but this cable loses nothing."""


class Request(NamedTuple):
    """The eight bytes of a SETUP."""

    type: int  # bmRequestType
    request: int
    value: int = 0
    target: int = 0  # wIndex
    length: int = 0

    def __bytes__(self) -> bytes:
        return struct.pack("<BBHHH", *self)


@dataclass
class Endpoint:
    """What the host remembers of one. `toggle` is 0 if DATA0 comes next."""

    number: int
    size: int = 64
    toggle: int = 0


def split_descriptors(data: bytes) -> Iterator[bytes]:
    while data:
        if not 2 <= (length := data[0]) <= len(data):
            raise USBViolation(f"a descriptor's bLength is {length}")
        yield data[:length]
        data = data[length:]


class USBHost:
    """Sends a SOF each millisecond after `reset`, and fits transactions in between.

    Bulk transfers get at most `bytes_per_second`. Several tasks may use it at once.
    """

    def __init__(self, port: RootPort, *, bytes_per_second: float = 1e6) -> None:
        self.port = port
        self.bytes_per_second = bytes_per_second
        self.address = 0
        self.endpoints = {0: Endpoint(0)}
        self._interface_of: dict[int, int] = {}
        self._bus, self._control = Lock(), Lock()
        self._new_frame = Event()
        self._next_frame_ps: float | None = None
        self._allowance = 0.0

    async def reset(self, microseconds: float = 10_000) -> None:
        """Plug in if need be, and reset the device."""
        async with self._bus:
            await self.port.plug()
            await self.port.reset(microseconds)
            self.address, self.endpoints = 0, {0: Endpoint(0)}
        if self._next_frame_ps is None:
            self._next_frame_ps = 0
            cocotb.start_soon(self._start_frames())

    async def enumerate(self, address: int = 7) -> tuple[bytes, bytes]:
        """Address and configure the device. Returns its device and configuration descriptors."""
        self.endpoints[0].size = (await self.descriptor(DEVICE, length=8))[7]  # bMaxPacketSize0
        await self.control(Request(TO_DEVICE, SET_ADDRESS, address))
        device = await self.descriptor(DEVICE, length=18)
        head = await self.descriptor(CONFIGURATION, length=9)
        total = int.from_bytes(head[2:4], "little")
        configuration = await self.descriptor(CONFIGURATION, length=total + 1)
        if len(configuration) != total:
            raise USBViolation(f"wTotalLength is {total}, but {len(configuration)} bytes came")
        for part in split_descriptors(configuration):
            if part[1] == INTERFACE:
                interface = part[2]  # bInterfaceNumber
            elif part[1] == ENDPOINT:
                self._interface_of[part[2] & 0xF] = interface  # by bEndpointAddress
        await self.control(Request(TO_DEVICE, SET_CONFIGURATION, head[5]))  # bConfigurationValue
        return device, configuration

    async def descriptor(self, kind: int, index: int = 0, *, length: int = 255) -> bytes:
        language = 0x0409 if kind == STRING and index else 0  # US English
        return await self.control(
            Request(FROM_DEVICE, GET_DESCRIPTOR, kind << 8 | index, language, length)
        )

    async def control(self, request: Request, data: bytes = b"") -> bytes:
        """A whole control transfer, which writes `data` or returns what it read."""
        async with self._control:
            zero, read = self.endpoints[0], b""
            await self.setup(request)
            reads = request.type & FROM_DEVICE and request.length
            while reads and len(read) < request.length:
                read += (packet := await self._in_with_retries(zero))
                if len(packet) < zero.size:
                    break
            if len(read) > request.length:
                raise USBViolation(f"{len(read)} bytes came where {request.length} were asked for")
            for start in range(0, len(data), zero.size):
                await self._out_with_retries(zero, data[start : start + zero.size])
            zero.toggle = 1
            if reads:
                await self._out_with_retries(zero, b"")
            elif await self._in_with_retries(zero):
                raise USBViolation("a status stage carries data")
            self._follow(request)
            return read

    async def setup(self, request: Request) -> None:
        """The first stage of a control transfer, which a device may never refuse."""
        zero = self.endpoints[0]
        answer = await self._transact(PID.SETUP, zero, Packet(PID.DATA0, bytes(request)))
        if answer.pid != PID.ACK:
            raise USBViolation(f"a SETUP got {answer.pid.name}")
        zero.toggle = 1

    async def packet_in(self, endpoint: Endpoint, *, acknowledge: bool = True) -> bytes | None:
        """One IN transaction; None is a NAK. Without `acknowledge`, the data must come again."""
        answer = await self._transact(PID.IN, endpoint, acknowledge=acknowledge)
        if answer.pid == PID.NAK:
            return None
        if answer.pid != (due := DATA_PIDS[endpoint.toggle]):
            raise USBViolation(f"endpoint {endpoint.number} sent {answer.pid.name}, not {due.name}")
        if len(answer.data) > endpoint.size:
            raise USBViolation(f"endpoint {endpoint.number} sent {len(answer.data)} bytes at once")
        endpoint.toggle ^= acknowledge
        return answer.data

    async def packet_out(self, endpoint: Endpoint, data: bytes) -> bool:
        """One OUT transaction; False is a NAK."""
        answer = await self._transact(PID.OUT, endpoint, Packet(DATA_PIDS[endpoint.toggle], data))
        if answer.pid not in (PID.ACK, PID.NAK):
            raise USBViolation(f"an OUT got {answer.pid.name}")
        endpoint.toggle ^= answer.pid == PID.ACK
        return answer.pid == PID.ACK

    async def bulk_packet(self, number: int) -> bytes | None:
        """One IN transaction as soon as the allowance permits. After a NAK it pauses."""
        endpoint = self.endpoints.setdefault(number, Endpoint(number))
        while self._allowance < endpoint.size:
            await self.next_frame()
        if (packet := await self.packet_in(endpoint)) is None:
            await Timer(NAK_PAUSE_US, "us")
        else:
            self._allowance -= len(packet)
        return packet

    async def next_frame(self) -> None:
        """Wait for a SOF. The port is then free for most of a millisecond."""
        self._new_frame.clear()
        await self._new_frame.wait()

    def _follow(self, request: Request) -> None:
        """What a standard request that succeeded changes at the host's end."""
        if request[:2] == (TO_DEVICE, SET_ADDRESS):
            self.address = request.value
        elif request[:2] == (TO_DEVICE, SET_CONFIGURATION):
            self.endpoints = {0: self.endpoints[0]}
        elif request[:2] == (TO_INTERFACE, SET_INTERFACE):
            for number, interface in self._interface_of.items():
                if interface == request.target:
                    self.endpoints.pop(number, None)
        elif request[:3] == (TO_ENDPOINT, CLEAR_FEATURE, 0) and request.target & 0xF:
            self.endpoints.pop(request.target & 0xF, None)

    async def _in_with_retries(self, endpoint: Endpoint) -> bytes:
        start = get_sim_time("ms")
        while (packet := await self.packet_in(endpoint)) is None:
            await self._pause(start)
        return packet

    async def _out_with_retries(self, endpoint: Endpoint, data: bytes) -> None:
        start = get_sim_time("ms")
        while not await self.packet_out(endpoint, data):
            await self._pause(start)

    async def _pause(self, start_ms: float) -> None:
        if get_sim_time("ms") > start_ms + CONTROL_TIMEOUT_MS:
            raise USBViolation(f"a control transfer got only NAK for {CONTROL_TIMEOUT_MS} ms")
        await Timer(NAK_PAUSE_US, "us")

    async def _transact(
        self, pid: PID, endpoint: Endpoint, data: Packet | None = None, *, acknowledge: bool = False
    ) -> Packet:
        if self._next_frame_ps is None:
            raise RuntimeError("reset the bus first")
        while True:
            async with self._bus:
                left = (self._next_frame_ps - get_sim_time("ps")) / self.port.bit_ps
                if left > LONGEST_TRANSACTION_BITS:
                    token = Packet.token(pid, self.address, endpoint.number)
                    answer = await self.port.send(token, listen=data is None)
                    if data is not None:
                        answer = await self.port.send(data, listen=True)
                    if answer is None:
                        raise NoAnswer(f"{pid.name} to endpoint {endpoint.number} got no answer")
                    if answer.pid == PID.STALL and pid != PID.SETUP:
                        raise Stall(f"endpoint {endpoint.number} answered {pid.name} with STALL")
                    if acknowledge and answer.pid in DATA_PIDS:
                        await self.port.send(Packet(PID.ACK))
                    return answer
            await self.next_frame()

    async def _start_frames(self) -> None:
        number, period_ps = 0, FRAME_BITS * self.port.bit_ps
        while True:
            async with self._bus:
                self._next_frame_ps = due = get_sim_time("ps") + period_ps
                await self.port.send(Packet.token(PID.SOF, number))
            number = (number + 1) % 2048
            # Less than a packet is carried over, so a pause saves nothing up.
            self._allowance = min(self._allowance, 63) + self.bytes_per_second * period_ps / 1e12
            self._new_frame.set()
            await Timer(round(due - get_sim_time("ps")), "ps")
