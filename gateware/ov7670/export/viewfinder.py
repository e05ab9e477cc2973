# amaranth: UnusedElaboratable=no
"""The whole viewfinder, from the sensor's pins to a monitor, for an FPGA of any vendor."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

from amaranth import ClockSignal, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sccb_master.export.portable import Verilog
from sccb_master.export.ports import Ports
from sccb_master.units import Frequency, format_frequency

from ..camera import Camera
from ..errors import SettingsError, frequency
from ..interfaces.feed import Feed
from ..lib.members import Pins
from ..lib.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE
from ..settings.kinds import shown
from ..settings.settings import Settings, expect_settings
from ..sinks.console.core import Console
from ..sinks.console.protocol import BAUD
from ..sinks.display import Display
from ..stages.catalogue import stage_text
from ..stages.makers import StageMaker, make_stages, stage_makers
from ..store.plans import Memory, choose_plan, plan_setup
from ..video.dvi import DVIOutput
from ..video.hdmi import HDMIOutput
from ..video.output import VideoOutput
from ..video.vga import VGAOutput
from ..viewfinder import Viewfinder
from .module import ORIGIN, STATUS_NOTES, add_camera_ports, convert, sensor_notes, table

#: As much as an UP5K has. It holds 640x480, and leaves room in a Basys 3 or a DE10-Lite.
MEMORY_KIB = 128
OUTPUTS = ("vga", "dvi", "hdmi")

_VGA_NOTES = "vga_hsync and vga_vsync are active low. vga_de is high within the picture."
_TMDS_NOTES = """tmds_d0 (blue), tmds_d1 and tmds_d2 each give a symbol in every clk.
Send bit 0 first, at ten times that rate, and 10'b0000011111 on the clock lane."""
_CONSOLE_NOTES = f"\nuart_rx, which may be asynchronous, and uart_tx are the console: {BAUD} baud."


def export_viewfinder(
    settings: Settings,
    *,
    clk_freq: Frequency,
    depth: int = 4,
    memory_kib: int = MEMORY_KIB,
    lock: bool = True,
    bus_freq: Frequency = 100e3,
    name: str = "ov7670_viewfinder",
    stages: Sequence[StageMaker] = (),
    console: bool = False,
    output: str = "vga",
) -> Verilog:
    """Return a camera, a frame store within `memory_kib` and VGA of `depth` bits a colour.

    ``clk`` is the pixel clock, and XCLK too. With `lock`, the sensor keeps step with the display.
    `stages` are as `Design` takes them. An `output` of "dvi" or "hdmi" gives TMDS symbols instead.
    """
    expect_settings(settings)
    clk_freq, bus_freq = frequency(clk_freq, "clk_freq"), frequency(bus_freq, "bus_freq")
    _check(clk_freq, depth, memory_kib)
    makers, monitor = stage_makers(stages), _video_output(output, depth)
    memory, cure = Memory(memory_kib * 1024), "allow more with --memory"
    plan = choose_plan(memory, settings, has_stages=bool(makers), shown=True, where="", cure=cure)
    setup, lock_plan = plan_setup(settings, clk_freq, lock_to=plan if lock else None)
    camera = Camera(setup, clk_freq=clk_freq, bus_freq=bus_freq)
    sinks: list[Callable[[Feed], wiring.Component]]
    sinks = [partial(Display, output=monitor, tells_blanking=False)]
    sinks += [partial(Console.for_feed, board=name)] if console else []
    m = Module()
    m.submodules.core = core = Viewfinder(
        camera=camera,
        stages=make_stages(makers, setup.settings),
        store=plan.gateware(setup),
        lock=lock_plan,
        sinks=sinks,
    )
    ports, pins, is_vga = Ports(m), cast(Pins, core), isinstance(monitor, VGAOutput)
    ports.add(Out, xclk=ClockSignal())
    add_camera_ports(ports, camera, core.sensor)
    for pin in pins.video.signature.members:
        port = f"{'vga' if is_vga else 'tmds'}_{pin.removesuffix('_n')}"
        ports.add(Out, **{port: getattr(pins.video, pin)})
    if console:
        ports.add(In, uart_rx=pins.uart_rx)
        ports.add(Out, uart_tx=pins.uart_tx)

    words = plan.buffers * plan.packing.words(settings.size)
    steadied_by = "two frames" if plan.buffers > 1 else "the lock" if lock_plan else None
    parameters = {
        "clk_freq": format_frequency(clk_freq),
        "bus_freq": format_frequency(bus_freq),
        "output": f"vga, {depth} bits a colour" if is_vga else output.lower(),
        "stages": " ".join(map(stage_text, core.stages.values())) or "none",
        "store": f"{plan}, in {words} words of {plan.packing.word_bits} bits",
        "tearing": f"prevented by {steadied_by}" if steadied_by else "possible, in motion",
        **settings.to_dict(changed_only=True),
    }
    header = f"""\
OV7670 viewfinder, {ORIGIN}

{table(parameters)}

{sensor_notes(camera)}
clk is the pixel clock of 640x480 VGA, and xclk is clk.
{_VGA_NOTES if is_vga else _TMDS_NOTES}{_CONSOLE_NOTES if console else ""}
While there is no picture, the screen gives the status in words.
{STATUS_NOTES}"""
    pclk = setup.fastest_pclk, settings.signalling
    return convert(m, ports, name=name, header=header, clk_freq=clk_freq, pclk=pclk)


def _video_output(name: str, depth: int) -> VideoOutput:
    match str(name).lower():
        case "vga":
            return VGAOutput(depth=depth)
        case "dvi":
            return DVIOutput(serialises=False)
        case "hdmi":
            return HDMIOutput(serialises=False)
    raise SettingsError(f"output must be one of {', '.join(OUTPUTS)}, not {shown(name)}")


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
