"""The ways to keep a picture, and choosing one, for a board or an export."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar

from ..capture.core import FIFO_DEPTH
from ..errors import SettingsError
from ..interfaces.clocks import Clock
from ..interfaces.lock_plan import LockPlan, row_pitch
from ..interfaces.store import Store
from ..lib.modeline import HORIZONTAL, LOCK_PERIOD, PIXEL_FREQ, Placement
from ..lib.packing import GREY8, RGB444, RGB555, RGB565, FramePacking, Packing
from ..sensor.modes import Format, Size, Window
from ..settings.settings import Settings
from ..settings.setup import Setup, frame_timing
from .blocks.format import SIDE, BlockLayout
from .compressed import BLOCKS, CompressedStore
from .head_start import HeadStart
from .on_chip import OnChipStore
from .ram import Memory
from .sdram import DISPLAY_FIFO_DEPTH, SDRAMStore, schedule_for
from .sdram_timing import SDRAMPart
from .single_port import single_buffer_delays

# Each fills the screen, the largest first.
_DEFAULT_SIZES = tuple(map(Size.parse, ("vga", "qvga", "qqvga", "80x60", "40x30")))

_NATIVE = {Format.GREY: GREY8, Format.RGB555: RGB555, Format.RGB444: RGB444}
_FIFO_MARGIN = 16
_SDRAM_RATIO = 2  # of its clock to the pixel clock


#: Where frames can be kept.
FrameMemory = Memory | SDRAMPart
#: Makes the settings that a user asked for, in this size unless they named one.
SettingsFor = Callable[[Size], Settings]


@dataclass(frozen=True)
class StorePlan(ABC):
    """`buffers` frames with this `packing`. One tears, unless the sensor is locked."""

    packing: FramePacking
    buffers: int

    #: What ``--store`` calls it.
    name: ClassVar[str] = "on-chip"
    #: The clock domains that it needs, if ``sync`` is not to be the pixel clock.
    clocks: ClassVar[Mapping[str, Clock]] = {}
    #: A row is in the memory once this many more have come.
    lag: ClassVar[int] = 0

    def __str__(self) -> str:
        return f"{self.packing.bits} bits a pixel"

    def lock_plan(self, setup: Setup) -> LockPlan | None:
        """How to lock the sensor to the display, or None if that is needless or impossible."""
        delays = single_buffer_delays(_placement(setup), row_pitch(setup), lag=self.lag)
        return LockPlan.within(setup, *delays) if self.buffers == 1 else None

    def check(self, setup: Setup) -> None:  # noqa: B027
        """Raise `ValueError` if it cannot keep up with this setup."""

    @abstractmethod
    def gateware(self, setup: Setup) -> Store: ...


@dataclass(frozen=True)
class PlainPlan(StorePlan):
    packing: Packing
    memory: Memory

    def gateware(self, setup: Setup) -> Store:
        return OnChipStore(
            _placement(setup), packing=self.packing, ram=self.memory.ram, buffers=self.buffers
        )


@dataclass(frozen=True)
class CompressedPlan(StorePlan):
    memory: Memory
    lag = SIDE

    def __str__(self) -> str:
        return f"compressed to {super().__str__()}"

    def gateware(self, setup: Setup) -> Store:
        return CompressedStore(_placement(setup), ram=self.memory.ram, buffers=self.buffers)


@dataclass(frozen=True)
class SDRAMPlan(StorePlan):
    packing: Packing
    part: SDRAMPart
    name = "sdram"
    clocks = {
        "sync": Clock(_SDRAM_RATIO * PIXEL_FREQ),
        "pix": Clock(PIXEL_FREQ),
        # For the chip's pin. docs/how-it-works/sdram.md has the margins that its lag gives.
        "sdram": Clock(_SDRAM_RATIO * PIXEL_FREQ, lag=0.25, has_reset=False),
    }

    def lock_plan(self, setup: Setup) -> LockPlan | None:
        return LockPlan.within(setup, self._head_start(setup).least_delay(_placement(setup)))

    def check(self, setup: Setup) -> None:
        schedule_for(_placement(setup), self.part, _SDRAM_RATIO * setup.xclk_freq)

    def gateware(self, setup: Setup) -> Store:
        return SDRAMStore(
            _placement(setup),
            packing=self.packing,
            part=self.part,
            clk_freq=_SDRAM_RATIO * setup.xclk_freq,
            head_start=self._head_start(setup),
        )

    @staticmethod
    def _head_start(setup: Setup) -> HeadStart:
        return HeadStart.derive(
            _placement(setup),
            row_pitch(setup),
            prefetch=DISPLAY_FIFO_DEPTH,
            line_cycles=_SDRAM_RATIO * HORIZONTAL.total,
        )


def default_settings(place: FrameMemory | None, settings_for: SettingsFor) -> Settings:
    """Settings for the largest default size that fits uncompressed, or else for the largest."""
    possible, refusals = [], []
    for size in _DEFAULT_SIZES:
        try:
            possible.append(settings_for(size))
        except SettingsError as error:
            refusals.append(error)
    if not possible:
        raise refusals[0]

    def fits(settings: Settings) -> bool:
        return place is None or any(plan.packing != BLOCKS for plan in _plans(place, settings))

    return next(filter(fits, possible), possible[0])


def choose_plan(
    place: FrameMemory, settings: Settings, *, has_stages: bool, shown: bool, where: str, cure: str
) -> StorePlan:
    """The best way to keep the picture. If it is `shown`, one that need not tear is preferred.

    If there is none, the `SettingsError` says `where`, and offers a smaller size or else `cure`.
    """
    if not (plans := list(_plans(place, settings, has_stages))):
        assert not isinstance(place, SDRAMPart)
        smaller = _what_would_fit(settings, lambda each: any(_plans(place, each, has_stages)))
        raise SettingsError(
            f"{settings.size.name} {settings.format} does not fit{where}:"
            f" {_why_no_room(place, settings, has_stages)}; {smaller or cure}"
        )
    # Only the size counts here: another frame rate is no reason to give up bits.
    plain = Settings(size=settings.size, crop=settings.crop)
    in_step = Setup.derive(plain, PIXEL_FREQ, period=LOCK_PERIOD)
    steady = (plan for plan in plans if not shown or plan.buffers > 1 or plan.lock_plan(in_step))
    return next(steady, plans[0])


def plan_setup(
    settings: Settings, pixel_freq: float, *, lock_to: StorePlan | None
) -> tuple[Setup, LockPlan | None]:
    """The setup with the pixel clock as XCLK, locked if the store `lock_to` has a lock plan."""
    if lock_to:
        setup = Setup.derive(settings, pixel_freq, period=LOCK_PERIOD)
        if plan := lock_to.lock_plan(setup):
            return setup, plan
    return Setup.derive(settings, pixel_freq), None


def _packings(settings: Settings, has_stages: bool) -> list[Packing]:
    """The best first. A user's stage may give any colour."""
    best = RGB565 if has_stages else _NATIVE.get(settings.format, RGB565)
    return [best, RGB444] if best.bits > RGB444.bits else [best]


def _plans(place: FrameMemory, settings: Settings, has_stages: bool = False) -> Iterator[StorePlan]:
    """Each way in which `place` can hold this picture, the best first."""
    packings = _packings(settings, has_stages)
    if isinstance(place, SDRAMPart):
        yield SDRAMPlan(packings[0], 3, place)
        return
    for packing, buffers in product(packings, (1, 2)):
        fits = buffers * packing.words(settings.size) <= place.ram_words(packing.bits)
        if fits and _single_port_keeps_up(settings):
            yield PlainPlan(packing, buffers, place)
    if BlockLayout.suits(settings.width, settings.height):
        for buffers in (1, 2):
            if _compressed_words(settings.size, buffers) <= place.ram_words(BLOCKS.word_bits):
                yield CompressedPlan(BLOCKS, buffers, place)


def _compressed_words(size: Size, buffers: int) -> int:
    """The encoder's lines may have to come from the same block RAMs as the frames."""
    return buffers * BLOCKS.words(size) + SIDE * size.width


def _why_no_room(memory: Memory, settings: Settings, has_stages: bool) -> str:
    pixels = settings.width * settings.height
    packings = _packings(settings, has_stages)
    if pixels <= memory.ram_words(packings[-1].bits):
        return f"the on-chip store has no time to write lines of {settings.width} pixels"
    needs = " or ".join(f"{pixels * each.bits // 8:,} at {each.bits} bits" for each in packings)
    reason = f"it needs {needs.replace(' at', ' bytes at', 1)} a pixel"
    if BlockLayout.suits(settings.width, settings.height):
        frame, lines = BLOCKS.words(settings.size), _compressed_words(settings.size, 0)
        size = BLOCKS.word_bits // 8
        reason += f" or {frame * size:,} compressed and {lines * size:,} for its line buffers"
    return f"{reason}, and the on-chip store has {memory.ram_bytes:,}"


def _what_would_fit(settings: Settings, is_held: Callable[[Settings], bool]) -> str | None:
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
    return next((f"{each.name} would fit" for each in _DEFAULT_SIZES if fits(each, None)), None)


def _placement(setup: Setup) -> Placement:
    return Placement(setup.settings.width, setup.settings.height)


def _single_port_keeps_up(settings: Settings) -> bool:
    """At a scale of 1 the display holds the port for a whole line, while pixels queue up."""
    if Placement(settings.width, settings.height).scale > 1:
        return True
    pixel_rate = frame_timing(settings, PIXEL_FREQ).pclk_freq / settings.format.bytes_per_pixel
    queued = settings.width * pixel_rate / PIXEL_FREQ
    spare_cycles = 2 * (HORIZONTAL.total - settings.width)
    return queued <= FIFO_DEPTH - _FIFO_MARGIN and settings.width <= spare_cycles
