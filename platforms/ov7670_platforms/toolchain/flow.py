"""Taking any top level through the open tools."""

import json
import shlex
from pathlib import Path
from typing import cast

from amaranth import Elaboratable
from amaranth.build import Platform
from amaranth.build.res import ResourceError

from ov7670.errors import ToolError

from ..families import family_of
from ..tools import run_tool
from ..wiring import BoardError
from ..yosys_json import NetlistFile, RouteReport
from .camera_timing import PinTiming, clock_delays, pin_timing
from .nextpnr_log import NextpnrLog
from .path_ends import PathEnds
from .timing import TimingReport, plain_name, read_clocks, slowest_paths

_PCLK_PORT = "__pclk__io"  # how Amaranth ends the name of the pin that `connect_sensor` takes


class Flow:
    """A top level, synthesised into ``top.json`` in the folder `work`."""

    def __init__(self, top: Elaboratable, platform: Platform, work: Path) -> None:
        self._family = family = family_of(platform)
        self._work = work
        try:
            platform.prepare(top, **family.synthesis).extract(work)
        except ResourceError as error:
            raise BoardError(f"{type(platform).__name__} refuses the design: {error}") from error
        commands = json.loads((work / "build_top.json").read_text())["commands"]
        self._arguments: dict[str, list[str]] = {tool: rest for tool, *rest in commands}
        self._further_steps = [command for command in commands if command[0] not in family.tools]
        self._yosys, self._nextpnr, self._packer = family.tools
        if lacking := [tool for tool in family.tools if tool not in self._arguments]:
            raise BoardError(f"{type(platform).__name__} must use {lacking[0]}, and does not")
        clocks = platform.iter_port_clock_constraints()  # type: ignore[attr-defined]
        self._pclks = {port.name: freq for port, freq in clocks if port.name.endswith(_PCLK_PORT)}

        self._run(self._yosys)
        self._netlist = NetlistFile(work / "top.json")
        pins = {port: pin for port, pin, _ in platform.iter_port_constraints_bits()}
        family.amend_netlist(self._netlist, pins, work, self._arguments[self._nextpnr])
        self._netlist.save()

    def _run(self, tool: str) -> None:
        run_tool(tool, self._arguments[tool], self._work)

    def route(self, *, seed: int) -> dict[str, object]:
        """Place and route, and return the report, whether or not timing is met.

        Raises `Stalled` if the router gets stuck, which another seed may cure.
        """
        arguments = [each for each in self._arguments[self._nextpnr] if each != "--quiet"]
        arguments += [f"--seed={seed}", "--timing-allow-fail"]
        arguments += ["--report=nextpnr.json", "--sdf=top.sdf"]
        run_tool(self._nextpnr, arguments, self._work, watch=NextpnrLog(self._family.device).read)
        found = cast(RouteReport, json.loads((self._work / "nextpnr.json").read_bytes()))
        utilisation = {cell: counts["used"] for cell, counts in found["utilization"].items()}
        log = (self._work / "top.tim").read_text(errors="replace")
        ends = PathEnds(self._netlist.top, (self._work / "top.il").read_text(errors="replace"))
        return {
            "seed": seed,
            **self._timing(found),
            "slowest_paths": slowest_paths(found, self._clock_name, ends.name),
            "camera_pins": self._camera_pins(),
            "resources": self._family.resources_used(utilisation, log),
        }

    def _timing(self, found: RouteReport) -> TimingReport:
        return read_clocks(found)

    def _clock_name(self, net: str) -> str | None:
        return plain_name(net)

    def _camera_pins(self) -> dict[str, PinTiming]:
        """By the name of each camera's resource."""
        sdf = (self._work / "top.sdf").read_text(errors="replace")
        setup, hold = self._family.input_window
        cameras = {}
        for port, freq in self._pclks.items():
            if port in self._netlist.top["ports"] and (pad := self._netlist.pad(port)):
                if not (delays := clock_delays(sdf, pad[0])):
                    raise ToolError(
                        f"nextpnr gave no delay for the clock {port}, so it is unchecked"
                    )
                cameras[port.removesuffix(_PCLK_PORT)] = pin_timing(
                    delays, freq, setup=setup, hold=hold
                )
        return cameras

    def pack(self) -> Path:
        """Make the bitstream of the last `route`."""
        self._run(self._packer)
        return self._work / f"top{self._family.bitstream_suffix}"

    def notes(self, bitstream: Path) -> list[str]:
        """A sentence on each step that the platform adds, with a tool that pip does not bring."""
        packed = f"top{self._family.bitstream_suffix}"
        steps = (
            shlex.join(str(bitstream) if word == packed else word for word in command)
            for command in self._further_steps
        )
        return [
            f"this board's own loader needs one more step, which was not run: {step}"
            for step in steps
        ]
