"""What is wrong in a recording, in plain words: the symptom, then its likely cause."""

from collections.abc import Iterator

import numpy as np

from ov7670.sensor.frame_rate import FRAME_ROWS
from ov7670.sensor.modes import Format, Size

from .data_problems import data_problems
from .pins import HREF, VSYNC, Trace
from .timing import FEW_CLOCKS, VideoTiming, commonest

_FEWEST_SAMPLES_PER_PCLK = 4  # below which an analyser may miss or misplace edges
_WIRING = "shorten the wires, run a ground beside PCLK, or lower drive_strength"


def find_problems(trace: Trace, timing: VideoTiming, *, size: Size, format: Format) -> list[str]:
    """One sentence or two for each problem, given what the sensor should be sending."""
    if timing.samples_per_pclk is None:
        return ["PCLK does not run. Check its wire, XCLK, and that PWDN is low and RESET# high."]
    if problem := _miswired_sync(timing):
        return [problem]
    return [
        *_clock(timing),
        *_spikes(timing),
        *_lines(timing, size, format),
        *(_frames(timing, size) if "vsync" in trace.names else ()),
        *data_problems(trace, timing, format),
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _miswired_sync(timing: VideoTiming) -> str | None:
    """A fault after which nothing else can be judged."""
    lines, vsyncs = len(timing.lines.starts), len(timing.vsyncs.starts)
    vsync, href = (timing.words & VSYNC) != 0, (timing.words & HREF) != 0
    vsync &= np.roll(vsync, 1) | np.roll(vsync, -1)  # Spikes say nothing of its level.
    if vsyncs > 4 * max(lines, 1) and not (vsync & href).any():
        if lines:
            return "VSYNC pulses far more often than HREF: the two are swapped."
        return "VSYNC pulses as HREF should, and HREF does not: the two are swapped."
    if not lines:
        return "HREF marks no whole line. Check its wire, or record for longer."
    in_vsync = np.count_nonzero(vsync[timing.lines.starts])
    if in_vsync == lines and vsync.all():
        return "VSYNC is always high. Check its wire, and that COM10[1] does not invert it."
    if 2 * in_vsync > lines:
        return "The lines come while VSYNC is high, so it is inverted. Clear COM10[1]."
    if vsyncs and 2 * np.count_nonzero(href[vsync]) > np.count_nonzero(vsync):
        if in_vsync:
            return "HREF goes on pulsing during VSYNC, so it is HSYNC. Clear COM10[6]."
        return "HREF is high during VSYNC, so it is inverted. Clear COM10[3]."
    return None


def _clock(timing: VideoTiming) -> Iterator[str]:
    if timing.gated:
        yield (
            "PCLK is gated: it stops between lines, so logic that it clocks sees neither VSYNC nor"
            " the end of HREF, and gives no picture. Clear COM10[5]."
        )
        lacking = np.count_nonzero(timing.unclocked_bytes)
        if lost := commonest(timing.unclocked_bytes):
            sent = commonest(timing.line_bytes) or 0
            which = "Each line" if lacking == len(timing.line_bytes) else "Nearly every line"
            yield (
                f"{which} lacks {'a byte' if lost == 1 else f'{lost} bytes'}: {sent - lost} edges"
                f" of PCLK for {sent} bytes, since a gated PCLK starts late."
            )
    coarse = (timing.samples_per_pclk or 0) < _FEWEST_SAMPLES_PER_PCLK
    caveat = " Or the analyser is too slow: take 4 samples or more to a PCLK." if coarse else ""
    if timing.uneven_cycles:
        yield (
            f"PCLK has lost or extra edges: within lines, {_counted(timing.uneven_cycles, 'cycle')}"
            f" far from the usual length. If it rings, {_WIRING}.{caveat}"
        )
    if timing.changes_on_rise > 0.5:
        yield f"The data changes as PCLK rises, when it should be steady. Clear COM10[4].{caveat}"


def _spikes(timing: VideoTiming) -> Iterator[str]:
    if len(lasted := timing.crosstalk):
        harm = "This gateware ignores them; others may start a frame at each."
        if lasted.max() > 1:
            harm = "They would restart this gateware's frame, so the picture is made without them."
        yield (
            f"VSYNC has {_counted(len(lasted), 'spike')} at the edges of HREF: that is crosstalk."
            f" {harm} Part the two wires, and run a ground between them."
        )
    if timing.href_noise:
        yield (
            f"HREF has {_counted(timing.href_noise, 'pulse')} far shorter than a line: that is"
            " noise. This gateware would take each for a line, so the picture is made without"
            f" them. Check the HREF wire, and {_WIRING}."
        )
    elsewhere = timing.vsyncs.spikes - np.count_nonzero(lasted == 1)
    for pin, spikes in (("HREF", timing.lines.spikes), ("VSYNC", int(elsewhere))):
        if spikes > 0:
            yield (
                f"{pin} has {_counted(spikes, 'spike')} of one PCLK, which this gateware"
                f" ignores and others may not. Against crosstalk, {_WIRING}."
            )


def _lines(timing: VideoTiming, size: Size, format: Format) -> Iterator[str]:
    lengths, length = timing.line_bytes, timing.line_length
    expected = size.width * format.bytes_per_pixel
    cause = "Check the PCLK and HREF wires."
    if timing.lines_jitter:
        cause = f"A few clocks more or less are the mark of a ringing PCLK: {_WIRING}."
        if np.abs(lengths - expected).max() <= FEW_CLOCKS:
            length = expected
    if len(unusual := lengths[lengths != length]):
        span = " to ".join(map(str, sorted({unusual.min(), unusual.max()})))
        yield (
            f"The lines differ in length: {len(unusual)} of {len(lengths)} with {span} bytes, not"
            f" {length}. {cause}"
        )
    cause = "Check the window, that TSLB[0] is clear, and COM14 against SCALING_PCLK_DIV."
    if length and length % format.bytes_per_pixel:
        yield f"A line has {length} bytes, an odd number, so it ends on half a pixel. {cause}"
    elif length != expected:
        yield (
            f"A line has {length} bytes, but {size.width} pixels of {format} take"
            f" {expected}. {cause}"
        )


def _frames(timing: VideoTiming, size: Size) -> Iterator[str]:
    if not len(timing.vsyncs.starts):
        if len(timing.line_bytes) > FRAME_ROWS:
            yield "VSYNC never pulses, though more than a frame's lines pass. Check its wire."
        else:
            yield "No frame starts in the recording. Trigger on VSYNC, or check its wire."
    counts = timing.frame_lines
    if len(set(counts)) > 1:
        yield (
            f"The frames differ in height: {counts.min()} to {counts.max()} lines. Unless registers"
            " were being written, check the VSYNC and HREF wires."
        )
    elif len(counts) and counts[0] != size.height:
        yield f"A frame has {counts[0]} lines, not {size.height}. Check the window and scaling."
