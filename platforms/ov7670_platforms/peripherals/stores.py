"""The ways in which a board can keep a picture."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Self

from amaranth import Module
from amaranth.build import Attrs, Resource
from amaranth.lib import io

from ov7670.interfaces.lock_plan import LockPlan, row_pitch
from ov7670.interfaces.members import Pins
from ov7670.interfaces.store import Store
from ov7670.modeline import HORIZONTAL, PIXEL_FREQ
from ov7670.packing import FramePacking, Packing
from ov7670.settings.settings import Settings
from ov7670.settings.setup import Setup
from ov7670.store.head_start import HeadStart
from ov7670.store.sdram import DISPLAY_FIFO_DEPTH, SDRAMStore, schedule_for
from ov7670.store_plans import PlainPlan, StorePlan, packings_for, placement_of, store_plans

from ..board import SDRAM, Board
from ..families import Clocks
from ..families.base import CLOCK_BITS, SDRAM_CLOCK_RATIO
from ..wiring import BoardError
from .base import Peripheral, Shell


class Storage(Peripheral):
    """A kind of store that ``--store`` calls `name`, with the `packing` of its pixels."""

    name: str
    #: Whether a board's default size may be one that only this kind holds.
    sets_default_size = True

    def __init__(self, board: Board, packing: FramePacking, *, buffers: int) -> None:
        super().__init__(board)
        self.packing = packing
        #: With one buffer, the picture tears unless the sensor is locked.
        self.buffers = buffers

    def __str__(self) -> str:
        return f"{self.packing.bits} bits a pixel {self.name}"

    @classmethod
    def is_on(cls, board: Board) -> bool:
        return True

    @classmethod
    @abstractmethod
    def offers(cls, board: Board, settings: Settings, *, has_stages: bool) -> Iterator[Self]:
        """Each way in which it can hold this picture, the best first."""

    @abstractmethod
    def lock_plan(self, setup: Setup) -> LockPlan | None:
        """When to show a frame of a sensor that keeps step, if that is of any use."""

    @abstractmethod
    def gateware(self, setup: Setup, clocks: Clocks) -> Store: ...

    def check(self, setup: Setup, clocks: Clocks) -> None:
        """Raise `BoardError` if it cannot keep up at these clocks."""

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        """A store within the chip has no pins."""


class OnChip(Storage):
    name = "on-chip"

    def __init__(self, board: Board, plan: StorePlan) -> None:
        super().__init__(board, plan.packing, buffers=plan.buffers)
        self.plan = plan
        self.sets_default_size = isinstance(plan, PlainPlan)

    def __str__(self) -> str:
        return f"{self.plan} {self.name}"

    @classmethod
    def offers(cls, board: Board, settings: Settings, *, has_stages: bool) -> Iterator[Self]:
        for plan in store_plans(board.family, settings, has_stages=has_stages):
            yield cls(board, plan)

    def lock_plan(self, setup: Setup) -> LockPlan | None:
        return self.plan.lock_plan(setup)

    def gateware(self, setup: Setup, clocks: Clocks) -> Store:
        return self.plan.gateware(setup)


class InSDRAM(Storage):
    name = "sdram"
    packing: Packing
    clocks = {"sdram": SDRAM_CLOCK_RATIO * PIXEL_FREQ}

    @classmethod
    def is_on(cls, board: Board) -> bool:
        return board.has_sdram

    @classmethod
    def offers(cls, board: Board, settings: Settings, *, has_stages: bool) -> Iterator[Self]:
        yield cls(board, packings_for(settings, has_stages=has_stages)[0], buffers=3)

    def lock_plan(self, setup: Setup) -> LockPlan | None:
        return LockPlan.within(setup, self._head_start(setup).least_delay(placement_of(setup)))

    @staticmethod
    def _head_start(setup: Setup) -> HeadStart:
        return HeadStart.derive(
            placement_of(setup),
            row_pitch(setup),
            prefetch=DISPLAY_FIFO_DEPTH,
            line_cycles=SDRAM_CLOCK_RATIO * HORIZONTAL.total,
        )

    def check(self, setup: Setup, clocks: Clocks) -> None:
        assert self.board.sdram is not None
        try:
            schedule_for(placement_of(setup), self.board.sdram, clocks.domains["sync"])
        except ValueError as error:
            raise BoardError(str(error)) from None

    def gateware(self, setup: Setup, clocks: Clocks) -> Store:
        assert self.board.sdram is not None
        return SDRAMStore(
            placement_of(setup),
            packing=self.packing,
            part=self.board.sdram,
            clk_freq=clocks.domains["sync"],
            head_start=self._head_start(setup),
        )

    def _resource(self) -> Resource:
        """The platform's SDRAM, without the drive of 4 mA that amaranth-boards gives it.

        That is the weakest, and its slower edges come out of the read margin. LiteX leaves the
        default on the same boards.
        """
        given = vars(self.board.pins.resources[SDRAM])
        attrs = Attrs(**given["attrs"])
        if str(attrs.get("DRIVE")) == "4":
            del attrs["DRIVE"]
        return Resource(*SDRAM, *given["ios"], attrs)

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        ports, sdram = shell.request(self._resource()), pins.sdram
        shell.ddr_output(m, ports.clk, CLOCK_BITS, domain="sdram", name="sdram_clock")
        outputs = {name: getattr(sdram, name) for name in ("ras", "cas", "we", "ba", "a", "dqm")}
        for name, value in (outputs | {"clk_en": sdram.cke, "cs": 1}).items():
            if hasattr(ports, name):
                m.submodules[f"sdram_{name}"] = buffer = io.FFBuffer(
                    io.Direction.Output, getattr(ports, name)
                )
                m.d.comb += buffer.o.eq(value)
        m.submodules.sdram_dq = dq = io.FFBuffer(io.Direction.Bidir, ports.dq)
        m.d.comb += [dq.o.eq(sdram.dq_o), dq.oe.eq(sdram.dq_oe), sdram.dq_i.eq(dq.i)]


#: In the order of preference.
STORAGES: tuple[type[Storage], ...] = (InSDRAM, OnChip)
