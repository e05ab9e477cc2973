"""What a stage or a sink has besides pixels: controls to set, and results to read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from numbers import Integral
from typing import cast

from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring

from ..errors import ArgumentError, expect
from .controls import Control

#: A field of a record: a number, or what a struct or an array of them gives.
Plain = int | float | dict[str, "Plain"] | list["Plain"]


def Fixed(whole: ShapeLike, *, fraction: int) -> data.StructLayout:
    """The shape of a result with `fraction` bits after the point. A host shows one number."""
    return data.StructLayout({"fraction": fraction, "whole": whole})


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


def plain(record: data.Const | int) -> Plain:
    """A result as Python's own types. A `Fixed` number is rounded to hundredths."""
    if not isinstance(record, data.Const):
        return record.value if isinstance(record, Enum) else record
    layout = data.Layout.cast(record.shape())
    parts = {str(key): plain(record[key]) for key, _ in layout}
    if list(parts) == ["fraction", "whole"]:
        return round(float(record.whole + record.fraction / 2 ** layout["fraction"].width), 2)
    return list(parts.values()) if isinstance(layout, data.ArrayLayout) else parts


def payload_shape(member: wiring.Member) -> ShapeLike | None:
    """The shape of a stream's payload, or None if `member` is no stream."""
    if member.is_port or "payload" not in member.signature.members:
        return None
    payload = member.signature.members["payload"]
    return payload.shape if payload.is_port else None


def result_layout(member: wiring.Member) -> ResultLayout | None:
    """The layout of a `ResultStream`'s payload, or None if `member` is something else."""
    return shape if isinstance(shape := payload_shape(member), ResultLayout) else None


def struct_layout(shape: ShapeLike) -> data.StructLayout | None:
    """The layout of a `data.StructLayout` or a subclass of `data.Struct`, or else None."""
    if isinstance(shape, type) and issubclass(shape, data.Struct):
        shape = shape.as_shape()
    return shape if isinstance(shape, data.StructLayout) else None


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
        return data.StructLayout({name: each.shape for name, each in self.controls.items()})

    @property
    def defaults(self) -> data.Const:
        layout = self.control_layout
        fields = ((layout[name], each.default) for name, each in self.controls.items())
        return layout.from_bits(sum((bits % 2**at.width) << at.offset for at, bits in fields))
