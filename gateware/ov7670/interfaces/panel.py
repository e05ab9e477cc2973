"""What a stage or a sink has besides pixels: controls to set, and results to read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple, cast

from amaranth import Const, Shape, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring

from ..errors import ArgumentError, expect

WIDEST_CONTROL = 32


class ResultLayout(data.StructLayout):
    """The payload of a `ResultStream`."""

    def __init__(self, record: data.StructLayout, *, most: int, prompt: bool) -> None:
        self.record, self.most, self.prompt = record, most, prompt
        super().__init__({"data": record, "first": 1, "lost": 1})


def ResultStream(
    fields: Mapping[str, ShapeLike] | data.StructLayout | type[data.Struct],
    *,
    most: int = 1,
    prompt: bool = False,
) -> stream.Signature:
    """A stream whose ``data`` is a record with these `fields`: none, or up to `most` in a frame.

    A record belongs to the frame that began last. Its source waits for ``ready``, which is never
    low for long. Two flags are added on the way to a reader: ``first`` marks a frame's first
    record, and ``lost`` says that the reader has missed some since the one before.

    A reader names only the fields that it needs. It gets a queue, unless it is `prompt`, which
    promises that it is ready again within a few cycles.
    """
    if (record := struct_layout(cast(ShapeLike, fields))) is None:
        expect(fields, Mapping, "fields", like='{"x": range(640), "area": 19}')
        record = data.StructLayout(dict(cast(Mapping[str, ShapeLike], fields)))
    if not isinstance(most, Integral) or most < 1:
        raise ArgumentError(f"most must be a whole number from 1 up, not {most!r}")
    return stream.Signature(ResultLayout(record, most=most, prompt=prompt))


def payload_shape(member: wiring.Member) -> ShapeLike | None:
    """That of a member which is a stream."""
    if member.is_port or "payload" not in member.signature.members:
        return None
    payload = member.signature.members["payload"]
    return payload.shape if payload.is_port else None


def result_layout(member: wiring.Member) -> ResultLayout | None:
    """That of a member which is a `ResultStream`."""
    return shape if isinstance(shape := payload_shape(member), ResultLayout) else None


def struct_layout(shape: ShapeLike) -> data.StructLayout | None:
    """That of a shape which is one, or is a subclass of `data.Struct`."""
    if isinstance(shape, type) and issubclass(shape, data.Struct):
        shape = shape.as_shape()
    return shape if isinstance(shape, data.StructLayout) else None


class Control(NamedTuple):
    least: int
    most: int
    default: int
    #: Those of an enumeration, which are then the only values.
    names: Mapping[str, int] = {}

    @property
    def values(self) -> range:
        return range(self.least, self.most + 1)


@dataclass(frozen=True)
class Panel:
    """The `controls` of one stage or sink, and the `record` of its results, of which a frame has
    up to `most`.
    """

    controls: Mapping[str, Control] = field(default_factory=dict)
    record: data.StructLayout | None = None
    most: int = 0

    @property
    def control_layout(self) -> data.StructLayout:
        return data.StructLayout({name: each.values for name, each in self.controls.items()})

    @property
    def defaults(self) -> dict[str, int]:
        return {name: each.default for name, each in self.controls.items()}


def controls_of(view: data.View, owner: str) -> dict[str, Control]:
    """Those of a member such as ``In(StructLayout({"level": range(256)}), init={"level": 9})``."""
    layout, defaults = data.Layout.cast(view.shape()), cast(Signal, view.as_value()).init
    controls = {}
    for name, each in layout:
        shape = Shape.cast(each.shape)
        if isinstance(each.shape, data.Layout) or shape.width > WIDEST_CONTROL:
            raise ArgumentError(
                f"the control {owner}.{name} must be one number of up to {WIDEST_CONTROL} bits;"
                " make it several controls"
            )
        least = -(2 ** (shape.width - 1)) if shape.signed else 0
        values = (
            each.shape if isinstance(each.shape, range) else range(least, least + 2**each.width)
        )
        names = {
            name.lower(): m.value for name, m in getattr(each.shape, "__members__", {}).items()
        }
        if names:
            values = range(min(names.values()), max(names.values()) + 1)
        default = Const(defaults >> each.offset & (2**each.width - 1), shape).value
        if values.step != 1 or default not in values:
            raise ArgumentError(
                f"the control {owner}.{name} needs a range in steps of 1, with its default inside:"
                f' In(layout, init={{"{name}": {values.start}}})'
            )
        controls[str(name)] = Control(values[0], values[-1], default, names)
    return controls
