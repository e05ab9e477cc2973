"""Following nextpnr as it runs, to stop it as soon as it cannot succeed."""

import math
import re

from ..tools import Stalled
from ..wiring import BoardError

_USED = re.compile(r"Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%")
_ROUTED = re.compile(r"Info:\s+(\d+) \|.*\|.*\|\s+(\d+)\|.*\|")
# More than it takes to route a whole design. Counting these, not seconds, keeps a build repeatable.
_MOST_IDLE_ITERATIONS = 200_000
_CELL_NAMES = {
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "ICESTORM_SPRAM": "SPRAMs",
    "ICESTORM_DSP": "multipliers",
    "TRELLIS_COMB": "LUT4s",
    "TRELLIS_FF": "flip-flops",
    "DP16KD": "block RAMs",
    "MULT18X18D": "multipliers",
}


class NextpnrLog:
    """Give `read` each line of one run."""

    def __init__(self, device: str) -> None:
        self._device = device
        self._lacking: list[str] = []
        self._fewest_arcs, self._fewest_since = math.inf, 0

    def read(self, line: str) -> None:
        """Raises `BoardError` if the design is too big, and `Stalled` if the router is stuck."""
        if used := _USED.match(line):
            cell, needed, available = used.groups()
            if int(needed) > int(available):
                self._lacking.append(f"{needed} {_CELL_NAMES.get(cell, cell)} of {available}")
        elif self._lacking:
            raise BoardError(
                f"the design does not fit the {self._device}: it needs"
                f" {' and '.join(self._lacking)}; use a smaller size, or leave something out"
            )
        elif routed := _ROUTED.match(line):
            iteration, arcs = map(int, routed.groups())
            if arcs < self._fewest_arcs:
                self._fewest_arcs, self._fewest_since = arcs, iteration
            elif iteration - self._fewest_since >= _MOST_IDLE_ITERATIONS:
                raise Stalled(f"the router is stuck with {self._fewest_arcs} connections to go")
