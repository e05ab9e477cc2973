# amaranth: UnusedElaboratable=no
"""The whole viewfinder, from the sensor's pins to VGA, for an FPGA of any vendor."""

from typing import cast

from amaranth import ClockSignal, Module
from amaranth.lib.wiring import Out

from sccb_master.export.portable import Verilog
from sccb_master.export.ports import Ports
from sccb_master.units import Frequency, format_frequency

from ..camera import Camera
from ..errors import SettingsError, frequency
from ..lib.members import Pins
from ..lib.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE
from ..settings.settings import Settings, expect_settings
from ..sinks.display import Display
from ..store.plans import Memory, choose_plan, plan_setup
from ..video.vga import VGAOutput
from ..viewfinder import Viewfinder
from .module import ORIGIN, STATUS_NOTES, add_camera_ports, convert, sensor_notes, table

#: As an UP5K has. It holds 640x480, and leaves room in a Basys 3 or a DE10-Lite.
MEMORY_KIB = 128


def export_viewfinder(
    settings: Settings,
    *,
    clk_freq: Frequency,
    depth: int = 4,
    memory_kib: int = MEMORY_KIB,
    lock: bool = True,
    bus_freq: Frequency = 100e3,
    name: str = "ov7670_viewfinder",
) -> Verilog:
    """Return a camera, a frame store within `memory_kib` and VGA of `depth` bits a colour.

    ``clk`` is the pixel clock, and XCLK too. With `lock`, the sensor keeps step with the display.
    """
    expect_settings(settings)
    clk_freq, bus_freq = frequency(clk_freq, "clk_freq"), frequency(bus_freq, "bus_freq")
    _check(clk_freq, depth, memory_kib)
    memory, cure = Memory(memory_kib * 1024), "allow more with --memory"
    plan = choose_plan(memory, settings, has_stages=False, shown=True, where="", cure=cure)
    setup, lock_plan = plan_setup(settings, clk_freq, lock_to=plan if lock else None)
    camera = Camera(setup, clk_freq=clk_freq, bus_freq=bus_freq)
    m = Module()
    m.submodules.core = core = Viewfinder(
        camera=camera,
        store=plan.gateware(setup),
        lock=lock_plan,
        sinks=[lambda feed: Display(feed, VGAOutput(depth=depth), tells_blanking=False)],
    )
    ports, video = Ports(m), cast(Pins, core).video
    ports.add(Out, xclk=ClockSignal())
    add_camera_ports(ports, camera, core.sensor)
    for pin in video.signature.members:
        ports.add(Out, **{f"vga_{pin.removesuffix('_n')}": getattr(video, pin)})

    words = plan.buffers * plan.packing.words(settings.size)
    steadied_by = "two frames" if plan.buffers > 1 else "the lock" if lock_plan else None
    parameters = {
        "clk_freq": format_frequency(clk_freq),
        "bus_freq": format_frequency(bus_freq),
        "depth": depth,
        "store": f"{plan}, in {words} words of {plan.packing.word_bits} bits",
        "tearing": f"prevented by {steadied_by}" if steadied_by else "possible, in motion",
        **settings.to_dict(changed_only=True),
    }
    header = f"""\
OV7670 viewfinder, {ORIGIN}

{table(parameters)}

{sensor_notes(camera)}
clk is the pixel clock of 640x480 VGA, and xclk is clk. vga_hsync and vga_vsync are active low.
While there is no picture, the screen gives the status in words.
{STATUS_NOTES}"""
    pclk = setup.fastest_pclk, settings.signalling
    return convert(m, ports, name=name, header=header, clk_freq=clk_freq, pclk=pclk)


def _check(clk_freq: float, depth: int, memory_kib: int) -> None:
    if abs(clk_freq / PIXEL_FREQ - 1) > PIXEL_FREQ_TOLERANCE:
        raise SettingsError(
            f"clk is VGA's pixel clock, so it must be within {PIXEL_FREQ_TOLERANCE:.0%} of"
            f" {format_frequency(PIXEL_FREQ)}, not {format_frequency(clk_freq)};"
            " make 25 MHz with a PLL, and give that"
        )
    if type(depth) is not int or not 1 <= depth <= 8:
        raise SettingsError(f"depth must be 1 to 8 bits a colour, not {depth!r}")
    if type(memory_kib) is not int or memory_kib < 1:
        raise SettingsError(f"the memory must be a whole number of KiB from 1, not {memory_kib!r}")
