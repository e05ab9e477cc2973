"""An inverted PCLK is sampled in the I/O cells, with no inverter before them."""

import pytest
from amaranth import Elaboratable, Module
from amaranth.build import Clock, Pins, Resource, Subsignal

from ov7670 import Camera, Settings, connect_sensor
from ov7670_platforms import BOARDS, build_top
from ov7670_platforms.toolchain.bitstream import WORK_FOLDER
from tests.support.builds import top_module


class Top(Elaboratable):
    def elaborate(self, platform):
        m = Module()
        settings = Settings(size="40x30", format="grey", overrides="COM10=0x10")
        m.submodules.camera = camera = Camera(settings, clk_freq=platform.default_clk_frequency)
        connect_sensor(m, camera.sensor, platform.request("ov7670", dir="-"))
        m.d.comb += [camera.o.ready.eq(1), camera.restart.eq(camera.o.p.data.xor())]
        return m


def built_for(name, folder):
    board, signals = BOARDS[name], []
    for signal, wires in board.camera.pins().items():
        rate = [Clock(25e6)] if signal == "pclk" else []
        signals.append(Subsignal(signal, Pins(" ".join(wires)), *rate, board.family.attrs()))
    platform = board.platform()
    platform.add_resources([Resource("ov7670", 0, *signals)])
    (pins,) = build_top(Top(), platform, folder).report["camera_pins"].values()
    assert pins["setup_ns"] > 10 and pins["hold_ns"] > 2
    return folder / WORK_FOLDER


@pytest.mark.slow
def test_an_ice40_takes_the_second_register_of_each_cell(tmp_path):
    cells = top_module(built_for("icebreaker", tmp_path))["cells"].values()
    (buffered,) = (
        cell["connections"]["GLOBAL_BUFFER_OUTPUT"] for cell in cells if cell["type"] == "SB_GB"
    )
    sampled = [cell["connections"] for cell in cells if cell["connections"].get("INPUT_CLK")]
    assert [(w["INPUT_CLK"], "D_IN_0" in w, "D_IN_1" in w) for w in sampled] == [
        (buffered, False, True)
    ] * 10


@pytest.mark.slow
def test_an_ecp5s_bitstream_inverts_the_clock_in_each_cell(tmp_path):
    config = (built_for("icepi-zero", tmp_path) / "top.config").read_text()
    assert config.count("CLKIMUX INV") == 10
