"""What a recording's pins did at each PCLK, and the timing that this shows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ov7670.sensor.modes import FULL_WINDOW, NAMED_SIZES, Format, Size

from .pins import DATA, HREF, LINE_CYCLES, PCLK, VSYNC, Trace, changes_of

Indices = NDArray[np.intp]
Times = NDArray[np.float64]
Levels = NDArray[np.uint16]

# Two samples a period make a steady clock's periods differ by up to half.
_LONGEST_PERIOD = 1.75
_FASTEST_CREDIBLE_PCLK = 200e6
_NEAR_WIDTH = 0.03  # A wrong window leaves lines this close to a named size's.
_EDGES_PUT_BACK = 4  # after each change of HREF or VSYNC: enough not to pass for a spike
_LONGEST_CROSSTALK = 3.5  # cycles of PCLK; and how near to an edge of HREF it begins
_SHORTEST_SCALED_LINE = 80  # bytes, at 40x30
_NOISE_SHARE = 0.25  # of a line, below which a pulse of HREF is noise
FEW_CLOCKS = 8  # by which a ringing PCLK makes lines differ


class Pulses(NamedTuple):
    """The first sample of each whole pulse and the one after its last; and the spikes left out."""

    starts: Indices
    stops: Indices
    spikes: int


@dataclass(frozen=True)
class VideoTiming:
    """Counts are of PCLK cycles. Each array has a value for each line or frame that is whole."""

    #: VSYNC, HREF and D at each rise of PCLK. A `gated` clock has had edges put back.
    words: NDArray[np.uint16]
    gated: bool
    #: For each of `words`, whether its edge was recorded.
    clocked: NDArray[np.bool_]
    pclk_freq: float | None
    samples_per_pclk: float | None
    lines: Pulses
    vsyncs: Pulses
    line_bytes: Indices
    #: Of those bytes, how many had no edge of a gated PCLK.
    unclocked_bytes: Indices
    line_periods: Indices
    vsync_lengths: Indices
    #: From the fall of VSYNC to the first line.
    back_porches: Indices
    frame_lines: Indices
    frame_periods: Indices
    #: Within lines: cycles of PCLK that were far too long or short; and the share of the changes
    #: of D that came as PCLK rose.
    uneven_cycles: int
    changes_on_rise: float
    #: For each spike on VSYNC at an edge of HREF, how many edges of PCLK it lasted. Those that
    #: lasted more than one, which would start a frame, are left out of `words`.
    crosstalk: Indices
    #: Pulses of HREF that were far too short to be lines. They are left out of `words`.
    href_noise: int = 0

    @property
    def lines_jitter(self) -> bool:
        """Whether the lines differ in length, but only by a few clocks."""
        return len(self.line_bytes) > 1 and bool(0 < np.ptp(self.line_bytes) <= FEW_CLOCKS)

    @property
    def line_length(self) -> int | None:
        """In bytes. Ringing adds edges to most lines, so the shortest is then the truest."""
        length = commonest(self.line_bytes)
        if self.lines_jitter and np.mean(self.line_bytes == length) < 0.75:
            return int(self.line_bytes.min())
        return length

    def likely_size(self, format: Format) -> Size:
        """The size that the sensor was meant to send. Without a whole frame, the height is 480."""
        width = -(-(self.line_length or 1) // format.bytes_per_pixel)
        for size in NAMED_SIZES.values():
            if abs(width / size.width - 1) <= _NEAR_WIDTH:
                width = size.width
        height = commonest(self.frame_lines) or FULL_WINDOW.height
        return Size(min(width, FULL_WINDOW.width), min(height, FULL_WINDOW.height))


def commonest(values: Indices) -> int | None:
    """The largest, if several are equally common; None if there are no values."""
    kinds, counts = np.unique(values, return_counts=True)
    return int(kinds[::-1][counts[::-1].argmax()]) if len(kinds) else None


def measure(trace: Trace, *, sample_rate: float | None = None) -> VideoTiming:
    """Sample the pins at each rise of PCLK, and time them. `sample_rate` overrides the file's."""
    times, levels = (trace.times - trace.times[0]).astype(float), trace.levels
    if trace.clocked_by_pclk:
        times, levels = _with_pclk(times, levels, trace.step)
    rises = np.flatnonzero(~levels[:-1] & levels[1:] & PCLK) + 1
    edges = times[rises]
    cycles = np.diff(edges)
    period = cycles[cycles < _LONGEST_PERIOD * np.median(cycles)].mean() if len(cycles) else 1.0
    levels, crosstalk = _without_crosstalk(times, levels, rises, period)
    # Not the sample before: that one may follow the fall of PCLK so closely that D is still moving.
    words = levels[rises] & (VSYNC | HREF | DATA)

    changes = changes_of(levels, DATA)
    changes = changes[(levels[changes] & HREF) != 0]
    changes_on_rise = np.isin(changes, rises).mean() if len(changes) else 0
    low_at_rise = np.cumsum((levels & HREF) == 0)[rises]
    within_lines = cycles[np.diff(low_at_rise) == 0] / period
    uneven = (within_lines > _LONGEST_PERIOD) | (within_lines < 1 / _LONGEST_PERIOD)

    gated = len(cycles) > 0 and _is_gated(times, levels, edges, period)
    clocked = np.ones(len(edges), bool)
    if gated:
        missing = _missing_edges(times, levels, edges, period)
        restored = levels[np.searchsorted(times, missing) - 1] & (VSYNC | HREF | DATA)
        order = np.argsort(np.concatenate([edges, missing]))
        edges, words = np.concatenate([edges, missing]), np.concatenate([words, restored])
        edges, words, clocked = edges[order], words[order], order < len(clocked)

    def cycles_between(first: Indices, second: Indices) -> Indices:
        elapsed = np.rint((edges[second] - edges[first]) / period) if gated else second - first
        return elapsed.astype(np.intp)

    lines, vsyncs = _whole_lines((words & HREF) != 0), _pulses((words & VSYNC) != 0)
    is_noise = _is_noise(lines.stops - lines.starts)
    for start, stop in zip(lines.starts[is_noise], lines.stops[is_noise], strict=True):
        words[start:stop] &= VSYNC | DATA
    lines = lines._replace(starts=lines.starts[~is_noise], stops=lines.stops[~is_noise])
    frame_of_line = np.searchsorted(vsyncs.stops, lines.starts, "right")
    same_frame = np.diff(frame_of_line) == 0
    opens_frame = (np.diff(frame_of_line, prepend=0) > 0).nonzero()
    whole = vsyncs.starts > 0
    unclocked = np.concatenate([[0], np.cumsum(~clocked)])
    tick = 1 / sample_rate if sample_rate else trace.tick
    freq = float(1 / (period * tick)) if tick and len(cycles) else None
    return VideoTiming(
        words=words.astype(np.uint16),
        gated=gated,
        clocked=clocked,
        pclk_freq=freq if freq and freq < _FASTEST_CREDIBLE_PCLK else None,
        samples_per_pclk=float(period / trace.step) if len(cycles) else None,
        lines=lines,
        vsyncs=vsyncs,
        line_bytes=lines.stops - lines.starts,
        unclocked_bytes=unclocked[lines.stops] - unclocked[lines.starts],
        line_periods=cycles_between(lines.starts[:-1], lines.starts[1:])[same_frame],
        vsync_lengths=cycles_between(vsyncs.starts, vsyncs.stops)[whole],
        back_porches=cycles_between(
            vsyncs.stops[frame_of_line[opens_frame] - 1], lines.starts[opens_frame]
        ),
        frame_lines=np.diff(np.searchsorted(lines.starts, vsyncs.stops)),
        frame_periods=cycles_between(vsyncs.stops[:-1], vsyncs.stops[1:]),
        uneven_cycles=int(uneven.sum()),
        changes_on_rise=float(changes_on_rise),
        crosstalk=crosstalk,
        href_noise=int(is_noise.sum()),
    )


def _with_pclk(times: Times, levels: Levels, step: float) -> tuple[Times, Levels]:
    """Make each sample a cycle of PCLK: low, then high."""
    cycles = np.append(np.rint(np.diff(times) / step), 1).astype(np.intp)
    halves = np.repeat(levels & (VSYNC | HREF | DATA), 2 * cycles)
    halves[1::2] |= PCLK
    return np.arange(len(halves), dtype=np.float64) * (step / 2), halves


def _without_crosstalk(
    times: Times, levels: Levels, rises: Indices, period: float
) -> tuple[Levels, Indices]:
    """`levels` without VSYNC's longer spikes at edges of HREF; and each spike's length in PCLKs."""
    changes = changes_of(levels, VSYNC)
    high = (levels[changes[:-1]] & VSYNC) != 0
    starts, stops = changes[:-1][high], changes[1:][high]
    href_edges = times[changes_of(levels, HREF)]
    near = _LONGEST_CROSSTALK * period
    before, after = np.searchsorted(href_edges, [times[starts] - near, times[starts] + near])
    is_spike = (after > before) & (times[stops] - times[starts] < near)
    starts, stops = starts[is_spike], stops[is_spike]
    lasted = np.searchsorted(rises, stops) - np.searchsorted(rises, starts)
    levels = levels.copy()
    for start, stop in zip(starts[lasted > 1], stops[lasted > 1], strict=True):
        levels[start:stop] ^= VSYNC
    return levels, lasted


def _whole_lines(href: NDArray[np.bool_]) -> Pulses:
    """A line that begins with the recording is whole if it is as long as any other."""
    starts, stops, spikes = _pulses(href)
    lengths = stops - starts
    is_whole = len(starts) > 1 and lengths[0] == lengths[1:].max()
    cut = int(len(starts) > 0 and not is_whole and href[: starts[0] + 1].all())
    return Pulses(starts[cut:], stops[cut:], spikes)


def _is_noise(lengths: Indices) -> NDArray[np.bool_]:
    """Noise may outnumber the lines, so a line is the longest pulse that recurs, or else the one
    that holds the median byte.
    """
    credible = np.sort(lengths[lengths <= LINE_CYCLES])
    if not len(credible):
        return np.zeros(len(lengths), bool)
    median = credible[np.searchsorted(np.cumsum(credible), credible.sum() / 2)]
    line = credible[1:][np.diff(credible) <= FEW_CLOCKS].max(initial=median)
    return np.asarray(lengths < min(_NOISE_SHARE * line, _SHORTEST_SCALED_LINE))


def _pulses(high: NDArray[np.bool_]) -> Pulses:
    """A level counts once it has lasted two samples. The last pulse must have ended."""
    firsts = np.flatnonzero(np.diff(high, prepend=~high[:1]))
    lasting = np.diff(firsts, append=len(high)) > 1
    spikes = int(np.count_nonzero(~lasting[1:-1]))
    firsts = firsts[lasting]
    firsts = firsts[np.diff(high[firsts], prepend=~high[firsts[:1]])]
    starts, stops = firsts[high[firsts]], firsts[~high[firsts]]
    stops = stops[stops > starts[0]] if len(starts) else starts
    return Pulses(starts[: len(stops)], stops, spikes)


def _is_gated(times: Times, levels: Levels, edges: Times, period: float) -> bool:
    """Whether PCLK stands still in most of the gaps between lines."""
    blank = np.diff(((levels & HREF) == 0).astype(np.int8), prepend=0, append=0)
    starts, stops = times[blank[:-1] > 0], np.append(times, times[-1])[blank < 0]
    long_enough = stops - starts > 2 * _EDGES_PUT_BACK * period
    still = np.searchsorted(edges, stops) - np.searchsorted(edges, starts) <= 2
    return bool(2 * np.count_nonzero(still & long_enough) > np.count_nonzero(long_enough))


def _missing_edges(times: Times, levels: Levels, edges: Times, period: float) -> Times:
    """When a free PCLK would have risen just after the start, and after HREF or VSYNC changed."""
    changes = times[np.flatnonzero(np.diff(levels & (HREF | VSYNC), prepend=-1))]
    due = changes[:, None] + (np.arange(_EDGES_PUT_BACK) + 0.5) * period
    missing = due[due < np.append(changes[1:], np.inf)[:, None]]
    bounds = np.concatenate([[-np.inf], edges, [np.inf]])
    following = np.searchsorted(bounds, missing)
    nearest = np.minimum(bounds[following] - missing, missing - bounds[following - 1])
    return np.asarray(missing[nearest > period / 2])
