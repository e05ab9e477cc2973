"""The ECP5's PLL: its dividers, and its cell."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from amaranth import Instance, Module, Signal, Value

from ..wiring import BoardError
from .clocks import clock_net

# ecppll lets the phase detector go down to 3.125 MHz, but Lattice's datasheet and LiteX do not.
PFD_RANGE = (10e6, 400e6)
VCO_RANGE = (400e6, 800e6)
_SECONDARY_OUTPUTS = ("CLKOS", "CLKOS2", "CLKOS3")
_LARGEST_DIVIDER = 128

_FIXED_PARAMETERS = {
    "FEEDBK_PATH": "CLKOP",
    **dict.fromkeys(("INTFB_WAKE", "STDBY_ENABLE", "DPHASE_SOURCE"), "DISABLED"),
    **{f"OUTDIVIDER_MUX{letter}": f"DIV{letter}" for letter in "ABCD"},
}
# As Project Trellis's ecppll sets it.
_LOOP_FILTER = {
    "ICP_CURRENT": "12",
    "LPF_RESISTOR": "8",
    "MFG_ENABLE_FILTEROPAMP": "1",
    "MFG_GMCREF_SEL": "2",
}


@dataclass(frozen=True)
class ECP5PLL:
    """CLKOP = `input_freq` * `feedback_div` / `input_div` = VCO / `loop_div` closes the loop.

    Each named clock is the VCO over its divider, delayed by its fraction of a period in `lags`.
    There are three further outputs, so a fourth clock fits only if one of them equals CLKOP.
    """

    input_freq: float
    input_div: int
    feedback_div: int
    loop_div: int
    dividers: Mapping[str, int]
    lags: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def solve(
        cls,
        input_freq: float,
        base_freq: float,
        ratios: Mapping[str, int],
        *,
        tolerance: float,
        lags: Mapping[str, float] | None = None,
    ) -> "ECP5PLL | None":
        """A setting for clocks that are exact multiples of one within `tolerance` of `base_freq`.

        Best is a loop through the fastest clock, then a fast phase detector, which jitters least.
        """
        if not PFD_RANGE[0] <= input_freq <= PFD_RANGE[1]:
            raise BoardError(f"the ECP5's PLL takes 10 to 400 MHz, not {input_freq / 1e6:g} MHz")
        fastest, step = max(ratios, key=ratios.__getitem__), math.lcm(*ratios.values())

        def error(pll: ECP5PLL) -> float:
            return round(abs(pll.freq(fastest) / ratios[fastest] / base_freq - 1), 9)

        def cost(pll: ECP5PLL) -> tuple[bool, int, float, float]:
            off_centre = abs(pll.vco_freq - sum(VCO_RANGE) / 2)
            return pll.outputs[fastest] != "CLKOP", pll.input_div, error(pll), off_centre

        settings = []
        for input_div, feedback_div, loop_div in _loops(input_freq):
            vco_freq = input_freq / input_div * feedback_div * loop_div
            base_div = step * max(1, round(vco_freq / base_freq / step))
            dividers = {name: base_div // ratio for name, ratio in ratios.items()}
            pll = cls(input_freq, input_div, feedback_div, loop_div, dividers, lags or {})
            fits = len(pll.outputs) == len(ratios) and max(dividers.values()) <= _LARGEST_DIVIDER
            if fits and error(pll) <= tolerance:
                settings.append(pll)
        return min(settings, key=cost, default=None)

    @property
    def vco_freq(self) -> float:
        return self.input_freq / self.input_div * self.feedback_div * self.loop_div

    def freq(self, clock: str) -> float:
        return self.vco_freq / self.dividers[clock]

    @property
    def outputs(self) -> dict[str, str]:
        """The cell's port for each clock that there is room for."""
        on_time = (name for name in self.dividers if name not in self.lags)
        primary = next((name for name in on_time if self.dividers[name] == self.loop_div), None)
        others = (name for name in self.dividers if name != primary)
        secondary = dict(zip(others, _SECONDARY_OUTPUTS, strict=False))
        return {primary: "CLKOP", **secondary} if primary else secondary

    @property
    def parameters(self) -> dict[str, int | str]:
        """The EHXPLLL cell's parameters that depend on the clocks."""
        parameters: dict[str, int | str] = {
            "CLKI_DIV": self.input_div,
            "CLKFB_DIV": self.feedback_div,
        }
        ports = {"CLKOP": (self.loop_div, 0.0)} | {
            port: (self.dividers[name], self.lags.get(name, 0))
            for name, port in self.outputs.items()
        }
        for port, (divider, lag) in ports.items():
            coarse, fine = divmod(round(8 * lag * divider), 8)
            parameters |= {
                f"{port}_ENABLE": "ENABLED",
                f"{port}_DIV": divider,
                f"{port}_CPHASE": divider - 1 + coarse,
                f"{port}_FPHASE": fine,
            }
        return parameters

    def add_to(
        self, m: Module, reference: Value, *, name: str, reset: Value | None = None
    ) -> tuple[dict[str, Signal], Signal]:
        """Add the cell. Return its clocks, and its lock."""
        clocks = {clock: Signal(name=clock_net(clock)) for clock in self.dividers}
        ports = {"CLKOP": Signal(name=f"{name}_feedback")}
        ports |= {port: clocks[clock] for clock, port in self.outputs.items()}
        locked = Signal(name=f"{name}_locked")
        m.submodules[name] = Instance(
            "EHXPLLL",
            *(("a", key, value) for key, value in _LOOP_FILTER.items()),
            *(("p", key, value) for key, value in (_FIXED_PARAMETERS | self.parameters).items()),
            *(("o", port, signal) for port, signal in ports.items()),
            *(("i", port, 0) for port in ("STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC")),
            *(("i", port, 1) for port in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")),
            p_PLLRST_ENA="DISABLED" if reset is None else "ENABLED",
            i_RST=0 if reset is None else reset,
            i_CLKI=reference,
            i_CLKFB=ports["CLKOP"],
            i_ENCLKOP=0,
            o_LOCK=locked,
        )
        return clocks, locked


def _loops(input_freq: float) -> Iterator[tuple[int, int, int]]:
    """Every legal input, feedback and CLKOP divider. CLKOP is at most half of the VCO."""
    for input_div in range(1, int(input_freq / PFD_RANGE[0]) + 1):
        pfd_freq = input_freq / input_div
        for ratio in range(math.ceil(VCO_RANGE[0] / pfd_freq), int(VCO_RANGE[1] / pfd_freq) + 1):
            for loop_div in range(ratio, 1, -1):
                if ratio % loop_div == 0:
                    yield input_div, ratio // loop_div, loop_div
