"""What an FPGA family has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from amaranth import Const, Module, Signal, Value
from amaranth.build import Attrs
from amaranth.lib import io

from ov7670.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE
from ov7670.store.ram import RAM, BlockRAM
from ov7670.video.dvi import TMDS_CLOCK_RATIO

from ..wiring import BoardError, PinJob
from ..yosys_json import NetlistFile

SDRAM_CLOCK_RATIO = 2
SDRAM_CLOCK_LAG = 0.25  # of a period; docs/sdram.md has the margins that this gives
USB_CLOCK_TOLERANCE = 0.0025
# Of a period of ``usb``. Its edges then lie midway between those of ``usb_io``, so that each sees
# the other's signals in the same cycle every time.
USB_CLOCK_LAG = 0.125
CLOCK_BITS = Const(0b01, 2)  # make a DDR output copy its clock

PLL = TypeVar("PLL")  # a family's description of how it makes the clocks


def clock_net(domain: str) -> str:
    """The name by which a domain's clock can be found in the netlist."""
    return f"clock_{domain}"


def clock_ratios(*, dvi: bool, sdram: bool) -> dict[str, int]:
    """Each clock domain, as a multiple of the pixel clock."""
    ratios = {"sync": SDRAM_CLOCK_RATIO, "pix": 1} if sdram else {"sync": 1}
    return ratios | ({"tmds": TMDS_CLOCK_RATIO} if dvi else {})


@dataclass(frozen=True)
class Clocks(Generic[PLL]):
    """The clocks of a design, which all come from one oscillator.

    ``sync`` is the pixel clock, unless there is an SDRAM: then it is twice that, and the pixel
    clock is ``pix``. DVI adds ``tmds``. The domains in `usb` have a PLL of their own.
    """

    pll: PLL
    pixel_freq: float
    dvi: bool
    sdram: bool
    usb: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if abs(self.pixel_freq / PIXEL_FREQ - 1) > PIXEL_FREQ_TOLERANCE:
            raise BoardError(
                f"the nearest pixel clock that this oscillator gives is {self.pixel_freq / 1e6:.4g}"
                f" MHz, and it must be within 1 % of {PIXEL_FREQ / 1e6:g} MHz"
            )

    @property
    def pixel_domain(self) -> str:
        return "pix" if self.sdram else "sync"

    @property
    def domains(self) -> dict[str, float]:
        """The frequency of each clock domain."""
        ratios = clock_ratios(dvi=self.dvi, sdram=self.sdram)
        return {name: ratio * self.pixel_freq for name, ratio in ratios.items()} | {**self.usb}


class Family(ABC, Generic[PLL]):
    """One device of a family."""

    BLOCK_RAMS: ClassVar[dict[str, int]]  # by device
    BLOCK_RAM_BITS: ClassVar[int]
    # Each shape of a block RAM: its bits a word, its words, and the bits that are written together.
    BLOCK_RAM_SHAPES: ClassVar[tuple[tuple[int, int, int], ...]]
    # In flip-flops, as Yosys's memory libraries have them.
    BLOCK_RAM_COST: ClassVar[int]
    LOGIC_RAM_BIT_COST: ClassVar[float]
    BLOCK_RAMS_KEPT: ClassVar[int]  # for FIFOs, tables and line buffers
    tools: ClassVar[tuple[str, str, str]]  # to synthesise, to place and route, and to pack
    bitstream_suffix: ClassVar[str]
    synthesis: ClassVar[dict[str, str]]  # overrides of Amaranth's Yosys script
    drives_sdram: ClassVar[bool]
    holds_webcam: ClassVar[bool] = False
    # The ns of set-up and of hold that an input register needs, beyond nextpnr's clock delay.
    input_window: ClassVar[tuple[float, float]]
    sram_warning: ClassVar[str] = ""  # for whoever loads the SRAM

    def __init__(self, device: str, package: str) -> None:
        self.device, self.package = device, package

    @property
    def ram_bytes(self) -> int:
        """What the on-chip frame store may use."""
        return (self.BLOCK_RAMS[self.device] - self.BLOCK_RAMS_KEPT) * self.BLOCK_RAM_BITS // 8

    @property
    def placeable_block_rams(self) -> int:
        return self.BLOCK_RAMS[self.device]

    def ram_words(self, width: int) -> int:
        return self.ram_bytes * 8 // width

    def ram(self, *, width: int, depth: int) -> RAM:
        return BlockRAM(width=width, depth=depth)

    @abstractmethod
    def plan_clocks(self, oscillator_freq: float, *, dvi: bool, sdram: bool) -> Clocks[PLL]: ...

    def add_usb_clocks(self, oscillator_freq: float, clocks: Clocks[PLL]) -> Clocks[PLL]:
        """`clocks` with `USB_CLOCKS`, if the family can make those."""
        return clocks

    @abstractmethod
    def make_clocks(
        self, m: Module, oscillator: io.SingleEndedPort, clocks: Clocks[PLL]
    ) -> tuple[dict[str, Signal], Signal]:
        """Add the PLL. Return each domain's clock, also ``sdram``'s, and the PLL's lock."""

    @abstractmethod
    def attrs(self, *, pull: str | None = None, weak: bool = False) -> Attrs:
        """The attributes of a 3.3 V pin. `pull` is "up" or "down"; `weak` is for DVI."""

    @abstractmethod
    def pin_fault(self, pin: str, job: PinJob) -> str | None:
        """Why a package pin cannot do this job, as a phrase to follow its name."""

    @abstractmethod
    def resources_used(self, utilisation: dict[str, int], log: str) -> dict[str, int]:
        """``luts``, ``ffs`` and ``brams``, from nextpnr's report and log."""

    @abstractmethod
    def ddr_output(
        self, m: Module, port: io.SingleEndedPort, bits: Value, *, domain: str, name: str
    ) -> None:
        """Send two bits a cycle, bit 0 first, on the first pin, and inverted on a second."""

    @abstractmethod
    def amend_netlist(
        self, netlist: NetlistFile, pins: dict[str, str], work: Path, nextpnr_arguments: list[str]
    ) -> None:
        """Help nextpnr with ``top.json`` in the folder `work`. `pins` are by bit of a port."""

    def xclk_source(self, clocks: Clocks, clock_lane: Value) -> tuple[Value, str]:
        """The bits and the domain for a `ddr_output` that copies the pixel clock.

        `clock_lane` is DVI's, where there is any.
        """
        return CLOCK_BITS, clocks.pixel_domain

    def drive_leds(self, m: Module, ports: list[io.SingleEndedPort], lights: Value) -> None:
        """Show as many bits of `lights` as there are ports."""
        for index, port in enumerate(ports):
            m.submodules[f"led{index}"] = buffer = io.Buffer(io.Direction.Output, port)
            m.d.comb += buffer.o.eq(lights[index])
