"""Stages and sinks as a user would write them."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ov7670 import GREY, RGB, PixelStream, ResultStream, pipe
from ov7670_platforms import Sink


class Edge(wiring.Component):
    """It has a register's name. It paints over the blue, and reports each frame's first pixel."""

    def __init__(self, settings):
        controls = data.StructLayout({"blue": range(256), "on": 1, "wide": range(-5, 100_000)})
        fields = {"colour": RGB, "wide": signed(18), "count": data.ArrayLayout(8, 2)}
        super().__init__(
            {
                "i": In(PixelStream(RGB)),
                "o": Out(PixelStream(RGB)),
                "controls": In(controls, init={"blue": 80, "wide": -3}),
                "results": Out(ResultStream(fields)),
            }
        )

    def elaborate(self, platform):
        m = Module()
        painted = Mux(self.controls.on, self.controls.blue, self.i.p.data.b)
        pixel = Signal(RGB)
        m.d.comb += [pixel.eq(self.i.p.data), pixel.b.eq(painted)]
        wiring.connect(m, pipe(m, self.i, pixel, shape=RGB), wiring.flipped(self.o))

        record = self.results.p.data
        with m.If(self.results.ready):
            m.d.sync += self.results.valid.eq(0)
        with m.If(self.i.valid & self.i.ready & self.i.p.start_of_frame):
            m.d.sync += [
                self.results.valid.eq(1),
                record.colour.eq(pixel),
                record.wide.eq(self.controls.wide),
                record["count"][0].eq(record["count"][0] + 1),
            ]
        return m


class Mood(enum.Enum, shape=2):
    CALM, GLAD, CROSS = range(3)


class Lines(wiring.Component):
    """A sink that gives a record for each of a frame's first `rows` lines."""

    outputs = {}
    i: In(PixelStream(GREY))
    controls: In(data.StructLayout({"rows": range(61), "mood": Mood}), init={"rows": 2})
    results: Out(ResultStream({"row": 6}, most=3))

    def elaborate(self, platform):
        m = Module()
        row = Signal(6)
        m.d.comb += self.i.ready.eq(1)
        with m.If(self.results.ready):
            m.d.sync += self.results.valid.eq(0)
        with m.If(self.i.valid & self.i.p.start_of_frame):
            m.d.sync += row.eq(0)
        with m.If(self.i.valid & self.i.p.end_of_line):
            m.d.sync += [row.eq(row + 1), self.results.p.data.row.eq(row)]
            m.d.sync += self.results.valid.eq(row < self.controls.rows)
        return m


class Knob(wiring.Component):
    """A sink that switches `Edge` on by a pin, and shows the blue of its results on others."""

    inputs, outputs = {"switch": "pmod_2:1"}, {"led": "pmod_2:2"}
    switch: In(1)
    led: Out(1)
    edge_controls: Out(data.StructLayout({"on": 1}))
    edge_results: In(ResultStream({"colour": RGB}))

    def elaborate(self, platform):
        m = Module()
        m.d.comb += [self.edge_controls.on.eq(self.switch), self.edge_results.ready.eq(1)]
        with m.If(self.edge_results.valid):
            m.d.sync += self.led.eq(self.edge_results.p.data.colour.b == 80)
        return m


class WritesForEver(Sink):
    """It keeps the register bus as busy as it can, and never takes a response."""

    def attach(self, m, feed, pins):
        port = feed.registers()
        m.d.comb += [port.cmd.valid.eq(1), port.cmd.p.addr.eq(0x55)]  # BRIGHT
