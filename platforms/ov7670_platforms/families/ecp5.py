"""Lattice ECP5."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from amaranth import ClockSignal, Instance, Module, Signal, Value
from amaranth.build import Attrs
from amaranth.lib import io

from ov7670.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE
from ov7670.webcam.device import USB_CLOCKS

from ..wiring import BoardError, PinJob
from ..yosys_json import NetlistFile
from .base import (
    SDRAM_CLOCK_LAG,
    SDRAM_CLOCK_RATIO,
    USB_CLOCK_LAG,
    USB_CLOCK_TOLERANCE,
    Clocks,
    Family,
    clock_ratios,
)
from .ecp5_pll import ECP5PLL
from .falling_edge import ecp5_falling_edges

# One PLL; perhaps a second that makes the SDRAM's clocks from ``pix``; and then perhaps USB's.
Chain = tuple[ECP5PLL, ...]

# By package, the pin in the tile SPICB0. Project Trellis lacks the bits of its I/O register.
_UNREGISTERED_PINS = {"BG256": "M9", "MG285": "R16", "BG381": "T3", "BG554": "AD3", "BG756": "AL3"}


class ECP5(Family[Chain]):
    BLOCK_RAMS: ClassVar[dict[str, int]] = {
        f"LFE5{kind}-{size}F": count
        for size, count in ((12, 32), (25, 56), (45, 108), (85, 208))
        for kind in (("U",) if size == 12 else ("U", "UM", "UM5G"))
    }
    BLOCK_RAM_BITS = 16384
    BLOCK_RAM_SHAPES = (
        *((bits, 16384 // bits, bits) for bits in (1, 2, 4)),
        *((bits, 18432 // bits, 9) for bits in (9, 18, 36)),
    )
    BLOCK_RAM_COST, LOGIC_RAM_BIT_COST = 128, 1 / 16
    BLOCK_RAMS_KEPT = 10
    tools = ("yosys", "nextpnr-ecp5", "ecppack")
    bitstream_suffix = ".bit"
    synthesis: ClassVar[dict[str, str]] = {"synth_opts": "-nowidelut"}
    drives_sdram = holds_webcam = True
    # Allowances, not datasheet figures. That for hold is mostly the global clock tree, which
    # nextpnr counts as nothing.
    input_window = (1.0, 3.5)

    @property
    def placeable_block_rams(self) -> int:
        """The 12F is the 25F's die, and nextpnr uses all of it."""
        return max(self.BLOCK_RAMS[self.device], self.BLOCK_RAMS["LFE5U-25F"])

    def plan_clocks(self, oscillator_freq: float, *, dvi: bool, sdram: bool) -> Clocks[Chain]:
        ratios = clock_ratios(dvi=dvi, sdram=sdram)
        memory = dict.fromkeys(["sync", "sdram"] if sdram else [], SDRAM_CLOCK_RATIO)
        solve = partial(
            ECP5PLL.solve,
            base_freq=PIXEL_FREQ,
            tolerance=PIXEL_FREQ_TOLERANCE,
            lags={"sdram": SDRAM_CLOCK_LAG},
        )
        if only := solve(oscillator_freq, ratios=ratios | memory):
            return Clocks((only,), only.freq("sync") / ratios["sync"], dvi=dvi, sdram=sdram)
        # Four clocks leave no output for the loop. DVI, which minds jitter most, stays in front.
        video = {name: ratio for name, ratio in ratios.items() if name not in memory}
        first = solve(oscillator_freq, ratios=video)
        if first and (second := solve(first.freq("pix"), ratios=memory)):
            return Clocks((first, second), first.freq("pix"), dvi=dvi, sdram=sdram)
        raise BoardError(
            f"the ECP5's PLL makes no pixel clock from {oscillator_freq / 1e6:g} MHz, since that"
            f" must be within 1 % of {PIXEL_FREQ / 1e6:g} MHz; use another oscillator"
        )

    def add_usb_clocks(self, oscillator_freq: float, clocks: Clocks[Chain]) -> Clocks[Chain]:
        base_freq = USB_CLOCKS["usb"]
        solve = partial(
            ECP5PLL.solve,
            oscillator_freq,
            base_freq,
            {name: round(freq / base_freq) for name, freq in USB_CLOCKS.items()},
            lags={"usb": USB_CLOCK_LAG},
        )
        if (pll := solve(tolerance=0) or solve(tolerance=USB_CLOCK_TOLERANCE)) is None:
            raise BoardError(
                f"the ECP5's PLL makes no clock within 0.25 % of USB's 48 MHz from"
                f" {oscillator_freq / 1e6:g} MHz; use another oscillator"
            )
        if len(clocks.pll) > 1 and self.device.endswith(("12F", "25F")):
            raise BoardError(
                f"from {oscillator_freq / 1e6:g} MHz the monitor and the SDRAM take both PLLs of"
                f" the {self.device}, and USB needs one; use --store on-chip, or another --output"
            )
        return replace(clocks, pll=(*clocks.pll, pll), usb={n: pll.freq(n) for n in USB_CLOCKS})

    def make_clocks(
        self, m: Module, oscillator: io.SingleEndedPort, clocks: Clocks[Chain]
    ) -> tuple[dict[str, Signal], Signal]:
        m.submodules.oscillator = buffer = io.Buffer(io.Direction.Input, oscillator)
        first, *others = clocks.pll
        signals, locked = first.add_to(m, buffer.i, name="pll")
        for pll in others:
            if "usb" in pll.dividers:
                more, locked = pll.add_to(m, buffer.i, name="usb_pll", reset=~locked)
            else:
                more, locked = pll.add_to(m, signals["pix"], name="sdram_pll", reset=~locked)
            signals |= more
        return signals, locked

    def ddr_output(
        self, m: Module, port: io.SingleEndedPort, bits: Value, *, domain: str, name: str
    ) -> None:
        # A pair is two plain outputs, since not every board has its socket on the chip's pairs.
        # io.DDRBuffer would add three registers for an enable that never changes.
        m.submodules[name] = buffer = io.Buffer(io.Direction.Output, port)
        for pin, side, levels in zip(buffer.o, "pn", (bits, ~bits), strict=False):
            m.submodules[f"{name}_{side}"] = Instance(
                "ODDRX1F",
                i_SCLK=ClockSignal(domain),
                i_RST=0,
                i_D0=levels[0],
                i_D1=levels[1],
                o_Q=pin,
            )

    def amend_netlist(
        self, netlist: NetlistFile, pins: dict[str, str], work: Path, nextpnr_arguments: list[str]
    ) -> None:
        ecp5_falling_edges(netlist.top)
        # Leave in the fabric the registers of a pin that cannot take them.
        for port, pin in pins.items():
            if pin == _UNREGISTERED_PINS.get(self.package) and (pad := netlist.pad(port)):
                wires = pad[1]["connections"]
                ends = [("DI", wires.get("O")), ("Q", wires.get("I")), ("Q", wires.get("T"))]
                for cell in netlist.top["cells"].values():
                    if any(end in cell["connections"].items() for end in ends):
                        cell["attributes"].pop("syn_useioff", None)

    def attrs(self, *, pull: str | None = None, weak: bool = False) -> Attrs:
        attrs = Attrs(IO_TYPE="LVCMOS33", PULLMODE=(pull or "none").upper())
        return Attrs(**attrs, DRIVE="4") if weak else attrs

    def pin_fault(self, pin: str, job: PinJob) -> str | None:
        if pin == _UNREGISTERED_PINS.get(self.package) and job in (PinJob.SAMPLED, PinJob.DDR):
            return "the one pin whose I/O register the open tools cannot use"
        return None

    def resources_used(self, utilisation: dict[str, int], log: str) -> dict[str, int]:
        return {
            "luts": int(re.findall(r"Total LUT4s: *(\d+)", log)[-1]),
            "ffs": utilisation["TRELLIS_FF"],
            "brams": utilisation["DP16KD"],
        }
