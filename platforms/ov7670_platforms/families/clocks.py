"""A design's clocks, whichever family makes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from amaranth import Const, Signal, Value

from ov7670.interfaces.clocks import Clock
from ov7670.lib.modeline import PIXEL_FREQ, PIXEL_FREQ_TOLERANCE

from ..wiring import BoardError

CLOCK_BITS = Const(0b01, 2)  # make a DDR output copy its clock

PLL = TypeVar("PLL")  # a family's description of how it makes the clocks


def clock_net(domain: str) -> str:
    """The name by which a domain's clock can be found in the netlist."""
    return f"clock_{domain}"


def clock_groups(wanted: Mapping[str, Clock]) -> dict[float, dict[str, int]]:
    """By a base frequency, the clocks that are its multiples. The pixel clock's group is first."""
    clocks = {"sync": Clock(PIXEL_FREQ), **wanted}
    groups: dict[float, dict[str, int]] = {PIXEL_FREQ: {}}
    for name in sorted(clocks, key=lambda name: clocks[name].freq):
        freq = clocks[name].freq
        for base in (*groups, freq):
            ratio = max(round(freq / base), 1)
            if abs(freq / ratio / base - 1) <= (PIXEL_FREQ_TOLERANCE if base == PIXEL_FREQ else 0):
                groups.setdefault(base, {})[name] = ratio
                break
    # A PLL's first outputs go to the first clocks, and its last to one that lags.
    order = sorted(clocks, key=lambda name: clocks[name].lag)
    return {base: {n: group[n] for n in order if n in group} for base, group in groups.items()}


@dataclass(frozen=True)
class Clocks(Generic[PLL]):
    """How `pll` makes the `wanted` clocks, and the frequency that each of `domains` then has.

    ``sync`` is the pixel clock, unless a store needs it faster: that is then ``pix``.
    """

    pll: PLL
    wanted: Mapping[str, Clock]
    domains: Mapping[str, float]

    def __post_init__(self) -> None:
        if abs(self.pixel_freq / PIXEL_FREQ - 1) > PIXEL_FREQ_TOLERANCE:
            raise BoardError(
                f"the nearest pixel clock that this oscillator gives is {self.pixel_freq / 1e6:.4g}"
                f" MHz, and it must be within 1 % of {PIXEL_FREQ / 1e6:g} MHz"
            )

    @property
    def pixel_domain(self) -> str:
        return "pix" if "pix" in self.domains else "sync"

    @property
    def pixel_freq(self) -> float:
        return self.domains[self.pixel_domain]

    def asked(self, domain: str) -> Clock:
        return self.wanted.get(domain, Clock(PIXEL_FREQ))


class ClockSignals(NamedTuple):
    """Each domain's clock, and a signal that is high once they all run."""

    clocks: dict[str, Signal]
    locked: Signal
    #: The bits and the domain for a DDR output that sends a square copy of the pixel clock.
    xclk: tuple[Value, str]
