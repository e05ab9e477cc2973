"""The few functions of C's, Python's and VHDL's libraries that tables pass through."""

from __future__ import annotations

import re
from functools import reduce

from .expressions import Evaluator
from .names import last_name
from .tree import Node
from .values import NOTHING, Array, Scalar, Value, converted, listing, operate, scalar

_CONVERSION = re.compile(
    r"\(.*\)|\w+_cast<.*|(micropython\.)?const|u?int\d*(_t)?|byte|bytes|bytearray|tuple|dict"
    r"|memoryview|Array|std_logic_vector|to_integer|\$?(un)?signed|float"
)
_LONGEST_RANGE = 2001


def builtin(evaluator: Evaluator, call: Node, owner: Value, given: list[Value]) -> Value | None:
    """The result of a library function; None if the call is not to one that we know."""
    name, first = call.text, given[0] if given else NOTHING
    numbers = [number for value in given if (number := scalar(value).whole) is not None]
    if isinstance(owner, Array) and owner.is_known:
        return _method(evaluator, call, owner, first)
    if name in ("bytes", "bytearray") and isinstance(first, Scalar):
        return listing([NOTHING] * min(first.whole or 0, 4))
    if len(given) == 1 and _CONVERSION.fullmatch(name):
        return converted(first, name)
    if name in ("to_unsigned", "conv_std_logic_vector") and len(numbers) == 2:
        return Scalar(numbers[0], hex_like=True, width=numbers[1] % 64)
    if name == "slice" and len(numbers) == 3 and 0 <= numbers[2] <= numbers[1] < 64:
        whole, high, low = numbers
        return Scalar((whole % (2 << high)) >> low, hex_like=True, width=high - low + 1)
    if name in ("min", "max") and len(given) > 1:
        return reduce(lambda a, b: operate(name, call.source, a, b), map(scalar, given))
    if name == "range" and 0 < len(numbers) == len(given) <= 3 and 0 not in numbers[2:]:
        evaluator.spend(call, len(counted := range(*numbers)[:_LONGEST_RANGE]) // 16)
        return listing([Scalar(number) for number in counted])
    if name not in ("len", "sizeof", "list", "enumerate", "zip", "range", "slice"):
        return None
    arrays = [value for value in given if isinstance(value, Array) and value.is_known]
    if not 0 < len(arrays) == len(given) or name in ("range", "slice"):
        return Scalar(why=scalar(first).why)
    if name == "len":
        return Scalar(len(arrays[0].cells))
    if name == "sizeof":
        is_wide = re.search(r"16|32|int:|short|long|word|\*", arrays[0].type)
        return NOTHING if is_wide else _size(first)
    evaluator.spend(call, len(arrays[0].cells) // 16)
    lists = [[key for key, _ in a.pairs] if a.keys else a.members for a in arrays]
    if name == "enumerate":
        lists.insert(0, [Scalar(index) for index in range(len(lists[0]))])
    rows = (listing([*row]) for row in zip(*lists, strict=False))
    return listing([*lists[0]] if name == "list" else [*rows])


def _size(value: Value) -> Scalar:
    """`sizeof` an array of bytes, whose rows are all alike."""
    if not isinstance(value, Array) or not value.cells:
        return Scalar(1)
    return Scalar(len(value.cells) * (_size(next(iter(value.cells.values()))).number or 1))


def _method(evaluator: Evaluator, call: Node, owner: Array, given: Value) -> Value:
    name = last_name(call.text)
    evaluator.spend(call, len(owner.cells) // 16 if name != "append" else 0)
    if name == "items":
        return listing([listing([*pair]) for pair in owner.pairs])
    if name == "get" and (key := scalar(given).key) is not None:
        return owner.cells.get(key, NOTHING)
    if name == "append" or (name == "extend" and isinstance(given, Array)):
        for member in given.members if isinstance(given, Array) and name == "extend" else [given]:
            evaluator.store(owner, len(owner.cells), member)
    elif name not in ("get", "keys", "values", "copy", "index", "count", "hex"):
        evaluator.forget(owner, call.source)
    return NOTHING
