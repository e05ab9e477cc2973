"""Keeping the sensor in step with the display."""

from typing import Annotated

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import cdc
from amaranth.lib.wiring import In, Out

from ..interfaces.lock_plan import LockPlan
from ..interfaces.register_port import RegisterInterface, RegisterPort
from ..lib.counters import has_reached, wrapping_counter
from ..lib.members import Component
from ..lib.modeline import VERTICAL
from ..sensor import registers as reg
from ..sensor.frame_rate import FRAME_ROWS
from ..sensor.modes import ARRAY_HEIGHT

FRAMES_TO_LOCK = 10  # it takes about five


class FrameLock(Component):
    """Keeps the sensor's frames in the plan's window, by its dummy rows alone.

    If a frame starts outside the window, one frame is stretched by enough dummy rows to move the
    start inside. From then on the plan's two counts of dummy rows alternate, one a little fast and
    one a little slow, so that the start drifts to and fro across the plan's band. A sensor whose
    frames are not of the plan's length is left to run free. The display is never disturbed.

    The sensor may apply a new count at once, with its next frame, or a frame later. While locked,
    a count is written only between pictures, so that none of these can move a picture's rows.

    ``sync`` is the pixel clock, or runs `ratio` times as fast as the pixel clock `line_domain`.

    Members
    -------
    started : In(1)
        A pulse when a frame's first pixel arrives.
    line : In
        From `Scanout`, in `line_domain`.
    registers : Out(RegisterPort)
    locked : Out(1)
        The last frame had the right length and started in the window.
    """

    started: Annotated[Signal, In(1)]
    line: Annotated[Signal, In(range(VERTICAL.total))]
    registers: Annotated[RegisterInterface, Out(RegisterPort)]
    locked: Annotated[Signal, Out(1)]

    def __init__(self, plan: LockPlan, *, line_domain: str = "sync", ratio: int = 1) -> None:
        self.plan = plan
        self.line_domain = line_domain
        self.row_cycles = plan.row_xclks * ratio
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, port = self.plan, self.registers
        fewer, more = plan.dummy_rows

        in_window = self._delay_is_in(m, plan.delays, "in_window")
        in_band = self._delay_is_in(m, plan.band, "in_band")
        too_soon = self._delay_is_in(m, range(plan.delays.start, plan.aim), "too_soon")
        was_too_soon = Signal()
        m.d.sync += was_too_soon.eq(too_soon)
        at_aim = too_soon & ~was_too_soon

        # The sensor's rows since the frame started, on top of the dummy rows that it has anyway.
        column, row_ends = wrapping_counter(m, self.row_cycles, step=1, name="column")
        rows = Signal(10, init=more)
        overdue = Signal(init=1)
        following = rows + 1
        with m.If(row_ends):
            m.d.sync += rows.eq(following)
            with m.If(following[-1]):
                m.d.sync += [overdue.eq(1), self.locked.eq(0)]
        # A count that applies at once moves the end of this frame and the start of the next
        # picture, so a change can make one period a row longer or shorter than the plan's two.
        periods = range(FRAME_ROWS + fewer - 1, FRAME_ROWS + more + 2)
        on_time = ~overdue & rows.matches(*(more + period for period in periods))
        stretching = Signal()
        with m.If(self.started):
            m.d.sync += [column.eq(self.row_cycles // 2), rows.eq(more), overdue.eq(0)]
            # A frame that drifts into the window's edge is no lock if a stretch is still to come.
            m.d.sync += self.locked.eq(on_time & Mux(stretching, in_band, in_window))

        dummy_rows = Signal(8)
        hurrying = Signal()
        m.d.comb += [
            port.cmd.p.addr.eq(reg.DM_LNL.address),
            port.cmd.p.data.eq(dummy_rows),
            port.rsp.ready.eq(1),
        ]
        with m.If(port.cmd.ready):
            m.d.sync += port.cmd.valid.eq(0)
        with m.If(port.rsp.valid):
            m.d.sync += port.cmd.valid.eq(port.rsp.p.nack)
        writing = port.cmd.valid | port.rsp.valid

        def set_pace(hurry: Value | int) -> None:
            m.d.sync += [hurrying.eq(hurry), dummy_rows.eq(Mux(hurry, fewer, more))]

        # A stretched count stays for exactly one sensor period, two display frames, so one frame
        # gets it whenever the sensor reads it. Its effect may take one more period to show.
        display_frames = Signal(2)
        with m.FSM() as fsm:
            with m.State("WATCHING"):
                hurry = Mux(in_band, hurrying, too_soon)
                with m.If(self.started & on_time & ~writing):
                    with m.If(~in_window):
                        m.next = "MEASURING"
                    # A sensor that has just come into step may have been reset meanwhile.
                    with m.Elif((hurry != hurrying) | ~self.locked):
                        set_pace(hurry)
                        m.next = "CHANGING_PACE"
            # `rows` steps in the middle of a row, so one more is past the end of any picture.
            with m.State("CHANGING_PACE"), m.If(has_reached(rows, more + ARRAY_HEIGHT + 1)):
                m.d.sync += port.cmd.valid.eq(1)
                m.next = "WATCHING"
            with m.State("MEASURING"):
                with m.If(~rows[len(dummy_rows) :].any()):
                    m.d.sync += dummy_rows.eq(rows)
                with m.If(at_aim):
                    m.d.sync += port.cmd.valid.eq(1)
                    m.next = "STRETCHING"
            with m.State("STRETCHING"), m.If(at_aim & ~writing):
                m.d.sync += display_frames.eq(display_frames + 1)
                with m.If(display_frames == 1):
                    set_pace(0)
                    m.d.sync += port.cmd.valid.eq(1)
                with m.If(display_frames == 3):
                    m.next = "WATCHING"
        m.d.comb += stretching.eq(fsm.ongoing("STRETCHING"))
        return m

    def _delay_is_in(self, m: Module, delays: range, name: str) -> Signal:
        """Whether a frame that starts now will be shown with one of these delays."""
        flag = Signal(name=name)
        with m.If(self.line == self.plan.line_at(delays.stop)):
            m.d[self.line_domain] += flag.eq(1)
        with m.If(self.line == self.plan.line_at(delays.start)):
            m.d[self.line_domain] += flag.eq(0)
        if self.line_domain == "sync":
            return flag
        crossed = Signal(name=f"{name}_crossed")
        m.submodules[f"{name}_cdc"] = cdc.FFSynchronizer(flag, crossed)
        return crossed
