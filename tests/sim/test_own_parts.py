"""A user's stages and sinks on a simulated board."""

from pathlib import Path

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.build import Pins, Resource
from amaranth.lib import io, wiring
from amaranth.lib.wiring import In, Out
from cocotb.triggers import RisingEdge
from PIL import Image

from ov7670 import RGB, PixelStream, Settings
from ov7670_platforms import Design, Sink
from ov7670_sim import SimulationError, bench_result, simulate_board
from tests.support import own_parts
from tests.support.command_line import run
from tests.support.own_parts import Edge, Knob

BLACK = Image.new("RGB", (640, 480))
SMALL, PARTS = Settings(size="40x30"), own_parts.__file__


def without_monitor(**parts):
    return Design("icebreaker", SMALL, output="none", **parts)


def test_an_input_sets_a_control_between_frames_and_an_output_follows_the_results():
    design = without_monitor(stages=[Edge], sinks=[Knob])
    inputs = {"switch": [(0.17, 0), (0.11, 1)]}
    recording = simulate_board(design, BLACK, frames=6, inputs=inputs, record=["led", "switch"])
    assert recording.changes["switch"] == [(0, 0), (0.11, 1), (0.17, 0)]
    (_, off), (lit, on), (dark, _) = recording.changes["led"]
    assert (off, on) == (0, 1) and 0.11 < lit < 0.11 + 1 / 29 and 0.17 < dark < 0.17 + 1 / 29
    blues = [np.unique(screen[..., 2]).tolist() for screen in recording.screens]
    assert sorted(blues) == [[0]] * 4 + [[82]] * 2  # 80, as five bits stand for it


def test_a_model_drives_and_watches_the_pins_and_can_fail():
    async def model(bench):
        bench.pins.switch.value = 1
        await RisingEdge(bench.pins.led)
        bench_result(len(bench.sensor.frames) > 0)

    async def strict(bench):
        await RisingEdge(bench.pins.led)
        raise AssertionError("the LED is lit")

    design = without_monitor(stages=[Edge], sinks=[Knob])
    assert simulate_board(design, BLACK, models=[model]).reports == [True]
    with pytest.raises(
        SimulationError, match=r"model strict, in line \d+: AssertionError: the LED is lit"
    ):
        simulate_board(design, BLACK, inputs={"switch": 1}, models=[strict])


class Registered(Sink):
    """It has I/O cells of its own, and names that we use too."""

    inputs, outputs = {"shared": "pmod_2:1"}, {"pixels": "pmod_2:2"}
    gateware, summary, notes = None, print, (440, 880)

    def attach(self, m, feed, pins):
        m.d.comb += [pins.pixels.eq(pins.shared), feed.pixels().ready.eq(1)]
        m.d.comb += feed.camera.allow_silence.eq(feed.camera.configured)  # as the console may

    def connect(self, m, pins, shell):
        ports = [
            shell.request(Resource(name, 0, Pins(wires[0], dir=way)))
            for (name, wires), way in zip(self.wiring.pins().items(), "oi", strict=True)
        ]
        m.submodules.out = out = io.FFBuffer("o", ports[0])
        m.submodules.into = into = io.FFBuffer("i", ports[1])
        m.d.comb += [out.o.eq(pins.pixels), pins.shared.eq(into.i)]


def test_the_pins_of_a_sink_with_its_own_buffers_are_driven_and_read():
    design = without_monitor(sinks=[Registered])
    assert design.notes == [] and "no monitor" in str(design)
    assert simulate_board(design, BLACK, inputs={"shared": 1}).pins == {"pixels": 1}


class Sleepy(Sink):
    def attach(self, m, feed, pins):
        feed.pixels()


class Narrow(wiring.Component):
    """It leaves out each line's second pixel."""

    i: In(PixelStream(RGB))
    o: Out(PixelStream(RGB))

    def elaborate(self, platform):
        m, column = Module(), Signal(10)
        m.d.comb += [self.o.payload.eq(self.i.payload), self.i.ready.eq(self.o.ready)]
        m.d.comb += self.o.valid.eq(self.i.valid & (column != 1))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += column.eq((column + 1) * ~self.i.p.end_of_line)
        return m


def test_a_sink_that_loses_frames_and_a_stage_that_changes_the_size_are_named():
    with pytest.warns(UserWarning) as caught:
        simulate_board(without_monitor(stages=[Edge, Narrow, Edge], sinks=[Sleepy]), BLACK)
    told = [str(each.message) for each in caught if "Elaboratable" not in each.category.__name__]
    assert len(told) == 2
    assert "the stage narrow turns 40x30 into " in told[0] and "39" in told[0]
    assert "the sink sleepy loses frames" in told[1]


def test_the_command_takes_them_from_a_file(capsys, tmp_path):
    parts = f"--stage={PARTS}:edge", f"--sink={PARTS}:Knob"
    options = "--size=40x30", "--output=none", "-o", tmp_path / "out.png"
    assert run(capsys, "sim", *parts, *options)[0] == 0
    assert Image.open(tmp_path / "out.png").size == (40, 30)


DRIVES_ITS_INPUT = """
from tests.support.own_parts import Edge
class Mine(Edge):
    def elaborate(self, platform):
        m = super().elaborate(platform)
        m.d.comb += self.i.valid.eq(1)
        return m
"""


@pytest.mark.parametrize(
    ("option", "source", "words"),
    [
        ("--stage=mine.py", "", "FILE.py:Class"),
        ("--stage=other.py:Mine", "", "other.py does not exist"),
        ("--stage=mine.py:Mine", "class Mien: ...", "did you mean Mien"),
        ("--sink=mine.py:Mine", "\nclass Mine(", "mine.py:2: SyntaxError"),
        ("--stage=mine.py:Mine", "def Mine(settings):\n  1 / 0", "mine.py:2: ZeroDivisionError"),
        ("--stage=mine.py:Mine", "def Mine(settings): ...", "needs the members i:"),
        ("--stage=mine.py:Mine", DRIVES_ITS_INPUT, "Amaranth refuses the design: DriverConflict"),
        ("--sink=mine.py:Mine", "def Mine(board): ...", "a subclass of Sink"),
    ],
)
@pytest.mark.parametrize("command", ["sim", "build"])
def test_a_mistake_in_the_file_gets_one_line(
    capsys, monkeypatch, tmp_path, command, option, source, words
):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(source)
    status, _, errors = run(capsys, command, "--board=icebreaker", option)
    *progress, error = errors.splitlines()
    assert (status, words in error, len(progress)) in ((1, True, 0), (1, True, "Amaranth" in error))
