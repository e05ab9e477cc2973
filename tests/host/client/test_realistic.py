"""Controls set through the console, by their effect on the photos of a realistic sensor."""

import numpy as np
import pytest

from ov7670 import Settings
from ov7670_host import Connection
from ov7670_platforms import Design
from tests.support.served_board import serving

GREY, ORANGE = np.s_[:, :18], np.s_[:, 22:]


@pytest.mark.slow
def test_the_controls_do_what_their_names_say():
    scene = np.full((480, 640, 3), 128, np.uint8)
    scene[:, 320:] = 170, 110, 70
    design = Design("icebreaker", Settings(size="40x30"), output="none", bus_freq="400kHz")
    with serving(design, scene, realistic=True) as board, Connection(board.url) as camera:

        def colours(**controls):
            """Red, green and blue of the grey half, and of the orange one."""
            camera.set(**controls)
            board.await_frames()  # A write takes effect as the next frame begins.
            photo = camera.snap()
            return photo[GREY].mean((0, 1)), photo[ORANGE].mean((0, 1))

        grey, orange = colours()
        assert grey == pytest.approx([128] * 3, abs=10)
        assert orange == pytest.approx([170, 110, 70], abs=25)  # Shadows come out darker.
        assert np.ptp(colours(saturation=0)[1]) < 8  # Red and blue have five bits.

        usual, _ = colours(saturation=1, gamma=1, exposure=10, gain=1, white_balance="sunny")
        longer, _ = colours(exposure=20)
        assert longer[1] / usual[1] == pytest.approx(2, rel=0.08)
        assert colours(exposure=5, gain=4)[0] == pytest.approx(longer, abs=8)
        assert colours(brightness=40)[0] == pytest.approx(longer + 40, abs=8)
        red, green, blue = colours(brightness=0, white_balance="home")[0]
        assert red + 20 < green < blue - 20
