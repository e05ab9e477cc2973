"""The console: it carries out the host's requests."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...interfaces.camera_port import STEERING, CameraInterface, CameraPort
from ...interfaces.events import Events
from ...interfaces.feed import Feed
from ...interfaces.panel import Panel
from ...interfaces.register_port import OTHER_IDS, RegisterInterface, RegisterPort
from ...interfaces.status import Status
from ...interfaces.store import SnapshotInterface, SnapshotPort
from ...lib.counters import has_reached
from ...lib.members import Component, members_of
from ...lib.packing import FramePacking
from ...lib.ram import WordRAM
from ...settings.settings import Settings
from .description import Description
from .framing import INDEX_BITS, ReplyEncoder, RequestDecoder
from .meter import Meter
from .panels import PanelServer
from .preview import GridWalker
from .protocol import (
    ABILITIES,
    BAUD,
    LEASE,
    PREVIEW,
    STATUS_WORDS,
    Block,
    Command,
    Flags,
    Readings,
    word_of,
)
from .uart import UARTReceiver, UARTTransmitter, cycles_per_bit

_LEAST_TIMER_STEPS = 16  # in a lease


class Console(Component):
    """Serves one request at a time, in ``sync``, and ignores those that come meanwhile.

    Every request is answered, and only a register access can keep it waiting: until the controller
    has ended a start-up. The flags ``freeze`` and ``borrowed`` lapse `lease` seconds after the last
    reply, or when the next host asks for the description.

    Parameters
    ----------
    settings, xclk_freq, packing, board, locks, panels, stages
        What the ROM is to describe; see `Description`.
    clk_freq
        Of ``sync``, in hertz.

    Members
    -------
    uart_rx, uart_tx
        The serial port's pins.
    camera : Out(CameraPort)
    registers : Out(RegisterPort)
    snapshot : Out(SnapshotPort)
    OWNER_controls, OWNER_results
        For the owner of each of `panels`.
    """

    uart_rx: Annotated[Signal, In(1, init=1)]
    uart_tx: Annotated[Signal, Out(1, init=1)]
    camera: Annotated[CameraInterface, Out(CameraPort(*STEERING, "swap_uv"))]
    registers: Annotated[RegisterInterface, Out(RegisterPort)]
    snapshot: Annotated[SnapshotInterface, Out(SnapshotPort)]

    def __init__(
        self,
        settings: Settings,
        *,
        xclk_freq: float,
        packing: FramePacking,
        board: str,
        locks: bool,
        clk_freq: float,
        panels: Mapping[str, Panel] = {},
        stages: Mapping[str, str] = {},
        lease: float = LEASE,
    ) -> None:
        self._bit_cycles = cycles_per_bit(clk_freq, BAUD)
        self._meter = Meter(
            clk_freq=clk_freq,
            bytes_per_pixel=settings.format.bytes_per_pixel,
            longest_timer=lease / _LEAST_TIMER_STEPS,
        )
        self._lease_steps = math.ceil(lease / self._meter.timer_period)
        self.description = Description(
            board=board,
            settings=settings,
            packing=packing,
            xclk_freq=xclk_freq,
            tick=self._meter.tick_period,
            locks=locks,
            counters=tuple(Events.members),
            abilities=ABILITIES,
            panels=panels,
            stages=stages,
            preview=packing.preview(settings.size),
        )
        self._panels = PanelServer(panels) if panels else None
        super().__init__(self._panels.panel_members if self._panels else {})

    @classmethod
    def for_feed(cls, feed: Feed, *, board: str) -> Self:
        assert feed.store is not None
        return cls(
            feed.setup.settings,
            xclk_freq=feed.setup.xclk_freq,
            packing=feed.store.packing,
            board=board,
            locks=feed.setup.period is not None,
            clk_freq=feed.clk_freq,
            panels=feed.panels,
            stages=feed.stages,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = UARTReceiver(cycles=self._bit_cycles)
        m.submodules.decoder = decoder = RequestDecoder()
        m.submodules.encoder = encoder = ReplyEncoder()
        m.submodules.transmitter = transmitter = UARTTransmitter(cycles=self._bit_cycles)
        m.submodules.meter = meter = self._meter
        wiring.connect(m, encoder.o, transmitter.i)
        m.d.comb += [
            receiver.rx.eq(self.uart_rx),
            decoder.data.eq(receiver.data),
            decoder.valid.eq(receiver.valid),
            decoder.o.ready.eq(encoder.done),
            encoder.tag.eq(decoder.o.p.tag),
            self.uart_tx.eq(transmitter.tx),
            meter.activity.eq(self.camera.activity),
            meter.events.eq(self.camera.events),
            meter.clear.eq(self.camera.clear_counters),
            meter.stored.eq(self.camera.stored),
        ]

        # A reset does not reach the counters' memory, so it sets the flag that clears them.
        at_reset = {"swap_uv": self.description.settings.swap_uv, "clear_counters": 1}
        flags = Flags(Signal(Flags, name="flags", init=at_reset))
        self._serve(m, decoder, encoder, flags)
        self._apply_flags(m, flags, decoder.o)
        return m

    def _serve(
        self, m: Module, decoder: RequestDecoder, encoder: ReplyEncoder, flags: data.View
    ) -> None:
        requests = decoder.o
        command, argument = requests.p.command, requests.p.argument
        reply, registers, snapshot = encoder.i, self.registers, self.snapshot

        index = argument[:INDEX_BITS]
        stored_word, looked_up = self._look_up(m, requests, flags)
        if panels := self._panels:
            self._add_panels(m, panels, argument)
            is_for_panels = (command == Command.STATUS) & (panels.block != Block.READINGS)
            stored_word = Mux(is_for_panels, panels.word, stored_word)
            looked_up &= panels.ready
        m.submodules.walker = walker = GridWalker(self.description.preview)
        is_preview = (command == Command.PIXELS) & ((argument & PREVIEW) == PREVIEW)
        word = Signal(16, reset_less=True)
        value, address, device = argument[:8], argument[8:16], argument[16:18]
        m.d.comb += [
            reply.p.word.eq(word),
            walker.choice.eq(argument),
            snapshot.addr.eq(Mux(is_preview, walker.addr, argument)),
            registers.cmd.p.read.eq(command == Command.READ_REGISTER),
            registers.cmd.p.id.eq(Array([0, *OTHER_IDS])[device]),
            registers.cmd.p.addr.eq(address),
            registers.cmd.p.data.eq(value),
            registers.rsp.ready.eq(1),
        ]

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += walker.restart.eq(1)
                with m.If(requests.valid):
                    m.next = "ADDRESSING"
            with m.State("ADDRESSING"):
                m.d.sync += reply.p.last.eq(Mux(is_preview, walker.last, index == 0))
                with m.If(looked_up):
                    m.next = "FETCHING"
                with m.Switch(command):
                    with m.Case(Command.PIXELS):
                        m.d.sync += snapshot.read.eq(1)
                        m.next = "READING_PIXEL"
                    with m.Case(Command.READ_REGISTER, Command.WRITE_REGISTER):
                        m.d.sync += [reply.p.last.eq(1), registers.cmd.valid.eq(1)]
                        m.next = "ASKING_SENSOR"
                    with m.Case(Command.SET_FLAGS):
                        mask, old = argument[8:], flags.as_value()
                        m.d.sync += [reply.p.last.eq(1), flags.eq(old & ~mask | argument & mask)]
                    with m.Case(Command.POWER_DOWN):
                        m.d.sync += [reply.p.last.eq(1), self.camera.power_down.eq(argument[0])]
                    if panels:
                        with m.Case(Command.SET_CONTROL):
                            m.d.sync += reply.p.last.eq(1)
                            m.d.comb += panels.write.eq(1)
            with m.State("FETCHING"):
                m.d.sync += word.eq(stored_word)
                m.next = "SENDING"
            with m.State("READING_PIXEL"):
                m.d.sync += word.eq(snapshot.data)
                with m.If(snapshot.valid):
                    m.d.sync += snapshot.read.eq(0)
                    m.next = "SENDING"
            with m.State("ASKING_SENSOR"):
                m.d.comb += encoder.stalled.eq(1)
                m.d.sync += word.eq(registers.rsp.payload)
                with m.If(registers.cmd.ready):
                    m.d.sync += registers.cmd.valid.eq(0)
                with m.If(registers.rsp.valid):
                    m.next = "SENDING"
            with m.State("SENDING"):
                m.d.comb += [
                    reply.valid.eq(1),
                    walker.advance.eq(reply.ready),
                    decoder.count_down.eq(reply.ready & ~is_preview),
                ]
                with m.If(reply.ready):
                    m.next = "ADDRESSING"
                with m.If(reply.ready & reply.p.last):
                    m.next = "ENDING"
            with m.State("ENDING"):
                with m.If(encoder.done):
                    m.next = "IDLE"

    def _add_panels(self, m: Module, panels: PanelServer, argument: Value) -> None:
        m.submodules.panels = panels
        names = panels.panel_members
        wiring.connect(m, members_of(panels, names), members_of(wiring.flipped(self), names))
        m.d.comb += [
            panels.new_frame.eq(self.camera.new_frame),
            panels.byte.eq(argument),
            Cat(panels.index, panels.block).eq(argument),
        ]

    def _look_up(
        self, m: Module, requests: stream.Interface, flags: data.View
    ) -> tuple[Value, Value]:
        """A word of the description or the status, and whether it is there in the next cycle.

        One memory holds the description, and at its top what the meter reports.
        """
        command, index = requests.p.command, requests.p.argument[:INDEX_BITS]
        words, report = self.description.to_rom(), self._meter.o
        depth = 2 ** ceil_log2(len(words) + STATUS_WORDS)
        m.submodules.ram = ram = WordRAM(depth, words)
        status_start, is_status = depth - STATUS_WORDS, command != Command.DESCRIBE
        m.d.comb += [
            ram.w_addr.eq(status_start | report.word),
            ram.w_data.eq(report.value),
            ram.w_en.eq(report.valid),
            ram.r_addr.eq(index | Mux(is_status, status_start, 0)),
        ]

        readings = Readings(Signal(Readings, name="readings"))
        described = Signal()
        with m.If(requests.valid & ~is_status):
            m.d.sync += described.eq(1)
        m.d.comb += [
            readings.flags.eq(flags),
            readings.described.eq(described),
            readings.status.eq(self.camera.status),
            readings.configured.eq(self.camera.configured),
            readings.settled.eq(self.camera.settled),
            readings.locked.eq(self.camera.locked),
            readings.frozen.eq(self.snapshot.frozen),
            readings.powered_down.eq(self.camera.power_down),
            readings.line_bytes.eq(self._meter.line_bytes),
            readings.sample.eq(self._meter.sample),
        ]
        # These come from registers, and the memory has zeros in their place.
        word: Value = ram.r_data
        for name in ("flags", "line_bytes", "sample"):
            chosen = Signal(name=f"{name}_chosen", reset_less=True)
            m.d.sync += chosen.eq(is_status & (index[: len(report.word)] == word_of(name)))
            word |= Mux(chosen, readings.as_value().word_select(word_of(name), 16), 0)
        return word, ~ram.w_en

    def _apply_flags(self, m: Module, flags: data.View, requests: stream.Interface) -> None:
        """Act on the flags, and take back those that a host has left behind."""
        silence = Signal(range(self._lease_steps + 1))
        lapsed = Signal()
        with m.If(requests.valid):
            m.d.sync += [silence.eq(0), lapsed.eq(requests.p.command == Command.DESCRIBE)]
        with m.Elif(self._meter.timer):
            m.d.sync += silence.eq(silence + 1)
            with m.If(has_reached(silence, self._lease_steps)):
                m.d.sync += lapsed.eq(1)
        with m.If(lapsed):
            m.d.sync += flags.freeze.eq(0)

        was_configured = Signal()
        m.d.sync += [
            was_configured.eq(self.camera.configured),
            self.camera.restart.eq(lapsed & flags.borrowed),
        ]
        with m.If(~self.camera.configured):
            m.d.sync += [flags.borrowed.eq(0), flags.allow_silence.eq(0)]
            was_running = was_configured & (self.camera.status == Status.RUNNING)
            with m.If(was_running & ~self.camera.restart):
                m.d.sync += flags.lost_settings.eq(1)
        with m.If(flags.clear_counters):
            m.d.sync += flags.clear_counters.eq(0)

        m.d.comb += [
            self.snapshot.freeze.eq(flags.freeze),
            self.camera.swap_uv.eq(flags.swap_uv),
            self.camera.allow_silence.eq(flags.allow_silence),
            self.camera.clear_counters.eq(flags.clear_counters),
        ]
