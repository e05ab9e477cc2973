"""The value of an expression: a number that may be unknown, an array, or a pointer into one."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from ..entries import excerpt

_RADIX = {"x": 16, "h": 16, "d": 10, "o": 8, "b": 2}
_LITERAL = re.compile(
    r"""(?P<width>\d{0,3})(?:'s?|(?=.?"))(?P<radix>[xhdob]?)"?(?P<digits>\w{1,64})"?"""
    r"|(?:0(?P<prefix>[xob])|16#)(?P<plain>[0-9a-f]{1,64})(?:#|u8|[ul]*)"
)
_DECIMAL = re.compile(r"(\d{0,18}\.?\d{1,18}\.?(?:e-?\d\d?)?)(?:f|u8|[ul]*)")
_BYTE_TYPE = re.compile(r"\b(u_?int8(_t)?|[uU]8|byte|uchar|unsigned char|INT8U)[):>]*$")
_WHOLE_TYPE = re.compile(r"(?i)int|byte|char|u\d")
_OVERFLOW = 1 << 64
# fmt: off
_OPERATORS: dict[str, Callable[..., float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "div": operator.truediv,
    "floor": operator.floordiv, "mod": operator.mod, "%": lambda a, b: a - b * int(a / b),
    "/": lambda a, b: int(a / b) if isinstance(a + b, int) else a / b,
    "<<": lambda a, b: a << min(b, 65), ">>": operator.rshift, "min": min, "max": max,
    "|": operator.or_, "or": operator.or_, "&": operator.and_, "and": operator.and_,
    "^": operator.xor, "xor": operator.xor, "==": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "unary-": operator.neg, "unary+": operator.pos, "unary~": operator.invert,
    "unary!": operator.not_, "unarynot": operator.not_,
}
# fmt: on

Key = float | str


class Scalar(NamedTuple):
    """A `number` or a `text`. Where there is no number, `why` is the message for the user."""

    number: float | None = None
    why: str = "this is not a constant"
    text: str | None = None
    hex_like: bool = False  #: Written as tables are: in hex, in binary or by a register's name.
    width: int | None = None  #: In bits, where a hardware language gives one.
    address: int | None = None  #: Of the register that an undefined name such as `COM7` means.
    line: int = 0  #: Where it stands in a list, if it came from one.
    status: bool = False  #: It is a return code, which tells only whether a call failed.

    @property
    def key(self) -> Key | None:
        return self.text if self.number is None else self.number

    @property
    def register(self) -> int | None:
        return self.address if self.number is None else self.whole

    @property
    def whole(self) -> int | None:
        return None if self.number is None or self.number % 1 else int(self.number)


@dataclass(eq=False)
class Array:
    """A list, a dictionary, a record, or the variables of a scope."""

    cells: dict[Key, Value] = field(default_factory=dict)
    line: int = 0
    name: str = ""
    keys: dict[Key, Scalar] = field(default_factory=dict)  #: Only the explicit ones.
    fields: tuple[str, ...] = ()
    #: The declared type; "rom" or "rom downto" in an HDL; "part" once it is joined to another.
    type: str = ""
    owner: str = ""
    changed_at: int = 0  #: The line of a function that stores into it.

    @property
    def is_known(self) -> bool:
        """False for an array that is declared without its contents."""
        return bool(self.cells or self.line)

    @property
    def pairs(self) -> list[tuple[Scalar, Value]]:
        return [(self.keys.get(key, NOTHING), value) for key, value in self.cells.items()]

    @property
    def members(self) -> list[Value]:
        is_dense = not self.keys and all(place in self.cells for place in range(len(self.cells)))
        return [self.cells[key] for key in (range(len(self.cells)) if is_dense else self.cells)]


class Pointer(NamedTuple):
    array: Array
    key: Key


class Exit(NamedTuple):
    """A jump of one of these `kinds`: return, break, continue or failure. It may not be `sure`."""

    kinds: frozenset[str]
    value: Value
    line: int
    sure: bool = True


Value = Scalar | Array | Pointer | Exit
Arguments = dict[int | str, Value]
NOTHING = Scalar()
STATUS = Scalar(why="this is known only when the program runs", status=True)


def scalar(value: Value) -> Scalar:
    """A list of one byte stands for that byte, and so does a pointer to one."""
    if isinstance(value, Pointer):
        value = value.array.cells.get(value.key, NOTHING)
    elif isinstance(value, Array) and len(value.cells) == 1:
        value = value.members[0]
    return value if isinstance(value, Scalar) else NOTHING


def converted(value: Value, type_name: str) -> Value:
    if isinstance(value, Scalar) and value.number and _WHOLE_TYPE.search(type_name):
        whole = int(value.number)
        return value._replace(number=whole & 0xFF if _BYTE_TYPE.search(type_name) else whole)
    return value


def listing(members: list[Value]) -> Array:
    return Array(dict(enumerate(members)))


@lru_cache(maxsize=4096)
def literal(text: str) -> Scalar:
    """A number in the spelling of any of the languages."""
    word = text.lower().replace("_", "").replace(" ", "")
    if word.startswith(("-", "+")):
        return operate("unary" + word[0], text, literal(word.lstrip("+-")))
    if match := _DECIMAL.fullmatch(word):
        return Scalar(int(match[1]) if match[1].isdigit() else float(match[1]))
    if match := _LITERAL.fullmatch(word):
        digits = match["digits"] or match["plain"]
        radix = _RADIX[match["radix"] or match["prefix"] or ("x" if match["plain"] else "b")]
        width = int(match["width"] or 0) or len(digits) * (radix.bit_length() - 1) * ('"' in word)
        if set(digits) <= set("0123456789abcdef"[:radix]):
            if width and int(digits, radix) >> width:
                why = f"{excerpt(text)} does not fit in {width} bits"
                return Scalar(why=why, hex_like=True, width=len(digits) * (radix.bit_length() - 1))
            return Scalar(int(digits, radix), hex_like=radix in (2, 16), width=width or None)
    return Scalar(why=f"{excerpt(text)} is not a whole number", hex_like=bool(match))


def operate(sign: str, source: str, *operands: Scalar) -> Scalar:
    """Apply an operator. If an operand is unknown, so is the result, and for the same reason."""
    hex_like, first = any(operand.hex_like for operand in operands), operands[0]
    # In a list, `COM7` is compared with the end marker as the register that it names.
    compares = sign in ("==", "!=", "<", "<=", ">", ">=")
    keys = [o.address if o.key is None and o.line and compares else o.key for o in operands]
    if sign in ("&", "and") and 0 in keys:
        return Scalar(0, hex_like=hex_like)
    if unknown := [o for o, key in zip(operands, keys, strict=True) if key is None]:
        offset = operands[-1].whole if sign == "+" else None
        address = None if first.address is None or offset is None else first.address + offset
        # `ret != ESP_OK` is still a test for failure.
        status = any(o.status for o in unknown)
        return Scalar(why=unknown[0].why, hex_like=hex_like, address=address, status=status)
    if sign in ("unary~", "unarynot") and first.width and first.whole is not None:
        return first._replace(number=~first.whole % (1 << first.width))
    try:
        is_text = any(isinstance(key, str) for key in keys) and not compares
        if not is_text and abs(number := _OPERATORS[sign](*keys)) < _OVERFLOW:
            width = None if compares else max(o.width or 0 for o in operands) or None
            return Scalar(number + 0, hex_like=hex_like and not compares, width=width)
    except (ArithmeticError, KeyError, TypeError, ValueError):
        pass
    return Scalar(why=f"{excerpt(source)} has no value", hex_like=hex_like)


def concatenate(source: str, parts: list[Scalar]) -> Value:
    """An HDL concatenation: of bytes it is one word, and of several words a list."""
    if sum(part.width or 8 for part in parts) > 32 or sum(p.width == 16 for p in parts) > 1:
        return listing([*parts])
    number = width = 0
    hex_like = any(part.hex_like for part in parts)
    for part in parts:
        bits = part.address if part.whole is None and part is not parts[-1] else part.whole
        if bits is None or bits >> (part.width or 8):
            why = part.why if bits is None else f"{excerpt(source)} does not fit its place"
            address = number & 0xFF if part is parts[-1] and (part.width or 8) == 8 else None
            return Scalar(why=why, hex_like=hex_like, address=address, width=16)
        number, width = (number << (part.width or 8)) | bits, width + (part.width or 8)
    return Scalar(number, hex_like=hex_like, width=width)
