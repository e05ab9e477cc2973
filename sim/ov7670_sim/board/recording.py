"""The cocotb test behind `simulate_board`: it records the screen."""

from dataclasses import dataclass, field
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, RisingEdge, Timer

from ov7670.capture.core import FIFO_DEPTH
from ov7670.interfaces.status import Status
from ov7670.lib.counters import listed
from ov7670.lib.modeline import Placement
from ov7670.lib.packing import FramePacking
from ov7670.sensor.modes import Size
from ov7670.store.lock import FRAMES_TO_LOCK
from ov7670.video.no_signal import MESSAGES

from ..images import Picture
from ..models.monitor import Monitor
from ..models.sensor import Fault, SensorOptions
from ..models.usb import VideoFrame
from ..runner import bench_arguments, bench_progress, bench_result
from .bench import Bench
from .forecast import Forecast
from .frame_log import Capture, FrameLog
from .pin_script import PinScript, Waveform
from .stored_frames import stored_words
from .webcam import Viewer

_FRAMES_WITHOUT_A_PICTURE = 4  # that begin and never end, before giving up
_START_UP_TIME = 0.5  # seconds, on the slowest bus
_SPARE_FRAMES = 24  # the gateware waits for up to 18 before it reports a quiet pin


@dataclass(frozen=True)
class Script:
    """What to record, and what the testbench must know of the design."""

    pictures: list[Picture]
    frames: int
    wait_for_lock: bool
    forecast: Forecast
    faults: tuple[Fault, ...]
    options: SensorOptions
    placement: Placement
    pixel_freq: float
    fps: float
    #: Of the store; 0 and None if there is none.
    buffers: int
    packing: FramePacking | None
    has_stages: bool
    #: The frames that the stages need before they draw anything.
    warm_up: int
    #: The names of the sinks' outputs.
    pins: tuple[str, ...]
    at_pins: PinScript


@dataclass(frozen=True)
class Recording:
    """What `simulate_board` saw. The counts are of the sensor's frames that were asked for."""

    #: 480x640x3 RGB, one for each frame that was shown. If none was, the screen at the end.
    #: Without a monitor, the frames as ``snap`` would fetch them.
    screens: list[Picture]
    status: Status
    #: Frames that reached the store whole, that reached the screen, and that did not.
    #: Without a store, a frame that reached the sinks whole is captured, and not dropped.
    captured: int
    shown: int
    dropped: int
    #: The longest time in seconds from a frame's first pixel at the sensor to that on the screen.
    latency: float | None
    #: The rate at which the frames came, if there were several.
    fps: float | None
    #: Whether the sensor kept step with the display in all of them.
    locked: bool
    #: The camera's event counters that are not zero, and the FIFOs' high-water marks.
    counters: dict[str, int]
    fifo_levels: dict[str, int]
    #: The levels of your sinks' `outputs` at the end.
    pins: dict[str, int] = field(default_factory=dict)
    #: Why there is no picture, if there is none.
    problem: str | None = None
    #: The whole frames that the webcam's host received: each JPEG file's `data`, and its `time`.
    webcam: list[VideoFrame] = field(default_factory=list)
    #: For each pin that was to be recorded, its levels with the seconds at which it took them.
    changes: dict[str, Waveform] = field(default_factory=dict)
    #: What your models gave to `bench_result`.
    reports: list[object] = field(default_factory=list)
    #: The sinks that did not take every pixel in time.
    slow_sinks: list[str] = field(default_factory=list)


class _Recorder:
    """Shows the sensor the first picture until the board is steady, and then each in order."""

    def __init__(self, dut: Any, script: Script) -> None:
        self.script = script
        self.bench = Bench(dut, self._picture, options=script.options)
        self.log = FrameLog(
            self.bench,
            placement=script.placement,
            pixel_freq=script.pixel_freq,
            buffers=script.buffers,
        )
        self.screens: dict[int, Picture] = {}
        self.latencies: list[float] = []
        for fault in script.faults:
            self.bench.sensor.inject(fault)

    def wanted(self) -> range | None:
        """The numbers of the frames to record, once the first of them has begun."""
        # A single buffer is shown only after it has been filled once. With more buffers, the very
        # first frame can be shown but may be late, so a recording of several frames skips it.
        filled = self.bench.monitor is None or (self.script.buffers > 1 and self.script.frames == 1)
        for index, capture in enumerate(self.log.captures[self.script.warm_up :]):
            if filled and (
                capture.locked or not self.script.wait_for_lock or index >= FRAMES_TO_LOCK
            ):
                return range(capture.number, capture.number + self.script.frames)
            filled |= capture.stored_ps is not None
        return None

    def _picture(self, number: int) -> Picture:
        wanted = self.wanted()
        index = max(number - wanted.start, 0) if wanted else 0
        return self.script.pictures[index % len(self.script.pictures)]

    def _is_stalled(self) -> bool:
        return self.bench.fifo_levels["capture_most"] >= FIFO_DEPTH and not self.log.captures

    def _should_give_up(self, status: Status, earlier: Status) -> bool:
        if status is earlier and status not in (Status.STARTING, Status.RUNNING):
            return True
        recent = self.log.captures[-_FRAMES_WITHOUT_A_PICTURE:]
        if len(recent) == _FRAMES_WITHOUT_A_PICTURE and not any(each.stored_ps for each in recent):
            return True
        frames = self.script.frames + _SPARE_FRAMES
        return self._is_stalled() or get_sim_time("sec") > _START_UP_TIME + frames / self.script.fps

    async def record_screen(self, monitor: Monitor) -> Picture:
        """Fill `screens`, and return the last one that the monitor showed."""
        log, earlier = self.log, Status.STARTING
        while True:
            screen = await monitor.next_frame()
            status, wanted, capture = self.bench.status, self.wanted(), log.shown_in(screen)
            self._report_progress()
            if wanted and capture and status is earlier is Status.RUNNING:
                if capture.number in wanted and capture.number not in self.screens:
                    self.screens[capture.number] = screen.pixels
                    self.latencies.append((log.top_left_ps(screen) - capture.first_pixel_ps) / 1e12)
                # A frame may be shown while it is still coming in.
                finished = capture.stored_ps or capture is not log.captures[-1] or len(wanted) == 1
                if capture.number > wanted[-1] or (capture.number == wanted[-1] and finished):
                    return screen.pixels
            if self._should_give_up(status, earlier):
                return screen.pixels
            earlier = status

    async def record_store(self) -> None:
        """Without a monitor: fill `screens` from the store, if there is one.

        If not, go on until the next frame begins, as many sinks give their results only then.
        """
        dut, script, earlier = self.bench.dut, self.script, Status.STARTING
        size = Size(script.placement.width, script.placement.height)
        while True:
            await First(RisingEdge(dut.stored if script.packing else dut.started), Timer(10, "ms"))
            await Timer(2, "us")  # for the log and the file
            status, wanted = self.bench.status, self.wanted()
            self._report_progress()
            if wanted:
                capture = self.log.captures[-1]
                if script.packing and capture.stored_ps and capture.number in wanted:
                    self.screens[capture.number] = script.packing.picture(stored_words(), size)
                if capture.number > wanted[-1] or wanted[-1] in self.screens:
                    return
            if self._should_give_up(status, earlier):
                return
            earlier = status

    def _report_progress(self) -> None:
        now, wanted = get_sim_time("sec"), self.wanted() or ()
        starts = (each.first_pixel_ps / 1e12 for each in self.log.captures if each.number in wanted)
        percent = self.script.forecast.percent(now, next(starts, None))
        bench_progress(f"{now * 1e3:.0f} ms after power-on: {self._doing()} ({percent} %)")

    def _doing(self) -> str:
        if (wanted := self.wanted()) and not self.script.buffers:
            return f"frame {self.log.captures[-1].number - wanted.start + 1} has begun"
        if wanted:
            return f"{len(self.screens)} of {self.script.frames} frames shown"
        if self.script.wait_for_lock and self.log.captures:
            return "bringing the sensor into step"
        return self.bench.status.name.lower().replace("_", " ")

    def _resizing_stage(self) -> str | None:
        width, height = self.script.placement.width, self.script.placement.height
        right = (width, height), (width, 0)
        for name, (taken, (across, down)) in self.bench.stage_sizes.items():
            if taken in right and across and (across, down) not in right:
                given = f"{across}x{down}" if down else f"lines of {across}"
                return (
                    f"the stage {name} turns {width}x{height} into {given}; it must keep the size"
                )
        return None

    def problem(self) -> str | None:
        """Why no frame came through, as far as the probes tell."""
        bench, captures, status = self.bench, self.log.captures, self.bench.status
        if resized := self._resizing_stage():
            return resized
        passed_on = not self.script.buffers and any(each.stored_ps for each in captures)
        if status is Status.RUNNING and (self.screens or passed_on):
            return None
        if self.script.has_stages and not self.script.faults and not self.screens:
            if self._is_stalled():
                return "a stage does not take its pixels; raise its i.ready, and pass them on"
            if status is Status.RUNNING and not captures:
                return "the stages take pixels, but give none with start_of_frame"
            if status is Status.RUNNING:
                events = f" ({listed(bench.counters)})" if bench.counters else ""
                return f"no frame leaves the stages whole; one is too slow, or loses pixels{events}"
        return f"the {'screen says' if bench.monitor else 'status is'} {MESSAGES[status]}"


@cocotb.test()
async def simulation(dut: Any) -> None:
    script: Script = bench_arguments()
    recorder = _Recorder(dut, script)
    bench, last_screens = recorder.bench, []
    changes = script.at_pins.start(bench)
    viewer = Viewer(bench.usb) if bench.usb else None
    if bench.monitor:
        last_screens = [await recorder.record_screen(bench.monitor)]
    else:
        await recorder.record_store()

    recorded = [each for each in recorder.log.captures if each.number in (recorder.wanted() or ())]
    captured = sum(bool(each.stored_ps) for each in recorded)
    problem, webcam = recorder.problem(), []
    if viewer and recorded and not problem:
        bench_progress(f"{get_sim_time('ms'):.0f} ms after power-on: waiting for the webcam")
        since, least = recorded[0].first_pixel_ps / 1e12, max(script.frames, 2)  # for a rate
        webcam = await viewer.frames(since=since, least=least, fps=script.fps)
        problem = None if webcam else "no whole frame came from the webcam"
    bench_result(
        Recording(
            screens=list(recorder.screens.values()) or last_screens,
            status=bench.status,
            captured=captured,
            shown=len(recorder.screens),
            dropped=script.frames - (len(recorder.screens) if script.buffers else captured),
            latency=max(recorder.latencies, default=None),
            fps=_rate(recorded),
            locked=bool(recorded) and all(each.locked for each in recorded),
            counters=bench.counters,
            fifo_levels=bench.fifo_levels,
            pins={name: int(getattr(bench.pins, name).value) for name in script.pins},
            problem=problem,
            webcam=webcam,
            changes=changes,
            slow_sinks=bench.sinks_that_lost_frames,
        )
    )


def _rate(captures: list[Capture]) -> float | None:
    if len(captures) < 2:
        return None
    return (len(captures) - 1) * 1e12 / (captures[-1].first_pixel_ps - captures[0].first_pixel_ps)
