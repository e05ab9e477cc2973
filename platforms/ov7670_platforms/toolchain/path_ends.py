"""Telling which part of a design a cell of nextpnr's belongs to."""

import re
from collections import defaultdict

from ..yosys_json import Cell, TopModule

_PACKING_MARK = re.compile(r"(_LC|_DFFLC|_RAM|_DSP|\$CCU2_COMB\d)$")
_YOSYS_MARK = re.compile(r"(\$|_SB_|_LUT4_|_TRELLIS_).*")
_UNRELIABLE_NAME = re.compile(r"__|_SB_|_LUT4_|_TRELLIS_")
_MOST_GUESSES = 3
_MODULE = re.compile(r"^module \\top\.?(\S*)(.*?)^end$", re.MULTILINE | re.DOTALL)
_REGISTER_SOURCE = re.compile(r'\\src "(.*)"\n *cell \$a?dff ')


class PathEnds:
    """Names the ends of timing paths, from the netlist `top` and the `rtlil` that it was made of.

    Yosys names a flip-flop after any net nearby, which may be another part's. But it keeps the
    line of source that made it.
    """

    def __init__(self, top: TopModule, rtlil: str) -> None:
        self._top = top
        self._parts_by_source: dict[str, list[str]] = defaultdict(list)
        for part, body in _MODULE.findall(rtlil):
            for source in set(_REGISTER_SOURCE.findall(body)):
                self._parts_by_source[source].append(part or "the top")

    def name(self, cell_name: str) -> str:
        """The submodule that a register is in, or for another cell its own name."""
        cells = self._top["cells"]
        cell_name = _PACKING_MARK.sub("", cell_name)
        register = self._register_in(cells[cell_name]) if cell_name in cells else None
        source = register["attributes"].get("src", "").partition("|")[0] if register else ""
        if not register or not (parts := self._parts_by_source[source]):
            return _YOSYS_MARK.sub("", cell_name)
        # Several parts may come from one class. A stream's name may be that of its reader.
        (output,) = register["connections"]["Q"]
        names = [name for name, net in self._top["netnames"].items() if output in net["bits"]]
        homes = {name.rpartition(".")[0] for name in names if not _UNRELIABLE_NAME.search(name)}
        parts = [part for part in parts if part in homes] or parts
        return " or ".join(parts[:_MOST_GUESSES]) + " or the like" * (len(parts) > _MOST_GUESSES)

    def _register_in(self, cell: Cell) -> Cell | None:
        """An iCE40's logic cell is named after its LUT, which feeds its flip-flop."""
        if "Q" in cell["connections"]:
            return cell
        if cell["type"] != "SB_LUT4":
            return None
        cells, output = self._top["cells"].values(), cell["connections"]["O"]
        return next((each for each in cells if each["connections"].get("D") == output), None)
