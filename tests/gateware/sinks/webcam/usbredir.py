"""Lends the host model's device to QEMU, over version 0.7 of SPICE's usbredir protocol."""

import select
import struct

from ov7670_sim.models.usb import Request, Stall
from ov7670_sim.models.usb.host import ENDPOINT, INTERFACE, split_descriptors

HELLO, DEVICE_CONNECT, RESET, INTERFACE_INFO, EP_INFO = 0, 1, 3, 4, 5
SET_CONFIGURATION, CONFIGURATION_STATUS, SET_ALT_SETTING, ALT_SETTING_STATUS = 6, 8, 9, 11
CANCEL, CONTROL, BULK = 21, 100, 101
SUCCESS, CANCELLED, STALL = 0, 1, 4
# The device's version, packet sizes, 64-bit IDs and 32-bit lengths: what QEMU's xHCI needs.
CAPABILITIES = 1 << 1 | 1 << 4 | 1 << 5 | 1 << 6
FULL_SPEED, NO_ENDPOINT = 1, 255
BULK_HEADER = struct.Struct("<BBHIH")
RESET_US = 100


class Redirector:
    """Simulated time stands still while QEMU asks for nothing."""

    def __init__(self, host, connection):
        self.host, self.connection = host, connection
        self.header = struct.Struct("<III")
        self.reads = {}  # by ID, oldest first: endpoint, length, and what has come

    async def serve(self):
        """Until QEMU ends."""
        self.send(HELLO, 0, struct.pack("<64sI", b"ov7670", CAPABILITIES))
        assert self.receive()[0] == HELLO
        self.header = struct.Struct("<IIQ")
        await self.host.reset(RESET_US)
        self.announce(*await self.host.enumerate())
        while True:
            if self.reads and not select.select([self.connection], [], [], 0)[0]:
                await self.read_a_packet()
            elif message := self.receive():
                await self.obey(*message)
            else:
                return

    def send(self, kind, number, body):
        self.connection.sendall(self.header.pack(kind, len(body), number) + body)

    def receive(self):
        if not (head := self.exactly(self.header.size)):
            return None
        kind, length, number = self.header.unpack(head)
        return kind, number, self.exactly(length)

    def exactly(self, count):
        data = b""
        while len(data) < count and (more := self.connection.recv(count - len(data))):
            data += more
        return data

    def announce(self, device, configuration):
        interfaces, endpoints = [], {0: (0, 0, 0, device[7]), 16: (0, 0, 0, device[7])}
        for part in split_descriptors(configuration):
            if part[1] == INTERFACE:
                interfaces.append((part[2], *part[5:8]))
            elif part[1] == ENDPOINT:
                place = part[2] >> 7 << 4 | part[2] & 0xF
                endpoints[place] = (part[3] & 3, part[6], interfaces[-1][0], part[4])
        columns = (bytes(column) for column in zip(*interfaces, strict=True))
        self.send(INTERFACE_INFO, 0, struct.pack("<I32s32s32s32s", len(interfaces), *columns))
        rows = (endpoints.get(place, (NO_ENDPOINT, 0, 0, 0)) for place in range(32))
        fields = (field for column in zip(*rows, strict=True) for field in column)
        self.send(EP_INFO, 0, struct.pack("<96B32H", *fields))
        self.send(DEVICE_CONNECT, 0, bytes([FULL_SPEED]) + device[4:7] + device[8:14])

    async def obey(self, kind, number, body):
        if kind == RESET:
            # QEMU keeps SET_ADDRESS to itself.
            await self.host.reset(RESET_US)
            await self.host.control(Request(0, 5, 3))
        elif kind == CONTROL:
            endpoint, request, type, _, value, index, length = struct.unpack_from("<4B3H", body)
            status, data = await self.control(
                Request(type, request, value, index, length), body[10:]
            )
            done = len(data) if type & 0x80 or status else length
            head = struct.pack("<4B3H", endpoint, request, type, status, value, index, done)
            self.send(CONTROL, number, head + data)
        elif kind == SET_CONFIGURATION:
            status, _ = await self.control(Request(0, 9, body[0]))
            self.send(CONFIGURATION_STATUS, number, bytes([status]) + body)
        elif kind == SET_ALT_SETTING:
            status, _ = await self.control(Request(1, 11, body[1], body[0]))
            self.send(ALT_SETTING_STATUS, number, bytes([status]) + body)
        elif kind == BULK:
            endpoint, _, low, _, high = BULK_HEADER.unpack(body)
            self.reads[number] = (endpoint, high << 16 | low, bytearray())
        elif kind == CANCEL:
            if number in self.reads:
                self.finish(number, CANCELLED)
        else:
            raise NotImplementedError(f"usbredir message {kind}")

    async def control(self, request, data=b""):
        try:
            return SUCCESS, await self.host.control(request, data)
        except Stall:
            return STALL, b""

    async def read_a_packet(self):
        number, (endpoint, length, data) = next(iter(self.reads.items()))
        if (packet := await self.host.bulk_packet(endpoint & 0xF)) is not None:
            data += packet
            assert len(data) <= length, "the device babbled"
            if len(packet) < 64 or len(data) == length:
                self.finish(number, SUCCESS)

    def finish(self, number, status):
        endpoint, _, data = self.reads.pop(number)
        head = BULK_HEADER.pack(endpoint, status, len(data) & 0xFFFF, 0, len(data) >> 16)
        self.send(BULK, number, head + data)
