"""The timing constraints of PCLK and its pins, in Vivado's XDC and Quartus's SDC."""

from collections.abc import Iterator

from sccb_master.export.constraints import remark
from sccb_master.units import format_frequency

from ..sensor.signalling import Signalling
from ..sensor.video_timing import steady_window

_LONGEST_CROSSING = 10.0  # ns: less than a period of any sensor's clock, and easy to route


def pclk_constraints(
    pclk_freq: float,
    signalling: Signalling,
    dialect: str,
    clk_freq: float | None,
    crossings: Iterator[str],
) -> Iterator[str]:
    """`pclk_freq` is the highest that PCLK will have. The lines of `crossings` follow its clock."""
    period, (setup, hold) = 1e9 / pclk_freq, steady_window(pclk_freq)
    sampled = [pin for pin in ("vsync", "href", "d[*]") if pin not in signalling.unused_pins]
    pins = f"[get_ports {{{' '.join(sampled)}}}]"
    changes, edge = ("falls", " -clock_fall") if signalling.invert_pclk else ("rises", "")
    yield remark(
        f"pclk is at most {format_frequency(round(pclk_freq))}. Its pins are steady"
        f" from {setup:.3g} ns before it {changes} until {hold:.3g} ns after."
    )
    yield f"create_clock -name pclk -period {period:.3f} [get_ports pclk]"
    yield f"set_input_delay -clock pclk{edge} -max {period - setup:.3f} {pins}"
    yield f"set_input_delay -clock pclk{edge} -min {hold:.3f} {pins}"
    yield from crossings

    # The bits of a Gray code must arrive within a cycle of each other.
    limit = f"{min(_LONGEST_CROSSING, 1e9 / (clk_freq or 1)):.3f}"
    if dialect == "xdc":
        yield remark(
            "The two clocks are unrelated, but paths between them must be short, for the FIFO's"
            " Gray codes and its memory. A set_clock_groups of yours would override this."
        )
        yield "set pin_clock [get_clocks pclk]"
        yield "set core_clock [get_clocks -of_objects $first_stages -filter {NAME != pclk}]"
        for ends in ("-from $pin_clock -to $core_clock", "-from $core_clock -to $pin_clock"):
            yield f"set_max_delay -datapath_only {ends} {limit}"
    else:
        yield remark(
            "The two clocks are unrelated, but the wires into the synchronisers must be short, for"
            " the FIFO's Gray codes."
        )
        yield "set_clock_groups -asynchronous -group [get_clocks pclk]"
        yield f"set_net_delay -max -from [get_registers *] -to $first_stages {limit}"
