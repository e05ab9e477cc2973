"""Choosing the part of a recording to play through the gateware."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ov7670.capture.gated import VSYNC_LENGTH
from ov7670_sim.replay import NO_EDGE

from .pins import HREF, VSYNC
from .timing import VideoTiming, commonest


class Playback(NamedTuple):
    words: NDArray[np.uint16]
    gated_pclk: bool
    #: The lines follow no VSYNC, and were given one.
    mid_frame: bool


def choose_playback(timing: VideoTiming) -> Playback:
    """All of the recording; or the lines before its first VSYNC, if no frame has more."""
    words, lines = timing.words, timing.lines
    # The gated core assumes its first line lacks a byte. Other gated clocks get edges put back.
    gated_pclk = timing.gated and commonest(timing.unclocked_bytes) == 1
    if gated_pclk:
        words = np.where(timing.clocked, words, words | NO_EDGE)
    before, *frames = np.bincount(np.searchsorted(timing.vsyncs.stops, lines.starts, "right"))
    mid_frame = bool(before > max(frames, default=0))
    if mid_frame:
        lead = np.repeat(np.array([VSYNC, 0], np.uint16), 4) | (NO_EDGE if gated_pclk else 0)
        words = np.concatenate([lead, words[lines.starts[0] : lines.stops[before - 1] + 2]])
    if gated_pclk:  # The core times the blanking, of which `words` has only a few samples.
        words = np.repeat(words, np.where(words & HREF, 1, VSYNC_LENGTH // 4))
    return Playback(words, gated_pclk, mid_frame)
