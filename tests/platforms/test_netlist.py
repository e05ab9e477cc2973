"""A picture through a bitstream, or the netlist that becomes one, wired by its package pins."""

import cocotb
import pytest
from cocotb.triggers import RisingEdge, with_timeout

from ov7670_sim.models.monitor import DVIMonitor, VGAMonitor
from ov7670_sim.models.sdram import SDRAMModel
from ov7670_sim.models.sensor import SensorModel
from ov7670_sim.models.serial import SerialPort
from ov7670_sim.runner import bench_arguments, bench_result, simulate

MOST_FRAMES = 8
TAG = 5


@cocotb.test()
async def show_a_picture(dut):
    picture, expected, output, store, request = bench_arguments()
    SensorModel(dut.sensor, picture)
    monitor = VGAMonitor(dut.vga) if output == "vga" else DVIMonitor(dut.dvi)
    if store == "sdram":
        SDRAMModel(dut.sdram)

    async def light(led):
        await RisingEdge(led)

    frame = await monitor.next_frame()
    if request:
        serial = SerialPort(dut.serial)
        serial.write(request)
        assert await with_timeout(serial.read(3), 1, "ms") == bytes([0x40 + TAG, 0, 1])  # version 1
    running, fault = (cocotb.start_soon(light(led)) for led in (dut.led_running, dut.led_fault))
    for _ in range(MOST_FRAMES):
        if (frame.pixels == expected).all() and running.done():
            break
        frame = await monitor.next_frame()
    bench_result((frame.pixels, running.done(), fault.done() or bool(dut.led_fault.value)))
    if output == "dvi":
        assert not dut.pairs_agreed.value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source"),
    [
        pytest.param("icebreaker", "bitstream", marks=pytest.mark.system_tools),
        ("icebreaker dvi", "netlist"),
        ("ulx3s-12f no console", "netlist"),
    ],
)
def test_every_pixel_is_shown(name, source, tmp_path, tmp_path_factory):
    # The simulator imports this module too, and has no use for these.
    from ov7670.sinks.console.protocol import Command
    from ov7670_host.client.link import encode_request
    from tests.platforms.bitstream_hdl import bitstream_sources
    from tests.platforms.netlist_hdl import TOPLEVEL, netlist_sources
    from tests.support.builds import built
    from tests.support.reference import assert_shows, expected_screen, noise

    result, picture = built(name, tmp_path_factory), noise()
    design = result.design
    expected = expected_screen(design, picture)
    request = encode_request(Command.DESCRIBE, 0, TAG) if design.console else None
    ((screen, running_lit, fault_lit),) = simulate(
        toplevel=TOPLEVEL,
        sources=netlist_sources(result)
        if source == "netlist"
        else bitstream_sources(result, tmp_path),
        test_module=__name__,
        arguments=(picture, expected, design.output.name, design.store, request),
    )
    assert_shows(design, picture, screen)
    assert running_lit and not fault_lit
