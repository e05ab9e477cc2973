"""Counting a design's block RAMs before any tool runs, by the costs that Yosys goes by."""

import math
from collections import Counter
from collections.abc import Collection, Iterator

from amaranth.hdl import Fragment, Shape
from amaranth.lib.memory import Memory

from ov7670.stages.base import OurStage

from ..design import Design
from ..families import Family
from ..wiring import BoardError

_MULTIPLEXER_COST = 0.5  # for each input, where a flip-flop costs 1
_ROM_BIT_COST = 1 / 16


def check_block_rams(design: Design) -> None:
    """Raise `BoardError` if the design needs more than its FPGA has."""
    counts, available = count_block_rams(design), design.board.family.placeable_block_rams
    if counts.total() > available:
        shares = ", ".join(f"{part} {count}" for part, count in counts.most_common() if count)
        raise BoardError(
            f"the design does not fit {design.board.name}: it needs {counts.total()} block RAMs of"
            f" {available} ({shares}); use a smaller size, or leave something out"
        )


def count_block_rams(design: Design) -> Counter[str]:
    """The count for each submodule, but for a user's stages, whose memories Yosys may trim."""
    viewfinder = design.viewfinder()
    counts: Counter[str] = Counter()
    users = [stage for stage in viewfinder.stages.values() if not isinstance(stage, OurStage)]
    for part, name, _ in vars(Fragment.get(viewfinder, None))["subfragments"]:
        for memory in _memories(part, leave_out=users):
            counts[name] += _block_rams(memory, design.board.family)
    return counts


def _memories(fragment: Fragment, *, leave_out: Collection[object]) -> Iterator[Memory]:
    origins = vars(fragment)["origins"] or ()
    if not any(origin in leave_out for origin in origins):
        yield from (origin for origin in origins if isinstance(origin, Memory))
        for part, _, _ in vars(fragment)["subfragments"]:
            yield from _memories(part, leave_out=leave_out)


def _block_rams(memory: Memory, family: Family) -> int:
    """The block RAMs in the cheapest mapping of `memory`: none, if that is to logic."""
    width = Shape.cast(memory.shape).width
    bit_cost = family.LOGIC_RAM_BIT_COST if memory.write_ports else _ROM_BIT_COST
    ways = [(width * memory.depth * bit_cost, 0)]
    for bits, words, lane in family.BLOCK_RAM_SHAPES:
        rows = math.ceil(memory.depth / words)
        lane = lane if memory.write_ports else 1
        count = math.ceil(rows * math.ceil(width / lane) * lane / bits)
        selection = (rows - 1) * width + rows * bool(memory.write_ports and rows > 1)
        ways.append((count * family.BLOCK_RAM_COST + selection * _MULTIPLEXER_COST, count))
    return min(ways)[1]
