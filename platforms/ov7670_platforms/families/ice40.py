"""Lattice iCE40."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from amaranth import Cat, ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.build import Attrs
from amaranth.hdl import IOValue
from amaranth.lib import io

from ov7670.interfaces.clocks import Clock
from ov7670.lib.modeline import PIXEL_FREQ
from ov7670.store.ram import Memory

from ..wiring import BoardError, PinJob
from ..yosys_json import NetlistFile
from .base import Family
from .clocks import CLOCK_BITS, Clocks, ClockSignals, clock_groups, clock_net
from .falling_edge import ice40_falling_edges
from .ice40_placement import place_near_pins
from .ice40_pll import ICE40PLL
from .spram import SPRAMs

_UP5K = "iCE40UP5K"
_UP5K_PLL_PIN = "35"
_UP5K_LED_PINS = ("39", "40", "41")
_FAST_RATIO = 5  # The only other clock is this multiple of the pixel clock, as DVI needs.
_DDR_OUTPUT = 0b010001  # SB_IO's PIN_TYPE; the input is unregistered, to leave its clock free


def _pin(port: io.SingleEndedPort) -> str:
    return str(port.io.metadata[0].name)


class ICE40(Family[ICE40PLL]):
    BLOCK_RAMS: ClassVar[dict[str, int]] = {_UP5K: 30, "iCE40HX8K": 32, "iCE40LP8K": 32}
    BLOCK_RAM_BITS = 4096
    BLOCK_RAM_SHAPES = ((2, 2048, 2), (4, 1024, 4), (8, 512, 8), (16, 256, 1))
    BLOCK_RAM_COST, LOGIC_RAM_BIT_COST = 64, 1
    tools = ("yosys", "nextpnr-ice40", "icepack")
    bitstream_suffix = ".bin"
    # Yosys 0.71 lets the undefined bits in a block RAM's initial contents spoil defined ones, which
    # garbles a ROM without a warning. So the script is cut in two, and they are cleared in between.
    synthesis: ClassVar[dict[str, str]] = {
        "script_after_read": "synth_ice40 -top top -run :map_ram;"
        " memory_libmap -lib +/ice40/brams.txt; setundef -zero -params t:$__ICE40_RAM4K_",
        "synth_opts": "-run map_ram:",
    }
    name, drives_sdram = "iCE40", False
    # IceStorm's figures for the slowest device, the UP5K, and a third more: the register's set-up,
    # and the way through the clock's own I/O cell.
    input_window = (4.2, 0.8)
    sram_warning = "most iCE40 boards, as shipped, load only from their flash; if so, use --flash"

    @property
    def memory(self) -> Memory:
        return SPRAMs() if self.device == _UP5K else super().memory

    def plan_clocks(self, oscillator_freq: float, wanted: Mapping[str, Clock]) -> Clocks[ICE40PLL]:
        ratios = clock_groups(wanted)[PIXEL_FREQ]
        fast = [name for name in ratios if ratios[name] == _FAST_RATIO][:1]
        if lacking := wanted.keys() - fast:
            raise BoardError(
                f"an iCE40 cannot make the clock {min(lacking)}: beside the pixel clock, its PLL"
                f" gives only one of about {_FAST_RATIO * PIXEL_FREQ / 1e6:.0f} MHz"
            )
        pll = ICE40PLL.solve(oscillator_freq, max(ratios.values()) * PIXEL_FREQ)
        pixel_freq = pll.output_freq / max(ratios.values())
        return Clocks(pll, wanted, {name: ratio * pixel_freq for name, ratio in ratios.items()})

    def make_clocks(
        self, m: Module, oscillator: io.SingleEndedPort, clocks: Clocks[ICE40PLL]
    ) -> ClockSignals:
        reference: dict[str, Value | IOValue]
        # A PLL takes over the input of the pin beside it, so that pin must go to it directly.
        if self.device == _UP5K and _pin(oscillator) == _UP5K_PLL_PIN:
            cell, reference = "SB_PLL40_PAD", {"i_PACKAGEPIN": oscillator.io}
        else:
            m.submodules.oscillator = buffer = io.Buffer(io.Direction.Input, oscillator)
            cell, reference = "SB_PLL40_CORE", {"i_REFERENCECLK": buffer.i}
        pll, fastest = clocks.pll, max(clocks.domains, key=clocks.domains.__getitem__)
        output = Signal(name=clock_net(fastest))
        locked = Signal()
        m.submodules.pll = Instance(
            cell,
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=pll.divr,
            p_DIVF=pll.divf,
            p_DIVQ=pll.divq,
            p_FILTER_RANGE=pll.filter_range,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=output,
            o_LOCK=locked,
            **reference,
        )
        if fastest == "sync":
            return ClockSignals({"sync": output}, locked, (CLOCK_BITS, "sync"))

        # Divide by five: high for two cycles, low for three. Any state leads into that sequence.
        ring = Signal(3, reset_less=True)
        pixel_clock = Signal(name=clock_net("sync"))
        m.d[fastest] += ring.eq(Cat(~ring[1] & ~ring[2], ring))
        m.submodules.pixel_clock = Instance(
            "SB_GB", i_USER_SIGNAL_TO_GLOBAL_BUFFER=ring[0], o_GLOBAL_BUFFER_OUTPUT=pixel_clock
        )
        # Table 4 allows XCLK no duty cycle of 40 %, so it stays high for half a fast cycle more.
        xclk = Cat(ring[0] | ring[1], ring[0]), fastest
        return ClockSignals({"sync": pixel_clock, fastest: output}, locked, xclk)

    def ddr_output(
        self, m: Module, port: io.SingleEndedPort, bits: Value, *, domain: str, name: str
    ) -> None:
        def register(value: Value, role: str) -> Value:
            """A flip-flop that synthesis may not merge with a twin, so it can sit by its pin."""
            if isinstance(bits, Const):
                return value
            result = Signal(name=f"{name}_{role}")
            m.submodules[f"{name}_{role}_register"] = Instance(
                "SB_DFF", a_keep=1, i_C=ClockSignal(domain), i_D=value, o_Q=result
            )
            return result

        # At 126 MHz, crossing the chip takes two cycles. The cell takes its second bit at
        # the falling edge, which leaves time for one short wire and no logic: io.DDRBuffer would
        # put the negative pin's inverter there.
        midway = Cat(register(bit, f"midway{index}") for index, bit in enumerate(bits))
        near = Cat(register(bit, f"near{index}") for index, bit in enumerate(midway))
        for index, side, levels in zip(range(len(port)), "pn", (near, ~near), strict=False):
            m.submodules[f"{name}_{side}"] = Instance(
                "SB_IO",
                p_PIN_TYPE=_DDR_OUTPUT,
                i_OUTPUT_CLK=ClockSignal(domain),
                i_D_OUT_0=levels[0],
                i_D_OUT_1=register(levels[1], f"{side}_second"),
                io_PACKAGE_PIN=port.io[index],
            )

    def amend_netlist(
        self, netlist: NetlistFile, pins: dict[str, str], work: Path, nextpnr_arguments: list[str]
    ) -> None:
        ice40_falling_edges(netlist.top)
        place_near_pins(self.device, netlist, work, nextpnr_arguments)

    def attrs(self, *, pull: str | None = None, weak: bool = False) -> Attrs:
        return Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(pull is not None))

    def pin_fault(self, pin: str, job: PinJob) -> str | None:
        drives = job in (PinJob.OUTPUT, PinJob.DDR)
        if self.device == _UP5K and pin in _UP5K_LED_PINS and drives:
            return "which is made for an LED and cannot drive high"
        if self.device == _UP5K and pin == _UP5K_PLL_PIN and not drives:
            return "which can only be an output while the PLL is in use"
        return None

    def drive_leds(self, m: Module, ports: list[io.SingleEndedPort], lights: Value) -> None:
        pins = [_pin(port) for port in ports]
        if self.device != _UP5K or sorted(pins) != list(_UP5K_LED_PINS):
            return super().drive_leds(m, ports, lights)
        # These pins are constant-current drivers, and boards fit no resistors: 2 mA each.
        connections: list[tuple[str, str, str | Value | IOValue]] = []
        for channel, index in enumerate(map(pins.index, _UP5K_LED_PINS)):
            connections += [
                ("p", f"RGB{channel}_CURRENT", "0b000001"),
                ("i", f"RGB{channel}PWM", lights[index]),
                ("o", f"RGB{channel}", ports[index].io),
            ]
        m.submodules.leds = Instance(
            "SB_RGBA_DRV", *connections, p_CURRENT_MODE="0b1", i_CURREN=1, i_RGBLEDEN=1
        )

    def resources_used(self, utilisation: dict[str, int], log: str) -> dict[str, int]:
        flip_flops = re.findall(r"(\d+) LCs used as (?:LUT4 and DFF|DFF only)", log)
        return {
            "luts": utilisation["ICESTORM_LC"],
            "ffs": sum(map(int, flip_flops)),
            "brams": utilisation["ICESTORM_RAM"],
            "sprams": utilisation.get("ICESTORM_SPRAM", 0),
        }
