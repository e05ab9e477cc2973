"""The course of a check: wait for the set-up, look at the screen, and try the faults."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, cast

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ov7670.errors import ToolError

from ..images import Picture
from ..models.sccb import SCCBSlave
from ..models.sensor import FAULTS, Fault, Mode, SensorModel, decode_mode, faults, render
from ..runner import bench_arguments, bench_progress, bench_result, simulate
from .bus import bus_findings
from .comparison import CHART, DIFFERS, compare, picture_area
from .findings import Finding
from .harness import COLOURS, OWN_XCLK, TOP, Harness
from .readings import SensorFormat
from .screen import Screen, watch_screen
from .sources import compile_error

_STEP = 0.005  # seconds
#: Seconds without a new write, after which the set-up counts as over. Later writes are still
#: noticed while the screen is watched, so a design with a screen needs less.
_QUIET, _QUIET_WITH_A_SCREEN = 0.2, 0.02
_FRAMES_TO_SHOW = 3  # must begin before a new picture is sure to have passed a double buffer
_LOOKS = 3  # at the screen: a design may skip the ten frames in which the sensor settles
_LOOKS_TO_RECOVER = 5
_SLOWEST_FPS = 2
_QUICKEST_ANSWER_NS = 100  # Table 4's least tAA: a slower model might fail a master that works
_SOFT_RESET = 0x12, 0x80  # COM7.RESET
_START_UP_FAULTS = (faults.OccasionalNack, faults.WrongId)


@dataclass(frozen=True)
class Outcome:
    """`writes` are those that the sensor took. `screen` is what a monitor shows of the picture."""

    writes: list[tuple[int, int]]
    is_set_up_over: bool
    xclk_freq: float | None
    screen: Picture | None
    findings: list[Finding]


def run_check(
    harness: Harness,
    picture: Picture,
    *,
    fault_names: Sequence[str],
    patience: float,
    progress: Callable[[str], None],
) -> Outcome:
    """`patience` is the simulated seconds that the design has to set the sensor up."""
    try:
        [outcome] = simulate(
            toplevel=TOP,
            sources=harness.verilog(),
            test_module=__name__,
            arguments=(harness, picture, fault_names, patience),
            files=harness.files,
            progress=progress,
        )
    except ToolError as error:
        raise compile_error(error) from None
    return cast(Outcome, outcome)


@cocotb.test()
async def check(dut: Any) -> None:
    harness, picture, fault_names, patience = bench_arguments()
    bench = _Bench(dut, harness, picture, patience)
    bench_result(await bench.run({name: FAULTS[name]() for name in fault_names}))


def _now() -> float:
    return get_sim_time("sec")


async def _step() -> None:
    await Timer(_STEP, "sec", round_mode="round")


def _is_same(screen: Picture | None, other: Picture | None) -> bool:
    """Whether they differ by no more than a dither, or a few moving digits."""
    if screen is None or other is None:
        return False
    return bool((np.abs(screen.astype(int) - other) > 32).any(axis=2).mean() < 0.02)


class _Bench:
    def __init__(self, dut: Any, harness: Harness, picture: Picture, patience: float) -> None:
        self._dut, self._harness, self._picture = dut, harness, picture
        self._deadline = harness.start + patience
        self._has_screen = "vga_hsync" in harness.pins
        self._scene = CHART
        self._chart_screen: Picture | None = None
        self._sensor = sensor = SensorModel(dut.sensor, lambda number: self._scene, strict=False)
        sensor.sccb.t_aa_ns = _QUICKEST_ANSWER_NS
        # A second slave, which drives nothing. It logs every write, even those the sensor misses.
        self._listener = SCCBSlave(dut.sensor.sio_c, dut.sensor.sio_d, SimpleNamespace(value=0))
        self._listener.strict = False

    async def run(self, chosen: Mapping[str, Fault]) -> Outcome:
        sensor, start = self._sensor, self._harness.start
        for fault in chosen.values():
            if isinstance(fault, _START_UP_FAULTS):
                sensor.inject(fault)
        while _now() < start:
            await _step()
        self._forget_the_bus()

        screen = None
        seen: list[Finding] = []
        while True:
            is_over = await self._await_set_up()
            registers = self._registers
            # Without its set-up the picture is wrong of course, which would only mislead.
            is_set_up = is_over and (sensor.writes or "sio_c" not in self._harness.pins)
            if self._has_screen and is_set_up and not any(self._obstacles()):
                screen, seen = await self._look()
            if self._registers == registers:
                break
            seen = []
        findings = [*self._obstacles()] or [*bus_findings(sensor, self._listener.writes)]
        findings += [*self._set_up_findings(is_over), *seen]
        if self._has_screen and screen is None and not seen:
            screen = (await watch_screen(self._dut.monitor)).picture
        outcome = Outcome(list(sensor.writes), is_over, sensor.xclk_freq, screen, findings)
        is_sound = all(each.level != "fault" for each in findings)
        for name, fault in chosen.items():
            findings.append(await self._try_fault(name, fault, is_sound))
        return outcome

    @property
    def _registers(self) -> bytes:
        return bytes(self._sensor.registers)

    @property
    def _mode(self) -> Mode:
        return decode_mode(self._sensor.registers, self._sensor.xclk_freq or OWN_XCLK)

    def _forget_the_bus(self) -> None:
        """What the pins did before the end of the design's reset is no fault of the design."""
        for bus in (self._sensor.sccb, self._listener):
            bus.log.clear()
            bus.overridden = bus.fights = 0
        self._sensor.checker.minima_ns.clear()
        self._sensor.breaches.clear()

    async def _await_set_up(self) -> bool:
        """Until the registers have been written, and then left alone. False if time runs out."""
        sensor, start = self._sensor, self._harness.start
        state, changed_at, reported_at = None, _now(), -1.0
        while _now() < self._deadline:
            if _now() > reported_at + 0.25:
                reported_at = _now()
                bench_progress(f"at {_now() * 1e3:.0f} ms, with {len(sensor.writes)} writes")
            await _step()
            if "sio_c" not in self._harness.pins:
                return True
            # A table that is sent over and over is no change, unless it has a reset.
            latest = self._registers, len(set(self._listener.writes))
            if latest != state:
                state, changed_at = latest, _now()
            log = sensor.sccb.log
            if sensor.writes and not log and _now() - changed_at > _QUIET:
                return True  # The reset does not hold its SCCB master, which had finished by then.
            if not log or (log[-1].address, log[-1].data) == _SOFT_RESET:
                continue
            # Some designs pause for long between any two writes.
            times = [start, *(each.start_ps / 1e12 for each in log[-4:])][-4:]
            quiet = _QUIET_WITH_A_SCREEN if self._has_screen and sensor.writes else _QUIET
            if _now() - changed_at > max(quiet, 1.5 * np.diff(times).max()):
                return True
        return False

    def _obstacles(self) -> Iterator[Finding]:
        """Why the sensor sends nothing."""
        pins = self._dut.sensor
        if self._sensor.xclk_freq is None:
            yield Finding(
                "fault", "XCLK", "no XCLK: without it the sensor answers and sends nothing"
            )
        if not pins.reset_n.value:
            yield Finding("fault", "RESET#", "it stays low, which holds the sensor in reset")
        if pins.pwdn.value:
            yield Finding("fault", "PWDN", "it stays high, which powers the sensor down")

    def _set_up_findings(self, is_over: bool) -> Iterator[Finding]:
        sensor, harness = self._sensor, self._harness
        waited = f"{self._deadline - harness.start:g} s"
        if "sio_c" not in harness.pins:
            yield Finding(
                "note", "SCCB", "there are no pins for it, so the sensor keeps its defaults"
            )
        elif not sensor.sccb.log and not sensor.writes:
            idle = f" (held at 0: {', '.join(harness.idle_inputs)})" if harness.idle_inputs else ""
            yield Finding(
                "fault",
                "SCCB",
                f"the design never starts: it sent the sensor nothing in {waited}. It may need a"
                f" reset, a button or a PLL's lock{idle}, or a longer --time",
            )
        elif not is_over:
            text = f"the set-up was not over after {waited}, so no picture is judged; raise --time"
            yield Finding("note", "SCCB", text)
        if is_over and self._mode.format == "yuv422-as-rgb565":
            text = "wrong format: YUV is packed as RGB565, so the picture is green and magenta"
            yield Finding("fault", "picture", text)

    async def _await_frames(self, count: int) -> None:
        """Wait until so many more have begun, or until they are overdue."""
        wanted = len(self._sensor.frames) + count
        give_up = _now() + (count + 1) / max(self._mode.fps, _SLOWEST_FPS)
        while len(self._sensor.frames) < wanted and _now() < give_up:
            await _step()

    async def _screen_for(self, scene: Picture) -> Screen:
        self._scene = scene
        await self._await_frames(_FRAMES_TO_SHOW)
        return await watch_screen(self._dut.monitor)

    async def _look(self) -> tuple[Picture | None, list[Finding]]:
        """The screen while the sensor sees the user's picture, and the findings from the chart."""
        self._chart_screen, last_photo = None, None
        for _ in range(_LOOKS):
            bench_progress(f"at {_now() * 1e3:.0f} ms, watching the screen")
            chart = await self._screen_for(CHART)
            if _is_same(chart.picture, self._chart_screen):
                break
            photo = await self._screen_for(self._picture)
            self._chart_screen, findings = None, list(photo.findings)
            if chart.picture is not None and photo.picture is not None:
                findings += self._judge(chart.picture, photo.picture)
            is_known = self._chart_screen is not None and DIFFERS not in findings
            if is_known or _is_same(photo.picture, last_photo):
                break
            last_photo = photo.picture
        return photo.picture, findings

    def _judge(self, chart: Picture, photo: Picture) -> list[Finding]:
        registers, harness = self._sensor.registers.copy(), self._harness
        lines = render(registers, CHART)
        is_pattern = np.array_equal(lines, render(registers, self._picture))
        # The picture is where the two screens differ, but a test pattern is the same on both.
        background = 0 if is_pattern else photo
        if area := picture_area((chart != background).any(axis=2)):
            self._chart_screen = chart
            depths = [min(harness.pins[role].width, 8) for role in COLOURS]
            findings = compare(chart, area, lines, SensorFormat(registers), depths)
            pattern = Finding("note", "picture", "the sensor is set to send its test pattern")
            return [pattern, *findings] if is_pattern else findings
        problem = "does not follow the camera" if chart.any() else "is black"
        if harness.open_buses:
            text = f"the screen {problem}, but nothing is connected to {harness.open_buses[0]}"
            return [
                Finding("note", "picture", f"{text}; see docs/guides/check.md for external memory")
            ]
        if (fps := self._mode.fps) < _SLOWEST_FPS:
            return [Finding("note", "picture", f"at {fps:.2g} fps, it is too slow to be judged")]
        if chart.any() and (chart != photo).any():
            return [DIFFERS]
        return [Finding("fault", "picture", f"the screen {problem}")]

    async def _try_fault(self, name: str, fault: Fault, is_sound: bool) -> Finding:
        """Give the sensor a fault for two frames, and see whether all is then as it was."""
        sensor, registers, before = self._sensor, self._registers, self._chart_screen
        recovers = Finding("note", "recovery", f"the design recovers from {name}")
        if not is_sound or not self._sensor.frames or (self._has_screen and before is None):
            return Finding("note", "recovery", f"{name} tells nothing until the design works")
        if isinstance(fault, _START_UP_FAULTS):
            return Finding("note", "recovery", f"the design starts in spite of {name}")
        bench_progress(f"at {_now() * 1e3:.0f} ms, trying {name}")
        if before is not None:  # So that a screen which freezes does not pass.
            await self._screen_for(self._picture)
        if isinstance(fault, faults.BrownOut):
            fault = replace(fault, frame=None)  # at once, as its usual frame has gone by
        with sensor.faulty(fault):
            await self._await_frames(2)
        lost_registers = self._registers != registers
        for _ in range(_LOOKS_TO_RECOVER):
            if before is None:
                await self._await_frames(_FRAMES_TO_SHOW + 1)
                if not lost_registers:
                    return Finding("note", "recovery", f"with no screen, {name} cannot be judged")
                if self._registers == registers:
                    return recovers
            elif _is_same((await self._screen_for(CHART)).picture, before):
                return recovers
        cause = (
            "the sensor's registers are not written again"
            if self._registers != registers
            else "the picture stays wrong"
        )
        return Finding("fault", "recovery", f"the design does not recover from {name}: {cause}")
