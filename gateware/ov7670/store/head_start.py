"""Showing a frame while it is still coming in, once the display cannot overtake it."""

import math
from dataclasses import dataclass

from amaranth import Module, Signal, Value

from ..interfaces.lock_plan import SLACK
from ..lib.counters import has_reached, wrapping_counter
from ..lib.modeline import VERTICAL, Placement
from .writer import FrameWriter

_LATENESS = 2  # display lines by which a frame may be slower than it should be


@dataclass(frozen=True)
class HeadStart:
    """Times from a frame's first pixel, in display lines of `line_cycles` each.

    The display may be given a frame after `lead`, if the frame before it was whole by `deadline`.
    `words` of it must have been written too, in case it has stalled or ended early.
    """

    lead: int
    deadline: int
    line_cycles: int
    words: int = 0

    @classmethod
    def derive(
        cls, placement: Placement, pitch: float, *, prefetch: int, line_cycles: int
    ) -> "HeadStart":
        """Rows come every `pitch` lines, and are fetched up to `prefetch` pixels early."""
        to_top = VERTICAL.back_porch + placement.rows.start

        def fetched(row: int) -> int:
            line = row * placement.scale - math.ceil(prefetch / placement.width)
            return to_top + line if line >= 0 else 0

        lead = max((row + 1) * pitch - fetched(row) for row in range(placement.height))
        return cls(
            math.ceil(lead) + _LATENESS + SLACK,
            math.ceil(placement.height * pitch) + _LATENESS,
            line_cycles,
            min(math.ceil((lead + _LATENESS) / pitch), placement.height) * placement.width,
        )

    def least_delay(self, placement: Placement) -> int:
        """The fewest lines from the first pixel to the picture's top that this allows."""
        return self.lead + VERTICAL.back_porch + placement.rows.start

    def add(self, m: Module, writer: FrameWriter) -> Value:
        """High from when `writer`'s frame may be shown, unless the frame before it was slow."""
        cycle, line_ends = wrapping_counter(m, self.line_cycles, step=1, name="line_cycle")
        lines = Signal(range(max(self.lead, self.deadline) + 1))
        ahead, filled, late, on_pace = Signal(), Signal(), Signal(), Signal()
        with m.If(line_ends):
            m.d.sync += lines.eq(lines + 1)
        with m.If(has_reached(lines, self.lead)):
            m.d.sync += ahead.eq(1)
        with m.If(has_reached(writer.addr, self.words)):
            m.d.sync += filled.eq(1)
        with m.If(has_reached(lines, self.deadline)):
            m.d.sync += late.eq(1)
        with m.If(writer.stored):
            m.d.sync += on_pace.eq(~late)
        with m.If(writer.started):
            m.d.sync += [cycle.eq(0), lines.eq(0), ahead.eq(0), filled.eq(0), late.eq(0)]
        return ahead & filled & on_pace & writer.storing
