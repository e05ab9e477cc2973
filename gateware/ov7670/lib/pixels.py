"""The pixel stream that every stage speaks."""

from collections.abc import Mapping
from typing import cast

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, fifo, stream

RGB = data.StructLayout({"b": 8, "g": 8, "r": 8})
#: The shapes of a pixel that has only a brightness, and of one that is only set or not.
GREY, MASK = 8, 1


def PixelStream(shape: ShapeLike) -> stream.Signature:
    """A stream of pixels in reading order: ``data``, ``start_of_frame`` and ``end_of_line``.

    Lines are always whole. A frame may end early, and the next ``start_of_frame`` then realigns.
    """
    return stream.Signature(
        data.StructLayout({"data": shape, "start_of_frame": 1, "end_of_line": 1})
    )


def pipe(
    m: Module,
    source: stream.Interface,
    value: ValueLike | Mapping[str, Value],
    *,
    shape: ShapeLike | None = None,
    name: str = "pipe",
) -> stream.Interface:
    """Add one pipeline stage: return `source` a cycle later, with `value` as its ``data``.

    A mapping gives ``data`` a field for each of its values. The stage passes a pixel in every
    cycle, and drives ``source.ready``.
    """
    if isinstance(value, Mapping):
        shape = data.StructLayout({key: each.shape() for key, each in value.items()})
        value = Cat(value.values())
    result = PixelStream(Value.cast(value).shape() if shape is None else shape).create(path=(name,))
    m.d.comb += source.ready.eq(result.ready | ~result.valid)
    with m.If(source.ready):
        m.d.sync += [
            result.valid.eq(source.valid),
            result.p.data.eq(value),
            result.p.start_of_frame.eq(source.p.start_of_frame),
            result.p.end_of_line.eq(source.p.end_of_line),
        ]
    return result


def relabel(m: Module, source: stream.Interface, sink: stream.Interface, value: ValueLike) -> None:
    """Connect two pixel streams without a register, with `value` as the ``data``."""
    m.d.comb += [
        sink.valid.eq(source.valid),
        source.ready.eq(sink.ready),
        sink.p.data.eq(value),
        sink.p.start_of_frame.eq(source.p.start_of_frame),
        sink.p.end_of_line.eq(source.p.end_of_line),
    ]


def registered(m: Module, source: stream.Interface, *, name: str) -> stream.Interface:
    """Return `source` a cycle later, with a register in every path: in that of ``ready`` too.

    This is a skid buffer. `spare` takes the word that arrives just as the output stalls.
    """
    result = source.signature.create(path=(name,))
    spare = Signal.like(source.payload, name=f"{name}_spare", reset_less=True)
    is_full = Signal(name=f"{name}_is_full")
    m.d.comb += source.ready.eq(~is_full)
    with m.If(~is_full):
        m.d.sync += [spare.eq(source.payload), is_full.eq(source.valid)]
    with m.If(result.ready | ~result.valid):
        m.d.sync += [
            result.valid.eq(source.valid | is_full),
            result.payload.eq(Mux(is_full, spare, source.payload)),
            is_full.eq(0),
        ]
    return result


def join(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Connect two streams whose payloads have the same bits, whatever their types."""
    m.d.comb += [
        sink.valid.eq(source.valid),
        sink.payload.eq(source.payload),
        source.ready.eq(sink.ready),
    ]


def queued(
    m: Module, source: stream.Interface, queue: fifo.SyncFIFOBuffered | fifo.AsyncFIFO, *, name: str
) -> stream.Interface:
    """Return `source` after `queue`."""
    m.submodules[name] = queue
    result = source.signature.create(path=(f"from_{name}",))
    join(m, source, cast(stream.Interface, queue.w_stream))  # The stubs have these types wrong.
    join(m, cast(stream.Interface, queue.r_stream), result)
    return result


def coordinates(
    m: Module, pixels: stream.Interface, *, width: int, height: int
) -> tuple[Value, Value]:
    """The column and the row of the pixel that `pixels` offers, counted from the top left."""
    x = Signal(range(width))
    next_y = Signal(range(height))
    y = Mux(pixels.p.start_of_frame, 0, next_y)[: len(next_y)]
    with m.If(pixels.valid & pixels.ready):
        m.d.sync += [x.eq(x + 1), next_y.eq(y + pixels.p.end_of_line)]
        with m.If(pixels.p.end_of_line):
            m.d.sync += x.eq(0)
    return x, y
