"""What the camera reports of the sensor's pins and of its own troubles."""

from amaranth.lib import data

from ..lib.counters import counters_for

PCLKS_PER_HEARTBEAT = 8

# What the pins are doing, whether or not it makes a picture. All but `bytes` are pulses.
Activity = data.StructLayout(
    dict.fromkeys(("heartbeat", "frame_start", "line_end", "odd", "pixel", "vsync_spike"), 1)
    | {"bytes": 16}
)

CaptureEvents = data.StructLayout(
    {
        "short_lines": 1,  # padded
        "long_lines": 1,  # cut
        "odd_lines": 1,  # ended on half a pixel
        "extra_lines": 1,  # came after the frame was full
        "short_frames": 1,  # ended early
        "overflows": 1,  # the reader was too slow
        "spikes": 1,  # HREF or VSYNC changed for a single PCLK
    }
)


ControlEvents = data.StructLayout(
    {
        "sccb_errors": 1,  # a transfer met no acknowledge, or a stuck line
        "restarts": 1,  # a configured sensor had to be started again
    }
)


Events = data.StructLayout({**CaptureEvents.members, **ControlEvents.members, "pclk_pauses": 1})
Counters = counters_for(Events)
