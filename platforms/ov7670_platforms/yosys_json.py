"""The parts of Yosys's and nextpnr's JSON files that a build reads or amends."""

import json
from pathlib import Path
from typing import NotRequired, TypedDict

Bit = int | str  # a net's number, or a constant


class Net(TypedDict):
    bits: list[Bit]
    attributes: NotRequired[dict[str, str]]


class Cell(TypedDict):
    type: str
    parameters: dict[str, str]
    attributes: dict[str, str]
    port_directions: dict[str, str]
    connections: dict[str, list[Bit]]


class TopModule(TypedDict):
    ports: dict[str, Net]
    netnames: dict[str, Net]
    cells: dict[str, Cell]


class ClockResult(TypedDict):
    constraint: float
    achieved: float


class CellPort(TypedDict):
    cell: str


PathStep = TypedDict("PathStep", {"from": CellPort, "to": CellPort, "delay": float})
CriticalPath = TypedDict("CriticalPath", {"from": str, "to": str, "path": list[PathStep]})


class RouteReport(TypedDict):
    fmax: dict[str, ClockResult]
    critical_paths: list[CriticalPath]
    utilization: dict[str, dict[str, int]]


class NetlistFile:
    """A netlist, whose module ``top`` may be changed and saved."""

    def __init__(self, path: Path) -> None:
        self._path, self._contents = path, json.loads(path.read_bytes())
        self.top: TopModule = self._contents["modules"]["top"]

    def save(self) -> None:
        self._path.write_text(json.dumps(self._contents))

    def pad(self, port: str) -> tuple[str, Cell] | None:
        """The name of the I/O cell on a bit of a port, such as ``d[3]``, and the cell."""
        name, _, index = port.rstrip("]").partition("[")
        bit = self.top["ports"][name]["bits"][int(index or 0)]
        cells = self.top["cells"].items()
        return next((each for each in cells if [bit] in each[1]["connections"].values()), None)
