"""Sums, extremes and quotients of pixels, with no multiplier."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import add, index
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data

from ..errors import ArgumentError


def convolve(
    window: data.View | Sequence[Value], kernel: Sequence[int] | Sequence[Sequence[int]]
) -> Value:
    """The sum of a `Window`'s pixels, each times its integer weight in `kernel`.

    `kernel` is a list of rows from the top down, or one list for one row of values. The sum has
    just the bits that it needs.
    """
    weighted: dict[int, list[Value]] = defaultdict(list)
    for weight, value in _terms(window, kernel):
        weighted[weight].append(value)
    ends = [
        sorted(weight * end for end in _value_range(value.shape()))
        for weight, values in weighted.items()
        for value in values
    ]
    least, most = map(sum, zip(*ends, strict=True))
    shape = Shape.cast(range(least, most + 1))

    # Values with one weight are added first. Then each bit of the weight costs an adder.
    total: Value = Const(0, shape)
    for weight, values in sorted(weighted.items(), reverse=True):
        group = reduce(add, values)
        for bit in (bit for bit in range(abs(weight).bit_length()) if (abs(weight) >> bit) & 1):
            term = group.shift_left(bit)
            total = (total + term if weight > 0 else total - term)[: shape.width]
    return total.as_signed() if shape.signed else total


def _terms(window: data.View | Sequence[Value], kernel: Sequence[Any]) -> list[tuple[int, Value]]:
    rows = [list(row) for row in kernel if isinstance(row, Iterable)]
    try:
        if rows:
            columns = zip(_items(window), zip(*rows, strict=True), strict=True)
            return [term for pixels, weights in columns for term in _terms(pixels, weights)]
        pairs = zip(kernel, _items(window), strict=True)
        terms = [(index(weight), value) for weight, value in pairs]
    except (TypeError, ValueError):
        terms = []
    if not terms or not all(isinstance(value, Value) for _, value in terms):
        raise ArgumentError(
            "a kernel must be a list of rows, with a whole number for each pixel of its window; and"
            " a pixel must be one number, so give each colour by itself"
        )
    return terms


def _items(values: Any) -> list[Any]:
    """The elements of a list, or of a view of an array."""
    return (
        [values[n] for n in range(values.shape().length)]
        if isinstance(values, data.View)
        else list(values)
    )


def _value_range(shape: Shape) -> tuple[int, int]:
    least = -(1 << (shape.width - 1)) if shape.signed else 0
    return least, least + (1 << shape.width) - 1


def clamp(value: Value) -> Value:
    """`value`, held to 0..255."""
    if value.shape().signed:
        return Mux(value[-1], 0, clamp(value[:-1]))[:8]
    return Mux(value[8:].any(), 255, value[:8])


def smallest(*values: Value) -> Value:
    return reduce(lambda a, b: Mux(b < a, b, a), values)


def largest(*values: Value) -> Value:
    return reduce(lambda a, b: Mux(a < b, b, a), values)


def sorted_three(a: Value, b: Value, c: Value) -> tuple[Value, Value, Value]:
    """From the smallest up. The three comparisons are made side by side."""
    ab, bc, ac = a < b, b < c, a < c
    return (
        Mux(ab & ac, a, Mux(bc, b, c)),
        Mux(ab == bc, b, Mux(ab == ac, c, a)),
        Mux(bc & ac, c, Mux(ab, b, a)),
    )


def divide(
    m: Module, dividend: Value, divisor: Value, *, bits: int, load: Value, step: Value
) -> Value:
    """Long division. The quotient must fit `bits`, and is ready `bits` steps after `load`."""
    remainder = Signal(len(divisor), reset_less=True)
    digits = Signal(bits, reset_less=True)  # The dividend shifts out, and the quotient in.
    doubled = Cat(digits[-1], remainder)
    less = doubled - divisor
    with m.If(load):
        m.d.sync += Cat(digits, remainder).eq(dividend)
    with m.Elif(step):
        m.d.sync += [remainder.eq(Mux(less[-1], doubled, less)), digits.eq(Cat(~less[-1], digits))]
    return digits
