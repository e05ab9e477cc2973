"""Checking nextpnr's timing report against what a design needs."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NotRequired, TypedDict

from ov7670.errors import ToolError

from ..families.clocks import clock_net
from ..yosys_json import CriticalPath, Net, RouteReport
from .camera_timing import PinTiming

_GLOBAL_NET_MARKS = re.compile(r"^\$glbnet\$|_\$glb_clk$")


class TimingReport(TypedDict):
    """The parts of ``report.json`` that decide whether timing is met."""

    clocks: dict[str, dict[str, float]]
    crossings: dict[str, dict[str, float]]
    camera_pins: NotRequired[dict[str, PinTiming]]
    #: By the name of a clock or a crossing, the two ends of its slowest path.
    slowest_paths: NotRequired[dict[str, list[str]]]


def _speeds(required_mhz: float, achieved_mhz: float) -> dict[str, float]:
    return {"required_mhz": round(required_mhz, 3), "achieved_mhz": round(achieved_mhz, 3)}


def plain_name(net: str) -> str:
    return _GLOBAL_NET_MARKS.sub("", net)


def domain_of(net: str, nets: Mapping[str, Net], domains: Iterable[str]) -> str | None:
    """nextpnr calls a clock by any of its names among the netlist's `nets`."""
    bits = nets[name]["bits"] if (name := plain_name(net)) in nets else None
    return next((each for each in domains if nets[clock_net(each)]["bits"] == bits), None)


def read_clocks(report: RouteReport) -> TimingReport:
    """Each clock as nextpnr checked it, where nothing else is known of them."""
    clocks = {
        plain_name(net): _speeds(found["constraint"], found["achieved"])
        for net, found in report["fmax"].items()
    }
    return {"clocks": clocks, "crossings": {}}


def read_timing(
    report: RouteReport,
    nets: Mapping[str, Net],
    intended: Mapping[str, float],
    arrivals: Mapping[str, float] = {},
) -> TimingReport:
    """The ``clocks`` and ``crossings`` of ``report.json``, from nextpnr's `report`.

    A clock whose constraint got lost would pass at 12 MHz, so each must have been checked at its
    `intended` frequency. One that no logic runs on is left out.

    nextpnr sets no limit between clocks. Here a path may take the seconds that `arrivals` gives for
    its destination, or else a period of its source, so that a Gray code's bits stay in order.
    """
    domain = partial(domain_of, nets=nets, domains=intended)
    clocks = {}
    for net, found in report["fmax"].items():
        name, checked = domain(net), found["constraint"] * 1e6
        if name is None or not math.isclose(checked, intended[name], rel_tol=1e-3):
            raise ToolError(f"nextpnr checked the clock {net} at an unasked {checked / 1e6:g} MHz")
        clocks[name] = _speeds(intended[name] / 1e6, found["achieved"])
    if unchecked := {"sync", "pclk"} - clocks.keys():
        raise ToolError(f"nextpnr did not check the clock {', '.join(sorted(unchecked))}")

    crossings: dict[str, dict[str, float]] = {}
    for path in report["critical_paths"]:
        source, sink = (domain(end.partition(" ")[2]) for end in (path["from"], path["to"]))
        if source and sink and source != sink:
            allowed = round(1e9 * arrivals.get(sink, 1 / intended[source]), 2)
            crossing = crossings.setdefault(
                f"{source} to {sink}", {"allowed_ns": allowed, "longest_ns": 0}
            )
            delay = round(sum(step["delay"] for step in path["path"]), 2)
            crossing["longest_ns"] = max(crossing["longest_ns"], delay)
    return {
        "clocks": {name: clocks[name] for name in intended if name in clocks},
        "crossings": crossings,
    }


def slowest_paths(
    report: RouteReport, clock_name: Callable[[str], str | None], cell_name: Callable[[str], str]
) -> dict[str, list[str]]:
    """The report's ``slowest_paths``. A path from one edge to the other has half the time."""

    def least_period(path: CriticalPath) -> float:
        between_edges = path["from"].partition(" ")[0] != path["to"].partition(" ")[0]
        return sum(step["delay"] for step in path["path"]) * (2 if between_edges else 1)

    slowest = {}
    for path in sorted(report["critical_paths"], key=least_period):
        source, sink = (clock_name(end.partition(" ")[2]) for end in (path["from"], path["to"]))
        if source and sink:
            ends = path["path"][0]["from"], path["path"][-1]["to"]
            name = source if source == sink else f"{source} to {sink}"
            slowest[name] = [cell_name(end["cell"]) for end in ends]
    return slowest


def timing_misses(timing: TimingReport) -> list[str]:
    """A phrase for each clock or crossing that is too slow, and each margin that is negative."""

    def ends(name: str) -> str:
        path = timing.get("slowest_paths", {}).get(name)
        return f", from {path[0]} to {path[1]}" if path else ""

    misses = [
        f"{name} reaches {clock['achieved_mhz']:.1f} of {clock['required_mhz']:g} MHz{ends(name)}"
        for name, clock in timing["clocks"].items()
        if clock["achieved_mhz"] < clock["required_mhz"]
    ]
    misses += [
        f"{name} takes {path['longest_ns']:g} ns, and may take {path['allowed_ns']:g}{ends(name)}"
        for name, path in timing["crossings"].items()
        if path["longest_ns"] > path["allowed_ns"]
    ]
    for pins in timing.get("camera_pins", {}).values():
        if pins["setup_ns"] < 0:
            misses.append(
                f"the camera's set-up is {-pins['setup_ns']:g} ns short, so lower the fps"
            )
        if pins["hold_ns"] < 0:
            misses.append(
                f"the camera's hold is {-pins['hold_ns']:g} ns short, as PCLK takes"
                f" {pins['clock_delay_ns']:g} ns from its pin, so move it to or near a clock pin"
            )
    return misses
