"""Playing sampled pins through the capture core and the conversion to RGB."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from numpy.typing import NDArray

from ov7670.capture.core import Capture
from ov7670.color.convert import ToRGB
from ov7670.interfaces.events import CaptureEvents
from ov7670.interfaces.pins import VIDEO_PINS
from ov7670.settings.settings import Settings
from sccb_master.export.ports import Ports
from sccb_master.verilog import to_verilog

from ..runner import simulate
from ..simulators import cocotb_config

_END_OF_LINE, _START_OF_FRAME = 1 << 25, 1 << 24
#: A word for `play` has D in bits 0 to 7, HREF in 8 and VSYNC in 9. With this bit, PCLK stays low.
NO_EDGE = 1 << 15


class Playback(NamedTuple):
    """The whole lines of each frame, as RGB; and how often each event of the core happened."""

    frames: list[NDArray[np.uint8]]
    events: dict[str, int]


def play(
    words: NDArray[np.uint16],
    settings: Settings,
    *,
    gated_pclk: bool = False,
    simulator: str = "verilator",
    progress: Callable[[str], None] = lambda text: None,
) -> Playback:
    """Simulate the gateware for `settings` on `words`, one for each PCLK."""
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
    m.submodules.capture = capture = Capture.for_settings(settings, gated_pclk=gated_pclk)
    m.submodules.to_rgb = to_rgb = ToRGB(settings)
    wiring.connect(m, capture.o, to_rgb.i)
    m.d.comb += to_rgb.o.ready.eq(1)
    ports = Ports(m)
    ports.add_members(capture, **{name: name for name in (*VIDEO_PINS, "events")})
    ports.add(wiring.Out, pixel=to_rgb.o.payload, valid=to_rgb.o.valid)
    return to_verilog(m, name="replayed", ports=list(ports.values()))
