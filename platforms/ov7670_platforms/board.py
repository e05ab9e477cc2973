"""A board, as data."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from amaranth.build import Platform, Resource

from ov7670.store.sdram_timing import SDRAMPart

from .families import Family, family_of
from .platform_pins import PlatformPins, ResourceKey
from .wiring import BoardError, CameraWiring, DVIWiring, VGAWiring, Wiring

UART, SDRAM = ("uart", 0), ("sdram", 0)


@dataclass(frozen=True, kw_only=True)
class Board:
    """A platform class of amaranth-boards, or your own, and what is wired to it.

    The LEDs, the UART and the SDRAM are the platform's ``rgb_led`` or ``led``, ``uart`` and
    ``sdram`` resources, where it has them. They give up their pins to a wire, and then go unused.
    A pin that is unknown, used twice, or the oscillator's or the flash's raises `BoardError`.

    Parameters
    ----------
    outputs
        The first is the default. Without any, a design has no monitor.
    clock
        The oscillator's resource, if that is not the platform's default clock.
    sdram
        The figures of the platform's SDRAM, or None to leave it unused.
    tied_high
        Pins to drive high.
    pulled_high
        Pins to pull up, and not to drive, unless they are in `tied_high` too.
    programmer
        The board's name for ``openFPGALoader --board``.
    cable
        For ``openFPGALoader --cable``, if it is not the one that goes with `programmer`.
    notes
        What ``ov7670 pins`` should tell whoever wires it.
    """

    name: str
    platform: type[Platform]
    camera: CameraWiring
    outputs: Sequence[VGAWiring | DVIWiring] = ()
    clock: str | None = None
    sdram: SDRAMPart | None = field(default_factory=SDRAMPart)
    tied_high: str = ""
    pulled_high: str = ""
    programmer: str | None = None
    cable: str | None = None
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        self._check_types()
        pulled = (pin for pin in self.pulled_high.split() if pin not in self.tied_high.split())
        object.__setattr__(self, "pulled_high", " ".join(pulled))
        family_of(self._platform)
        _ = self.clock_freq  # These raise `BoardError` for a mistake.
        self.pin_users([])
        for output in self.outputs:
            self.pin_users([output])

    def _check_types(self) -> None:
        for name, kinds, wanted in (
            ("name", str, "a text"),
            ("camera", CameraWiring, "a CameraWiring"),
            ("clock", str | None, "a resource's name"),
            ("sdram", SDRAMPart | None, "an SDRAMPart or None"),
            ("tied_high", str, "a text of pins"),
            ("pulled_high", str, "a text of pins"),
            ("programmer", str | None, "a text"),
            ("cable", str | None, "a text"),
        ):
            if not isinstance(value := getattr(self, name), kinds):
                raise BoardError(f"{name} must be {wanted}, not {value!r}")
        if not self.name.strip():
            raise BoardError("name must not be empty")
        if not (isinstance(self.platform, type) and issubclass(self.platform, Platform)):
            raise BoardError(f"platform must be an Amaranth platform class, not {self.platform!r}")
        # A tuple of one that lacks its comma is taken as it was meant.
        for name in ("outputs", "notes"):
            value = getattr(self, name)
            object.__setattr__(
                self, name, tuple(value) if type(value) in (list, tuple) else (value,)
            )
        given = [type(output) for output in self.outputs]
        if len(given) > len({VGAWiring, DVIWiring}.intersection(given)):
            raise BoardError(
                "outputs must hold one VGAWiring, one DVIWiring, or one of each, or none"
            )

    @cached_property
    def _platform(self) -> Platform:
        return self.platform()

    @cached_property
    def pins(self) -> PlatformPins:
        return PlatformPins(self._platform)

    @property
    def family(self) -> Family:
        return family_of(self._platform)

    @property
    def clock_name(self) -> str:
        return self.clock or str(self._platform.default_clk)

    @property
    def clock_freq(self) -> float:
        if freq := self.pins.frequency((self.clock_name, 0)):
            return freq
        clocks = [name for name, _ in self.pins.resources if self.pins.frequency((name, 0))]
        raise BoardError(
            f"{self.name} has no oscillator {self.clock_name!r} with a frequency;"
            + (f" give clock={' or '.join(map(repr, clocks))}" if clocks else " add one")
        )

    @property
    def has_uart(self) -> bool:
        return UART in self.pins.resources

    @property
    def has_sdram(self) -> bool:
        """Whether it has an SDRAM that the gateware can drive."""
        return self.sdram is not None and SDRAM in self.pins.resources and not self.sdram_fault

    @cached_property
    def sdram_fault(self) -> str | None:
        """Why the gateware cannot drive the platform's SDRAM. None if it can, or none is wanted."""
        if self.sdram is None or SDRAM not in self.pins.resources:
            return None
        if not self.family.drives_sdram:
            return "the gateware drives one only from an ECP5"
        signals = self.pins.signals(SDRAM)
        bits, banks = len(signals.get("dq", ())), 2 ** len(signals.get("ba", ()))
        if (bits, banks) != (16, 4):
            return f"it has {bits} bits and {banks} banks, and the gateware needs 16 and 4"
        for users in (self.pin_users([]), *(self.pin_users([each]) for each in self.outputs)):
            if taken := [pin for pin in self.pins.of(SDRAM) if pin in users]:
                return f"{users[taken[0]]} has its pin {taken[0]}"
        return None

    @property
    def leds(self) -> list[ResourceKey]:
        """The resources that show the status, if their pins are free."""
        if self.resource("rgb_led"):
            return [("rgb_led", 0)]
        return [("led", number) for number in range(3) if self.resource("led", number)]

    def resource(self, name: str, number: int = 0) -> Resource | None:
        """One of the platform's resources, or None."""
        return self.pins.resources.get((name, number))

    def output(self, name: str | None) -> VGAWiring | DVIWiring:
        """The output of this name, or the default one."""
        for output in self.outputs:
            if name is None or output.name == name.lower():
                return output
        names = " or ".join(output.name for output in self.outputs) or "none"
        raise BoardError(f"{self.name} has no {name} output; choose {names}")

    def package_pin(self, pin: str) -> str:
        """The FPGA's name for a pin."""
        return self.pins.package_pin(pin)

    def pin_users(self, wirings: Sequence[Wiring]) -> dict[str, str]:
        """Who has each package pin: the oscillator, the flash, the camera and `wirings`."""
        fixed = [key for key in self.pins.resources if key[0].startswith("spi_flash")]
        users = {
            pin: f"the board's {key[0]}"
            for key in (*reversed(fixed), (self.clock_name, 0))
            for pin in self.pins.of(key)
        }
        wires = [
            (f"{wiring.name} {label}", pin)
            for wiring in (self.camera, *wirings)
            for label, pin in wiring.wires()
        ]
        wires += [("tied_high", pin) for pin in self.tied_high.split()]
        wires += [("pulled_high", pin) for pin in self.pulled_high.split()]
        for user, pin in wires:
            if pin not in self.pins.names:
                nearest = difflib.get_close_matches(pin, sorted(self.pins.names), cutoff=0)
                raise BoardError(
                    f"{user} is on unknown pin {pin!r}; the nearest that"
                    f" {self.platform.__name__} names are {', '.join(nearest)}"
                )
            if (package_pin := self.package_pin(pin)) in users:
                raise BoardError(f"pin {pin} is used twice: by {users[package_pin]} and by {user}")
            users[package_pin] = user
        return users
