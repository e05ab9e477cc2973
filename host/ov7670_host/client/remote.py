"""A board at the far end of a link: its description, readings, flags and the sensor's registers."""

import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from amaranth.lib import data

from ov7670.interfaces.status import Status
from ov7670.sensor import registers as reg
from ov7670.settings.table import MaskedWrite
from ov7670.sinks.console.description import HEADER_WORDS, Description
from ov7670.sinks.console.protocol import (
    BLOCKS_VERSION,
    TICKS_PER_CLOCK_STEP,
    VERSION,
    Command,
    Flags,
    Readings,
)
from sccb_master import Delay, Response
from sccb_master.input_warnings import InputWarning

from .errors import ConsoleError, SensorError
from .link import Link, join_words

#: What each status means, for all but a sensor that runs.
PROBLEMS = {
    Status.STARTING: "the sensor's start-up does not finish",
    Status.NO_SENSOR: "no sensor acknowledges",
    Status.WRONG_ID: "the sensor is not an OV7670",
    Status.SIO_D_STUCK: "SIO_D is stuck low",
    Status.NO_PCLK: "the sensor sends no PCLK",
    Status.NO_VSYNC: "the sensor sends no VSYNC",
    Status.NO_HREF: "the sensor sends no HREF",
}
_FAILED_STARTS = (Status.NO_SENSOR, Status.WRONG_ID, Status.SIO_D_STUCK)
_NIGHT_STRETCH = 8  # how many times night mode may lengthen a frame
_ATTEMPTS = 8
_LONGEST_START = 10.0  # seconds, on a very slow bus
# The serial line has time for only a few readings in one step of the board's clock.
_MOST_READINGS_A_STEP = 100
# Readings that count up and wrap round. A watch adds up their differences.
_WRAPPING = ("clock", "frames", "line_ends", "stored", "vsync_spikes")


@dataclass(frozen=True)
class Moment:
    """The board's `Readings` and counters, and how much has happened since a watch began."""

    readings: data.Const
    counters: dict[str, int]
    seconds: float
    frames: int
    line_ends: int
    stored: int
    vsync_spikes: int


class Remote:
    """All waiting is by the board's own clock, so a simulation may be as slow as it likes."""

    def __init__(self, link: Link) -> None:
        self.link = link
        version, length = map(int, link.read(Command.DESCRIBE, HEADER_WORDS))
        cure = "build its bitstream again with this release, or install the one that built it"
        if version not in (known := {VERSION, BLOCKS_VERSION}):
            listed = " or ".join(map(str, sorted(known)))
            raise ConsoleError(f"the board speaks protocol {version}, not {listed}; {cure}")
        try:
            self.description = Description.from_rom(link.read(Command.DESCRIBE, length).tolist())
        except (ValueError, TypeError, KeyError, zlib.error):
            raise ConsoleError(f"the board's description cannot be read; {cure}") from None
        self.settings = self.description.settings
        with warnings.catch_warnings(
            action="ignore", category=InputWarning
        ):  # The build has shown them.
            self.setup = self.description.setup()
        self.timing = self.setup.timing

    def now(self) -> Moment:
        return next(self.watch(0))

    def watch(self, seconds: float) -> Iterator[Moment]:
        """Read the board over and over: at least once, and until `seconds` have passed on it."""
        names = self.description.counters
        reading_words = Readings.size // 16
        totals = dict.fromkeys(_WRAPPING, 0)
        earlier: data.Const | None = None
        same_clock = 0
        while True:
            words = self.link.read(Command.STATUS, reading_words + len(names)).tolist()
            readings = Readings.from_bits(join_words(words[:reading_words]))
            if earlier is not None:
                for name in _WRAPPING:
                    totals[name] += (readings[name] - earlier[name]) % 2 ** Readings[name].width
                same_clock = same_clock + 1 if readings.clock == earlier.clock else 0
                if same_clock > _MOST_READINGS_A_STEP:
                    raise ConsoleError("the board's clock stands still; load its bitstream again")
            earlier = readings
            counts = dict(totals)
            passed = counts.pop("clock") * TICKS_PER_CLOCK_STEP * self.description.tick
            counters = dict(zip(names, words[reading_words:], strict=True))
            yield Moment(readings, counters, passed, **counts)
            if passed >= seconds:
                return

    def wait(self, condition: Callable[[Moment], object], seconds: float) -> Moment:
        """The first moment that meets `condition`, or the last that there was time for."""
        for moment in self.watch(seconds):
            if condition(moment):
                break
        return moment

    def wait_for_start(self) -> Moment:
        """Until the sensor is configured, or a start-up has failed."""
        delays = sum(step.seconds for step in self.settings.overrides if isinstance(step, Delay))
        return self.wait(
            lambda moment: moment.readings.configured or moment.readings.status in _FAILED_STARTS,
            _LONGEST_START + delays,
        )

    def require_power(self) -> None:
        if self.now().readings.powered_down:
            raise ConsoleError(
                "the sensor is powered down; wake it with `ov7670 set power_down=off`"
            )

    def require_sensor(self) -> None:
        """Wait for a start-up that is under way, and raise `SensorError` unless it succeeds."""
        self.require_power()
        readings = self.wait_for_start().readings
        if not readings.configured:
            raise SensorError(PROBLEMS.get(readings.status, PROBLEMS[Status.STARTING]))

    def longest(self, frames: int) -> float:
        """The seconds that so many frames may take."""
        return frames * _NIGHT_STRETCH / self.timing.fps

    def frame_time(self) -> float:
        """The seconds that a frame may take, as the sensor is set now."""
        return (_NIGHT_STRETCH if self.read_field(reg.COM11.NIGHT) else 1) / self.timing.fps

    def set_flags(self, **flags: bool) -> None:
        mask = sum(1 << Flags[name].offset for name in flags)
        bits = sum(value << Flags[name].offset for name, value in flags.items())
        self.link.ask(Command.SET_FLAGS, mask << 8 | bits)

    def release(self) -> None:
        """Undo what an earlier client left: a frozen picture, or a sensor in a test mode."""
        self.link.read(Command.DESCRIBE, 1)

    def read(self, register: reg.Register) -> int:
        return self._access(Command.READ_REGISTER, register, 0)

    def read_field(self, field: reg.Field) -> int:
        return field.read(self.read(reg.lookup(field.address)))

    def write(self, writes: Iterable[MaskedWrite]) -> None:
        """Bits outside each mask stay as the sensor has them, and so does any sign of a reset."""
        for register, mask, value in writes:
            kept = self.read(register) & ~mask if mask != register.byte.mask else 0
            self._access(Command.WRITE_REGISTER, register, kept | value)

    def transfer(
        self, command: Command, address: int, value: int = 0, *, device: int = 0
    ) -> data.Const:
        """One try at a register. `device` is as the protocol numbers them."""
        word = self.link.ask(command, device << 16 | address << 8 | value)
        return Response.from_bits(word % 2**Response.size)

    def _access(self, command: Command, register: reg.Register, value: int) -> int:
        for _ in range(_ATTEMPTS):
            response = self.transfer(command, register.address, value)
            if not response.nack:
                return int(response.data)
        raise SensorError(PROBLEMS[Status.SIO_D_STUCK if response.stuck else Status.NO_SENSOR])


def field_write(field: reg.Field, value: int) -> MaskedWrite:
    return MaskedWrite(reg.lookup(field.address), field.mask, field.place(value))
