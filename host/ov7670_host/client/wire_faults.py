"""From the bytes that arrived to the names of the wires that are wrong."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import and_, or_

#: Values for U and V. Real sensors differ in which they send first; the first pair shows that by
#: its counts of ones, whichever wires are crossed. The others give each wire's number in binary.
#: 0x00 and 0xFF are avoided, as the sensor might clip them.
PATTERNS = ((0x40, 0xBF), (0xAA, 0x55), (0xCC, 0x33), (0xF0, 0x0F))

#: The two chroma bytes of a pixel pair, from each of several lines.
Samples = list[tuple[int, int]]

_WIRES = range(8)
_SENT = [byte for pair in PATTERNS for byte in pair]
_ALWAYS_HIGH = 2 ** len(_SENT) - 1


def _history(wire: int, bytes_: Sequence[int]) -> int:
    """One wire's level in each of `bytes_`, as the bits of a number."""
    return sum(((byte >> wire) & 1) << place for place, byte in enumerate(bytes_))


def wire_faults(samples: Sequence[Samples]) -> list[str]:
    """A clause for each fault, given the samples for each of `PATTERNS`."""
    ones = [sum(pair[place].bit_count() for pair in samples[0]) for place in (0, 1)]
    order = (0, 1) if ones[0] <= ones[1] else (1, 0)
    arrived = [[pair[place] for pair in lines] for lines in samples for place in order]

    steady: dict[int, int] = {}
    for wire in _WIRES:
        histories = {_history(wire, line) for line in zip(*arrived, strict=True)}
        if len(histories) == 1:
            steady[wire] = histories.pop()
    return list(_explain(steady))


def _explain(seen: dict[int, int]) -> Iterator[str]:
    sent = [_history(wire, _SENT) for wire in _WIRES]
    sources = {wire: sent.index(history) for wire, history in seen.items() if history in sent}
    if sources == {wire: _WIRES[-1] - wire for wire in _WIRES}:
        yield "D0 to D7 are in reverse order"
        return

    unexplained = {wire for wire in _WIRES if sources.get(wire) != wire}
    for history, level in ((0, "low"), (_ALWAYS_HIGH, "high")):
        if stuck := [wire for wire in seen if seen[wire] == history]:
            unexplained -= set(stuck)
            yield f"{_subject(stuck)} stuck {level}"
    for a, b in combinations(_WIRES, 2):
        if not {a, b} <= unexplained:
            continue
        joined = [(both(sent[a], sent[b]),) * 2 for both in (and_, or_)]
        if (sources.get(a), sources.get(b)) == (b, a):
            unexplained -= {a, b}
            yield f"{_subject([a, b])} swapped"
        elif (seen.get(a), seen.get(b)) in joined:
            unexplained -= {a, b}
            yield f"{_subject([a, b])} shorted together"
    for wire in sorted(unexplained & sources.keys()):
        yield f"the pin for D{wire} gets the camera's D{sources[wire]}"
    if loose := sorted(unexplained - sources.keys()):
        yield f"{_subject(loose)} loose or noisy"


def _subject(wires: Sequence[int]) -> str:
    *others, last = (f"D{wire}" for wire in wires)
    return f"{', '.join(others)} and {last} are" if others else f"{last} is"
