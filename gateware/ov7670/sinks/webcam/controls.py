"""UVC's controls, and how they reach the sensor's registers."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...interfaces.register_port import RegisterInterface, RegisterPort
from ...lib.members import Component
from ...sensor import registers as reg
from ...sensor.frame_rate import FRAME_ROWS
from ...sensor.modes import Format
from ...sensor.register_types import Field
from ...settings.controls import UNITY
from ...settings.setup import Setup
from .descriptors import CAMERA_TERMINAL, PROCESSING_UNIT, VideoControl
from .requests import Change

_EXPOSURE_UNIT = 100e-6
# UVC calls an automatic exposure time behind a fixed iris "aperture priority".
_MANUAL, _AUTOMATIC = 1, 8
_FRACTION_BITS = 12


def sensor_controls(setup: Setup) -> tuple[VideoControl, ...]:
    """Each starts as the settings have it. Raw Bayer has no brightness or contrast."""
    settings, timing = setup.settings, setup.timing
    rows = min(FRAME_ROWS + timing.dummy_rows - 2, 0xFFFF)
    longest = min(int(rows * timing.row_time / _EXPOSURE_UNIT), 0xFFFF)
    exposure = (
        longest / 2 if settings.exposure is None else settings.exposure / 1000 / _EXPOSURE_UNIT
    )
    mode = _AUTOMATIC if settings.exposure is None else _MANUAL
    lens = (
        VideoControl(
            name="exposure_mode", entity=CAMERA_TERMINAL, selector=2, bit=1, size=1,
            modes=(_MANUAL, _AUTOMATIC), default=mode,
        ),
        VideoControl(
            name="exposure", entity=CAMERA_TERMINAL, selector=4, bit=3, size=4,
            least=1, most=longest, default=min(max(round(exposure), 1), longest),
        ),
    )  # fmt: skip
    picture = (
        VideoControl(
            name="brightness", entity=PROCESSING_UNIT, selector=2, bit=0, size=2,
            least=-127, most=127, default=settings.brightness,
        ),
        VideoControl(
            name="contrast", entity=PROCESSING_UNIT, selector=3, bit=1, size=2,
            most=255, default=round(settings.contrast * UNITY),
        ),
    )  # fmt: skip
    return lens if settings.format is Format.BAYER else lens + picture


class ControlWriter(Component):
    """Writes to the sensor the controls that the host has set, and no others.

    It reads each register first, to keep its other bits. It tries again until a write is
    acknowledged, and writes them all again to a sensor that has been started again.

    Members
    -------
    changes : In(stream of Change)
        Always ready.
    configured : In(1)
        From `Camera`.
    registers : Out(RegisterPort)
    """

    changes: Annotated[stream.Interface, In(stream.Signature(Change))]
    configured: Annotated[Signal, In(1)]
    registers: Annotated[RegisterInterface, Out(RegisterPort)]

    def __init__(self, setup: Setup) -> None:
        self.controls = sensor_controls(setup)
        self._row_time = setup.timing.row_time
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        values, changed = {}, {}
        m.d.comb += self.changes.ready.eq(1)
        for number, control in enumerate(self.controls):
            name = control.name
            values[name] = Signal(control.values, init=control.default, name=name)
            changed[name] = self.changes.valid & (self.changes.p.control == number)
            with m.If(changed[name]):
                m.d.sync += values[name].eq(self.changes.p.value)

        # The fields are polled one after another. `due` is cleared as the write of one begins.
        fields = list(self._fields(m, values, changed))
        index = Signal(range(len(fields)))
        touched, due = Signal(len(fields)), Signal(len(fields))
        cmd, rsp = self.registers.cmd, self.registers.rsp
        merged = Signal(8)
        with m.Switch(index):
            for number, (field, value, _) in enumerate(fields):
                with m.Case(number):
                    m.d.comb += [cmd.p.addr.eq(field.address), merged.eq(rsp.p.data)]
                    m.d.comb += merged[field.low : field.high + 1].eq(value)

        m.d.comb += rsp.ready.eq(1)
        with m.If(cmd.ready):
            m.d.sync += cmd.valid.eq(0)
        with m.FSM():
            with m.State("LOOKING"):
                with m.If(due.bit_select(index, 1) & self.configured):
                    m.d.sync += [due.bit_select(index, 1).eq(0), cmd.valid.eq(1), cmd.p.read.eq(1)]
                    m.next = "WAITING"
                with m.Else():
                    m.d.sync += index.eq(Mux(index == len(fields) - 1, 0, index + 1))
            with m.State("WAITING"):
                with m.If(rsp.valid & cmd.p.read & ~rsp.p.nack):
                    m.d.sync += [cmd.valid.eq(1), cmd.p.read.eq(0), cmd.p.data.eq(merged)]
                with m.Elif(rsp.valid):
                    m.next = "LOOKING"
                    with m.If(rsp.p.nack):
                        m.d.sync += due.bit_select(index, 1).eq(1)
        for number, (_, _, trigger) in enumerate(fields):
            with m.If(trigger | touched[number] & ~self.configured):
                m.d.sync += [touched[number].eq(1), due[number].eq(1)]
        return m

    def _fields(
        self, m: Module, values: Mapping[str, Signal], changed: Mapping[str, Value]
    ) -> Iterator[tuple[Field, Value, Value]]:
        """Each field, its value, and when that must be written."""
        rows = Signal(16)
        scale = round(_EXPOSURE_UNIT / self._row_time * 2**_FRACTION_BITS)
        exact = (values["exposure"] * scale + 2 ** (_FRACTION_BITS - 1)) >> _FRACTION_BITS
        m.d.sync += rows.eq(Mux(exact == 0, 1, exact))

        # The sensor's own loop would undo a time that was written before the loop had stopped.
        automatic, stopped = values["exposure_mode"] == _AUTOMATIC, Signal(name="loop_stopped")
        cmd = self.registers.cmd
        wrote_com8 = cmd.valid & cmd.ready & ~cmd.p.read & (cmd.p.addr == reg.COM8.address)
        m.d.sync += stopped.eq(wrote_com8)
        yield reg.COM8.AEC, automatic, changed["exposure_mode"]
        timed = ~automatic & (changed["exposure"] | stopped)
        yield reg.AECHH.EXPOSURE_HIGH, rows[10:], timed
        yield reg.AECH.byte, rows[2:10], timed
        yield reg.COM1.EXPOSURE_LOW, rows[:2], timed
        if "brightness" in values:
            level = values["brightness"]
            yield reg.BRIGHT.byte, Cat(abs(level)[:7], level < 0), changed["brightness"]
            yield reg.CONTRAS.byte, values["contrast"], changed["contrast"]
