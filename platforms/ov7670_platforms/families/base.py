"""What an FPGA family has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar, Generic

from amaranth import Module, Value
from amaranth.build import Attrs
from amaranth.lib import io

from ov7670.interfaces.clocks import Clock
from ov7670.store.ram import Memory

from ..wiring import PinJob
from ..yosys_json import NetlistFile
from .clocks import PLL, Clocks, ClockSignals


class Family(ABC, Generic[PLL]):
    """One device of a family."""

    BLOCK_RAMS: ClassVar[dict[str, int]]  # by device
    BLOCK_RAM_BITS: ClassVar[int]
    # Each shape of a block RAM: its bits a word, its words, and the bits that are written together.
    BLOCK_RAM_SHAPES: ClassVar[tuple[tuple[int, int, int], ...]]
    # The costs in Yosys's memory libraries, where a flip-flop costs 1.
    BLOCK_RAM_COST: ClassVar[int]
    LOGIC_RAM_BIT_COST: ClassVar[float]
    BLOCK_RAMS_KEPT = 10  # from the frame store, for FIFOs, tables and line buffers
    tools: ClassVar[tuple[str, str, str]]  # to synthesise, to place and route, and to pack
    bitstream_suffix: ClassVar[str]
    synthesis: ClassVar[dict[str, str]]  # overrides of Amaranth's Yosys script
    drives_sdram: ClassVar[bool]
    name: ClassVar[str]
    # The ns of set-up and of hold that an input register needs, beyond nextpnr's clock delay.
    input_window: ClassVar[tuple[float, float]]
    sram_warning: ClassVar[str] = ""  # for whoever loads the SRAM

    def __init__(self, device: str, package: str) -> None:
        self.device, self.package = device, package

    @property
    def memory(self) -> Memory:
        """What the on-chip frame store may use."""
        spare = self.BLOCK_RAMS[self.device] - self.BLOCK_RAMS_KEPT
        return Memory(spare * self.BLOCK_RAM_BITS // 8)

    @property
    def placeable_block_rams(self) -> int:
        return self.BLOCK_RAMS[self.device]

    @abstractmethod
    def plan_clocks(self, oscillator_freq: float, wanted: Mapping[str, Clock]) -> Clocks[PLL]:
        """Solve the PLLs, or raise `BoardError`. ``sync`` is the pixel clock unless `wanted`."""

    @abstractmethod
    def make_clocks(
        self, m: Module, oscillator: io.SingleEndedPort, clocks: Clocks[PLL]
    ) -> ClockSignals:
        """Add the PLLs."""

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

    def drive_leds(self, m: Module, ports: list[io.SingleEndedPort], lights: Value) -> None:
        """Show as many bits of `lights` as there are ports."""
        for index, port in enumerate(ports):
            m.submodules[f"led{index}"] = buffer = io.Buffer(io.Direction.Output, port)
            m.d.comb += buffer.o.eq(lights[index])
