"""The ways to keep a picture in on-chip memory, and choosing one, for a board or an export."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Protocol, TypeVar

from .capture.core import FIFO_DEPTH
from .compressed import BLOCKS, CompressedStore
from .errors import SettingsError
from .interfaces.lock_plan import LockPlan, row_pitch
from .interfaces.store import Store
from .modeline import HORIZONTAL, LOCK_PERIOD, PIXEL_FREQ, Placement
from .packing import GREY8, RGB444, RGB555, RGB565, FramePacking, Packing
from .sensor.modes import Format, Size, Window
from .settings.settings import Settings
from .settings.setup import Setup, frame_timing
from .store.blocks.format import SIDE, BlockLayout
from .store.on_chip import OnChipStore
from .store.ram import RAM
from .store.single_port import single_buffer_delays

# Each fills the screen, the largest first.
DEFAULT_SIZES = tuple(map(Size.parse, ("vga", "qvga", "qqvga", "80x60", "40x30")))

_NATIVE = {Format.GREY: GREY8, Format.RGB555: RGB555, Format.RGB444: RGB444}
_FIFO_MARGIN = 16


class Memory(Protocol):
    """The on-chip memory that frames may use."""

    @property
    def ram_bytes(self) -> int: ...

    def ram_words(self, width: int) -> int: ...

    def ram(self, *, width: int, depth: int) -> RAM: ...


class Showable(Protocol):
    """A way to keep frames. With one buffer, the picture tears unless the sensor is locked."""

    @property
    def buffers(self) -> int: ...

    def lock_plan(self, setup: Setup) -> LockPlan | None:
        """When to show a frame of a sensor that keeps step, if that is of any use."""


_Offer = TypeVar("_Offer", bound=Showable)


@dataclass(frozen=True)
class StorePlan(ABC):
    """`buffers` frames in `memory`, with this `packing`."""

    memory: Memory
    packing: FramePacking
    buffers: int

    #: A row is in the memory once this many more have come.
    lag = 0

    def __str__(self) -> str:
        return f"{self.packing.bits} bits a pixel"

    def lock_plan(self, setup: Setup) -> LockPlan | None:
        delays = single_buffer_delays(placement_of(setup), row_pitch(setup), lag=self.lag)
        return LockPlan.within(setup, *delays) if self.buffers == 1 else None

    @abstractmethod
    def gateware(self, setup: Setup) -> Store: ...


class PlainPlan(StorePlan):
    packing: Packing

    def gateware(self, setup: Setup) -> Store:
        return OnChipStore(
            placement_of(setup), packing=self.packing, ram=self.memory.ram, buffers=self.buffers
        )


class CompressedPlan(StorePlan):
    lag = SIDE

    def __str__(self) -> str:
        return f"compressed to {super().__str__()}"

    def gateware(self, setup: Setup) -> Store:
        return CompressedStore(placement_of(setup), ram=self.memory.ram, buffers=self.buffers)


def packings_for(settings: Settings, *, has_stages: bool) -> list[Packing]:
    """The best first. A user's stage may give any colour."""
    best = RGB565 if has_stages else _NATIVE.get(settings.format, RGB565)
    return [best, RGB444] if best.bits > RGB444.bits else [best]


def store_plans(
    memory: Memory, settings: Settings, *, has_stages: bool = False
) -> Iterator[StorePlan]:
    """Each way in which `memory` can hold this picture, the best first."""
    for packing, buffers in product(packings_for(settings, has_stages=has_stages), (1, 2)):
        fits = buffers * packing.words(settings.size) <= memory.ram_words(packing.bits)
        if fits and _single_port_keeps_up(settings):
            yield PlainPlan(memory, packing, buffers)
    if BlockLayout.suits(settings.width, settings.height):
        for buffers in (1, 2):
            if _compressed_words(settings.size, buffers) <= memory.ram_words(BLOCKS.word_bits):
                yield CompressedPlan(memory, BLOCKS, buffers)


def _compressed_words(size: Size, buffers: int) -> int:
    """The encoder's lines may have to come from the same block RAMs as the frames."""
    return buffers * BLOCKS.words(size) + SIDE * size.width


def best_to_show(offers: Sequence[_Offer], settings: Settings) -> _Offer:
    """The first that need not tear, or else the first."""
    # Only the size counts here: another frame rate is no reason to give up bits.
    in_step = Setup.derive(
        Settings(size=settings.size, crop=settings.crop), PIXEL_FREQ, period=LOCK_PERIOD
    )
    return next((each for each in offers if each.buffers > 1 or each.lock_plan(in_step)), offers[0])


def plan_setup(
    settings: Settings, pixel_freq: float, *, lock_to: Showable | None
) -> tuple[Setup, LockPlan | None]:
    """For a sensor on the pixel clock. It keeps step if the store `lock_to` has a plan for that."""
    if lock_to:
        setup = Setup.derive(settings, pixel_freq, period=LOCK_PERIOD)
        if plan := lock_to.lock_plan(setup):
            return setup, plan
    return Setup.derive(settings, pixel_freq), None


def why_no_room(memory: Memory, settings: Settings, *, has_stages: bool = False) -> str:
    pixels = settings.width * settings.height
    packings = packings_for(settings, has_stages=has_stages)
    if pixels <= memory.ram_words(packings[-1].bits):
        return f"the on-chip store has no time to write lines of {settings.width} pixels"
    needs = " or ".join(f"{pixels * each.bits // 8:,} at {each.bits} bits" for each in packings)
    reason = f"it needs {needs.replace(' at', ' bytes at', 1)} a pixel"
    if BlockLayout.suits(settings.width, settings.height):
        compressed = _compressed_words(settings.size, 1) * BLOCKS.word_bits // 8
        reason += f" or {compressed:,} compressed with its line buffers"
    return f"{reason}, and the on-chip store has {memory.ram_bytes:,}"


def what_would_fit(settings: Settings, is_held: Callable[[Settings], bool]) -> str | None:
    """Advice on a smaller picture, if any `is_held`."""

    def fits(size: Size, crop: Window | None) -> bool:
        try:
            smaller = replace(settings, size=size, crop=crop, overrides=())
        except SettingsError:
            return False
        return is_held(smaller)

    size = Size(*(max(side // SIDE, 1) * SIDE for side in (settings.width, settings.height)))
    crop = settings.crop
    if crop and crop.size == settings.size:
        centred = Window.centered(size)  # One that has grown may no longer fit where it was.
        crop = replace(centred, x=min(crop.x, 2 * centred.x), y=min(crop.y, 2 * centred.y))
    if fits(size, crop):
        return f"{size.name} would fit, as a compressed picture's sides are multiples of {SIDE}"
    return next((f"{each.name} would fit" for each in DEFAULT_SIZES if fits(each, None)), None)


def placement_of(setup: Setup) -> Placement:
    return Placement(setup.settings.width, setup.settings.height)


def _single_port_keeps_up(settings: Settings) -> bool:
    """A picture that is not enlarged has the port for a whole line, while pixels queue up."""
    if Placement(settings.width, settings.height).scale > 1:
        return True
    pixel_rate = frame_timing(settings, PIXEL_FREQ).pclk_freq / settings.format.bytes_per_pixel
    queued = settings.width * pixel_rate / PIXEL_FREQ
    spare_cycles = 2 * (HORIZONTAL.total - settings.width)
    return queued <= FIFO_DEPTH - _FIFO_MARGIN and settings.width <= spare_cycles
