"""Calls of functions that the file does not define, whose names or arguments show a write."""

from __future__ import annotations

import re
from itertools import takewhile

from ..entries import Doubt, Remark, excerpt, is_end
from .arrays import read_array, read_word
from .bus import Bus, Note
from .expressions import Evaluator
from .tree import Node
from .values import NOTHING, Arguments, Array, Pointer, Scalar, Value, scalar

WRITER = re.compile(r"wr(?!ap)|reg(?!ion)|sccb|i2c|send|transmit|(put|\bset|7670_?set|poke)$")
# Not `write_8bit` or `bitbang_write`, which send whole bytes.
SOME_BITS = re.compile(
    r"(?<![68])(?<![68]_)bit(?!_?bang|map)|mask|modify|rmw|clear|clr|toggle|field|_(or|and)$"
)
#: Keywords in the order device, register, value; then those that change nothing.
_KEYWORDS = (
    r"(i2c|dev(ice)?|slave|chip)_?(addr(ess)?|id)?|addr(ess)?",
    r"(reg(ister)?|mem|sub)_?(addr(ess)?|num|id)?|cmd|command",
    r"(reg_?|new_?)?(val(ue)?|data?|byte|buf)",
    r"addrsize|bus|check|force|retries|stop|timeout|verify",
)


class Writers:
    def __init__(self, evaluator: Evaluator, bus: Bus) -> None:
        self._evaluator, self._bus = evaluator, bus
        self._seen: set[str] = set()  # Other names, once called with a register and a value.
        self.register: int | None = None  #: The address that the enclosing function was given.

    def recognise(self, node: Node, name: str, arguments: Arguments) -> bool:
        """Record the call as a write, perhaps unresolved. False if it does not look like one."""
        bus, source = self._bus, excerpt(node.source)
        is_writer = bool(WRITER.search(name)) or name in self._seen
        numbers = map(scalar, arguments.values())
        hex_like = [n for n in numbers if n.hex_like and not bus.sensor.is_at(n)]
        if hex_like and (SOME_BITS.search(name) or "mask" in arguments):
            message = f"{source} is not a register and a value: it changes only some bits"
            register = hex_like[0].register if hex_like[0] in [*arguments.values()][:2] else None
            bus.add(Doubt(node.line, message, register, is_entry=True))
            return True
        if (given := self._in_order(arguments)) is None or SOME_BITS.search(name):
            if is_writer and hex_like:
                bus.add(Remark(node.line, f"{source} does not show which is the register"))
            return is_writer and bool(hex_like)
        for index, listed in enumerate(map(_array, given)):
            device, after = scalar([NOTHING, *given][index]), given[index + 1 :]
            if listed and self._send_table(node, listed, after):
                return True
            follows_id = index == 0 or bus.sensor.is_at(device)
            is_sent = is_writer and (follows_id or name == "write" or "transmit" in name)
            is_placed = follows_id or (index == 1 and device.register is None)  # Or a handle.
            if listed and (is_sent or (is_placed and self._holds_a_write(listed, after))):
                sent = listed.members[: scalar([*after, NOTHING][0]).whole]
                bus.transfer(node, [device, *map(scalar, sent)], name != "write")
                return True
        address, value = map(scalar, [NOTHING, NOTHING, *given][-2:])
        if len(given) == 1 and is_writer and value.hex_like and (value.whole or 0) > 0xFF:
            bus.add(read_word(value.line or node.line, value))
            return True
        if len(given) == 2 and address.hex_like and (value.hex_like or address.number is None):
            self._seen.add(name)
        elif len(given) < 2 or not is_writer:
            return False
        self.write(node, given)
        return True

    def _holds_a_write(self, buffer: Array, after: list[Value]) -> bool:
        """Whether a buffer and its length show a write, whatever the function is called."""
        length = 1 + self._bus.sensor.address_bits // 8
        is_filled = len(buffer.cells) == length and scalar(buffer.cells.get(0, NOTHING)).hex_like
        return is_filled and not buffer.fields and all(scalar(n).whole == length for n in after[:1])

    def write(self, node: Node, given: list[Value]) -> None:
        """The register and its value come last, or else after the bus address."""
        bus, numbers = self._bus, [scalar(value) for value in given]
        at = next((i + 1 for i, n in enumerate(numbers[:-2]) if bus.sensor.is_at(n)), 0)
        if node.text.startswith("HAL_I2C_Mem_Write") and len(given) > 4:
            at = 2 if numbers[1].number is None else at  # The bus address may be in a header.
        is_counted = given[2:] and numbers[-1].number == 1 and not isinstance(given[-2], Scalar)
        if at:
            # As in `HAL_I2C_Mem_Write(&bus, 0x42, register, 1, &value, 1, timeout)`.
            data = [v for v in given[at + 1 :] if len(given) == at + 2 or not isinstance(v, Scalar)]
            if data:
                bus.write(node, numbers[at], scalar(data[0]))
            elif isinstance(given[at], Scalar) or numbers[at + 1].number != 1:  # Not half a read.
                bus.leave_out(node, numbers[at])
        elif is_counted and numbers[-3].hex_like and numbers[-3].register == self.register:
            bus.write(node, *numbers[-3:-1])  # `send(register, &value, 1)`
        elif before := [n for n in numbers[:-2] if n.hex_like or (n.number or 0) > 3]:
            bus.non_writes += 1
            if before[0].number is None or re.search(r"(?i)sccb|7670|cam|update", node.text):
                bus.add(Remark(node.line, f"{excerpt(node.source)} is not a register and a value"))
            else:
                bus.leave_out(node, before[0])  # Another device's address, or else a register.
        elif len(given) > 4 or any(not isinstance(value, Scalar) for value in given[-2:-1]):
            bus.leave_out(node)
        else:
            bus.write(node, *numbers[-2:])

    def _send_table(self, node: Node, listed: Array, after: list[Value]) -> bool:
        """A table that is handed to a function from elsewhere is taken to be sent."""
        bus = self._bus
        self._evaluator.spend(node, len(listed.cells) // 4)
        if not (table := read_array(listed, bus.sensor)) or not table.likely:
            return False
        ends, bits = bus.sensor.has_markers, bus.sensor.address_bits
        items = [*takewhile(lambda item: not (ends and is_end(item, bits)), table.items)]
        bus.add(*items, *(Note(*remark) for remark in table.notes))
        if any((scalar(count).number or len(items)) < len(items) for count in after):
            bus.add(Doubt(node.line, f"{excerpt(node.source)} may send only a part of its table"))
        return True

    def _in_order(self, arguments: Arguments) -> list[Value] | None:
        """The arguments as device, register, value; None if a keyword is not one that we know."""
        ranked = []
        for key, value in arguments.items():
            ranks = (r for r, kind in enumerate(_KEYWORDS) if re.fullmatch(kind, str(key).lower()))
            if (rank := 0 if isinstance(key, int) else next(ranks, None)) is None:
                return None
            is_device = isinstance(key, str) and not rank and self._bus.sensor.is_at(scalar(value))
            ranked += [(rank - is_device, value)] if rank < 3 else []
        return [value for _, value in sorted(ranked, key=lambda pair: pair[0])]


def _array(value: Value) -> Array | None:
    """The array that `table`, `&table` or `&table[0]` means, unless it is a single number."""
    if isinstance(value, Pointer):
        value = value.array if value.key == 0 else value.array.cells.get(value.key, NOTHING)
    has_records = isinstance(value, Array) and (value.keys or isinstance(value.cells.get(0), Array))
    return value if isinstance(value, Array) and (len(value.cells) > 1 or has_records) else None
