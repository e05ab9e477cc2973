"""Handing one source's results to any number of readers."""

from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import fifo, stream

from ..lib.pixels import join, queued


def deliver(
    m: Module, source: stream.Interface, readers: Mapping[str, stream.Interface], new_frame: Value
) -> None:
    """Give each of `readers` the fields that it names. Only a ``prompt`` one can stall `source`.

    Any other gets a FIFO, and loses a frame's records unless that is empty when the first comes.
    """
    prompt = [reader for reader in readers.values() if reader.p.shape().prompt]
    m.d.comb += source.ready.eq(Cat(reader.ready for reader in prompt).all())
    passes, is_first = source.valid & source.ready, Signal(init=1)
    with m.If(new_frame | passes):
        m.d.sync += is_first.eq(new_frame)

    for name, reader in readers.items():
        inlet = reader
        if reader.p.shape().prompt:
            others = Cat(other.ready for other in prompt if other is not reader)
            m.d.comb += reader.valid.eq(source.valid & others.all())
        else:
            inlet = stream.Signature(reader.p.shape()).create(path=(name,))
            queue = fifo.SyncFIFOBuffered(width=inlet.p.shape().size, depth=source.p.shape().most)
            join(m, queued(m, inlet, queue, name=name), reader)
            lost = Signal(name=f"{name}_lost")
            keeps = Mux(is_first, queue.r_level == 0, ~lost & inlet.ready)
            m.d.comb += [inlet.valid.eq(passes & keeps), inlet.p.lost.eq(lost)]
            with m.If(passes):
                m.d.sync += lost.eq(~keeps)
        m.d.comb += inlet.p.first.eq(is_first)
        for field, _ in inlet.p.data.shape():
            m.d.comb += Value.cast(inlet.p.data[field]).eq(source.p.data[field])
