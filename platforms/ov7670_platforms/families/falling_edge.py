"""Input registers on a falling edge, which Amaranth can make only with an inverter in the clock.

Its delay would break the camera's hold time, so the netlist is changed to invert in the I/O cell.
"""

from ..yosys_json import Bit, TopModule

# By type: the inputs, the output, and the parameter that holds the table.
_LUTS = {"SB_LUT4": (("I0", "I1", "I2", "I3"), "O", "LUT_INIT"), "LUT4": ("ABCD", "Z", "INIT")}


def ice40_falling_edges(top: TopModule) -> None:
    """Use D_IN_1, the falling-edge register. NEG_TRIGGER would affect the tile's other pin too."""
    inverses = _inverses(top)
    for cell in top["cells"].values():
        wires = cell["connections"]
        for clock in inverses.keys() & wires.get("INPUT_CLK", ()):
            if wires.get("D_IN_0") and not wires.get("D_IN_1"):
                wires["INPUT_CLK"], wires["D_IN_1"] = [inverses[clock]], wires.pop("D_IN_0")
                cell["port_directions"]["D_IN_1"] = "output"


def ecp5_falling_edges(top: TopModule) -> None:
    inverses = _inverses(top)
    for cell in top["cells"].values():
        if cell["attributes"].get("ioff_dir") == "input":
            for clock in inverses.keys() & cell["connections"]["CLK"]:
                cell["connections"]["CLK"], cell["parameters"]["CLKMUX"] = [inverses[clock]], "INV"


def _inverses(top: TopModule) -> dict[Bit, Bit]:
    """Map the output of each LUT that is a plain inverter to its input."""
    found: dict[Bit, Bit] = {}
    for cell in top["cells"].values():
        if cell["type"] in _LUTS:
            pins, output, table = _LUTS[cell["type"]]
            inputs = [cell["connections"].get(pin, ["0"])[0] for pin in pins]
            used = [place for place, bit in enumerate(inputs) if bit != "0"]
            levels = cell["parameters"][table][::-1].ljust(16, "0")
            if len(used) == 1 and (levels[0], levels[1 << used[0]]) == ("1", "0"):
                found[cell["connections"][output][0]] = inputs[used[0]]
    return found
