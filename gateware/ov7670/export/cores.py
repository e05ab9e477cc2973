# amaranth: UnusedElaboratable=no
"""The single cores. Their pixels are on AXI4 streams."""

from amaranth import Module
from amaranth.lib import stream, wiring

from sccb_master.export.portable import Verilog, portable_verilog
from sccb_master.export.ports import Ports
from sccb_master.units import Frequency, format_frequency

from ..camera import Camera
from ..capture.chroma import ChromaExchange
from ..capture.core import FIFO_DEPTH, Capture
from ..errors import SettingsError, frequency
from ..interfaces.pins import VIDEO_PINS
from ..jpeg.encoder import JPEGEncoder
from ..jpeg.tables import steps_for_quality
from ..sensor.frame_rate import XCLK_MAX, XCLK_MIN
from ..sensor.modes import Format, Size
from ..settings.settings import Settings
from ..video.tmds import TMDSEncoder
from .module import (
    LAYOUTS,
    ORIGIN,
    RESET,
    STATUS_NOTES,
    add_axis_ports,
    add_camera_ports,
    convert,
    pixel_layout,
    sensor_notes,
    signalling_notes,
    table,
)

_FREE_PCLK = "pclk must run free, and is unrelated to clk."
_GATED_PCLK = """pclk must be gated (COM10[5]), and is unrelated to clk.
If it misses the first byte of every line, the first pixel is lost. The core learns
whether it does from the lines before, and takes it to do so in the first line ever."""
_REGISTER_NOTES = """
Hold a command until cmd_ready, which comes when its transfer is over; rsp_valid follows.
The sensor's cmd_id is 7'h21. A command waits for a start-up to end. Leave the size, the format,
the clocks and TSLB[0] alone. A start-up undoes your changes, and count_restarts counts those."""


def export_capture(
    settings: Settings,
    *,
    name: str = "ov7670_capture",
    gated_pclk: bool = False,
    pclk_freq: Frequency = XCLK_MAX,
) -> Verilog:
    """Return `Capture` as Verilog, for a sensor that something else configures.

    `pclk_freq` is only for the constraints. By default it is the most that the datasheet allows.
    """
    pclk_freq = frequency(pclk_freq, "pclk_freq")
    m = Module()
    m.submodules.core = capture = Capture.for_settings(settings, gated_pclk=gated_pclk)
    ports = _video_stream(m, capture.o, settings)
    unused = settings.signalling.unused_pins
    ports.add_members(capture, **{pin: pin for pin in VIDEO_PINS if pin not in unused})
    ports.add_fields(wiring.Out, "event", capture.events)
    parameters = settings.to_dict(changed_only=True)
    header = f"""\
OV7670 capture core, {ORIGIN}

{table(parameters)}

{RESET} {_GATED_PCLK if gated_pclk else _FREE_PCLK}{signalling_notes(settings.signalling)}
{_stream_notes(settings)}
Each event_* output is high for one clk when that has happened."""
    return convert(m, ports, name=name, header=header, pclk=(pclk_freq, settings.signalling))


def export_camera(
    settings: Settings,
    *,
    clk_freq: Frequency,
    xclk_freq: Frequency | None = None,
    bus_freq: Frequency = 100e3,
    name: str = "ov7670_camera",
    registers: bool = False,
) -> Verilog:
    """Return `Camera` as Verilog. Given an `xclk_freq`, it has no ``xclk`` port: you drive XCLK.

    With `registers`, it also has the ports ``cmd_*`` and ``rsp_*`` of the SCCB master.
    """
    clk_freq, bus_freq = frequency(clk_freq, "clk_freq"), frequency(bus_freq, "bus_freq")
    if xclk_freq is None and clk_freq < XCLK_MIN:
        raise SettingsError(
            f"XCLK must be 10 to 48 MHz, which a clock of {format_frequency(clk_freq)} cannot make;"
            " use a faster clock, or drive XCLK yourself and give its frequency (--xclk)"
        )
    m = Module()
    m.submodules.core = camera = Camera(
        settings, clk_freq=clk_freq, xclk_freq=xclk_freq, bus_freq=bus_freq
    )
    ports = _video_stream(m, camera.o, settings)
    add_camera_ports(ports, camera, camera.sensor)
    if registers:
        ports.add_members(camera.registers, cmd="cmd", rsp="rsp")
    if xclk_freq is not None:
        del ports["xclk"]
    xclk_source = "from this module" if xclk_freq is None else "from your design"
    parameters = {
        "clk_freq": format_frequency(clk_freq),
        "xclk_freq": f"{format_frequency(camera.xclk_freq)} ({xclk_source})",
        "bus_freq": format_frequency(bus_freq),
        **settings.to_dict(changed_only=True),
    }
    header = f"""\
OV7670 controller and capture core, {ORIGIN}

{table(parameters)}

{sensor_notes(camera)}
{_stream_notes(settings)}
{STATUS_NOTES}{_REGISTER_NOTES if registers else ""}"""
    pclk = camera.setup.fastest_pclk, settings.signalling
    return convert(m, ports, name=name, header=header, clk_freq=clk_freq, pclk=pclk)


def export_tmds(*, name: str = "tmds_encoder") -> Verilog:
    """Return `TMDSEncoder` as Verilog."""
    header = f"""\
TMDS encoder of DVI 1.0, {ORIGIN}

{RESET} symbol follows de, ctrl and data by {TMDSEncoder.LATENCY} cycles.
Send symbol[0] first."""
    return portable_verilog(TMDSEncoder(), name=name, header=header)


def export_jpeg(*, size: str, quality: int = 75, name: str = "jpeg_encoder") -> Verilog:
    """Return `JPEGEncoder` as Verilog. `size` is a name or WIDTHxHEIGHT; `quality` is libjpeg's."""
    picture = Size.parse(size)
    m = Module()
    m.submodules.core = encoder = JPEGEncoder(
        width=picture.width, height=picture.height, levels=[steps_for_quality(quality)]
    )
    ports = Ports(m)
    add_axis_ports(ports, "s_axis", encoder.i)
    add_axis_ports(ports, "m_axis", encoder.o)
    header = f"""\
Baseline JPEG encoder, 4:2:2, {ORIGIN}

{table({"size": f"{picture.width}x{picture.height}", "quality": quality})}

{RESET} A pixel takes two cycles.
s_axis_tdata: {LAYOUTS[Format.YUV422]}.
s_axis_tuser marks a frame's first pixel, and s_axis_tlast a line's last.
m_axis gives a whole JFIF file for each frame, and m_axis_tlast marks its last byte.
What a frame lacks, if it ends early, is flat in its file."""
    return convert(m, ports, name=name, header=header)


def _video_stream(m: Module, pixels: stream.Interface, settings: Settings) -> Ports:
    """The ports of an AXI4-Stream master that sends `pixels`."""
    # Elsewhere `swap_uv` is left to the conversion to RGB, which is not exported.
    if settings.swap_uv and settings.format is Format.GRB422:
        raise SettingsError("swap_uv cannot be exported for grb422; swap red and blue downstream")
    if settings.swap_uv and settings.format is Format.YUV422:
        m.submodules.swap_uv = exchange = ChromaExchange()
        wiring.connect(m, pixels, exchange.i)
        pixels = exchange.o
    add_axis_ports(ports := Ports(m), "m_axis", pixels)
    return ports


def _stream_notes(settings: Settings) -> str:
    return f"""\
m_axis_tdata: {pixel_layout(settings)}.
m_axis_tuser marks a frame's first pixel, and m_axis_tlast a line's last.
Every line has {settings.width} pixels. A frame has {settings.height} lines, or ends early \
after a fault.
A reader that falls more than {FIFO_DEPTH} pixels behind loses the rest of the frame."""
