"""One control of a stage or a sink: the values that it can have, and how a user writes them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from typing import NamedTuple, cast

from amaranth import Const, Mux, Shape, Signal, Value
from amaranth.lib import data

from ..errors import ArgumentError, SettingsError
from ..settings.kinds import FLAG, number, shown

_WIDEST = 32  # bits


class Span(data.StructLayout):
    """The shape of a control that is a range, from ``low`` to ``high`` and including both.

    If it `wraps`, as a hue does, ``low`` may be the greater.
    """

    def __init__(self, values: range, *, wraps: bool = False) -> None:
        if not isinstance(values, range) or values.start < 0:
            raise ArgumentError(f"a span takes a range from 0 or above, not {values!r}")
        self.values, self.wraps = values, wraps
        super().__init__({"low": values, "high": values})


def is_within(value: Value, span: data.View) -> Value:
    from_low, to_high = value >= span.low, value <= span.high
    wrapped = (span.low > span.high) & cast(Span, span.shape()).wraps
    return Mux(wrapped, from_low | to_high, from_low & to_high)


class Control(NamedTuple):
    least: int
    most: int
    #: As `parse` gives it.
    default: int
    #: The members of an enumeration, which are then the only values.
    names: Mapping[str, int] = {}
    is_span: bool = False
    wraps: bool = False

    @property
    def values(self) -> range:
        return range(self.least, self.most + 1)

    @property
    def shape(self) -> Span | range:
        return Span(self.values, wraps=self.wraps) if self.is_span else self.values

    def parse(self, name: str, value: object) -> int:
        """A user's value as a number, or a span's as its bits."""
        if not self.is_span:
            return self._parse_number(name, value)
        ends = re.split(r"-|\.\.", value) if isinstance(value, str) else value
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise SettingsError(f"{name} must be a range such as 5-25, not {shown(value)}")
        low, high = (self._parse_number(name, end) for end in ends)
        if low > high and not self.wraps:
            raise SettingsError(f"{name} must begin with its lower end, as in {high}-{low}")
        return low | (high << self._end_bits)

    def value(self, parsed: int) -> int | tuple[int, int]:
        """The reverse of `parse`."""
        return (parsed % 2**self._end_bits, parsed >> self._end_bits) if self.is_span else parsed

    @property
    def _end_bits(self) -> int:
        return Shape.cast(self.values).width

    def _parse_number(self, name: str, value: object) -> int:
        word = str(value.value if isinstance(value, Enum) else value).strip().lower()
        if self.names:
            choices = {**self.names, **{str(each): each for each in self.names.values()}}
            if word not in choices:
                listed = ", ".join(self.names)
                raise SettingsError(f"{name} must be one of {listed}, not {shown(value)}")
            return choices[word]
        if (self.least, self.most) == (0, 1):
            return FLAG.parse(name, value)
        with suppress(ValueError):
            value = int(word, 0)
        return int(number(self.least, self.most, whole=True).parse(name, value))


def control_text(value: int | tuple[int, int]) -> str:
    """As a user would write it."""
    return "{}-{}".format(*value) if isinstance(value, tuple) else str(int(value))


def controls_of(view: data.View, owner: str) -> dict[str, Control]:
    """The controls in a member like ``In(StructLayout({"level": 8}), init={"level": 9})``."""
    layout, defaults = data.Layout.cast(view.shape()), cast(Signal, view.as_value()).init
    return {
        str(name): _control(field, defaults >> field.offset, f"{owner}.{name}")
        for name, field in layout
    }


def _control(field: data.Field, bits: int, title: str) -> Control:
    given, shape = field.shape, Shape.cast(field.shape)
    if shape.width > _WIDEST or (isinstance(given, data.Layout) and not isinstance(given, Span)):
        raise ArgumentError(
            f"the control {title} must be one number or Span of up to {_WIDEST} bits; make it"
            " several controls"
        )
    default = Const(bits % 2**shape.width, shape).value
    if isinstance(given, Span):
        return Control(given.values[0], given.values[-1], default, is_span=True, wraps=given.wraps)
    least = -(2 ** (shape.width - 1)) if shape.signed else 0
    values = given if isinstance(given, range) else range(least, least + 2**shape.width)
    if names := {n.lower(): each.value for n, each in getattr(given, "__members__", {}).items()}:
        values = range(min(names.values()), max(names.values()) + 1)
    if values.step != 1 or default not in values:
        raise ArgumentError(
            f"the control {title} needs a range in steps of 1, with its default inside:"
            f' In(layout, init={{"{title.partition(".")[2]}": {values.start}}})'
        )
    return Control(values[0], values[-1], default, names)
