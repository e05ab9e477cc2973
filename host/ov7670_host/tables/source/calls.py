"""A call in a program: it is followed, recognised by its name, ignored, or reported as unknown."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise

from sccb_master import Delay

from ..entries import MARKER_DELAY, Doubt, Entry, excerpt, write_of, written
from ..known_names import VALUE_NAME, is_address_name
from .bus import Bus, Note, has_write
from .expressions import Evaluator
from .names import is_harmless, last_name, returns_status
from .tree import Node
from .values import NOTHING, STATUS, Arguments, Array, Pointer, Scalar, Value, scalar
from .writers import SOME_BITS, WRITER, Writers

_DELAY = re.compile(r"(?!.*(wr|set)).*(delay|sleep|wait_?[mu]s)")
_START = re.compile(r"begintransmission|(i2c|iic|sccb|twi).*start$|start_?(i2c|iic|sccb|twi)")
_STOP = re.compile(r"endtransmission|(i2c|iic|sccb|twi).*stop$|stop_?(i2c|iic|sccb|twi)")
_READ = re.compile(r"(?!.*(modify|ready|thread)).*(read|rec[ve]|request|get_?reg|\bget$|(\b|_)rd)")
_ONE_BYTE = re.compile(r"(byte|send_?data|tx)$")
_IN_MICROSECONDS = re.compile(r"us$|^u(sleep|delay)|_usleep|micro")
_SIZED = re.compile(r"(?i)mask|bit|len|count|size")
_CALLS_CAMERA = re.compile(r"(?i)^\S*(cam|7670|sccb|sensor)")

Follow = Callable[[], Value]


class Calls:
    def __init__(self, evaluator: Evaluator, bus: Bus) -> None:
        self._evaluator, self._bus, self._writers = evaluator, bus, Writers(evaluator, bus)
        self._writer_depth = 0  # Above 0 inside a function that writes one register.

    def call(
        self, node: Node, arguments: Arguments, names: list[str], follow: Follow | None
    ) -> Value:
        """`follow` enters the file's own function, whose parameters have these `names`."""
        bus, name, given = self._bus, last_name(node.text).lower(), [*arguments.values()]
        harmless = is_harmless(node.text)
        if _DELAY.match(name):
            return self._wait(node, name, given, follow)
        if _START.search(name):
            bus.add(node, *map(scalar, given[:1]))
        elif _STOP.search(name):
            bus.add()
        elif bus.is_open and given and not harmless and (sent := _bytes_sent(name, given)):
            bus.events += map(scalar, sent)
        elif _READ.match(name) and not harmless and (not follow or _address_place(names) >= 0):
            return self._read(node, name, given)
        elif follow:
            return self._follow(node, arguments, names, follow)
        else:
            known = harmless or bool(self._writer_depth and _ONE_BYTE.search(name))
            known = known or self._writers.recognise(node, name, arguments)
            if not known and ("reset" not in name or has_write(bus.events)):
                message = f"{excerpt(node.source)} could not be followed, and may write registers"
                bus.add(Doubt(node.line, message))
            fills = re.search(r"^mem[scm]|read|recv", name)
            for value in given[:1] if name.startswith("mem") else given:
                if fills or (isinstance(value, Pointer) and not WRITER.search(name)):
                    self._evaluator.forget(value, node.source)
            if not returns_status(name) and not WRITER.search(name):
                return Scalar(why=f"{excerpt(node.source)} is not a constant")
        return STATUS

    def _wait(self, node: Node, name: str, given: list[Value], follow: Follow | None) -> Value:
        bus, mark = self._bus, len(self._bus.events)
        if bus.is_open or (follow and follow() and has_write(bus.events[mark:])):
            return NOTHING
        bus.take_back(mark)
        amount = scalar(given[0]).number if given else None
        if amount is None or amount < 0:
            wait = excerpt(node.parts[-1].source if given else node.source)
            note = Note(node.line, f"a wait of {wait} was taken as 10 ms")
            bus.add(note, Entry(node.line, MARKER_DELAY))
        else:
            per_second = 1e6 if _IN_MICROSECONDS.search(name) else 1 if name == "sleep" else 1e3
            bus.add(Entry(node.line, Delay(amount / per_second)))
        return NOTHING

    def _read(self, node: Node, name: str, given: list[Value]) -> Value:
        """`read(device, register)`, or with `&value` after them."""
        last = node.parts[-1] if len(given) > 1 else node
        if last.kind == "name" and VALUE_NAME.search(last.text):
            given[-1] = self._evaluator.place(last) or NOTHING  # C++ needs no `&`.
        inputs = [value for value in given if isinstance(value, Scalar)]
        after = [scalar(b) for a, b in pairwise(given) if self._bus.sensor.is_at(scalar(a))]
        others = any(value.number for value in inputs[:-1])
        address = after[0] if after else inputs[-1] if inputs and not others else NOTHING
        self._evaluator.spend(node, len(self._bus.events) // 16)
        register = address.register if address.hex_like and address in inputs else None
        value = Scalar(self._bus.read(register), f"{excerpt(node.source)} is not a constant")
        # Before the register, what is not a number is a handle.
        outputs = [v for v in given[len(given) > 1 :] if not isinstance(v, Scalar)]
        for output in outputs:
            self._evaluator.forget(output, node.source)
        if outputs and isinstance(outputs[-1], Pointer):
            self._evaluator.store(*outputs[-1], value)
        return STATUS if outputs else Array({0: value}) if "readfrom" in name else value

    def _follow(self, node: Node, arguments: Arguments, names: list[str], follow: Follow) -> Value:
        """A function of a register and a value is assumed to write it, however it drives the pins,
        unless it is seen to do something else.
        """
        bus, harmless, count = self._bus, is_harmless(node.text), _address_place(names) + 2
        given = [arguments.get(i, arguments.get(n, NOTHING)) for i, n in enumerate(names)]
        # Where the parameters' names say nothing, the arguments may: a handle and a hex number.
        is_hex = [scalar(value).hex_like for value in given[:-1]]
        is_plain = count == 1 and is_hex in ([True], [False, True])
        is_plain &= not _SIZED.search(str(names))
        given = given if is_plain else given[:count]
        is_named = 1 < count <= len(names) and bool(VALUE_NAME.search(names[count - 1]))
        is_writer = (
            (is_named or (is_plain and bool(WRITER.search(last_name(node.text).lower()))))
            and isinstance(given[-2], Scalar)
            and isinstance(given[-1], Scalar | Pointer)
            and not (harmless or SOME_BITS.search(last_name(node.text).lower()))
        )
        mark, non_writes = len(bus.events), bus.non_writes
        self._writer_depth += is_writer
        outer = self._writers.register
        self._writers.register = scalar(given[-2]).register if is_named or is_plain else outer
        result = follow()
        self._writers.register = outer
        self._writer_depth -= is_writer
        if harmless:  # Its calls of library functions are as harmless as it is.
            kept = bus.take_back(mark)
            doubted = (e for e in kept if isinstance(e, Doubt) and _CALLS_CAMERA.search(e.message))
            matters = has_write(kept) or any(doubted)
            bus.events += [event for event in kept if matters or isinstance(event, Entry)]
        if not is_writer:
            return result
        bus.add()
        seen = {(write.addr, write.data) for write in written(bus.events[mark:])}
        meant = {(scalar(given[-2]).register, scalar(given[-1]).whole)}
        if seen == meant or (not seen and bus.non_writes == non_writes):
            waits = [e for e in bus.take_back(mark) if isinstance(e, Entry) and not write_of(e)]
            self._writers.write(node, given)
            bus.add(*(wait for wait in waits[-1:] if getattr(wait.step, "seconds", 0) >= 1e-3))
        return STATUS


def _bytes_sent(name: str, given: list[Value]) -> list[Value]:
    """What a call adds to a transfer that is under way: `write(byte)` or `write(bytes, count)`."""
    if not re.search("wr|send|addr", name):
        return []
    if isinstance(given[0], Array) and given[0].is_known:
        return given[0].members[: scalar(given[-1]).whole]
    if len(given) == 3 and _ONE_BYTE.search(name):
        return given[1:2]  # Between a handle and an acknowledge.
    return given if len(given) == 1 else [NOTHING] if _ONE_BYTE.search(name) else []


def _address_place(names: list[str]) -> int:
    """Which parameter is a register's address; -1 if none, or if another is a mask or a length."""
    if _SIZED.search(str(names)):
        return -1
    return max((i for i, name in enumerate(names[:3]) if is_address_name(name)), default=-1)
