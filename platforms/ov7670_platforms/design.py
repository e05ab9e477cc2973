"""Everything that decides what a board's gateware is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from os import PathLike

from ov7670.camera import Camera
from ov7670.errors import expect, frequency
from ov7670.interfaces.clocks import Clock
from ov7670.lib.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE, Placement
from ov7670.settings.settings import Settings, expect_settings
from ov7670.stages.makers import StageMaker, check_makers, make_stages, stage_makers
from ov7670.store.plans import (
    FrameMemory,
    SettingsFor,
    StorePlan,
    choose_plan,
    default_settings,
    plan_setup,
)
from ov7670.viewfinder import Viewfinder
from sccb_master.timing import BitTiming
from sccb_master.units import Frequency

from .board import Board
from .boards import find_board
from .pins.base import Peripheral, Sink
from .pins.camera import CameraPins, HighPins
from .pins.monitors import NO_MONITOR, choose_monitor
from .pins.parts import choose_parts
from .pins.sdram import SDRAMPins
from .pins.status import LEDs, SerialConsole
from .pins.webcam import USBSocket
from .plug_ins import SinkMaker, check_pin_names, make_sink, sink_gateware
from .wiring import BoardError


class Design:
    """A board, with what it is to do. `build` and `simulate_board` take the same one.

    What cannot work raises `BoardError` or `SettingsError` here, before any tool runs.

    Parameters
    ----------
    board
        A `Board`, its name, or the path of a board file.
    settings
        By default RGB565, in the largest size that fits and fills the screen. A function gets each
        default size in turn, and makes the settings for it.
    output
        "vga", "dvi", "hdmi" (on the pins of "dvi") or "none". By default the board's first.
    store
        "sdram" or "on-chip". By default SDRAM, where there is any.
    console
        Whether to put the console on the board's UART, if it has one.
    lock
        Whether to keep the sensor in step with the display, where that can be done.
    stages
        To go between camera and store. Each is one of ours, such as "threshold:level=60", or is
        called with the settings and returns a component with pixel streams ``i`` and ``o``.
    sinks
        Each is the class of a component that names its pins, and is called with the settings. Or
        it is called with the board, and returns a `Sink`.
    bus_freq
        Of SCCB.
    webcam
        Whether the board's USB socket is to be a camera.
    usb_id
        The webcam's, as "VID:PID". By default one that is for private tests only.
    """

    def __init__(
        self,
        board: Board | str | PathLike[str],
        settings: Settings | SettingsFor | None = None,
        *,
        output: str | None = None,
        store: str | None = None,
        console: bool = True,
        lock: bool = True,
        stages: Sequence[StageMaker] = (),
        sinks: Sequence[SinkMaker] = (),
        bus_freq: Frequency = 100e3,
        webcam: bool = False,
        usb_id: str | None = None,
    ) -> None:
        if settings is not None and not callable(settings):
            expect_settings(settings)
        expect(output, str | None, "output", like='"vga"')
        expect(store, str | None, "store", like='"on-chip"')
        expect(webcam, bool, "webcam", like="True")
        expect(usb_id, str | None, "usb_id", like='"1209:0001"')
        if usb_id is not None and not webcam:
            raise BoardError("only a webcam has a USB ID; add --webcam, or drop --usb-id")
        self.board = board = board if isinstance(board, Board) else find_board(board)
        self.stages = stage_makers(stages)
        self.bus_freq = frequency(bus_freq, "bus_freq")

        self.monitor = choose_monitor(board, output)
        self.output = board.output(self.monitor.socket) if self.monitor else None
        self.console = console and board.has_uart
        self.webcam = USBSocket(board, usb_id) if webcam else None
        own = [make_sink(each, board) for each in check_makers(sinks, "sinks", given="board")]
        check_pin_names(own)
        self.sinks: list[Sink] = [*filter(None, [self.monitor, self.webcam]), *own]
        self.parts = choose_parts(board, [sink.wiring for sink in self.sinks], console=self.console)
        self.sinks += [SerialConsole(board)] if self.console else []
        self.sinks.append(LEDs(board, self.parts.leds, has_display=self.monitor is not None))

        place = _place_for(board, store)
        needs_store = any(sink.needs_store for sink in self.sinks)
        if not isinstance(settings, Settings):
            settings_for = settings or (lambda size: Settings(size=size))
            settings = default_settings(place if needs_store else None, settings_for)
        board.camera.check(settings.signalling)
        with _as_board_error():
            self.storage = self._plan_store(place, settings) if needs_store else None
            self.clocks = board.family.plan_clocks(board.clock_freq, self._clocks_wanted())
            BitTiming.derive(clk_freq=self.clocks.domains["sync"], bus_freq=self.bus_freq)
        self.store = self.storage.name if self.storage else None
        self.packing = self.storage.packing if self.storage else None
        self.placement = Placement(settings.width, settings.height)

        lock_to = self.storage if lock and self.monitor else None
        self.setup, self.lock_plan = plan_setup(settings, self.clocks.pixel_freq, lock_to=lock_to)
        self.settings, self.timing = self.setup.settings, self.setup.timing
        for sink in self.sinks:
            sink.check(self.setup)
        if self.storage:
            with _as_board_error():
                self.storage.check(self.setup)

    def _plan_store(self, place: FrameMemory, settings: Settings) -> StorePlan:
        return choose_plan(
            place,
            settings,
            has_stages=bool(self.stages),
            shown=bool(self.monitor),
            where=f" {self.board.name}",
            cure="use the sdram store" if self.board.has_sdram else "use a board with SDRAM",
        )

    def _clocks_wanted(self) -> dict[str, Clock]:
        wanted = dict(self.storage.clocks) if self.storage else {}
        for sink in self.sinks:
            for name, asked in sink.clocks.items():
                clock = asked if isinstance(asked, Clock) else Clock(frequency(asked, name))
                known = {"sync": Clock(PIXEL_FREQ), **wanted}.get(name)
                if known and abs(clock.freq / known.freq - 1) > PIXEL_FREQ_TOLERANCE:
                    raise BoardError(
                        f"the clock {name} runs at {known.freq / 1e6:g} MHz already, not"
                        f" {clock.freq / 1e6:g}; give yours another name"
                    )
                if not known:
                    wanted[name] = clock
        return wanted

    @property
    def peripherals(self) -> list[Peripheral]:
        """All that has pins."""
        camera = CameraPins(
            self.board, pclk_freq=self.clock_limits["pclk"], signalling=self.settings.signalling
        )
        sdram = [SDRAMPins(self.board)] if self.store == "sdram" else []
        return [camera, HighPins(self.board), *sdram, *self.sinks]

    @property
    def notes(self) -> list[str]:
        """What whoever builds it should know."""
        return [*self.parts.notes, *(note for sink in self.sinks for note in sink.build_notes)]

    @property
    def clock_limits(self) -> dict[str, float]:
        """Every clock that has logic on it, with the frequency that it must reach."""
        return {**self.clocks.domains, "pclk": self.setup.fastest_pclk}

    @property
    def output_name(self) -> str:
        return self.monitor.name if self.monitor else NO_MONITOR

    @property
    def tear_free(self) -> bool:
        if not (self.monitor and self.storage):
            return True
        return self.storage.buffers > 1 or self.lock_plan is not None

    def __str__(self) -> str:
        settings = self.settings
        crop = f" (crop {settings.crop})" if settings.crop else ""
        phrases = [f"{settings.size.name} {settings.format}{crop} at {self.timing.fps:.2f} fps"]
        if self.storage:
            phrases.append(f"{self.storage} {self.store}")
        pixel_freq = f"{self.clocks.pixel_freq / 1e6:g} MHz"
        phrases.append(f"{self.monitor.name} at {pixel_freq}" if self.monitor else "no monitor")
        phrases += [sink.in_summary for sink in self.sinks if sink.in_summary]
        return f"{self.board.name}: {', '.join(phrases)}"

    def viewfinder(self) -> Viewfinder:
        """New gateware for this design: all of it but the PLL and the I/O cells."""
        return Viewfinder(
            camera=Camera(self.setup, clk_freq=self.clocks.domains["sync"], bus_freq=self.bus_freq),
            stages=make_stages(self.stages, self.settings),
            store=self.storage.gateware(self.setup) if self.storage else None,
            lock=self.lock_plan,
            sinks=[partial(sink_gateware, sink) for sink in self.sinks],
        )


def _place_for(board: Board, store: str | None) -> FrameMemory:
    """Where the store of this name keeps its frames, or else the board's best."""
    places: dict[str, FrameMemory] = (
        {"sdram": board.sdram} if board.sdram and board.has_sdram else {}
    )
    places["on-chip"] = board.family.memory
    if (name := next(iter(places)) if store is None else store.lower()) not in places:
        raise BoardError(f"{board.name} has no {store} store; choose {' or '.join(places)}")
    return places[name]


@contextmanager
def _as_board_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise BoardError(str(error)) from None
