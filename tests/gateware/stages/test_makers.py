"""What is known of stages from their makers."""

import gc

import pytest

from ov7670 import Settings
from ov7670.stages.makers import frames_late, stage_makers
from ov7670.stages.track import Track


@pytest.mark.parametrize(
    ("stages", "late"),
    [
        (["sobel"], 0),
        (["track:blobs=2", "motion"], 2),
        (["median", lambda settings: Track(settings, blobs=2)], 1),
    ],
)
def test_each_tracker_is_a_frame_late_whatever_makes_it(stages, late, recwarn):
    gc.collect()  # what earlier tests have left unused
    recwarn.clear()
    assert frames_late(stage_makers(stages), Settings(size="qqvga")) == late
    gc.collect()
    assert not recwarn
