"""Requests and replies, framed, checked and tried again."""

import random
import time
from binascii import crc_hqx
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from serial import Serial

from ov7670.sinks.console import protocol
from ov7670.sinks.console.protocol import Command, Request

from .errors import ConsoleError, LinkError

Words = NDArray[np.uint16]

_ATTEMPTS = 6
_TAGS = 2 ** Request["tag"].width
_CRC_START = 0xFFFF
_TIMEOUTS_OF_NOISE = 2  # how long to go on listening once bytes come that are no reply
# 30 s of the bytes that a board sends while it waits for the sensor. They come at the line's rate,
# so they measure the board's time, however slowly it is simulated.
_MOST_FILLERS = 30 * protocol.BAUD // 10
_SENSOR_COMMANDS = (Command.READ_REGISTER, Command.WRITE_REGISTER)


def join_words(words: Iterable[int]) -> int:
    """The number whose 16-bit words these are, the lowest first."""
    return sum(word << (16 * place) for place, word in enumerate(words))


def encode_request(command: Command, argument: int, tag: int) -> bytes:
    def septets(value: int, count: int) -> list[int]:
        return [(value >> (7 * place)) & 0x7F for place in reversed(range(count))]

    request = Request.const({"command": command, "argument": argument, "tag": tag})
    first, *rest = septets(request.as_bits(), protocol.REQUEST_BYTES)
    body = bytes([protocol.START_MARK | first, *rest])
    return body + bytes(septets(crc_hqx(body, _CRC_START), protocol.CHECK_BYTES))


class Link:
    """Speaks over an open pyserial `port`. Every command can be repeated without harm."""

    def __init__(self, port: Serial) -> None:
        self._port = port
        # Not from zero: a reply to a program that was killed may still be on its way.
        self._tag = random.randrange(_TAGS)
        self._has_answered = False
        self._heard_noise = False

    def close(self) -> None:
        self._port.close()

    def ask(self, command: Command, argument: int) -> int:
        """Carry out a command that is answered with one word."""
        return int(self.exchange(command, argument, words=1)[0])

    def read(self, command: Command, stop: int, *, start: int = 0) -> Words:
        """The words from `start`, which begins a block, to just before `stop`."""
        blocks = []
        for first in range(start, stop, protocol.BLOCK_WORDS):
            count = min(protocol.BLOCK_WORDS, stop - first)
            blocks.append(self.exchange(command, first + count - 1, words=count)[::-1])
        return np.concatenate(blocks)

    def exchange(self, command: Command, argument: int, *, words: int) -> Words:
        """One request, and its reply's words in the order in which they came."""
        self._tag = (self._tag + 1) % _TAGS
        self._heard_noise = False
        try:
            for _ in range(_ATTEMPTS):
                self._port.write(encode_request(command, argument, self._tag))
                size = 1 + 2 * words + 2  # the header, the words and the CRC
                if reply := self._receive(size, may_wait=command in _SENSOR_COMMANDS):
                    self._has_answered = True
                    return np.frombuffer(reply[1:-2], ">u2").astype(np.uint16)
        except OSError:
            raise LinkError(self._why_closed()) from None
        raise LinkError(self._why_unanswered())

    def _receive(self, size: int, *, may_wait: bool) -> bytes | None:
        """The reply with the present tag and a right check, from among whatever comes."""
        header = protocol.REPLY_MARK | self._tag
        fillers_left = _MOST_FILLERS
        patience, give_up = _TIMEOUTS_OF_NOISE * (self._port.timeout or 0), float("inf")
        pending = bytearray()
        while time.monotonic() < give_up:
            if not (fresh := self._port.read(max(size - len(pending), self._port.in_waiting))):
                break
            pending += fresh
            skipped = bytearray()
            while pending and (pending[0] != header or len(pending) >= size):
                if pending[0] == header and crc_hqx(pending[:size], _CRC_START) == 0:
                    return bytes(pending[:size])
                skipped.append(pending.pop(0))
            fillers_left -= skipped.count(protocol.FILLER)
            if may_wait and fillers_left < 0:
                raise ConsoleError(
                    f"the board on {self._port.port} never gets its turn at the sensor's"
                    " registers; check SIO_D, and any sink of yours that uses them"
                )
            if skipped and not (may_wait and set(skipped) == {protocol.FILLER}):
                self._heard_noise = True
                give_up = min(give_up, time.monotonic() + patience)
        return None

    def _why_closed(self) -> str:
        name = str(self._port.port)
        if not self._port.is_open:
            return f"the connection to {name} has been closed"
        if "://" in name and not self._has_answered:
            return f"{name} is busy: it hung up at once; close the other program that is using it"
        return f"lost {name}: the board was unplugged, or another program took the port"

    def _why_unanswered(self) -> str:
        name = self._port.port
        if self._has_answered and self._heard_noise:
            return f"the replies on {name} are garbled; try another USB cable or socket"
        if self._has_answered:
            return f"the board on {name} has stopped answering; check its power and its bitstream"
        if self._heard_noise:
            return f"{name} sends data, but not the console's; is it the right port and bitstream?"
        return (
            f"no answer on {name}; load a bitstream that was built without --no-console, and if"
            " the board has two ports, try the other"
        )
