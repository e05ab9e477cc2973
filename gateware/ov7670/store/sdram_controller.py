"""A small SDR SDRAM controller for two streams of consecutive words."""

from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..interfaces.store import ADDRESS_BITS
from ..lib.counters import has_reached
from ..lib.members import Component, declared_members
from .sdram_timing import CAS_LATENCY, COLUMN_BITS, SCHEDULE_CYCLES, Schedule, Slot


class SDRAMInterface(wiring.PureInterface):
    """Each goes through one I/O register. Commands are active high here, and low on the pins."""

    cke: Annotated[Signal, Out(1)]
    ras: Annotated[Signal, Out(1)]
    cas: Annotated[Signal, Out(1)]
    we: Annotated[Signal, Out(1)]
    dq_oe: Annotated[Signal, Out(1)]
    dqm: Annotated[Signal, Out(2, init=0b11)]
    ba: Annotated[Signal, Out(2)]
    a: Annotated[Signal, Out(13)]
    dq_o: Annotated[Signal, Out(16)]
    dq_i: Annotated[Signal, In(16)]


SDRAMPins = wiring.Signature(declared_members(SDRAMInterface))


class BurstInterface(wiring.PureInterface):
    """A port of the controller, from its user's side.

    A word is read or written in each cycle with `valid` and `ready`, and `addr` then goes up by
    one. `jump` must be high in the cycle before any other change of `bank` or `addr`. `r_valid`
    marks the answer to a read, in the controller's `r_data`.
    """

    bank: Annotated[Signal, Out(2)]
    addr: Annotated[Signal, Out(ADDRESS_BITS)]
    jump: Annotated[Signal, Out(1)]
    valid: Annotated[Signal, Out(1)]
    ready: Annotated[Signal, In(1)]
    r_valid: Annotated[Signal, In(1)]


BurstPort = wiring.Signature(declared_members(BurstInterface))


READ_LATENCY = CAS_LATENCY + 1  # with the output and input registers
_ALL_BANKS = 10  # the address bit
_MODE = CAS_LATENCY << 4  # and bursts of one word
_START_UP_REFRESHES = 16  # twice what any part asks for


class _Command(enum.Enum, shape=3):
    """RAS, CAS and WE, from the top bit down."""

    NOP = 0b000
    ACTIVATE = 0b100
    READ = 0b010
    WRITE = 0b011
    PRECHARGE = 0b101
    REFRESH = 0b110
    LOAD_MODE = 0b111


class SDRAMController(Component):
    """Starts the SDRAM, and then serves each port in its slot of `schedule`.

    ``r_port`` reads. ``rw_port`` writes ``w_data`` while ``write`` is high, and otherwise reads.
    """

    pins: Annotated[SDRAMInterface, Out(SDRAMPins)]
    r_port: Annotated[BurstInterface, In(BurstPort)]
    rw_port: Annotated[BurstInterface, In(BurstPort)]
    write: Annotated[Signal, In(1)]
    w_data: Annotated[Signal, In(16)]
    r_data: Annotated[Signal, Out(16)]

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, pins = self.schedule, self.pins

        cycle = Signal(range(SCHEDULE_CYCLES))
        m.d.sync += cycle.eq(cycle + 1)

        def at(*cycles: int) -> Value:
            """High in these cycles of each pass, from a register."""
            flag = Signal(name=f"at_{cycles[0]}")
            m.d.sync += flag.eq(cycle.matches(*((each - 1) % SCHEDULE_CYCLES for each in cycles)))
            return flag

        # Whole passes of nothing, then of only precharge and refresh; then the mode register.
        last_idle_pass = 2 ** schedule.power_up_passes.bit_length() - 1
        passes = Signal(range(last_idle_pass + _START_UP_REFRESHES + 2))
        powered = passes > last_idle_pass
        mode_pass = has_reached(passes, last_idle_pass + 1 + _START_UP_REFRESHES)
        running = Signal()
        with m.If(at(SCHEDULE_CYCLES - 1)):
            with m.If(mode_pass):
                m.d.sync += running.eq(1)
            with m.Else():
                m.d.sync += passes.eq(passes + 1)

        def serve(
            port: BurstInterface, slot: Slot, activate: Value, reading: Value | int, name: str
        ) -> None:
            row_is_open = Signal(name=f"{name}_row_is_open")
            in_slot = Signal(name=f"{name}_in_slot")
            reads = Signal(READ_LATENCY, name=f"{name}_reads")
            with m.If(activate):
                m.d.sync += row_is_open.eq(running)
            with m.If(port.jump | port.valid & port.ready & port.addr[:COLUMN_BITS].all()):
                m.d.sync += row_is_open.eq(0)
            with m.If(cycle == slot.accesses.start - 1):
                m.d.sync += in_slot.eq(1)
            with m.If(cycle == slot.accesses.stop - 1):
                m.d.sync += in_slot.eq(0)
            m.d.sync += reads.eq(Cat(port.valid & port.ready & reading, reads))
            m.d.comb += [port.ready.eq(row_is_open & in_slot), port.r_valid.eq(reads[-1])]

        r_port, rw_port = self.r_port, self.rw_port
        activate_r, activate_rw = at(schedule.read.activate), at(schedule.write.activate)
        precharge = at(schedule.read.precharge, schedule.write.precharge)
        serve(r_port, schedule.read, activate_r, 1, "r_port")
        serve(rw_port, schedule.write, activate_rw, ~self.write, "rw_port")

        serves_rw = Signal()
        with m.If(precharge):
            m.d.sync += serves_rw.eq(~serves_rw)
        addr = Mux(serves_rw, rw_port.addr, r_port.addr)
        activate = activate_r | activate_rw

        command = Signal(_Command)
        with m.If(running):
            m.d.comb += pins.a.eq(Mux(activate, addr[COLUMN_BITS:], addr[:COLUMN_BITS]))
            m.d.comb += pins.ba.eq(Mux(serves_rw, rw_port.bank, r_port.bank))
        with m.Else():
            m.d.comb += pins.a.eq(_MODE)
        with m.If(precharge & powered):
            m.d.comb += [command.eq(_Command.PRECHARGE), pins.a[_ALL_BANKS].eq(1)]
        with m.If(at(schedule.refresh) & powered):
            m.d.comb += command.eq(_Command.REFRESH)
        with m.If(activate & running):
            m.d.comb += command.eq(_Command.ACTIVATE)
        with m.If(activate_r & mode_pass & ~running):
            m.d.comb += command.eq(_Command.LOAD_MODE)
        with m.If(r_port.valid & r_port.ready):
            m.d.comb += command.eq(_Command.READ)
        with m.If(rw_port.valid & rw_port.ready):
            m.d.comb += command.eq(Mux(self.write, _Command.WRITE, _Command.READ))
            m.d.comb += pins.dq_oe.eq(self.write)

        m.d.comb += [
            Cat(pins.we, pins.cas, pins.ras).eq(command),
            pins.cke.eq(1),
            pins.dqm.eq((~running).replicate(2)),
            pins.dq_o.eq(self.w_data),
            self.r_data.eq(pins.dq_i),
        ]
        return m
