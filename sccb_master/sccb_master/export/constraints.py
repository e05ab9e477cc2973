"""Timing constraints for an exported module: XDC for Vivado, and SDC for Quartus."""

import textwrap
from collections.abc import Iterator

from ..units import format_frequency

DIALECTS = ("xdc", "sdc")
#: Opens every file, so that one of the user's own is not written over.
MARK = "# Generated timing constraints"


def clock_constraints(dialect: str, module: str, clk_freq: float | None) -> Iterator[str]:
    """The beginning of the file."""
    if dialect not in DIALECTS:
        raise ValueError(f"constraints must be {' or '.join(DIALECTS)}, not {dialect!r}")
    tool, quiet = ("Vivado", " -quiet") if dialect == "xdc" else ("Quartus", "")
    yield f"{MARK} for {module}, in {tool}'s {dialect.upper()}."
    yield "# Read them after your own. get_ports means the ports of your top level: edit any name"
    yield f"# that differs there. This file has not been run in {tool}."
    if clk_freq is None:
        yield remark("The frequency of clk was not given (--clk-freq), so define it yourself.")
    else:
        yield remark(
            f"clk is {format_frequency(clk_freq)}. If a PLL makes it, the PLL's constraints"
            " define it: delete this line if a top-level port of another frequency is called clk."
        )
        yield f"create_clock{quiet} -period {1e9 / clk_freq:.3f} [get_ports{quiet} clk]"


def crossing_constraints(dialect: str, first_stage: str | None) -> Iterator[str]:
    """`first_stage` is the name of each synchroniser's first register, if there are any."""
    if not first_stage:
        yield remark("The module has one clock, and no crossings.")
        return
    yield remark("A pin that goes to a synchroniser may change at any time.")
    if dialect == "xdc":
        yield f"set first_stages [get_cells -hierarchical -filter {{NAME =~ *{first_stage}_reg*}}]"
    else:
        yield f"set first_stages [get_registers {{*{first_stage}*}}]"
    yield "set_false_path -from [all_inputs] -to $first_stages"


def remark(text: str) -> str:
    return "\n" + textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ")
