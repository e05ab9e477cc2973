"""Placing the few cells of an iCE40 whose distance from a pin matters."""

import re
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path
from statistics import mean

from ov7670.video.dvi import SERIALISER

from ..tools import run_tool
from ..yosys_json import Bit, Cell, NetlistFile, TopModule

# By device: the last column and row of logic, and the columns that hold block RAM instead.
_GRIDS = {
    "iCE40UP5K": (24, 30, (6, 19)),
    "iCE40HX8K": (32, 32, (8, 25)),
    "iCE40LP8K": (32, 32, (8, 25)),
}
# The tiles in which the fabric can drive a global net, by the number of columns.
_GLOBAL_BUFFERS = {
    24: [(x, y) for x in (6, 12, 13, 19) for y in (0, 31)],
    32: [tile for edge in (0, 33) for mid in (16, 17) for tile in ((edge, mid), (mid, edge))],
}
_CELLS_PER_TILE = 8

Tile = tuple[int, int]


def place_near_pins(
    device: str, netlist: NetlistFile, work: Path, nextpnr_arguments: list[str]
) -> None:
    """Amend `netlist`, which is ``top.json`` in the folder `work`."""
    # Packing alone is quick, and tells where each pin and PLL is on the die.
    asc = nextpnr_arguments.index("--asc")
    inputs = nextpnr_arguments[:asc] + nextpnr_arguments[asc + 2 :]
    run_tool("nextpnr-ice40", [*inputs, "--pack-only", "--write=packed.json"], work)
    packed = NetlistFile(work / "packed.json").top["cells"]
    tiles = {
        name: (int(place[1]), int(place[2]))
        for name, cell in packed.items()
        if (place := re.match(r"X(\d+)/Y(\d+)", cell["attributes"].get("BEL", "")))
    }
    taken = [tile for name, tile in tiles.items() if packed[name]["type"] == "SB_GB"]
    free = [tile for tile in _GLOBAL_BUFFERS[_GRIDS[device][0]] if tile not in taken]
    _place_ddr_registers(device, netlist.top, tiles)
    _gather_serialiser(device, netlist.top, tiles)
    _buffer_input_clocks(netlist.top, tiles, free)


def _place_ddr_registers(device: str, top: TopModule, tiles: dict[str, Tile]) -> None:
    """A register on a ``D_OUT_1`` has half a cycle, 4 ns, which allows only the wire to a
    neighbouring tile. Left to itself, nextpnr finds that tile for all of them on few seeds.
    """
    registers = {
        cell["connections"]["Q"][0]: cell
        for cell in top["cells"].values()
        if cell["type"] == "SB_DFF" and "keep" in cell["attributes"]
    }
    last_column, last_row, ram_columns = _GRIDS[device]
    taken: Counter[str] = Counter()
    for name, cell in top["cells"].items():
        for bit in registers.keys() & cell["connections"].get("D_OUT_1", ()):
            x = min(max(tiles[name][0], 1), last_column)
            y = min(max(tiles[name][1], 1), last_row)
            tile = f"X{x - (x in ram_columns)}/Y{y}"
            registers[bit]["attributes"]["BEL"] = f"{tile}/lc{taken[tile]}"
            taken[tile] += 1


def _gather_serialiser(device: str, top: TopModule, tiles: dict[str, Tile]) -> None:
    """Put the DVI serialiser midway between its pins, which may lie on opposite edges.

    nextpnr draws each lane towards its own pin, and their common strobe then arrives too late.
    """
    cells, nets = top["cells"], top["netnames"].values()
    bits = {bit for net in nets if SERIALISER in net.get("attributes", {}) for bit in net["bits"]}
    pins = [tiles[name] for name, cell in cells.items() if cell["connections"].get("D_OUT_1")]
    if not pins:
        return
    middle_x, middle_y = map(mean, zip(*pins, strict=True))
    last_column, last_row, ram_columns = _GRIDS[device]
    # Clear of the outermost tiles, which have the DDR registers.
    inner = [
        at for at in product(range(2, last_column), range(2, last_row)) if at[0] not in ram_columns
    ]
    free = iter(sorted(inner, key=lambda at: abs(at[0] - middle_x) + abs(at[1] - middle_y)))

    # The registers of a tile share their clock, enable and reset.
    groups: defaultdict[str, list[Cell]] = defaultdict(list)
    for cell in cells.values():
        if bits.intersection(cell["connections"].get("Q", ())):
            control_set = [cell["connections"].get(port) for port in ("C", "E", "R", "S")]
            groups[str(control_set)].append(cell)
    for group in groups.values():
        for index, cell in enumerate(group):
            if index % _CELLS_PER_TILE == 0:
                x, y = next(free)
            cell["attributes"]["BEL"] = f"X{x}/Y{y}/lc{index % _CELLS_PER_TILE}"


def _buffer_input_clocks(top: TopModule, tiles: dict[str, Tile], free: list[Tile]) -> None:
    """Give a pin that clocks input registers, as PCLK does, the nearest global buffer.

    nextpnr takes any. One across the chip delays the clock beyond the camera's hold time.
    """
    pads = {name: cell for name, cell in top["cells"].items() if cell["type"] == "SB_IO"}
    clocks = [cell["connections"].get("INPUT_CLK") for cell in pads.values()]
    bits = (bit for net in top["netnames"].values() for bit in net["bits"])
    last_bit = max(bit for bit in bits if isinstance(bit, int))
    for name, pad in pads.items():
        if (clock := pad["connections"].get("D_IN_0")) and clock in clocks and free:
            x, y = tiles[name]
            free.remove(tile := min(free, key=lambda at: abs(at[0] - x) + abs(at[1] - y)))
            last_bit += 1
            unbuffered: list[Bit] = [last_bit]
            pad["connections"]["D_IN_0"] = unbuffered
            top["netnames"][f"{name}_unbuffered"] = {"bits": unbuffered}
            source, output = "USER_SIGNAL_TO_GLOBAL_BUFFER", "GLOBAL_BUFFER_OUTPUT"
            top["cells"][f"{name}_global"] = {
                "type": "SB_GB",
                "parameters": {},
                "attributes": {"BEL": "X{}/Y{}/gb".format(*tile)},
                "port_directions": {source: "input", output: "output"},
                "connections": {source: unbuffered, output: clock},
            }
