"""Lattice ECP5."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar

from amaranth import ClockSignal, Instance, Module, Value
from amaranth.build import Attrs
from amaranth.lib import io

from ov7670.interfaces.clocks import Clock
from ov7670.lib.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE

from ..wiring import BoardError, PinJob
from ..yosys_json import NetlistFile
from .base import Family
from .clocks import CLOCK_BITS, Clocks, ClockSignals, clock_groups
from .ecp5_pll import ECP5PLL
from .falling_edge import ecp5_falling_edges

# The pixel clock's PLL; perhaps one that runs from that clock; and one for each unrelated group.
Chain = tuple[ECP5PLL, ...]

_TOLERANCE = 0.0025  # of a clock that is unrelated to the pixel clock; it is what USB allows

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
    tools = ("yosys", "nextpnr-ecp5", "ecppack")
    bitstream_suffix = ".bit"
    synthesis: ClassVar[dict[str, str]] = {"synth_opts": "-nowidelut"}
    name, drives_sdram = "ECP5", True
    # Allowances, not datasheet figures. That for hold is mostly the global clock tree, which
    # nextpnr counts as nothing.
    input_window = (1.0, 3.5)

    @property
    def placeable_block_rams(self) -> int:
        """The 12F is the 25F's die, and nextpnr uses all of it."""
        return max(self.BLOCK_RAMS[self.device], self.BLOCK_RAMS["LFE5U-25F"])

    def plan_clocks(self, oscillator_freq: float, wanted: Mapping[str, Clock]) -> Clocks[Chain]:
        lags = {name: clock.lag for name, clock in wanted.items() if clock.lag}
        (_, with_the_pixels), *others = clock_groups(wanted).items()
        chain = _pixel_plls(oscillator_freq, with_the_pixels, lags)
        for base_freq, ratios in others:
            solve = partial(ECP5PLL.solve, oscillator_freq, base_freq, ratios, lags=lags)
            owner = min(ratios, key=ratios.__getitem__).upper()
            if (pll := solve(tolerance=0) or solve(tolerance=_TOLERANCE)) is None:
                raise BoardError(
                    f"the ECP5's PLL makes no clock within 0.25 % of {owner}'s"
                    f" {base_freq * max(ratios.values()) / 1e6:g} MHz from"
                    f" {oscillator_freq / 1e6:g} MHz; use another frequency or oscillator"
                )
            if len(chain) == (2 if self.device.endswith(("12F", "25F")) else 4):
                raise BoardError(
                    f"from {oscillator_freq / 1e6:g} MHz the other clocks take"
                    f" {'both' if len(chain) == 2 else 'all'} PLLs of the {self.device}, and"
                    f" {owner} needs one; use --store on-chip, or another --output"
                )
            chain += (pll,)
        return Clocks(chain, wanted, {name: p.freq(name) for p in chain for name in p.dividers})

    def make_clocks(
        self, m: Module, oscillator: io.SingleEndedPort, clocks: Clocks[Chain]
    ) -> ClockSignals:
        m.submodules.oscillator = buffer = io.Buffer(io.Direction.Input, oscillator)
        first, *others = clocks.pll
        signals, locked = first.add_to(m, buffer.i, name="pll")
        for number, pll in enumerate(others, 2):
            reference = signals["pix"] if "sync" in pll.dividers else buffer.i
            more, locked = pll.add_to(m, reference, name=f"pll{number}", reset=~locked)
            signals |= more
        return ClockSignals(signals, locked, (CLOCK_BITS, clocks.pixel_domain))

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


def _pixel_plls(oscillator_freq: float, ratios: dict[str, int], lags: dict[str, float]) -> Chain:
    solve = partial(ECP5PLL.solve, base_freq=PIXEL_FREQ, tolerance=PIXEL_FREQ_TOLERANCE, lags=lags)
    if only := solve(oscillator_freq, ratios=ratios):
        return (only,)
    # Four clocks leave no output for the feedback, so cascade two PLLs. The second makes the clocks
    # that are as fast as ``sync``, since the others drive the monitor, which minds jitter most.
    behind = {name: ratio for name, ratio in ratios.items() if ratio == ratios["sync"]}
    front = {name: ratio for name, ratio in ratios.items() if name not in behind}
    first = solve(oscillator_freq, ratios=front) if "pix" in front else None
    if first and (second := solve(first.freq("pix"), ratios=behind)):
        return first, second
    raise BoardError(
        f"the ECP5's PLL cannot make {', '.join(ratios)} from {oscillator_freq / 1e6:g} MHz, since"
        f" the pixel clock must be within 1 % of {PIXEL_FREQ / 1e6:g} MHz; use another oscillator"
    )
