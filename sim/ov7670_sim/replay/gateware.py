"""Playing sampled pins through the capture core and the conversion to RGB."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import wiring
from numpy.typing import NDArray

from ov7670.capture.core import Capture
from ov7670.capture.gated import VSYNC_LENGTH
from ov7670.color.convert import ToRGB
from ov7670.interfaces.events import CaptureEvents
from ov7670.settings.settings import Settings
from sccb_master.verilog import to_verilog

from ..runner import simulate
from ..simulators import cocotb_config
from .pins import HREF, VSYNC
from .timing import Timing, usual

_END_OF_LINE, _START_OF_FRAME = 1 << 25, 1 << 24
_NO_EDGE = 1 << 15  # in a word for the player


class Playback(NamedTuple):
    """The whole lines of each frame, as RGB; and how often each event of the core happened."""

    frames: list[NDArray[np.uint8]]
    events: dict[str, int]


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
        words = np.where(timing.clocked, words, words | _NO_EDGE)
    before, *frames = np.bincount(np.searchsorted(timing.vsyncs.stops, lines.starts, "right"))
    mid_frame = bool(before > max(frames, default=0))
    if mid_frame:
        lead = np.repeat(np.array([VSYNC, 0], np.uint16), 4) | _NO_EDGE * gated_pclk
        words = np.concatenate([lead, words[lines.starts[0] : lines.stops[before - 1] + 2]])
    if gated_pclk:  # `words` has only a few for each level of blanking, and the core times these.
        words = np.repeat(words, np.where(words & HREF, 1, VSYNC_LENGTH // 4))
    return Cue(words, gated_pclk, mid_frame)


def play(
    words: NDArray[np.uint16],
    settings: Settings,
    *,
    gated_pclk: bool = False,
    simulator: str = "verilator",
    progress: Callable[[str], None] = lambda text: None,
) -> Playback:
    """Simulate the gateware for `settings` on `Timing.words`, one for each PCLK."""
    cocotb_config()  # Refuses clearly where it is missing; reading a recording does not need it.
    from . import player

    [(pixel_text, event_text)] = simulate(
        toplevel="player",
        sources=[_verilog(settings, gated_pclk), player.HDL],
        test_module=player.__name__,
        simulator=simulator,
        arguments=words.astype(">u2").tobytes(),
        progress=progress,
    )
    pixels = np.frombuffer(bytes.fromhex(pixel_text), ">u4")
    frames = []
    for frame in np.split(pixels, np.flatnonzero(pixels & _START_OF_FRAME))[1:]:
        if height := np.count_nonzero(frame & _END_OF_LINE):
            lines = frame[: height * settings.width].view(np.uint8).reshape(height, -1, 4)
            frames.append(lines[..., 1:].copy())
    pulses = np.frombuffer(bytes.fromhex(event_text), np.uint8)
    counts = {name: np.count_nonzero(pulses >> field.offset & 1) for name, field in CaptureEvents}
    return Playback(frames, {str(name): int(count) for name, count in counts.items() if count})


def _verilog(settings: Settings, gated_pclk: bool) -> str:
    m = Module()
    m.submodules.capture = capture = Capture(settings, gated_pclk=gated_pclk)
    m.submodules.to_rgb = to_rgb = ToRGB(settings)
    wiring.connect(m, capture.o, to_rgb.i)
    pixel = Signal(32)
    valid = Signal()
    events = Signal(8)
    m.d.comb += [
        to_rgb.o.ready.eq(1),
        pixel.eq(to_rgb.o.payload),
        valid.eq(to_rgb.o.valid),
        events.eq(capture.events),
    ]
    pins = [capture.pclk, capture.vsync, capture.href, capture.d]
    return to_verilog(m, name="replayed", ports=[*pins, pixel, valid, events])
