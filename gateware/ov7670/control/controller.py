"""Bringing the sensor up, and keeping it configured."""

from collections.abc import Sequence
from typing import Annotated

from amaranth import Module, Signal, Value
from amaranth.lib import data, enum
from amaranth.lib.wiring import In, Out

from sccb_master import Delay, Expect, Failure, SCCBMaster, Sequencer, Step, Write
from sccb_master.tables import OV7670_ID

from ..errors import SettingsError
from ..interfaces.events import ControlEvents
from ..interfaces.register_port import OTHER_IDS, RegisterInterface, RegisterPort
from ..interfaces.status import Status
from ..lib.arbiter import round_robin
from ..lib.members import Component
from ..sensor import registers as reg
from ..sensor.register_file import RegisterFile
from ..settings.setup import Setup
from .ticks import tick_period
from .waits import Waits

ATTEMPTS = 8
_ROWS_TO_SETTLE = 8  # longer than VSYNC, so that no frame starts before the last write


def _start_up_steps(table: Sequence[Write | Delay], row_time: float) -> list[Step]:
    soft_reset, wait, *writes = table
    defaults = RegisterFile()
    identity = [Expect(register.address, defaults[register]) for register in (reg.PID, reg.VER)]
    return [soft_reset, wait, *identity, *writes, Delay(_ROWS_TO_SETTLE * row_time)]


class Controller(Component):
    """Powers the sensor up, checks its ID and writes its registers, until that succeeds.

    It then reads one register at every ``slow_tick``, and starts again if the sensor has gone or
    has lost its settings. Each step has `ATTEMPTS` tries, and each start that fails makes the
    `Waits` of the next longer.

    Members
    -------
    tick, slow_tick : In
        From `Ticks`.
    pwdn, reset_n, sio_c, sio_d_oe, sio_d_i
        The sensor's pins.
    registers : In(RegisterPort)
        Served while the sensor is configured, and in the pause after a start that failed.
    restart : In(1)
        A pulse starts a configured sensor again.
    power_down : In(1)
        Holds PWDN high once the sensor is configured, which it stays.
    configured : Out(1)
    powered_down : Out(1)
        The sensor is powered down, or has not yet had time to wake from that.
    failure : Out(Status)
        Why the last start failed, or ``STARTING`` if it did not.
    events : Out(ControlEvents)
    """

    tick: Annotated[Signal, In(1)]
    slow_tick: Annotated[Signal, In(1)]
    pwdn: Annotated[Signal, Out(1, init=1)]
    reset_n: Annotated[Signal, Out(1)]
    sio_c: Annotated[Signal, Out(1, init=1)]
    sio_d_oe: Annotated[Signal, Out(1)]
    sio_d_i: Annotated[Signal, In(1, init=1)]
    registers: Annotated[RegisterInterface, In(RegisterPort)]
    restart: Annotated[Signal, In(1)]
    power_down: Annotated[Signal, In(1)]
    configured: Annotated[Signal, Out(1)]
    powered_down: Annotated[Signal, Out(1)]
    failure: Annotated[enum.EnumView, Out(Status)]
    events: Annotated[data.View, Out(ControlEvents)]

    def __init__(self, setup: Setup, *, clk_freq: float, bus_freq: float) -> None:
        steps = _start_up_steps(setup.table, setup.timing.row_time)
        try:
            self._master = SCCBMaster(clk_freq=clk_freq, bus_freq=bus_freq)
        except ValueError as error:
            raise SettingsError(str(error)) from None
        self._sequencer = Sequencer(
            steps, clk_freq=clk_freq, device_id=OV7670_ID, retries=ATTEMPTS - 1
        )
        self._waits = Waits(tick_period=tick_period(clk_freq))
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.master = master = self._master
        m.submodules.sequencer = sequencer = self._sequencer
        m.submodules.waits = waits = self._waits
        m.d.comb += [
            waits.tick.eq(self.tick),
            self.sio_c.eq(master.sio_c),
            self.sio_d_oe.eq(master.sio_d_oe),
            master.sio_d_i.eq(self.sio_d_i),
            self.events.sccb_errors.eq(master.rsp.valid & master.rsp.p.nack),
        ]

        poll, lost = self._poll(m)
        bus_is_open = Signal()
        others = RegisterInterface(RegisterPort, path=("others",))
        others_busy = round_robin(m, others, [poll, self.registers], allowed=bus_is_open)
        # The sequencer runs only while the bus is closed to the others.
        with m.If(others_busy):
            m.d.comb += [master.cmd.valid.eq(others.cmd.valid), master.cmd.p.eq(others.cmd.p)]
        with m.Else():
            m.d.comb += [master.cmd.valid.eq(sequencer.cmd.valid), master.cmd.p.eq(sequencer.cmd.p)]
        with m.If(~others_busy | ~others.cmd.p.id.matches(*OTHER_IDS)):
            m.d.comb += master.cmd.p.id.eq(OV7670_ID)
        m.d.comb += master.rsp.ready.eq(1)
        for user, is_served in ((others, others_busy), (sequencer, ~others_busy)):
            m.d.comb += [
                user.cmd.ready.eq(master.cmd.ready & is_served),
                user.rsp.valid.eq(master.rsp.valid & is_served),
                user.rsp.payload.eq(master.rsp.payload),
            ]
        # Early parts have 0x70 in VER: setting two clear low bits passes that off as 0x73. It
        # cannot make a wrong PID pass, as 0x76 does not end in 0b11.
        with m.If(master.rsp.p.data[:2] == 0):
            m.d.comb += sequencer.rsp.p.data[:2].eq(0b11)
        asleep, waking = self._follow_power_down(m, others_busy)

        m.d.comb += sequencer.run.eq(0)
        with m.FSM():
            with m.State("POWERED_DOWN"):
                with m.If(self.tick):
                    m.d.sync += self.pwdn.eq(0)
                    m.next = "IN_RESET"
            with m.State("IN_RESET"):
                m.d.comb += waits.run.eq(1)
                with m.If(waits.first_ends):
                    m.d.sync += self.reset_n.eq(1)
                    m.next = "WAKING"
            with m.State("WAKING"):
                m.d.comb += waits.run.eq(1)
                with m.If(waits.second_ends):
                    m.next = "CONFIGURING"
            with m.State("CONFIGURING"):
                m.d.comb += sequencer.run.eq(1)
                with m.If(sequencer.done):
                    m.d.sync += [self.configured.eq(1), self.failure.eq(Status.STARTING)]
                    m.next = "CONFIGURED"
                for failure, status in (
                    (Failure.NACK, Status.NO_SENSOR),
                    (Failure.MISMATCH, Status.WRONG_ID),
                    (Failure.STUCK, Status.SIO_D_STUCK),
                ):
                    with m.If(sequencer.failure == failure):
                        m.d.comb += waits.failed.eq(1)
                        m.d.sync += self.failure.eq(status)
                        m.next = "PAUSING"
            with m.State("CONFIGURED"):
                m.d.comb += [bus_is_open.eq(~waking), waits.run.eq(waking), waits.succeeded.eq(1)]
                m.d.sync += self.pwdn.eq(asleep)
                with m.If(lost | self.restart):
                    m.d.comb += self.events.restarts.eq(1)
                    m.d.sync += self.configured.eq(0)
                    m.next = "STOPPING"
            with m.State("PAUSING"):
                m.d.comb += [bus_is_open.eq(1), waits.run.eq(1)]
                with m.If(waits.first_ends):
                    m.next = "STOPPING"
            with m.State("STOPPING"):
                with m.If(self.tick & ~others_busy):
                    m.d.sync += [self.pwdn.eq(1), self.reset_n.eq(0)]
                    m.next = "POWERED_DOWN"
        return m

    def _follow_power_down(self, m: Module, bus_busy: Value) -> tuple[Value, Value]:
        """Return whether PWDN is to be high, and whether the sensor is still waking from that.

        These are flags and not states, so that they vanish if `power_down` is left low.
        """
        asleep = Signal()
        with m.If(~bus_busy):
            m.d.sync += asleep.eq(self.power_down & self.configured)
        with m.If(asleep):
            m.d.sync += self.powered_down.eq(1)
        with m.Elif(self._waits.second_ends):
            m.d.sync += self.powered_down.eq(0)
        return asleep, self.powered_down & ~asleep

    def _poll(self, m: Module) -> tuple[RegisterInterface, Value]:
        """Return the port that reads TSLB, and a pulse for when that stays wrong.

        A reset sets AUTO_WINDOW, and every table clears it in its first write after the soft reset.
        So the bit reveals any later brown-out, even one in the middle of the table.
        """
        address, auto_window = reg.TSLB.address, reg.TSLB.AUTO_WINDOW.mask
        port = RegisterInterface(RegisterPort, path=("poll",))
        m.d.comb += [port.cmd.p.read.eq(1), port.cmd.p.addr.eq(address), port.rsp.ready.eq(1)]

        misses = Signal(range(ATTEMPTS))
        missed = port.rsp.valid & (port.rsp.p.nack | (port.rsp.p.data & auto_window).any())
        missed &= ~self.powered_down
        lost = missed & (misses == ATTEMPTS - 1)
        with m.If(self.slow_tick & self.configured & ~self.powered_down):
            m.d.sync += port.cmd.valid.eq(1)
        with m.If(port.cmd.ready):
            m.d.sync += port.cmd.valid.eq(0)
        with m.If(port.rsp.valid):
            m.d.sync += misses.eq(0)
        with m.If(missed & ~lost):
            m.d.sync += [misses.eq(misses + 1), port.cmd.valid.eq(1)]
        return port, lost
