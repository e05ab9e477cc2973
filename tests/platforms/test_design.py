"""Designs with any number of sinks, and what the public functions make of a wrong argument."""

import re
from dataclasses import replace

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

import ov7670
from ov7670 import RGB, Camera, OV7670Error, PixelStream, ResultStream, Settings, ToRGB, Window3x3
from ov7670.export import export_camera, export_capture
from ov7670_host import Connection
from ov7670_host.tables import explain_table, read_table
from ov7670_platforms import Design, Sink, build, find_board, program
from ov7670_platforms.top import BoardTop
from ov7670_sim import demo_scene, load_pictures, simulate, simulate_board
from tests.support.own_parts import Edge, Knob


class Through(wiring.Component):
    def __init__(self, settings=None, shape=RGB):
        super().__init__({"i": wiring.In(PixelStream(shape)), "o": wiring.Out(PixelStream(shape))})


class Echo(Sink):
    outputs, inputs = {"echo": "pmod_2:1 pmod_2:2"}, {"call": "pmod_2:3 pmod_2:4"}

    def attach(self, m, feed, pins):
        m.d.sync += pins.echo.eq(pins.call)


class Clash(Echo):
    outputs = {**Echo.outputs, "lights": "18"}


def sink(**attributes):
    return type("Variant", (Echo,), attributes)


def part(outputs={}, **members):  # noqa: B006
    """A sink that is a plain component."""

    class Part(wiring.Component):
        def __init__(self, settings):
            super().__init__(members)

    Part.outputs = outputs
    return Part


def plain(*sinks, stages=()):
    return Design("icebreaker", output="none", stages=stages, sinks=sinks).viewfinder()


KNOB = Design("icebreaker", output="none", stages=[Edge], sinks=[Knob])


@pytest.mark.parametrize(
    ("board", "clocks"), [("ulx3s-12f", {"tmds": 125e6}), ("ulx3s-12f", {"audio": "12MHz"})]
)
def test_a_sink_gets_the_clocks_that_it_asks_for(board, clocks):
    design = Design(
        board,
        output="none",
        sinks=[sink(outputs={}, inputs={}, clocks=clocks, attach=lambda *_: None)],
    )
    ((name, freq),) = clocks.items()
    assert design.clocks.domains[name] == pytest.approx(12e6 if name == "audio" else freq)
    assert name in design.board.platform().prepare(BoardTop(design)).files["top.lpf"]


def test_a_pin_may_have_the_name_of_one_of_the_boards_resources():
    design = Design("icebreaker", output="none", sinks=[Knob], stages=[Edge])
    assert re.search(
        r"set_io led_\d+__io 25", design.board.platform().prepare(BoardTop(design)).files["top.pcf"]
    )


def test_the_console_gets_only_the_controls_that_no_sink_sets():
    panels = KNOB.viewfinder().sinks["console"].description.panels
    assert list(panels["edge"].controls) == ["blue", "wide"]


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("control", In(StructLayout({"a": 1}))),
        ("controls", In(8)),
        ("controls", In(StructLayout({"a": RGB}))),
        ("gain_controls", In(StructLayout({"a": 1}))),
        ("results", Out(StructLayout({"a": 1}))),
        ("camera", Out(ov7670.CameraPort())),
    ],
)
def test_a_stages_member_that_is_left_unconnected_draws_a_warning(name, member):
    stage = part(i=In(PixelStream(RGB)), o=Out(PixelStream(RGB)), **{name: member})
    with pytest.warns(UserWarning, match=f"part.{name} is not connected"):
        assert not plain(stages=[stage]).sinks["console"].description.panels


def test_a_sinks_output_without_pins_draws_a_warning():
    with pytest.warns(UserWarning, match="nothing would be connected to lamp"):
        plain(part(lamp=Out(1)))


def test_what_attach_declares_is_a_pin_whatever_its_type():
    members = {"out": Out(PixelStream(RGB)), "motor_controls": Out(StructLayout({"a": 1}))}
    own = sink(members=members, attach=lambda *_: None)
    assert members.keys() <= plain(own).signature.members.keys()


def test_a_sinks_pins_reach_the_constraints():
    design = Design("icebreaker", output="none", console=False, sinks=[Echo])
    pins = design.board.platform().prepare(BoardTop(design)).files["top.pcf"]
    placed = dict(re.findall(r"set_io ((?:echo|call)\S+) (\d+)", pins))
    assert list(placed.values()) == ["27", "25", "21", "19"]


def test_a_board_without_outputs_has_only_the_console():
    design = Design(replace(find_board("icebreaker"), outputs=()))
    assert (design.output, design.console, design.store) == (None, True, "on-chip")
    assert str(design).endswith("12 bits a pixel on-chip, no monitor")
    assert set(design.viewfinder().signature.members) == {"sensor", "uart_rx", "uart_tx", "lights"}


def test_a_design_whose_sinks_need_no_store_has_none():
    design = Design("icebreaker", output="none", console=False)
    assert (design.store, design.settings.size.name) == (None, "vga")
    assert design.viewfinder().store is None


def test_the_summary_names_a_crop():
    design = Design("icebreaker", Settings(format="bayer", crop="qvga"))
    assert "qvga bayer (crop 160,120,320,240)" in str(design)


def test_every_frequency_takes_text():
    settings = Settings()
    assert ov7670.register_table(settings, "24MHz") == ov7670.register_table(settings, 24e6)
    assert ov7670.frame_timing(settings, "24 mhz") == ov7670.frame_timing(settings, 24e6)
    assert Design("icebreaker", bus_freq="400kHz").bus_freq == 400e3
    camera = Camera(settings, clk_freq="50MHz", xclk_freq="24MHz", bus_freq="100kHz")
    assert (camera.clk_freq, camera.xclk_freq) == (50e6, 24e6)
    text = export_camera(settings, clk_freq="50MHz", xclk_freq="24MHz", bus_freq="100kHz")
    assert "24 MHz (from your design)" in text


MISTAKES = {
    'Design("icebreaker", "qvga")': r'Settings\(size="qvga"\)',
    "Design(Settings())": '"icebreaker", or a Board',
    'Design("icebreaker", output=None, store=1)': '"on-chip"',
    'Design("icebreaker", output="lcd")': "choose vga or dvi.* or none",
    'Design("icebreaker", bus_freq="fast")': "bus_freq: .*400kHz",
    'Design("icebreaker", stages=[Through()])': r"stages=\[Through\]",
    'Design("icebreaker", stages=Through)': r"stages=\[\.\.\.\]",
    'Design("icebreaker", stages=[lambda: Through()]).viewfinder()': "with the settings alone",
    'Design("icebreaker", stages=[lambda s: Through(s, 16)]).viewfinder()': r"PixelStream\(RGB\)",
    'Design("icebreaker", sinks=[Echo(find_board("icebreaker"))])': r"sinks=\[Echo\]",
    'Design("icebreaker", sinks=[Through])': "a subclass of Sink",
    'Design("icebreaker", sinks=[Sink])': "needs a method attach",
    'Design("icebreaker", sinks=[Echo])': "pmod_2:1 is used twice: by vga R1 and by sink ECHO0",
    'Design("icebreaker", sinks=[sink(outputs={"a": "99"})])': "unknown pin '99'",
    'Design("icebreaker", sinks=[sink(outputs={"a b": "1"})])': "the pins of a sink are like",
    'Design("icebreaker", output="none", sinks=[Clash]).viewfinder()': "rename",
    'Design("icebreaker", output="none", sinks=[sink(clocks={"audio": 1e6})])': "clock audio",
    "plain(Knob)": "knob asks for edge.on, but the controls of this design are none",
    "plain(part(button=In(1)))": "nothing would be connected to button",
    "plain(part(edge_results=In(ResultStream({'x': 8}))), stages=[Edge])": "are edge.colour, ",
    "plain(part(edge_results=In(ResultStream({'wide': 32}))), stages=[Edge])": r"signed\(18\)",
    "plain(*[part(edge_controls=Out(StructLayout({'on': 1})))] * 2, stages=[Edge])": "both",
    "plain(part(controls=Out(StructLayout({'a': 1}))))": "must be controls: In",
    "plain(part(found=Out(ResultStream({'a': 1}))))": "must be results: Out",
    "plain(part(controls=In(StructLayout({'a': range(1, 5)}))))": 'init={"a": 1}',
    "plain(part(controls=In(StructLayout({'a': RGB}))))": "one number",
    "plain(part(results=Out(ResultStream({'a': 15}, most=255))))": "lower their most",
    "plain(part(i=In(PixelStream(16))))": "GREY or MASK",
    "plain(part(outputs={'led': 'pmod_2:1'}, led=Out(2)))": r"needs the member led: Out\(1\)",
    "plain(part(camera=In(ov7670.CameraPort())))": "nothing would be connected to camera",
    "plain(part(outputs=['led']))": "a sink's outputs",
    "plain(Echo, sink(inputs={}, outputs={'echo': '18'}))": "called echo already",
    "ov7670.convolve(Window3x3(RGB, width=9, height=9).o.p.data, [[1] * 3] * 3)": "each colour",
    "ov7670.convolve(Window3x3(8, width=9, height=9).o.p.data, [1, 2, 1])": "list of rows",
    "ov7670.convolve(Window3x3(8, width=9, height=9).o.p.data, [[0.5] * 3] * 3)": "whole number",
    "ov7670.Window(8, width=9, height=9, size=4)": "odd",
    "ov7670.Window(8, width=9, height=9, border='wrap')": "mirror, repeat, zero",
    "ResultStream(8)": "fields",
    "ResultStream({}, most=0)": "from 1 up",
    "ov7670.Capture(Settings())": "for_settings",
    "ov7670.Capture('vga', 'jpeg')": "rgb565",
    "simulate_board(KNOB, demo_scene(), inputs={'led': 1})": "there is switch",
    "simulate_board(KNOB, demo_scene(), inputs={'switch': [(0, 2)]})": "from 0 to 1",
    "simulate_board(KNOB, demo_scene(), record='led')": r'\["lamp"\]',
    "simulate_board(KNOB, demo_scene(), models=[print])": "async def",
    "find_board(7)": '"icebreaker"',
    'build("icebreaker", "build")': "Design",
    'build(Design("icebreaker"), None)': "out_dir",
    'build(Design("icebreaker"), "build", seed="1")': "seed",
    'program("icebreaker", "ov7670.bin")': "find_board",
    'Camera("qvga", clk_freq=25e6)': r"Settings\(",
    "Camera(Settings(), clk_freq=None)": "25MHz",
    'ToRGB("rgb565")': r"Settings\(",
    'Window3x3(8, width="320", height=240)': "width",
    "ov7670.register_table({}, 24e6)": r"Settings\(",
    'ov7670.config_text({"size": "vga"})': r"Settings\(",
    "ov7670.load_config(None)": "camera.toml",
    "ov7670.connect_sensor(Module(), Camera(Settings(), clk_freq=25e6), None)": r"camera\.sensor",
    "ov7670.connect_sensor(Module(), Camera(Settings(), clk_freq=25e6).sensor, None)": 'dir="-"',
    'export_capture("vga")': r"Settings\(",
    'simulate_board("icebreaker", demo_scene())': r'Design\("icebreaker"\)',
    'simulate_board(Design("icebreaker"), None)': "photo.jpg",
    'simulate_board(Design("icebreaker"), "none.png")': "cannot read none.png",
    'simulate_board(Design("icebreaker"), demo_scene()[:10])': "480",
    'simulate_board(Design("icebreaker"), demo_scene(), frames=0)': "at least 1",
    'simulate_board(Design("icebreaker"), demo_scene(), faults=["no-pclk"])': "FAULTS",
    'simulate_board(Design("icebreaker"), demo_scene(), simulator="xsim")': "verilator, icarus",
    'simulate(toplevel="top", sources="top.v", test_module="x")': r"\[Path",
    "load_pictures(demo_scene())": "photo.jpg",
    "Connection(3)": "ttyUSB0",
    "read_table(None)": "path",
    'explain_table("driver.c", 24e6)': "read_table",
}
NAMES = (
    Module,
    ToRGB,
    Window3x3,
    export_capture,
    Connection,
    build,
    program,
    read_table,
    explain_table,
)
NAMES += StructLayout, ResultStream, demo_scene, load_pictures, simulate, simulate_board


@pytest.mark.parametrize("call", MISTAKES)
def test_a_wrong_argument_gets_an_error_that_names_the_cure(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(OV7670Error, match=MISTAKES[call]):
        eval(call, globals() | {"In": In, "Out": Out} | {each.__name__: each for each in NAMES})
