"""Build a LiteX SoC with the camera, and run firmware.c on its VexRiscv with the sensor model.

Run it as `python simulate_soc.py`, after `pip install litex pythondata-cpu-vexriscv`. It needs
riscv64-unknown-elf-gcc, which Debian has as gcc-riscv64-unknown-elf. It writes frame.png.
"""

import logging
import subprocess
import tempfile
from pathlib import Path

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge
from PIL import Image

from ov7670 import Settings
from ov7670_sim import bench_result, demo_scene, simulate
from ov7670_sim.models.sensor import SENSOR_HDL, SensorModel

HERE = Path(__file__).resolve().parent
SETTINGS = Settings(size="80x60", format="rgb565")
PIXELS = SETTINGS.width * SETTINGS.height


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def the_frame_in_memory_is_the_sensors(dut):
    picture = demo_scene()[::8, ::8]  # The sensor gets it enlarged, and scales it back exactly.
    SensorModel(dut.sensor, picture.repeat(8, 0).repeat(8, 1))
    words = []
    while len(words) < PIXELS // 2:
        await FallingEdge(dut.report_valid)
        words.append(int(dut.report_word.value))
    stored = np.array(words, "<u4").view("<u2").reshape(SETTINGS.height, SETTINGS.width)
    red, green, blue = picture[:, ::-1].astype(int).transpose(2, 0, 1)
    mirrored = red >> 3 << 11 | green >> 2 << 5 | blue >> 3
    assert (stored == mirrored).all(), "the memory has another frame"
    bench_result(stored)


def make_soc(folder):
    from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
    from litex.build.io import CRG
    from litex.gen import LiteXModule
    from litex.soc.integration.soc_core import SoCCore
    from litex.soc.interconnect.csr import CSRStorage
    from soc import add_camera

    logging.disable(logging.INFO)
    wires = ("xclk", "pwdn", "reset_n", "sio_c", "sio_d", "pclk", "vsync", "href")
    pins = [
        ("clk", 0, Pins(1)),
        ("camera", 0, *(Subsignal(wire, Pins(1)) for wire in wires), Subsignal("d", Pins(8))),
        ("report", 0, Subsignal("valid", Pins(1)), Subsignal("word", Pins(32))),
    ]
    platform = GenericPlatform("simulation", pins)
    soc = SoCCore(
        platform,
        clk_freq=25e6,
        cpu_type="vexriscv",
        cpu_variant="minimal",
        bus_interconnect="crossbar",  # On a shared bus, the processor's fetches starve the DMA.
        integrated_rom_size=0x1000,
        integrated_sram_size=0x4000,
        with_uart=False,
    )
    soc.crg = CRG(platform.request("clk"))
    add_camera(soc, platform.request("camera"), SETTINGS, folder)
    soc.add_constant("FRAME_PIXELS", PIXELS)

    # In place of a serial port, which would be slow to simulate.
    soc.report, pads = LiteXModule(), platform.request("report")
    soc.report.word = CSRStorage(32)
    soc.comb += [pads.valid.eq(soc.report.word.re), pads.word.eq(soc.report.word.storage)]
    soc.finalize()
    return soc


def compile_firmware(soc, folder):
    """Return the ROM's words. LiteX writes the headers that name the registers."""
    from litex.soc import cores, software
    from litex.soc.integration import export

    (generated := folder / "generated").mkdir()
    csr_base = soc.mem_regions["csr"].origin
    (generated / "csr.h").write_text(
        export.get_csr_header(soc.csr_regions, soc.constants, csr_base)
    )
    (generated / "soc.h").write_text(export.get_soc_header(soc.constants))
    (generated / "regions.ld").write_text(export.get_linker_regions(soc.mem_regions))
    includes = [
        folder,
        Path(software.__path__[0], "include"),
        Path(cores.__path__[0], "cpu", "vexriscv"),
    ]
    flags = ["-march=rv32i_zicsr", "-mabi=ilp32", "-Os", "-ffreestanding", "-nostdlib", "-L."]
    flags += [f"-I{path}" for path in includes]
    for command in (
        ["gcc", *flags, "-T", HERE / "firmware.ld", HERE / "firmware.c", "-o", "firmware.elf"],
        ["objcopy", "-O", "binary", "firmware.elf", "firmware.bin"],
    ):
        subprocess.run([f"riscv64-unknown-elf-{command[0]}", *command[1:]], cwd=folder, check=True)
    return np.fromfile(folder / "firmware.bin", "<u4").tolist()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        soc = make_soc(folder := Path(name))
        soc.init_rom("rom", compile_firmware(soc, folder), auto_size=False)
        top = soc.platform.get_verilog(soc, name="soc")
        parts = [Path(source[0]) for source in soc.platform.sources]
        [frame] = simulate(
            toplevel="bench",
            sources=[top.main_source, *parts, HERE / "bench.sv", SENSOR_HDL],
            test_module="simulate_soc",
            files={name: text.encode() for name, text in top.data_files.items()},
        )
    rgb = np.dstack([frame >> 11 << 3, frame >> 5 << 2, frame << 3]).astype(np.uint8)
    Image.fromarray(rgb).save("frame.png")
    print(
        f"the firmware mirrored the picture, and all {frame.size} pixels in memory are the sensor's"
    )
