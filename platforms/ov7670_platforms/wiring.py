"""Which pin each wire goes to.

A pin is named as the board's amaranth-boards file names it: a connector's pin (``"pmod_0:1"``) or
a package pin (``"35"``, ``"B11"``). Several pins are one text, least significant bit first.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import Enum, auto
from typing import ClassVar

from ov7670.errors import OV7670Error
from ov7670.sensor.signalling import Signalling


class BoardError(OV7670Error, ValueError):
    """A board is unknown, wrongly described, or cannot do what was asked."""


class PinJob(Enum):
    """What a wire needs of its pin."""

    INPUT = auto()  # or open-drain
    SAMPLED = auto()  # an input that must have its register in the I/O cell
    OUTPUT = auto()
    DDR = auto()  # an output


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """A group of wires. Each field is a text of one or more pins."""

    name: ClassVar[str]
    JOBS: ClassVar[dict[str, PinJob]] = {}  # of the signals that are no plain outputs

    def __post_init__(self) -> None:
        for field in fields(self):
            text = getattr(self, field.name)
            if not isinstance(text, str):
                raise BoardError(f"{self.name} {field.name} must be a text of pins, not {text!r}")
        for signal, pins in self.pins().items():
            if len(pins) not in (allowed := self._pin_counts(signal)):
                counts = " or ".join(map(str, allowed))
                raise BoardError(f"{self.name} {signal} needs {counts} pins, not {len(pins)}")

    def _pin_counts(self, signal: str) -> tuple[int, ...]:
        raise NotImplementedError

    def pins(self) -> dict[str, list[str]]:
        """The pins of each signal."""
        return {field.name: getattr(self, field.name).split() for field in fields(self)}

    def wires(self) -> list[tuple[str, str]]:
        """Each wire's label, as it is printed on a module, and its pin."""
        return [(label, pin) for label, pin, _ in self.jobs()]

    def jobs(self) -> list[tuple[str, str, PinJob]]:
        """Each of the `wires`, and what it needs of its pin."""
        return [
            (self._label(signal, index if len(pins) > 1 else None), pin, self._job(signal))
            for signal, pins in self.pins().items()
            for index, pin in enumerate(pins)
        ]

    def _job(self, signal: str) -> PinJob:
        return self.JOBS.get(signal, PinJob.OUTPUT)

    def _label(self, signal: str, index: int | None) -> str:
        return signal.upper().replace("_N", "#") + ("" if index is None else str(index))


@dataclass(frozen=True, kw_only=True)
class CameraWiring(Wiring):
    """The camera's 16 wires. `pwdn` and `reset_n` may be left out if the module ties them off, and
    `vsync` and `href` if it is to send CCIR656's codes.
    """

    name: ClassVar[str] = "camera"
    JOBS: ClassVar[dict[str, PinJob]] = {
        **dict.fromkeys(("sio_d", "pclk"), PinJob.INPUT),
        **dict.fromkeys(("vsync", "href", "d"), PinJob.SAMPLED),
        "xclk": PinJob.DDR,
    }
    sio_c: str
    sio_d: str
    vsync: str = ""
    href: str = ""
    pclk: str
    xclk: str
    d: str
    reset_n: str = ""
    pwdn: str = ""

    def _pin_counts(self, signal: str) -> tuple[int, ...]:
        if signal in ("vsync", "href", "reset_n", "pwdn"):
            return (0, 1)
        return (8,) if signal == "d" else (1,)

    def check(self, signalling: Signalling) -> None:
        """Raise `BoardError` if a sync wire that `signalling` needs is missing."""
        for signal in ("vsync", "href"):
            if not self.pins()[signal] and signal not in signalling.unused_pins:
                raise BoardError(
                    f"the camera has no {signal} pin; give it one, or use --sync ccir656"
                )


@dataclass(frozen=True, kw_only=True)
class VGAWiring(Wiring):
    """A resistor ladder with the same number of pins, 1 to 8, for each colour."""

    name: ClassVar[str] = "vga"
    r: str
    g: str
    b: str
    hsync: str
    vsync: str

    @property
    def depth(self) -> int:
        return len(self.r.split())

    def _pin_counts(self, signal: str) -> tuple[int, ...]:
        return {"r": tuple(range(1, 9)), "g": (self.depth,), "b": (self.depth,)}.get(signal, (1,))


@dataclass(frozen=True, kw_only=True)
class DVIWiring(Wiring):
    """Four pairs, each with its positive pin first. Any two pins can be a pair."""

    name: ClassVar[str] = "dvi"
    JOBS: ClassVar[dict[str, PinJob]] = dict.fromkeys(("d0", "d1", "d2", "clock"), PinJob.DDR)
    d0: str
    d1: str
    d2: str
    clock: str

    def _pin_counts(self, signal: str) -> tuple[int, ...]:
        return (2,)

    def _label(self, signal: str, index: int | None) -> str:
        return signal.upper() + ("-" if index else "+")


@dataclass(frozen=True, kw_only=True)
class SinkWiring(Wiring):
    """The wires of a user's sink: by the name of a signal, a text of its pins."""

    name: ClassVar[str] = "sink"
    outputs: Mapping[str, str]
    inputs: Mapping[str, str]

    def __post_init__(self) -> None:
        for signal, text in (*self.outputs.items(), *self.inputs.items()):
            if not (str(signal).isidentifier() and isinstance(text, str) and text.split()):
                raise BoardError(
                    f'the pins of a sink are like {{"lamp": "pmod_2:1"}}, not {signal!r}: {text!r}'
                )
        if both := self.outputs.keys() & self.inputs.keys():
            raise BoardError(f"{min(both)} is an input and an output; give each its own name")

    def pins(self) -> dict[str, list[str]]:
        return {signal: text.split() for signal, text in {**self.outputs, **self.inputs}.items()}

    def _job(self, signal: str) -> PinJob:
        return PinJob.INPUT if signal in self.inputs else PinJob.OUTPUT
