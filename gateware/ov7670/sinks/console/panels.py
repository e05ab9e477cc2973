"""The console's side of the stages' and sinks' controls and results."""

from collections.abc import Mapping
from typing import Annotated

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ...interfaces.panel import Panel, ResultStream
from ...lib.members import Component
from ...lib.ram import WordRAM
from .framing import INDEX_BITS
from .log_format import LogFormat
from .protocol import Block, ControlByte


class PanelServer(Component):
    """Holds the controls of `panels`, and logs their results.

    Members
    -------
    OWNER_controls, OWNER_results
        Those of `panel_members`, for each owner of a panel.
    new_frame : In(1)
    byte : In(ControlByte)
    write : In(1)
    block, index : In
        The address of a status word beyond the readings.
    word : Out(16)
        It is that word in the cycle after one in which ``ready`` is high.
    """

    new_frame: Annotated[Signal, In(1)]
    byte: Annotated[data.View, In(ControlByte)]
    write: Annotated[Signal, In(1)]
    block: Annotated[Signal, In(Block)]
    index: Annotated[Signal, In(INDEX_BITS)]
    word: Annotated[Signal, Out(16)]
    ready: Annotated[Signal, Out(1, init=1)]

    def __init__(self, panels: Mapping[str, Panel]) -> None:
        self._panels, self._log = panels, LogFormat(panels)
        self.panel_members: dict[str, wiring.Member] = {}
        for owner, panel in panels.items():
            if panel.controls:
                controls = Out(panel.control_layout, init=panel.defaults)
                self.panel_members[f"{owner}_controls"] = controls
            if panel.record is not None:
                results = ResultStream(panel.record, most=panel.most, prompt=True)
                self.panel_members[f"{owner}_results"] = In(results)
        super().__init__(self.panel_members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._hold_controls(m)
        if self._log.entries:
            self._log_results(m)
        return m

    def _hold_controls(self, m: Module) -> None:
        controls = [
            getattr(self, f"{owner}_controls")[name]
            for owner, panel in self._panels.items()
            for name in panel.controls
        ]
        byte, upper = self.byte, [Signal(8, name=f"byte{place}") for place in (1, 2, 3)]
        with m.If(self.write):
            for place, noted in enumerate(upper, 1):
                with m.If(byte.place == place):
                    m.d.sync += noted.eq(byte.value)
            for number, control in enumerate(controls):
                with m.If((byte.place == 0) & (byte.number == number)):
                    m.d.sync += control.eq(Cat(byte.value, *upper))

        bits = Cat(controls)
        index_bits = ceil_log2(-(-len(bits) // 16))
        with m.If(self.block == Block.CONTROLS):
            m.d.comb += self.word.eq(bits.word_select(self.index[:index_bits], 16))

    def _log_results(self, m: Module) -> None:
        log = self._log
        m.submodules.ram = ram = WordRAM(log.slots * log.slot_words)
        frame, place = Signal(16), Signal(range(log.slot_words))
        # An entry leaves a word at a time, and the zeros that follow it mark the slot's end.
        longest = max(map(log.words, log.entries))
        entry, to_write = Signal(16 * longest), Signal(longest + 1, init=1)
        frame_is_over = Signal()
        m.d.comb += [
            ram.w_addr.eq(Cat(place, frame[: exact_log2(log.slots)])),
            ram.w_data.eq(entry),
            ram.w_en.eq(to_write[0]),
            ram.r_addr.eq(self.index),
            self.ready.eq(~ram.w_en),
        ]

        with m.If(to_write[0]):
            m.d.sync += [entry.eq(entry >> 16), to_write.eq(to_write >> 1)]
            with m.If(to_write[1] & ~place.all()):
                m.d.sync += place.eq(place + 1)
        with m.Elif(frame_is_over):
            m.d.sync += [frame.eq(frame + 1), place.eq(0), to_write.eq(1), frame_is_over.eq(0)]
        with m.Else():
            is_free: Value = Const(1)
            for number, (owner, layout) in enumerate(log.entries.items(), 1):
                results = getattr(self, f"{owner}_results")
                m.d.comb += results.ready.eq(is_free)
                with m.If(results.valid & is_free):
                    m.d.sync += [
                        entry.eq(Cat(Const(number, layout["source"].width), results.p.data)),
                        to_write.eq(2 ** (log.words(owner) + 1) - 1),
                    ]
                is_free &= ~results.valid
        with m.If(self.new_frame):
            m.d.sync += frame_is_over.eq(1)

        with m.If(self.block == Block.FRAME):
            m.d.comb += self.word.eq(frame)
        with m.If(self.block == Block.RESULTS):
            m.d.comb += self.word.eq(ram.r_data)
