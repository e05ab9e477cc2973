"""What the meter and the counters say about the video pins."""

from collections.abc import Iterator, Sequence
from statistics import median_low

from ov7670.capture.core import PCLKS_PER_HEARTBEAT
from ov7670.sensor.modes import Sync
from ov7670.sinks.console.protocol import TICKS_PER_WINDOW

from .findings import Finding, fault
from .remote import Moment, Remote

_TOLERANCE = 0.03
_FAR_TOO_FAST = 8  # times the frame rate


def dead_pin(remote: Remote, moments: Sequence[Moment]) -> Finding | None:
    """The first of PCLK, VSYNC and HREF that is missing. Without it the next cannot be judged."""
    last = moments[-1]
    if not _typical(moments, "heartbeats"):
        return fault("no-pclk", "PCLK", "there is no clock, though the sensor answers")
    # Until the second VSYNC, the lines are those of a frame that began before the doctor looked.
    fresh = [moment for moment in moments if moment.frames >= 2][1:] or [last]
    # An HREF that is stuck high looks like one line to a frame.
    has_lines = max(moment.readings.lines for moment in fresh) > 1
    if remote.settings.sync is Sync.CCIR656 and not (last.frames and has_lines):
        return fault("no-codes", "sync codes", "none come, though PCLK runs")
    if not last.frames:
        return fault("no-vsync", "VSYNC", "no frame begins, though PCLK runs")
    if has_lines:
        return None
    if _fps(remote, moments) > _FAR_TOO_FAST * remote.timing.fps:
        return fault("syncs-swapped", "VSYNC", "VSYNC and HREF are swapped")
    return fault("no-href", "HREF", "frames begin, but no lines come")


def measurements(remote: Remote, moments: Sequence[Moment]) -> Iterator[Finding]:
    """Each figure beside what it should be. A wrong one is a note: `video_errors` names faults."""
    settings, timing = remote.settings, remote.timing
    window = TICKS_PER_WINDOW * remote.description.tick
    pclk_freq = _typical(moments, "heartbeats") * PCLKS_PER_HEARTBEAT / window
    line_bytes = settings.width * settings.format.bytes_per_pixel
    for topic, measured, expected, tolerance, form in (
        ("PCLK", pclk_freq / 1e6, timing.pclk_freq / 1e6, _TOLERANCE, "{:.2f} MHz"),
        ("frame rate", _fps(remote, moments), timing.fps, _TOLERANCE, "{:.3g} fps"),
        ("line", _typical(moments, "line_bytes"), line_bytes, 0, "{} bytes"),
        ("frame", _typical(moments, "lines"), settings.height, 0, "{} lines"),
    ):
        if settings.sync is Sync.HSYNC and topic == "line":
            text = "with HSYNC the board counts out the bytes, so lost or extra ones go unseen"
            yield Finding(topic, text, "note")
        elif abs(measured / expected - 1) <= tolerance:
            yield Finding(topic, form.format(measured))
        else:
            yield Finding(topic, f"{form.format(measured)}, not {form.format(expected)}", "note")


def video_errors(last: Moment) -> Iterator[Finding]:
    """A fault for each kind of event since the counters were cleared."""
    counts = last.counters
    # A lost byte leaves a line both odd and short; an extra one leaves it only odd.
    lost = min(counts["odd_lines"], counts["short_lines"])
    # An overflow also ends its frame early.
    early = counts["short_frames"] - counts["overflows"]
    # One counter has the spikes of both pins. The meter sees only VSYNC's, and may miss some, so
    # HREF is named only if VSYNC has none.
    spiky = "VSYNC" if last.vsync_spikes else "HREF"
    for name, count, text in (
        ("pclk-pause", counts["pclk_pauses"], "PCLK stops now and then"),
        ("extra-edge", counts["odd_lines"] - lost, "lines have a byte too many"),
        ("lost-edge", lost, "lines lack a byte"),
        ("short-line", counts["short_lines"] - lost, "lines are too short"),
        ("long-line", counts["long_lines"], "lines are too long"),
        ("spike", counts["spikes"], f"{spiky} has spikes of one PCLK"),
        ("extra-lines", counts["extra_lines"], "frames have too many lines"),
        ("early-vsync", early, "frames end early"),
        ("overflow", counts["overflows"], "pixels come faster than the design takes them"),
    ):
        if count > 0:
            yield fault(name, "errors", f"{text} ({count} in {last.frames} frames)")


def _typical(moments: Sequence[Moment], name: str) -> int:
    """From the later moments, whose figures are of frames that began after the first moment."""
    return int(median_low(moment.readings[name] for moment in moments[len(moments) // 2 :]))


def _fps(remote: Remote, moments: Sequence[Moment]) -> float:
    return 1 / (max(_typical(moments, "period"), 1) * remote.description.tick)
