"""What goes wrong with real sensors and their wiring, for `SensorModel.inject`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from random import Random
from types import MappingProxyType
from typing import ClassVar

import numpy as np

from .cycles import (
    HREF,
    PCLK_BITS,
    PCLK_STAYS_HIGH,
    PCLK_STAYS_LOW,
    VSYNC,
    Cycles,
    replace_bits,
    steady,
)
from .other_sensors import PARTS
from .table5 import TABLE_5

__all__ = [
    "FAULTS",
    "BrownOut",
    "CrossedData",
    "EarlyVsync",
    "ExtraEdge",
    "ExtraLines",
    "Fault",
    "HrefDropout",
    "HrefSpike",
    "LongLine",
    "LostEdge",
    "NoHref",
    "NoPclk",
    "NoVsync",
    "OccasionalNack",
    "OddLine",
    "OtherSensor",
    "PclkPause",
    "RaggedLines",
    "ShortLine",
    "StuckData",
    "StuckSioD",
    "Unplugged",
    "VsyncCrosstalk",
    "VsyncSpike",
    "WrongId",
]


def _check(name: str, value: float, least: float, most: float = float("inf")) -> None:
    if not least <= value <= most:
        rule = f"at least {least}" if most == float("inf") else f"from {least} to {most}"
        raise ValueError(f"{name} must be {rule}, not {value}")


class Fault:
    """A fault overrides the hooks that it needs."""

    def on_pins(self, cycles: Cycles) -> Cycles:
        """What the wires make of the video signals."""
        return cycles

    def on_every_line(self, cycles: Cycles) -> Cycles:
        """Change each line of the picture, which comes with at least one blank cycle."""
        return cycles

    def on_read(self, address: int, value: int) -> int:
        return value

    def acknowledges(self) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class FrameFault(Fault):
    """Strikes the frame numbered `frame`, or every frame until it is removed."""

    frame: int | None = None

    def strikes(self, frame: int) -> bool:
        return self.frame in (None, frame)


@dataclass(frozen=True, kw_only=True)
class LineFault(FrameFault):
    """Strikes at `byte` of `line`, counted in PCLK cycles from the rise of HREF.

    Past the line's last byte lies its blanking. Line -1 is the blank row before the picture, and
    the line after the last is the blank row after it.
    """

    line: int
    byte: int = 0
    #: Whether the cycles that it adds delay the rest of the frame, or come out of the blanking.
    delays: ClassVar[bool] = False

    def __post_init__(self) -> None:
        _check("line", self.line, -1)
        _check("byte", self.byte, 0)
        _check("count", getattr(self, "count", 1), 1)

    def on_line(self, cycles: Cycles) -> Cycles:
        """Change a line, which comes with enough of its blanking to include `byte`."""
        raise NotImplementedError


class ExtraEdge(LineFault):
    """The byte is clocked twice."""

    def on_line(self, cycles: Cycles) -> Cycles:
        return np.insert(cycles, self.byte, cycles[self.byte])


class LostEdge(LineFault):
    """PCLK does not rise for the byte."""

    def on_line(self, cycles: Cycles) -> Cycles:
        cycles[self.byte] |= PCLK_STAYS_LOW
        return cycles


@dataclass(frozen=True, kw_only=True)
class ShortLine(LineFault):
    """HREF falls `count` bytes early."""

    count: int = 14

    def on_line(self, cycles: Cycles) -> Cycles:
        cycles[np.flatnonzero(cycles & HREF)[-self.count :]] = 0
        return cycles


@dataclass(frozen=True, kw_only=True)
class OddLine(ShortLine):
    """The last byte is missing."""

    count: int = 1


@dataclass(frozen=True, kw_only=True)
class LongLine(LineFault):
    """HREF stays high for `count` bytes of junk."""

    count: int = 14

    def on_line(self, cycles: Cycles) -> Cycles:
        return np.insert(cycles, np.count_nonzero(cycles & HREF), steady(HREF | 0xA5, self.count))


class HrefDropout(LineFault):
    """HREF is low for the one byte."""

    def on_line(self, cycles: Cycles) -> Cycles:
        cycles[self.byte] &= 0xFFFF ^ HREF
        return cycles


@dataclass(frozen=True, kw_only=True)
class HrefSpike(LineFault):
    """HREF is high for one cycle of the blanking, `gap` cycles after the line, or else at `byte`
    if that is later."""

    gap: int = 8

    def on_line(self, cycles: Cycles) -> Cycles:
        place = max(self.byte, int(np.count_nonzero(cycles & HREF)) + self.gap)
        cycles = np.pad(cycles, (0, max(0, place + 1 - len(cycles))))
        cycles[place] |= HREF
        return cycles


class VsyncSpike(LineFault):
    """VSYNC is high for one cycle."""

    def on_line(self, cycles: Cycles) -> Cycles:
        cycles[self.byte] |= VSYNC
        return cycles


@dataclass(frozen=True, kw_only=True)
class PclkPause(LineFault):
    """The sensor stands still for `count` cycles before the byte is clocked."""

    count: int = 1000
    delays = True

    def on_line(self, cycles: Cycles) -> Cycles:
        pause = steady(cycles[self.byte] | PCLK_STAYS_LOW, self.count)
        return np.insert(cycles, self.byte, pause)


class EarlyVsync(LineFault):
    """The frame ends before the byte, and the next begins."""

    def on_line(self, cycles: Cycles) -> Cycles:
        return cycles[: self.byte]


@dataclass(frozen=True, kw_only=True)
class ExtraLines(FrameFault):
    """`count` lines of junk follow the picture."""

    count: int = 2

    def __post_init__(self) -> None:
        _check("count", self.count, 1)


@dataclass(frozen=True)
class VsyncCrosstalk(Fault):
    """VSYNC is high for one cycle at every fall of HREF, as in recordings of real wires."""

    def on_every_line(self, cycles: Cycles) -> Cycles:
        falls = np.flatnonzero(cycles[:-1] & ~cycles[1:] & HREF) + 1
        cycles[falls] |= VSYNC
        return cycles


@dataclass(frozen=True, kw_only=True)
class RaggedLines(Fault):
    """Each line has 0 to `most` of its bytes clocked twice, as in recordings of real wires."""

    most: int = 3
    seed: int = 0
    _random: Random = field(default_factory=Random, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _check("most", self.most, 1)
        self._random.seed(self.seed)

    def on_every_line(self, cycles: Cycles) -> Cycles:
        line = np.flatnonzero(cycles & HREF).tolist()
        places = self._random.choices(line, k=self._random.randint(0, self.most)) if line else []
        return np.insert(cycles, places, cycles[places])


@dataclass(frozen=True, kw_only=True)
class BrownOut(Fault):
    """The registers return to their defaults, once: as `frame` begins, or else when injected.

    The frame in progress is cut short unless `restart` is false.
    """

    frame: int | None = None
    restart: bool = True


@dataclass(frozen=True)
class Unplugged(Fault):
    """No answer and no video. When this is removed, the sensor powers up afresh."""


@dataclass(frozen=True, kw_only=True)
class OtherSensor(Unplugged):
    """A sensor with another bus ID is fitted. It gives its identity, and no video."""

    part: str = "ov2640"

    def __post_init__(self) -> None:
        if self.part not in PARTS:
            raise ValueError(f"part must be one of {', '.join(PARTS)}, not {self.part!r}")


@dataclass(frozen=True)
class StuckSioD(Fault):
    """SIO_D is shorted to ground."""


@dataclass(frozen=True, kw_only=True)
class OccasionalNack(Fault):
    """Each phase of a transfer is refused, and lost, with this probability."""

    probability: float = 0.03
    seed: int = 0
    _random: Random = field(default_factory=Random, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _check("probability", self.probability, 0, 1)
        self._random.seed(self.seed)

    def acknowledges(self) -> bool:
        return self._random.random() >= self.probability


@dataclass(frozen=True, kw_only=True)
class WrongId(Fault):
    """Another sensor is fitted; by default an OV7725."""

    pid: int = 0x77
    ver: int = 0x21

    def on_read(self, address: int, value: int) -> int:
        ids = {TABLE_5["PID"].address: self.pid, TABLE_5["VER"].address: self.ver}
        return ids.get(address, value)


@dataclass(frozen=True, kw_only=True)
class _StuckWire(Fault):
    level: int = 0

    def __post_init__(self) -> None:
        _check("level", self.level, 0, 1)


class NoPclk(_StuckWire):
    """PCLK stays at `level`, while the sensor runs on."""

    def on_pins(self, cycles: Cycles) -> Cycles:
        return replace_bits(cycles, PCLK_BITS, PCLK_STAYS_HIGH if self.level else PCLK_STAYS_LOW)


class NoVsync(_StuckWire):
    """VSYNC stays at `level`."""

    def on_pins(self, cycles: Cycles) -> Cycles:
        return replace_bits(cycles, VSYNC, VSYNC * self.level)


class NoHref(_StuckWire):
    """HREF stays at `level`."""

    def on_pins(self, cycles: Cycles) -> Cycles:
        return replace_bits(cycles, HREF, HREF * self.level)


@dataclass(frozen=True, kw_only=True)
class StuckData(_StuckWire):
    """D[`bit`] stays at `level`."""

    bit: int

    def __post_init__(self) -> None:
        super().__post_init__()
        _check("bit", self.bit, 0, 7)

    def on_pins(self, cycles: Cycles) -> Cycles:
        return replace_bits(cycles, 1 << self.bit, self.level << self.bit)


@dataclass(frozen=True, kw_only=True)
class CrossedData(Fault):
    """Two data wires are swapped."""

    bits: tuple[int, int]

    def __post_init__(self) -> None:
        if len(set(self.bits) & set(range(8))) != 2:
            raise ValueError(f"bits must be two different numbers from 0 to 7, not {self.bits}")

    def on_pins(self, cycles: Cycles) -> Cycles:
        first, second = self.bits
        differ = ((cycles >> first) ^ (cycles >> second)) & 1
        return (cycles ^ (differ << first) ^ (differ << second)).astype(np.uint16)


#: A maker of each fault, by name. Those in a line strike every frame, where every size has pixels.
FAULTS: Mapping[str, Callable[[], Fault]] = MappingProxyType(
    {
        "extra-edge": partial(ExtraEdge, line=10, byte=21),
        "lost-edge": partial(LostEdge, line=10, byte=21),
        "short-line": partial(ShortLine, line=10),
        "long-line": partial(LongLine, line=10),
        "odd-line": partial(OddLine, line=10),
        "href-dropout": partial(HrefDropout, line=10, byte=21),
        "href-spike": partial(HrefSpike, line=10),
        "vsync-spike": partial(VsyncSpike, line=10, byte=21),
        "pclk-pause": partial(PclkPause, line=10, byte=21),
        "vsync-crosstalk": VsyncCrosstalk,
        "ragged-lines": RaggedLines,
        "extra-lines": ExtraLines,
        "early-vsync": partial(EarlyVsync, line=20),
        "nack": OccasionalNack,
        "no-sensor": Unplugged,
        "wrong-id": WrongId,
        "ov2640": OtherSensor,
        "ov5640": partial(OtherSensor, part="ov5640"),
        "sio-d-stuck": StuckSioD,
        "no-pclk": NoPclk,
        "no-vsync": NoVsync,
        "no-href": NoHref,
        "brown-out": partial(BrownOut, frame=5),
        "stuck-data": partial(StuckData, bit=3),
        "crossed-data": partial(CrossedData, bits=(0, 1)),
    }
)
