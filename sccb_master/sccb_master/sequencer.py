"""Plays a table of steps to an SCCB master."""

from collections.abc import Iterable

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from ._checks import check_unsigned
from ._counting import reached, successor
from ._rom import StepROM
from .payloads import Command, Response
from .steps import Delay, Expect, Step, Write
from .units import Frequency, hertz


class Failure(enum.Enum, shape=2):
    """Why a `Sequencer` stopped: what went wrong in the last attempt at a step."""

    NONE = 0
    NACK = 1
    STUCK = 2
    MISMATCH = 3


class Sequencer(wiring.Component):
    """Plays `Write`, `Expect` and `Delay` steps in order, from block RAM.

    Connect ``cmd`` and ``rsp`` to an `SCCBMaster`. One command is in flight at a time, from the
    rise of ``cmd.valid`` until its response; ``rsp.ready`` is low otherwise. A delay is never
    short, and at most 1/32 and a few cycles long. Everything is in the ``sync`` domain.

    Parameters
    ----------
    steps
        The table. It may be empty.
    clk_freq
        In hertz, or as text such as ``"25MHz"``.
    device_id
        The sensor's 7-bit ID.
    addr_width
        As the master's.
    retries
        How often a step that fails is repeated, at once, before giving up.

    Members
    -------
    cmd : Out(stream of `Command`)
    rsp : In(stream of `Response`)
    run : In(1, init=1)
        Plays while high. Low, even for one cycle, rewinds once no command is in flight.
    done : Out(1)
        Every step has been played. Cleared by a rewind.
    failure : Out(Failure)
        Set when a step has failed ``retries + 1`` times in a row. Nothing more is played until
        a rewind, which clears it.
    retried : Out(1)
        High for one cycle after each failed attempt, the last included.
    """

    cmd: stream.Interface
    rsp: stream.Interface
    run: Signal
    done: Signal
    failure: enum.EnumView
    retried: Signal

    def __init__(
        self,
        steps: Iterable[Step],
        *,
        clk_freq: Frequency,
        device_id: int = 0x21,
        addr_width: int = 8,
        retries: int = 3,
    ) -> None:
        command = Command(addr_width)
        clk_freq = hertz(clk_freq, "clk_freq")
        check_unsigned("device_id", device_id, bits=7)
        check_unsigned("retries", retries, bits=16)
        if isinstance(steps, str | bytes) or not isinstance(steps, Iterable):
            raise TypeError(f"steps must be a list of Write, Expect and Delay, not {steps!r}")
        self.steps = tuple(steps)
        for index, step in enumerate(self.steps):
            if not isinstance(step, Write | Expect | Delay):
                raise TypeError(f"step {index} must be a Write, Expect or Delay, not {step!r}")
            if not isinstance(step, Delay):
                check_unsigned(f"the addr of step {index}", step.addr, bits=addr_width)
        self.clk_freq = clk_freq
        self.device_id = device_id
        self.addr_width = addr_width
        self.retries = retries
        super().__init__(
            {
                "cmd": Out(stream.Signature(command)),
                "rsp": In(stream.Signature(Response)),
                "run": In(1, init=1),
                "done": Out(1),
                "failure": Out(Failure),
                "retried": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()

        paged = self.addr_width == 16
        rom = StepROM(self.steps, clk_freq=self.clk_freq, paged=paged)
        m.submodules.table = table = rom.memory()
        port = table.read_port()
        word = data.View(table.shape, port.data)
        opcode = data.View(rom.opcode, word.operand[: rom.opcode.size])
        is_opcode = word.key == rom.OPCODE_KEY
        is_page = word.key == rom.page_key if paged else Const(0)

        index = Signal.like(port.addr)
        page = Signal(self.addr_width - 8, reset_less=True)
        reading = Signal()
        cmd, rsp = self.cmd.payload, self.rsp.payload
        m.d.comb += [
            port.addr.eq(index),
            cmd.read.eq(reading),
            cmd.id.eq(self.device_id),
            cmd.addr.eq(Cat(rom.address(word.key), page)),
            cmd.data.eq(word.operand),
        ]

        # While `ready` is high, `word` is valid and waits to be played. Playing it ends in a pulse
        # on `advance` or on `retried`; `ready` then stays low until the ROM has been read again.
        ready = Signal()
        advance = Signal()
        in_flight = Signal()
        attempts = Signal(range(self.retries + 1))
        rewinding = Signal()
        rewind = rewinding | ~self.run

        timer = Signal(range(max(rom.delays, default=0) + 1), reset_less=True)
        m.d.sync += timer.eq(Mux(ready, timer + 1, 0))
        elapsed = (opcode.delay & Cat(reached(timer, delay) for delay in rom.delays)).any()
        # `any(...)` is a constant, which lets synthesis drop the read logic if no step reads.
        read_next = opcode.read & any(isinstance(step, Expect) for step in self.steps)
        executed = ready & ((is_opcode & (elapsed | read_next)) | is_page)
        with m.If(is_page):
            m.d.sync += page.eq(word.operand)

        issue = ready & ~is_opcode & ~is_page
        answered = in_flight & self.rsp.valid
        wrong = rsp.nack | (reading & (rsp.data != cmd.data))
        m.d.comb += self.rsp.ready.eq(in_flight)
        m.d.sync += [
            ready.eq(~(issue | executed | in_flight | advance) & (self.failure == Failure.NONE)),
            in_flight.eq(issue | (in_flight & ~answered)),
            self.cmd.valid.eq(issue | (self.cmd.valid & ~self.cmd.ready)),
            reading.eq((ready & is_opcode & read_next) | (reading & ~(answered & ~wrong))),
            advance.eq(executed | (answered & ~wrong)),
            self.retried.eq(answered & wrong),
            self.done.eq(ready & is_opcode & opcode.end),
            index.eq(index + advance),
            rewinding.eq(rewind),
        ]
        with m.If(advance):
            m.d.sync += attempts.eq(0)
        with m.Elif(self.retried):
            m.d.sync += attempts.eq(successor(attempts))

        with m.If(answered & wrong & reached(attempts, self.retries) & ~rewind):
            with m.If(rsp.stuck):
                m.d.sync += self.failure.eq(Failure.STUCK)
            with m.Elif(rsp.nack):
                m.d.sync += self.failure.eq(Failure.NACK)
            with m.Else():
                m.d.sync += self.failure.eq(Failure.MISMATCH)

        # A rewind clears every register that the reset clears, so that both share one signal.
        with m.If(rewind & ~in_flight):
            m.d.sync += Cat(ready, advance, in_flight, reading, attempts, rewinding, index).eq(0)
            m.d.sync += Cat(self.cmd.valid, self.retried, self.done, self.failure).eq(0)
        return m
