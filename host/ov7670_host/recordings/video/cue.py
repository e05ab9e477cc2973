"""Choosing what to play of a recording."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ov7670.capture.gated import VSYNC_LENGTH
from ov7670_sim.replay import NO_EDGE

from .pins import HREF, VSYNC
from .timing import Timing, usual


class Cue(NamedTuple):
    """What to `play` of a recording."""

    words: NDArray[np.uint16]
    gated_pclk: bool
    #: The lines follow no VSYNC, and were given one.
    mid_frame: bool


def cue(timing: Timing) -> Cue:
    """All of the recording; or the lines before its first VSYNC, if no frame has more."""
    words, lines = timing.words, timing.lines
    # The gated core takes its first line to lack a byte. Other gated clocks get their edges back.
    gated_pclk = timing.gated and usual(timing.unclocked_bytes) == 1
    if gated_pclk:
        words = np.where(timing.clocked, words, words | NO_EDGE)
    before, *frames = np.bincount(np.searchsorted(timing.vsyncs.stops, lines.starts, "right"))
    mid_frame = bool(before > max(frames, default=0))
    if mid_frame:
        lead = np.repeat(np.array([VSYNC, 0], np.uint16), 4) | NO_EDGE * gated_pclk
        words = np.concatenate([lead, words[lines.starts[0] : lines.stops[before - 1] + 2]])
    if gated_pclk:  # `words` has only a few for each level of blanking, and the core times these.
        words = np.repeat(words, np.where(words & HREF, 1, VSYNC_LENGTH // 4))
    return Cue(words, gated_pclk, mid_frame)
