"""Transfers decoded from SIO_C and SIO_D, and their timing against the datasheet's Table 4."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ov7670_sim.models.sccb_rules import ENDED_BY, TABLE_4_NS, BusEvent, bus_events
from sccb_master.tables import OV7670_ID

from ...tables import Remark
from ..formats import Samples
from .transfers import Traffic, Transfer

MOST_CHANGES = 1 << 19  # some 6000 writes
_BITS = 9  # a byte and its acknowledge
_FEWEST_STRAY_BITS = 3  # Fewer are the wires rising at power-up.
_MEANINGS = {
    "tCYC": "the period of SIO_C",
    "tLOW": "SIO_C low",
    "tHIGH": "SIO_C high",
    "tBUF": "STOP to START",
    "tHD:STA": "START to the fall of SIO_C",
    "tSU:STA": "the rise of SIO_C to START",
    "tSU:STO": "the rise of SIO_C to STOP",
    "tSU:DAT": "SIO_D steady before SIO_C rises",
}


@dataclass(kw_only=True)
class _Segment:
    """The bus from one START or STOP to the next, or to an end of the file. Times are in ticks."""

    start: int
    opener: BusEvent | None
    repeated: bool = False
    end: int = 0
    is_cut_off: bool = False
    bits: list[int] = field(default_factory=list)
    shortest: dict[str, int] = field(default_factory=dict)


def decode(samples: Samples, *, clock_bit: int, data_bit: int, tick: float | None) -> Traffic:
    """A transfer's `line` is its number."""
    levels = (((samples.levels >> clock_bit) & 1) << 1) | ((samples.levels >> data_bit) & 1)
    changes = np.flatnonzero(np.diff(levels, prepend=~levels[:1]))
    kept = changes[:MOST_CHANGES]
    traffic = Traffic()
    shortest: dict[str, tuple[int, int]] = {}
    spans: list[tuple[int, int]] = []
    times = samples.times[kept] - samples.times[0]
    for segment in _segments(times.tolist(), levels[kept].tolist()):
        if transfer := _transfer(segment, len(traffic.transfers) + 1, tick):
            traffic.transfers.append(transfer)
            spans.append((segment.start, segment.end))
            if transfer.device in (OV7670_ID, None):
                for name, ticks in segment.shortest.items():
                    found = ticks, transfer.line
                    shortest[name] = min(shortest.get(name, found), found)
    unread = f"only {MOST_CHANGES} changes are read" if len(kept) < len(changes) else samples.unread
    if unread and traffic.transfers:
        traffic.begin(len(traffic.transfers) + 1).damage = unread
    pauses = [start - end for (_, end), (start, _) in pairwise(spans)]
    if pauses and samples.times[-1] - samples.times[0] - spans[-1][1] < max(pauses):
        message = "the recording ends soon after this transfer, so the driver may have sent more"
        traffic.notes.append(Remark(len(spans), message))
    traffic.notes.append(Remark(0, "in a recording of the wires, the lines count the transfers"))
    if not tick:
        message = "Table 4 is not checked: the file has no unit of time; give --sample-rate"
        traffic.notes.append(Remark(0, message))
    elif shortest:
        _check_timing(traffic, shortest, tick * 1e9, samples.step)
    return traffic


def _segments(times: list[int], levels: list[int]) -> Iterator[_Segment]:
    segment = _Segment(start=0, opener=None)
    last: dict[BusEvent, int] = {}
    for time, before, after in zip(times[1:], levels, levels[1:], strict=False):
        for event in bus_events(divmod(before, 2), divmod(after, 2)):
            if event is BusEvent.START:
                yield segment
                repeated = segment.opener is BusEvent.START and len(segment.bits) >= _BITS
                segment = _Segment(start=time, opener=event, repeated=repeated)
            for name, beginning in ENDED_BY[event].items():
                if beginning in last and segment.opener is BusEvent.START:
                    ticks = time - last[beginning]
                    segment.shortest[name] = min(ticks, segment.shortest.get(name, ticks))
            last[event] = segment.end = time
            if event is BusEvent.CLOCK_RISE:
                segment.bits.append(after & 1)
            elif event is BusEvent.STOP:
                yield segment
                segment = _Segment(start=time, opener=event)
    segment.is_cut_off = True
    yield segment


def _transfer(segment: _Segment, number: int, tick: float | None) -> Transfer | None:
    """None for clocks that carry nothing, like those that free a stuck bus."""
    bits = segment.bits
    words = [  # The acknowledge is bit 0, and is low. In the first word, bit 1 asks for a read.
        int("".join(map(str, bits[first : first + _BITS])), 2)
        for first in range(0, len(bits) - _BITS + 1, _BITS)
    ]
    # An analyser that triggers on the first START may begin just after it.
    is_framed = segment.opener is BusEvent.START or (
        segment.opener is None and len(bits) % _BITS == 1 and words[:1] == [OV7670_ID << 2]
    )
    is_idle = len(bits) < _FEWEST_STRAY_BITS or len({*bits[:-1]}) == 1
    if is_idle and not (is_framed and segment.is_cut_off) and (not is_framed or len(words) < 2):
        return None
    transfer = Transfer(line=number, repeated_start=segment.repeated)
    if tick:
        transfer.start, transfer.end = segment.start * tick, segment.end * tick
    if not is_framed:
        transfer.damage = f"{len(bits)} clocks follow no START"
        return transfer
    if words:
        transfer.device, transfer.is_read = words[0] >> 2, bool(words[0] & 2)
        transfer.answer(not words[0] & 1)
    for word in words[1:]:
        transfer.add(word >> 1, answered=not word & 1)
    if segment.is_cut_off:
        transfer.damage = "the recording ends within it"
    elif len(bits) % _BITS != 1 or not words:  # SIO_C rises once more, for the STOP.
        # Where a clock was lost or gained, the ID cannot be trusted either.
        transfer.device = None
        transfer.damage = (
            f"its {len(bits) - 1} clocks are not whole bytes, so SIO_C has spikes or the analyser"
            " is too slow"
        )
    return transfer


def _check_timing(
    traffic: Traffic, shortest: dict[str, tuple[int, int]], tick_ns: float, step: float
) -> None:
    """An interval between two sampled edges may be longer or shorter by almost a sample."""
    undecided, error = [], round(step * tick_ns, 3)
    for name, meaning in _MEANINGS.items():
        if name not in shortest:
            continue
        ticks, line = shortest[name]
        length, least = round(ticks * tick_ns, 3), TABLE_4_NS[name]
        if length + error <= least:
            message = (
                f"{name}, {meaning}, is as short as {length:.0f} ns; Table 4 of the datasheet asks"
                f" for {least} ns. Slow the bus down"
            )
            traffic.warnings.append(Remark(line, message))
        elif length - error < least:
            undecided.append(name)
    if undecided:
        message = (
            f"samples {error:.4g} ns apart cannot tell whether Table 4 is met for"
            f" {', '.join(undecided)}; record at a higher rate"
        )
        traffic.notes.append(Remark(0, message))
    elif not traffic.warnings:
        traffic.notes.append(Remark(0, "every interval that was seen meets Table 4"))
