"""Choosing each frame's quantiser from the size of the last."""

from typing import Annotated

from amaranth import Array, Const, Module, Mux, Signal, signed
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from .tables import scaled_steps

# From fine to coarse, eight to an octave. The root of Annex K's steps gives photos about 0.5 dB
# more for their bytes than the steps themselves.
LEVELS = [scaled_steps(2 ** (level / 8), power=0.5) for level in range(48)]
FIRST_LEVEL = 24  # at which a busy photo in VGA fits a full-speed bus

# The amounts by which the level may change from one file to the next.
_MOVES = (-16, -12, -9, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 12, 16, 22, 30)
AIM = 0.97  # of the budget
# A level changes a photo's size by 6 %, and a noisy one's by 9 % or more. Each direction counts on
# the figure that errs towards a smaller file.
_COARSER, _FINER = 1.06, 1.09
_MOVE_AFTER_OVERRUN = 16
_OVERSIZED_MOVE = 8
_LIGHTEST, _WEIGHT_BITS = 32, 8  # A byte counts as weight / _LIGHTEST bytes of the budget.

# How full the buffer got during a file: `roomy` is never half, and `tight` is three quarters.
# All are low for a file that was skipped.
Occupancy = data.StructLayout({"roomy": 1, "tight": 1, "overflowed": 1})


class RateControl(Component):
    """Moves ``level`` at each file's end, so that the next has just under `budget` bytes.

    Where files of that size still crowd the buffer, the reader is slow or the picture's detail is
    all in a few rows. Bytes then count for more, until there is room again.

    Members
    -------
    byte, last : In(1)
        The encoder gives a byte, and it is a file's last.
    cut : In(1)
        The file lacks part of its frame, so its size says nothing.
    overrun : In(1)
        A pulse: the encoder did not keep up with the pixels.
    occupancy : In(Occupancy)
    level : Out
        An index into `LEVELS`.
    oversized : Out(1)
        The last file was far too large even at the coarsest level.
    """

    byte: Annotated[Signal, In(1)]
    last: Annotated[Signal, In(1)]
    cut: Annotated[Signal, In(1)]
    overrun: Annotated[Signal, In(1)]
    occupancy: Annotated[data.View, In(Occupancy)]
    level: Annotated[Signal, Out(range(len(LEVELS)), init=FIRST_LEVEL)]
    oversized: Annotated[Signal, Out(1)]

    def __init__(self, *, budget: float) -> None:
        self.budget = budget
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ends = self.byte & self.last
        weight = Signal(_WEIGHT_BITS, init=_LIGHTEST)
        move = self._needed_move(m, weight)

        overrun = Signal()
        m.d.sync += overrun.eq(self.overrun | overrun & ~ends)
        # A noisy picture's size changes so fast with the level that the loop would oscillate. So
        # a move may take back at most half of a move towards coarse just before it.
        least_move = Signal.like(move, init=min(_MOVES))
        coarsest = len(LEVELS) - 1
        chosen, wanted = Signal.like(move), Signal(signed(len(self.level) + 2))
        m.d.sync += [
            chosen.eq(Mux(overrun, _MOVE_AFTER_OVERRUN, Mux(move < least_move, least_move, move))),
            wanted.eq(self.level + chosen),
        ]
        with m.If(ends & (overrun | ~self.cut)):
            m.d.sync += [
                self.level.eq(Mux(wanted < 0, 0, Mux(wanted > coarsest, coarsest, wanted))),
                least_move.eq(Mux(chosen > 0, (-chosen).shift_right(1), min(_MOVES))),
            ]

        at_limit = self.level == coarsest
        with m.If(ends & ~self.cut):
            m.d.sync += self.oversized.eq(at_limit & (move >= _OVERSIZED_MOVE))
            with m.If(self.occupancy.roomy | at_limit & (move > 0)):
                lighter = weight - weight.shift_right(4)
                m.d.sync += weight.eq(Mux(lighter < _LIGHTEST, _LIGHTEST, lighter))
            with m.Elif((self.occupancy.tight | self.occupancy.overflowed) & (move <= 1)):
                heavier = weight + Mux(self.occupancy.overflowed, weight[2:], weight[4:])
                m.d.sync += weight.eq(Mux(heavier[-1], -1, heavier))
        return m

    def _needed_move(self, m: Module, weight: Signal) -> Signal:
        """The least of `_MOVES` that would have made the file so far small enough."""
        limits = [
            round(AIM * self.budget * (_COARSER if move > 0 else _FINER) ** move / 8)
            for move in _MOVES
        ]
        limit = Signal(range(max(limits) + 1))
        fraction_bits = (8 * _LIGHTEST - 1).bit_length()
        cost = Signal(fraction_bits + len(limit) + 1)
        index = Signal(range(len(_MOVES)))
        move = Signal(range(min(_MOVES), max(_MOVES) + 1))
        m.d.comb += limit.eq(Array(Const(each) for each in limits)[index])
        m.d.sync += move.eq(Array(Const(each, move.shape()) for each in _MOVES)[index])
        with m.If(self.byte):
            m.d.sync += cost.eq(cost + weight)
            with m.If((cost[fraction_bits:] > limit) & (index != len(_MOVES) - 1)):
                m.d.sync += index.eq(index + 1)
            with m.If(self.last):
                m.d.sync += [cost.eq(0), index.eq(0)]
        return move
