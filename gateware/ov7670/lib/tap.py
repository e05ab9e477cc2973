"""A branch of the pixel stream that cannot hold it up."""

from amaranth import Module, Signal, Value
from amaranth.lib import stream

from .counters import has_reached, wrapping_counter


def add_tap(m: Module, source: stream.Interface, branch: stream.Interface, *, width: int) -> Value:
    """Copy each pixel that passes on `source` to `branch`, a cycle later.

    Once a pixel finds no room, the line is padded and the rest of the frame is dropped. Returns
    whether that is happening.
    """
    passes = source.valid & source.ready
    room = branch.ready | ~branch.valid
    lost, sending = Signal(), Signal()
    column, _ = wrapping_counter(m, width, step=room & sending, name="column")
    filling = lost & (column != 0)
    taking = passes & (~lost | (source.p.start_of_frame & ~filling))

    m.d.comb += sending.eq(taking | filling)
    with m.If(room):
        m.d.sync += [
            branch.valid.eq(sending),
            branch.p.data.eq(source.p.data),
            branch.p.start_of_frame.eq(taking & source.p.start_of_frame),
            branch.p.end_of_line.eq(has_reached(column, width - 1)),
        ]
    with m.If(taking):
        m.d.sync += lost.eq(~room)
    return lost
