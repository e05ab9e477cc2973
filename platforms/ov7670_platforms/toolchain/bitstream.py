"""From a design to a bitstream."""

import json
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, cast

from amaranth import Elaboratable
from amaranth.build import Platform
from filelock import FileLock

from ov7670.errors import ToolError, expect

from ..design import Design
from ..families import Family, family_of
from ..tools import Stalled, tool_command
from ..top import BoardTop
from ..wiring import BoardError
from ..yosys_json import RouteReport
from .block_rams import check_block_rams
from .flow import Flow
from .timing import TimingReport, domain_of, read_timing, timing_misses

WORK_FOLDER = "ov7670-work"
#: Opens a line of progress that is worth keeping on the screen.
SEED_FAILED = "failed with seed"
LARGEST_SEED = 2**31 - 1
_SEEDS_TRIED = range(1, 9)


class TimingError(ToolError):
    """A clock is too slow, or the camera's pins lack set-up or hold, so there is no bitstream."""


@dataclass(frozen=True)
class Build:
    """A bitstream that meets timing, and the contents of the ``report.json`` beside it.

    `notes` are what is left to do before the board's own loader takes it.
    """

    bitstream: Path
    report: dict[str, Any]  # JSON
    notes: tuple[str, ...] = ()


def build(
    design: Design,
    out_dir: Path | str,
    *,
    seed: int | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Build:
    """Write a bitstream and ``report.json`` into `out_dir`, or raise `ToolError`.

    Without a `seed`, several are tried until one meets timing. The results of an earlier build
    are first given the suffix ``.old``, so that a failure leaves nothing that looks new.
    """
    if not isinstance(design, Design):
        raise BoardError(f"build takes a Design, not {design!r}; for your own top, use build_top")
    family = design.board.family
    check_block_rams(design)
    return _build(partial(Netlist, design), family, out_dir, "ov7670", seed, progress)


def build_top(
    top: Elaboratable,
    platform: Platform,
    out_dir: Path | str,
    *,
    seed: int | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Build:
    """As `build`, for a top level of your own on an iCE40 or ECP5 `platform`.

    It stands in for ``platform.build(top)``, with the tools that pip installed. The bitstream is
    ``top.bin`` or ``top.bit``.
    """
    if not isinstance(top, Elaboratable):
        raise BoardError(f"top must be an Elaboratable, not {top!r}; for a Design, use build")
    if not isinstance(platform, Platform):
        raise BoardError(f"platform must be an instance of a platform class, not {platform!r}")
    family = family_of(platform)
    return _build(partial(Flow, top, platform), family, out_dir, "top", seed, progress)


def _build(
    synthesise: Callable[[Path], Flow],
    family: Family,
    out_dir: Path | str,
    stem: str,
    seed: int | None,
    progress: Callable[[str], None],
) -> Build:
    expect(out_dir, str | PathLike, "out_dir", like='"build"')
    expect(seed, Integral | None, "seed", like="1")
    out_dir = Path(out_dir)
    if out_dir.is_file():
        raise ToolError(f"cannot build in {out_dir}: it is a file, not a folder")
    work, report_file = out_dir / WORK_FOLDER, out_dir / "report.json"
    out_dir.mkdir(parents=True, exist_ok=True)
    with FileLock(out_dir / f".{WORK_FOLDER}.lock"):
        for old in (report_file, out_dir / f"{stem}.bin", out_dir / f"{stem}.bit"):
            if old.exists():
                old.replace(f"{old}.old")
        for tool in family.tools:
            tool_command(tool)
        shutil.rmtree(work, ignore_errors=True)

        progress("synthesising (the first run compiles the tools, which takes a few minutes)")
        flow = synthesise(work)
        report, misses = _route(flow, _SEEDS_TRIED if seed is None else [seed], progress)
        report_file.write_text(json.dumps(report, indent=2) + "\n")
        if misses:
            raise TimingError(f"timing is not met: {misses}; see {work / 'top.tim'}")

        progress("packing")
        bitstream = flow.pack().replace(out_dir / f"{stem}{family.bitstream_suffix}")
        return Build(bitstream, report, tuple(flow.notes(bitstream)))


def _route(
    flow: Flow, seeds: Sequence[int], progress: Callable[[str], None]
) -> tuple[dict[str, object], str]:
    """The report of the first seed that meets timing, or of the last routed; and what it missed."""
    routed = None
    for seed in seeds:
        progress(f"placing and routing with seed {seed}")
        try:
            report = flow.route(seed=seed)
        except Stalled as stall:
            failure = str(stall)
        else:
            failure = "; ".join(timing_misses(cast(TimingReport, report)))
            routed = report, failure
        if not failure:
            break
        progress(f"{SEED_FAILED} {seed}: {failure}")
    if routed is None:
        raise ToolError(f"the design was not routed: {failure}; try another --seed, or less logic")
    return routed


class Netlist(Flow):
    """A design, synthesised. Its clocks are known, so its report says more."""

    def __init__(self, design: Design, work: Path) -> None:
        self._design = design
        super().__init__(BoardTop(design), design.board.platform(), work)

    def _timing(self, found: RouteReport) -> TimingReport:
        design, nets = self._design, self._netlist.top["netnames"]
        arrivals = {name: c.arrival for name, c in design.clocks.wanted.items() if c.arrival}
        return read_timing(found, nets, design.clock_limits, arrivals)

    def _clock_name(self, net: str) -> str | None:
        return domain_of(net, self._netlist.top["netnames"], self._design.clock_limits)

    def route(self, *, seed: int) -> dict[str, object]:
        design = self._design
        return {
            "board": design.board.name,
            "output": design.output_name,
            "store": design.store,
            "bits_per_pixel": design.packing and design.packing.bits,
            "console": design.console,
            "webcam": design.webcam and str(design.webcam.usb_id),
            "tear_free": design.tear_free,
            "fps": round(design.timing.fps, 3),
            "settings": design.settings.to_dict(),
            **super().route(seed=seed),
        }
