"""Verilog that is ready for any vendor's tools."""

import re
from collections.abc import Callable, Iterator, Sequence

from amaranth import Elaboratable, Value

from ..units import Frequency, hertz
from .constraints import clock_constraints, crossing_constraints
from .convert import to_verilog
from .memories import in_pieces
from .synchronisers import Synchronisers

# Yosys writes a statement for each word of a memory, even if all are zero. A loop in their place
# would have more iterations than Quartus and Vivado allow, so only simulators get to see it.
_ZEROED_MEMORY = re.compile(
    r"^  initial begin\n    (\w+)\[0\] = \d+'h0+;\n(?:    \1\[(\d+)\] = \d+'h0+;\n){256,}+  end$",
    re.MULTILINE,
)
_ZEROING_LOOP = r"""initial begin : zeroing_\g<1>
    integer word;
    for (word = 0; word <= \2; word = word + 1) \1[word] = 0;
  end"""
# Yosys gives a memory's read register no initial value, which would put X on ports not yet valid.
_READ_REGISTER = re.compile(
    r"^  reg (?:\[\d+:0\] )?(_\d+_);(?=\n  always @\(posedge)", re.MULTILINE
)
_FOR_SIMULATION = """`ifndef SYNTHESIS
  /* synthesis translate_off */
  {}
  /* synthesis translate_on */
`endif"""


#: Takes the dialect, the frequency of clk and the crossings' constraints; returns those, extended.
MoreConstraints = Callable[[str, float | None, Iterator[str]], Iterator[str]]


class _AnyVendor(Synchronisers):
    """The platform of an export."""

    get_memory = staticmethod(in_pieces)


class Verilog(str):
    """The text of the module `name`. It can also give that module's timing constraints."""

    name: str
    clk_freq: float | None
    more_constraints: MoreConstraints | None

    def constraints(self, dialect: str, *, clk_freq: Frequency | None = None) -> str:
        """As "xdc" or "sdc". Give `clk_freq` for a module that was made without one."""
        freq = self.clk_freq if clk_freq is None else hertz(clk_freq, "clk_freq")
        stage = Synchronisers(self.name).first_stage
        crossings = crossing_constraints(dialect, stage if stage in self else None)
        if self.more_constraints:
            crossings = self.more_constraints(dialect, freq, crossings)
        return "\n".join([*clock_constraints(dialect, self.name, freq), *crossings, ""])


def portable_verilog(
    design: Elaboratable,
    *,
    name: str,
    ports: Sequence[Value] | None = None,
    header: str = "",
    clk_freq: float | None = None,
    more_constraints: MoreConstraints | None = None,
) -> Verilog:
    """As `to_verilog`, with every `FFSynchronizer` marked and deep memories in powers of two.

    An empty memory of over 256 words is zeroed only in simulation: `design` must not rely on that.
    """
    platform = _AnyVendor(name)
    text = to_verilog(design, name=name, ports=ports, header=header, platform=platform)
    # Verilator refuses a top module that has a port of its own name.
    if re.search(rf"(?m)^module {name}\([^)]*\b{name}\b", text):
        raise ValueError(f"the module has a port called {name}, so it needs another name")
    text = _READ_REGISTER.sub(r"\g<0>\n" + _FOR_SIMULATION.format(r"initial \1 = 0;"), text)
    verilog = Verilog(
        _ZEROED_MEMORY.sub(_FOR_SIMULATION.format(_ZEROING_LOOP), platform.mark(text))
    )
    verilog.name, verilog.clk_freq, verilog.more_constraints = name, clk_freq, more_constraints
    return verilog
