"""The OV7670 as a whole: power, reset, the register bus and the run of frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import cocotb
from cocotb.task import Task
from cocotb.triggers import Event, Timer

from ..sccb import SCCBSlave, Table4Checker, TimingViolation, Transfer
from ..sccb.bus import now_ps
from .cycles import PCLK_STAYS_LOW, Span, steady
from .faults import BrownOut, Fault, OtherSensor, StuckSioD, Unplugged
from .frames import Frame, FrameWaveform
from .loops import AutomaticLoops
from .mode import ARRAY_ROWS, Scan, internal_clock_ratio
from .options import DEFAULT_OPTIONS, SensorOptions
from .other_sensors import PARTS, OtherPart
from .pictures import Pictures, Scene
from .pixels import Bytes
from .ports import Clocking, PinPort, TransactorPort, VideoPort
from .registers import Field, RegisterFile, RegisterValues
from .table5 import TABLE_5
from .xclk import XclkChecker

_RESET_TIME_PS = 1_000_000_000  # Table 4, tS:RESET
_DEVICE_ID = 0x21
_AnyFault = TypeVar("_AnyFault", bound=Fault)


class _Pins(NamedTuple):
    video: VideoPort
    sio_c: Any
    sio_d: Any
    sio_d_oe: Any
    pwdn: Any
    reset_n: Any


class SensorModel:
    """An OV7670 behind an instance of the Verilog module `ov7670_sensor` (see `SENSOR_HDL`).

    It runs from the moment that it is made, inside a cocotb test. `pictures` is one 480x640x3 uint8
    RGB array, a sequence of them (one a frame, repeating), or a function of the frame number.
    `registers` replace the values that a reset gives.

    A write takes effect as the next frame begins, or with the next line if it changes the internal
    clock. Leaving reset, power-down or soft sleep begins a new frame. The test fails on a breach of
    Table 4: SCCB timing, XCLK's frequency or duty cycle, or an access within 1 ms of a reset. It
    also fails if the registers are left with a delay that the zoom cannot work with. With
    `strict=False` it goes on, and keeps the worst breach of each of those rules in `breaches`.

    `registers` is the live register file and `frames` a record of each frame. `sccb` is the
    `SCCBSlave` and `checker` its `Table4Checker`. `options` may be replaced at any time.
    """

    sccb: SCCBSlave
    checker: Table4Checker

    def __init__(
        self,
        instance: Any,
        pictures: Pictures,
        *,
        registers: RegisterValues | None = None,
        options: SensorOptions = DEFAULT_OPTIONS,
        strict: bool = True,
    ) -> None:
        self._strict = strict
        #: A message for each of "xclk", "reset" and "zoom". `checker` has those of the bus.
        self.breaches: dict[str, str] = {}
        self._least_wait_ps = _RESET_TIME_PS
        self._scene, self._loops = Scene(pictures), AutomaticLoops()
        self.registers = RegisterFile(registers)
        self.options = options
        self.frames: list[Frame] = []
        #: The address and value of each write that reached the sensor.
        self.writes: list[tuple[int, int]] = []

        self._pins = pins = instance if isinstance(instance, _Pins) else _pins_of(instance)
        self._xclk = XclkChecker(pins.video.xclk_edges)
        self._faults: list[Fault] = []
        self._frame_begun = Event()
        self._video: Task[None] | None = None
        self._started = self._running = self._listening = self._in_reset = False
        self._reset_ps: int | None = None
        self._last_dummy_rows = self.registers["DM_LNH"], self.registers["DM_LNL"]
        if pins.sio_c is not None:
            self.sccb = SCCBSlave(
                pins.sio_c, pins.sio_d, pins.sio_d_oe, device=self, acknowledge=self._acknowledge
            )
            self.checker = Table4Checker(pins.sio_c, pins.sio_d, slave=self.sccb, strict=strict)
            self.sccb.strict = strict
        cocotb.start_soon(self._power_up())

    @classmethod
    def on_pins(
        cls,
        pictures: Pictures,
        *,
        xclk: Any,
        pclk: Any,
        vsync: Any,
        href: Any,
        d: Any,
        sio_c: Any = None,
        sio_d: Any = None,
        sio_d_oe: Any = None,
        pwdn: Any = None,
        reset_n: Any = None,
        registers: RegisterValues | None = None,
        options: SensorOptions = DEFAULT_OPTIONS,
    ) -> Self:
        """The same sensor on any design's signals: slower, but it needs no Verilog of ours.

        It drives `pclk`, `vsync`, `href` and `d`, and sets `sio_d_oe` to pull SIO_D low; `sio_d` is
        the level on the bus. Without the three SCCB signals there is no `sccb` and no `checker`.
        """
        given = [signal is not None for signal in (sio_c, sio_d, sio_d_oe)]
        if any(given) and not all(given):
            raise ValueError("sio_c, sio_d and sio_d_oe must be given together, or not at all")
        video = PinPort(xclk=xclk, pclk=pclk, vsync=vsync, href=href, d=d)
        pins = _Pins(video, sio_c, sio_d, sio_d_oe, pwdn, reset_n)
        return cls(pins, pictures, registers=registers, options=options)

    @property
    def xclk_freq(self) -> float | None:
        """In hertz, by its last period, or None if it has stopped."""
        return self._xclk.freq() if self._xclk.running() else None

    async def next_frame(self) -> Frame:
        """Wait until a frame begins, as VSYNC rises, and return its record."""
        await self._frame_begun.wait()
        return self.frames[-1]

    def inject(self, fault: _AnyFault) -> _AnyFault:
        """Add a fault until it is removed. The video pins show it within four rows."""
        if isinstance(fault, BrownOut) and fault.frame is None:
            self.registers.reset()
            if fault.restart:
                self._blame(fault)
            self._update(restart=fault.restart)
        elif isinstance(fault, Unplugged):
            self._blame(fault)
        self._faults.append(fault)
        self._update()
        return fault

    def remove(self, fault: Fault) -> None:
        if fault not in self._faults:
            raise ValueError(f"only an injected fault can be removed, not {fault}")
        self._faults.remove(fault)
        self._update()

    @contextmanager
    def faulty(self, fault: _AnyFault) -> Iterator[_AnyFault]:
        """Inject a fault for the length of a `with` block."""
        try:
            yield self.inject(fault)
        finally:
            self.remove(fault)

    def read(self, address: int) -> int:
        """What a read over SCCB gives."""
        value = self.registers.read(address)
        for fault in self._faults:
            value = fault.on_read(address, value)
        return value

    def write(self, address: int, value: int) -> None:
        """What a write over SCCB does."""
        self.writes.append((address, value))
        self.registers.write(address, value)
        reset = address == TABLE_5["COM7"].address and (value >> 7) == 1
        if reset:
            self._reset_ps = now_ps()
        self._update(restart=reset)

    def _acknowledge(self, transfer: Transfer) -> bool:
        if not self._listening or not self._xclk.running():
            return False
        self._breach("xclk", self._xclk.problem())
        if self._reset_ps is not None and transfer.start_ps - self._reset_ps < self._least_wait_ps:
            self._least_wait_ps = transfer.start_ps - self._reset_ps
            self._breach(
                "reset",
                f"an SCCB access began {self._least_wait_ps / 1e6:.1f} us after a reset; Table 4"
                " asks for 1 ms",
            )
        return all(fault.acknowledges() for fault in self._faults)

    def _breach(self, rule: str, message: str | None) -> None:
        if message:
            self.breaches[rule] = message
            if self._strict:
                raise TimingViolation(message)

    async def _power_up(self) -> None:
        await Timer(1, "step")  # The testbench and the HDL set their first levels meanwhile.
        self._started = True
        self._update(restart=True)
        for pin in (self._pins.pwdn, self._pins.reset_n):
            if pin is not None:
                cocotb.start_soon(self._follow(pin))

    async def _follow(self, pin: Any) -> None:
        while True:
            await pin.value_change
            self._update()

    def _has(self, kind: type[Fault]) -> bool:
        return any(isinstance(fault, kind) for fault in self._faults)

    def _blame(self, fault: Fault) -> None:
        if self._running and self.frames and not self.frames[-1].complete:
            self.frames[-1].blame(fault)

    def _update(self, *, restart: bool = False) -> None:
        """Follow a change of PWDN, RESET#, the faults or the registers."""
        if not self._started:
            return
        pins, was_in_reset, was_running = self._pins, self._in_reset, self._running
        self._in_reset = pins.reset_n is not None and str(pins.reset_n.value) != "1"
        powered_down = pins.pwdn is not None and str(pins.pwdn.value) != "0"
        dead = self._in_reset or self._has(Unplugged)
        if dead:
            self.registers.reset()
            self._reset_ps = None
        elif was_in_reset:
            self._reset_ps = now_ps()
        self._running = not (dead or powered_down or self.registers[Field.SOFT_SLEEP])
        other = next((fault for fault in self._faults if isinstance(fault, OtherSensor)), None)
        self._listening = not (powered_down or (self._in_reset if other else dead))

        if pins.sio_c is not None:
            self._fit(PARTS[other.part]() if other else None)
            self.checker.enabled = self._listening and not self._has(StuckSioD)
            self.sccb.hold_low(self._has(StuckSioD))
            if not self._listening:
                self.sccb.abandon()
        if restart or self._running != was_running:
            if self._video is not None:
                self._video.cancel()
            self._video = cocotb.start_soon(self._stream() if self._running else self._go_quiet())

    def _fit(self, other: OtherPart | None) -> None:
        """Put another part on the bus, as after a reset, or else the OV7670."""
        bus = self.sccb
        if other is None:
            bus.device, bus.device_id, bus.address_bits = self, _DEVICE_ID, 8
        else:
            bus.device, bus.device_id, bus.address_bits = other, other.device_id, other.address_bits

    async def _go_quiet(self) -> None:
        clocking = Clocking(Fraction(1), self.options.pclk_delay_ps, self.options.data_delay_ps)
        await self._pins.video.play(Span(steady(PCLK_STAYS_LOW, 1)), clocking)

    async def _stream(self) -> None:
        phase = 0
        self._scene.last_seen = None  # The loops need a frame to judge before they write.
        while True:
            writes = len(self.writes)
            options, frame = self.options, self._latch_frame()
            scan = Scan(frame.registers, options)
            delays = options.pclk_delay_ps, options.data_delay_ps
            vsync_on_rise = bool(frame.registers[Field.VSYNC_ON_RISE])
            waveform = FrameWaveform(
                frame,
                scan,
                lines=partial(self._lines, frame, options),
                faults=self._faults,
                now=lambda: now_ps() + self.options.pclk_delay_ps + self.options.data_delay_ps,
                phase=phase,
                live=self.registers if options.dummy_rows_at_once else None,
            )
            for count, span in enumerate(waveform):
                if count == 1:  # VSYNC has just risen.
                    self.frames.append(frame)
                    self._frame_begun.set()
                    self._frame_begun.clear()
                ratio = internal_clock_ratio(self.registers) / scan.clocks_per_pclk
                await self._pins.video.play(span, Clocking(ratio, *delays, vsync_on_rise))
                self._breach("xclk", self._xclk.problem())
            if len(self.writes) == writes:  # Else a table is still being sent.
                self._breach("zoom", scan.objection)
            phase = (phase + scan.frame_clocks) % scan.clocks_per_pclk

    def _lines(self, frame: Frame, options: SensorOptions) -> Bytes:
        if not options.realistic:
            return self._scene.lines(frame.picture_index, frame.registers, options)
        xclk_freq = self._xclk.freq()
        return self._scene.realistic_lines(frame.number, frame.registers, options, xclk_freq)

    def _latch_frame(self) -> Frame:
        number, live = len(self.frames), self.registers
        if any(isinstance(fault, BrownOut) and fault.frame == number for fault in self._faults):
            live.reset()
        if live[Field.NIGHT_MODE]:
            most = ARRAY_ROWS * ((1 << live[Field.NIGHT_SLOWEST]) - 1)
            live["ADVFH"], live["ADVFL"] = divmod(min(self.options.night_rows, most), 256)
        if self.options.realistic and (seen := self._scene.last_seen) is not None:
            self._loops.step(live, Scan(live, self.options), seen, self._xclk.freq())
        latched = live.copy()
        if self.options.dummy_rows_late:
            latched["DM_LNH"], latched["DM_LNL"] = self._last_dummy_rows
        self._last_dummy_rows = live["DM_LNH"], live["DM_LNL"]
        return Frame(number, self._scene.index(number), latched)


def _pins_of(instance: Any) -> _Pins:
    if not hasattr(instance, "xclk_edge0"):
        raise ValueError(f"instance must be an ov7670_sensor (see SENSOR_HDL), not {instance!r}")
    bus = instance.sio_c, instance.sio_d, instance.pull_sio_d
    return _Pins(TransactorPort(instance), *bus, instance.pwdn, instance.reset_n)
