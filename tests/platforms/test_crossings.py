"""Every path between clock domains in the boards' netlists is one that was meant."""

import re

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring

from ov7670.lib.pixels import RGB, PixelStream
from ov7670_platforms import Design
from ov7670_platforms.toolchain.bitstream import Netlist
from tests.platforms.crossings import OUTSIDE, find_crossings
from tests.support.builds import DESIGNS, built, top_module

# Beside one-bit synchronisers: kind, from, to, and a pattern for a name of the sink.
ACCEPTED = [
    # A FIFO's reader looks only at words that the Gray-coded pointers have handed over.
    ("memory", ".*", ".*", r".*fifo\.storage.*"),
    # A small one is distributed RAM, and its read register is named after any of its wires.
    ("bare", "usb_io", "usb", r".*phy\.receiver\.\w+_fifo\.(unbuffered\.)?r_(port__)?data"),
    ("bare", "sync|usb", "sync|usb", r".*device\.((i|changes)__payload\S*|(\w+_fifo\.)?r_\w*data)"),
    ("synchronised word", ".*", ".*", r".*fifo\.(unbuffered\.)?\w+_cdc\.stage0"),
    # A mix of two statuses shows for one pixel at most.
    ("synchronised word", "sync", "pix", r".*scanout\.status_cdc\.stage0"),
    # LUNA waits for both wires to settle, and times the bus's states over many cycles.
    ("synchronised word", "usb_io", "usb", r".*device\.line_cdc\.stage0"),
    # These pins keep step with the clock that samples them.
    ("bare", OUTSIDE, "pclk", r"sensor_video\..*"),
    ("bare", OUTSIDE, "sync", r"sdram_dq\..*"),
    # LUNA's synchroniser follows.
    ("bare", OUTSIDE, "usb_io", r"usb_pair\..*"),
    # One PLL makes both clocks, and the build limits these paths' delay.
    ("bare", "usb", "usb_io", r".*phy\.transmitter\..*stage0"),
    ("bare", "sync|pix", "tmds", r".*output\.shifter_d\d"),
]
SAFE = ("synchroniser", "reset synchroniser")


def unexplained(module):
    return [
        crossing
        for crossing in find_crossings(module)
        if crossing.kind not in SAFE
        and not any(
            crossing.kind == kind
            and re.fullmatch(source, crossing.source_domain)
            and re.fullmatch(domain, crossing.sink_domain)
            # Amaranth numbers the second wire of a name, as in r_data$18.
            and any(re.fullmatch(rf"(?:{sink})(\$\d+)?", name) for name in crossing.sink)
            for kind, source, domain, sink in ACCEPTED
        )
    ]


@pytest.mark.parametrize(
    "name",
    [
        name if name == "icebreaker no console" else pytest.param(name, marks=pytest.mark.slow)
        for name in DESIGNS
    ],
)
def test_every_crossing_is_synchronised_or_listed(name, tmp_path_factory):
    module = built(name, tmp_path_factory).netlist
    assert unexplained(module) == []
    found = {(each.kind, each.source_domain, each.sink_domain) for each in find_crossings(module)}
    assert {("memory", "pclk", "sync"), ("synchroniser", OUTSIDE, "sync")} <= found


def test_a_synchroniser_that_is_tapped_early_is_caught(tmp_path_factory):
    module = built("icebreaker no console", tmp_path_factory).netlist
    nets = module["netnames"]
    (first,) = (net["bits"] for name, net in nets.items() if name.endswith("sio_d_sync.stage0"))
    lut = next(cell for cell in module["cells"].values() if cell["type"] == "SB_LUT4")
    lut["connections"]["I3"] = first
    assert [(each.source_domain, each.sink_domain) for each in unexplained(module)] == [
        (OUTSIDE, "sync")
    ]


class CarelessStage(wiring.Component):
    """Mixes a counter that runs on PCLK into the pixels."""

    def __init__(self, settings):
        super().__init__({"i": wiring.In(PixelStream(RGB)), "o": wiring.Out(PixelStream(RGB))})

    def elaborate(self, platform):
        m = Module()
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        count, planted = Signal(4), Signal(4)
        m.d.sensor_pclk += count.eq(count + 1)
        m.d.sync += planted.eq(count)
        m.d.comb += self.o.p.data.r[4:].eq(self.i.p.data.r[4:] ^ planted)
        return m


@pytest.mark.slow
@pytest.mark.parametrize("board", ["icebreaker", "ulx3s-12f"])
def test_a_planted_crossing_is_caught(board, tmp_path):
    Netlist(Design(board, console=False, stages=[CarelessStage]), tmp_path)
    caught = unexplained(top_module(tmp_path))
    assert [(each.source_domain, each.sink_domain) for each in caught] == [("pclk", "sync")] * 4
