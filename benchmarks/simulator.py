"""The speed of simulation: a line at a time, against Python waking on every clock edge.

Both testbenches have the same sensor model, capture core and store, in VGA RGB565.
"""

from collections.abc import Iterator

from amaranth import ClockSignal, Instance, Module, Signal
from amaranth.lib import wiring

from ov7670.capture.core import Capture
from ov7670.color.convert import ToRGB
from ov7670.lib.modeline import Placement
from ov7670.lib.packing import RGB565
from ov7670.settings.settings import Settings
from ov7670.settings.setup import register_table
from ov7670.store.on_chip import OnChipStore
from ov7670.store.ram import RAM
from ov7670_sim import simulate
from ov7670_sim.models.sensor import SENSOR_HDL
from sccb_master import Write
from sccb_master.verilog import to_verilog

from . import simulator_bench
from .markdown import heading, row
from .simulator_bench import PERIOD_PS

FRAMES = (2, 5, 10, 20)

_RAM = """
module ram (input clk, w_en, input [18:0] addr, input [15:0] w_data, output reg [15:0] r_data);
  reg [15:0] words[0:640*480-1];
  always @(posedge clk) if (w_en) words[addr] <= w_data; else r_data <= words[addr];
endmodule
"""
_BY_LINES = f"""
module by_lines (input rst, fetch, output stored, output [23:0] rgb);
  reg clk = 0;
  always #{PERIOD_PS / 2000} clk = !clk;
  wire pclk, vsync, href;
  wire [7:0] d;
  ov7670_sensor sensor (.xclk(clk), .pwdn(1'b0), .reset_n(1'b1), .sio_c(1'b1), .sio_d(1'b1),
                        .sio_d_oe(), .*);
  by_edges gateware (.*);
endmodule
"""


class _VerilogRAM(RAM):
    """In plain Verilog, since Yosys would write out a statement to clear each word."""

    def elaborate(self, platform: object) -> Instance:
        inputs = {f"i_{name}": getattr(self, name) for name in ("addr", "w_en", "w_data")}
        return Instance("ram", i_clk=ClockSignal(), o_r_data=self.r_data, **inputs)


def _gateware(settings: Settings) -> str:
    m = Module()
    m.submodules.capture = capture = Capture.for_settings(settings)
    m.submodules.to_rgb = to_rgb = ToRGB(settings)
    placement = Placement(settings.width, settings.height)
    m.submodules.store = store = OnChipStore(placement, packing=RGB565, ram=_VerilogRAM)
    wiring.connect(m, capture.o, to_rgb.i)
    wiring.connect(m, to_rgb.o, store.i)
    # With the display's port at the top, the simulator cannot optimise the store away.
    fetch, rgb = Signal(name="fetch"), Signal(24, name="rgb")
    m.d.comb += [store.display.fetch.eq(fetch), rgb.eq(store.display.rgb)]
    pins = [capture.pclk, capture.vsync, capture.href, capture.d]
    return to_verilog(m, name="by_edges", ports=[*pins, fetch, rgb, store.stored])


def table() -> Iterator[str]:
    settings = Settings(size="vga")
    steps = register_table(settings, 1e12 / PERIOD_PS)
    registers = {step.addr: step.data for step in steps if isinstance(step, Write)}
    sources = [SENSOR_HDL, _RAM, _gateware(settings), _BY_LINES]

    yield heading("Python wakes", "Frames", "CPU seconds", "PCLK a second", "Times as fast", "MB")
    baseline = None
    for label, bench, frames in (
        ("every edge", "by_edges", (1,)),
        ("every line", "by_lines", FRAMES),
    ):
        for count, cycles, seconds, megabytes in simulate(
            toplevel=bench,
            sources=sources,
            test_module=simulator_bench.__name__,
            testcase=bench,
            arguments=(registers, frames),
        ):
            rate = cycles / seconds
            baseline = baseline or rate
            figures = f"{seconds:.1f}", f"{round(rate, -3):,.0f}", f"{rate / baseline:.1f}"
            yield row(f"On {label}", count, *figures, f"{megabytes:.0f}")
