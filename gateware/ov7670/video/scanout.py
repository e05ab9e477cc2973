"""The raster, and fetching the picture for it."""

from typing import Annotated

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import cdc, data, enum
from amaranth.lib.wiring import In, Out

from ..interfaces.status import Status
from ..interfaces.store import DISPLAY_LATENCY, DisplayInterface, DisplayPort
from ..lib.counters import has_reached, wrapping_counter
from ..lib.members import Component
from ..lib.modeline import HORIZONTAL, VERTICAL, Placement
from ..lib.pixels import RGB
from .no_signal import NoSignalScreen

# One cycle of video. `rgb` is black outside the active area. `x` and `y` are for dithering.
# `blank_line_next` changes with HSYNC, and says that no picture follows that pulse.
Video = data.StructLayout(
    {"rgb": RGB, "active": 1, "hsync_n": 1, "vsync_n": 1, "x": 2, "y": 2, "blank_line_next": 1}
)


def _within(m: Module, count: Value, span: range, total: int, name: str) -> Value:
    """Whether a counter that runs from 0 to `total` was in `span` a cycle ago."""
    flag = Signal(name=name)
    with m.If(count == span.start):
        m.d.sync += flag.eq(1)
    with m.If(count == span.stop % total):
        m.d.sync += flag.eq(0)
    return flag


def _delayed(m: Module, value: Value, cycles: int, name: str) -> Value:
    for cycle in range(cycles):
        register = Signal(len(value), name=f"{name}{cycle}")
        m.d.sync += register.eq(value)
        value = register
    return value


class Scanout(Component):
    """Makes 640x480 video at 60 Hz, whose timing nothing disturbs. ``sync`` is the pixel clock.

    A frame shows the store's picture if there is one and ``status`` is ``RUNNING``, and otherwise
    the status in words. `latency` is the store's.

    Members
    -------
    store : Out(DisplayPort)
    status : In(Status)
        May come from another clock domain.
    video : Out(Video)
    line : Out
        The line that is being fetched.
    """

    store: Annotated[DisplayInterface, Out(DisplayPort)]
    status: Annotated[enum.EnumView, In(Status)]
    video: Annotated[data.View, Out(Video)]
    line: Annotated[Signal, Out(range(VERTICAL.total))]

    def __init__(self, placement: Placement, *, latency: int = DISPLAY_LATENCY) -> None:
        self.latency = latency
        self.placement = placement
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        h, v, placement = HORIZONTAL, VERTICAL, self.placement

        x = Signal(range(h.total))
        line_ends = Signal()
        m.d.sync += [x.eq(x + 1), line_ends.eq(has_reached(x, h.total - 2))]
        with m.If(line_ends):
            m.d.sync += [x.eq(0), line_ends.eq(0)]
        y, _ = wrapping_counter(m, v.total, step=line_ends, name="y")
        m.d.comb += self.line.eq(y)

        # From here on, a cycle behind x and y.
        active = _within(m, x, range(h.active), h.total, "active_column")
        active &= _within(m, y, range(v.active), v.total, "active_row")
        hsync = _within(m, x, range(h.sync_start, h.sync_stop), h.total, "hsync")
        vsync_row = _within(m, y, range(v.sync_start, v.sync_stop), v.total, "vsync_row")
        picture_row = _within(m, y, placement.rows, v.total, "picture_row")
        picture = picture_row & _within(m, x, placement.columns, h.total, "picture_column")

        sub_x, _ = wrapping_counter(m, placement.scale, step=picture, name="sub_x")
        row_ends = line_ends & picture_row
        _, next_row = wrapping_counter(m, placement.scale, step=row_ends, name="sub_y")
        m.d.comb += [
            self.store.restart.eq(vsync_row),
            self.store.fetch.eq(picture & (sub_x == 0)),
            self.store.repeat_line.eq(row_ends & ~next_row),
        ]

        # A change of status may show as a mix of two for a cycle, which nobody can see.
        status = Signal(Status)
        m.submodules.status_cdc = cdc.FFSynchronizer(self.status, status)
        show_picture = Signal()
        with m.If(vsync_row):
            m.d.sync += show_picture.eq(self.store.has_picture & (status == Status.RUNNING))
        m.submodules.no_signal = no_signal = NoSignalScreen()
        no_signal_x = x - (1 + self.latency - no_signal.LATENCY)
        m.d.comb += [no_signal.x.eq(no_signal_x), no_signal.y.eq(y), no_signal.status.eq(status)]

        active, hsync, picture = _delayed(m, Cat(active, hsync, picture), self.latency, "flags")
        video = Video(Signal(Video, name="video", init={"hsync_n": 1, "vsync_n": 1}))
        m.d.sync += [video.active.eq(active), video.hsync_n.eq(~hsync), video.rgb.eq(0)]
        with m.If(show_picture & picture):
            m.d.sync += video.rgb.eq(self.store.rgb)
        with m.If(~show_picture & active):
            m.d.sync += video.rgb.eq(no_signal.rgb)

        # The standard has VSYNC change with the leading edge of HSYNC, in the line before.
        with m.If(hsync):
            m.d.sync += video.vsync_n.eq((y != v.sync_start - 1) & (y != v.sync_stop - 2))
        m.d.sync += [video.x.eq(x[:2] - (1 + self.latency)), video.y.eq(y)]
        with m.If(hsync):
            blank = video.blank_line_next | has_reached(y, v.active - 1)
            m.d.sync += video.blank_line_next.eq(blank & ~has_reached(y, v.total - 1))
        m.d.comb += self.video.eq(video)
        return m
