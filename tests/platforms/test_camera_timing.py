"""Set-up and hold at the camera's pins."""

import pytest

from ov7670_platforms.toolchain.camera_timing import clock_delays, pin_timing
from ov7670_platforms.toolchain.timing import timing_misses
from tests.support.builds import built

SDF = r"""
  (INTERCONNECT pclk.pad/O \$gbuf\$pclk/CLKI (900:1000:1100) (900:1000:1100))
  (INTERCONNECT pclk.pad/O meter/A (7000:7000:7000) (7000:7000:7000))
  (INTERCONNECT \$gbuf\$pclk/CLKO d0\$IOL/CLK (10:20:30) (10:20:30))
  (INTERCONNECT d0\$IOL/INFF divided/CLK (9000:9000:9000) (9000:9000:9000))
  (CELL (CELLTYPE "DCCA") (INSTANCE \$gbuf\$pclk)
    (DELAY (ABSOLUTE (IOPATH CLKI CLKO (400:500:600) (400:500:600)))))
"""


def test_the_delay_is_the_sum_along_the_clock_and_nothing_else():
    assert clock_delays(SDF, "pclk.pad") == [1.31, 1.73]


@pytest.mark.parametrize(
    ("mhz", "delay", "setup", "hold", "miss"),
    [
        (12, 2, 15 + 2 - 1, 8 - 2 - 0.5, None),
        (25, 2, 18 - 5 + 2 - 1, 8 - 2 - 0.5, None),
        (25, 9.5, 18 - 5 + 9.5 - 1, -2, "hold is 2 ns short, as PCLK takes 9.5 ns"),
        (90, 0, -1, 5 - 0.5, "set-up is 1 ns short"),
    ],
)
def test_the_margins_follow_table_4(mhz, delay, setup, hold, miss):
    pins = pin_timing([delay], mhz * 1e6, setup=1, hold=0.5)
    assert (pins["setup_ns"], pins["hold_ns"]) == (setup, hold)
    misses = timing_misses({"clocks": {}, "crossings": {}, "camera_pins": {"camera": pins}})
    assert [miss in each for each in misses] == ([True] if miss else [])


def test_the_icebreakers_pclk_takes_the_global_buffer_beside_it(tmp_path_factory):
    (pins,) = built("icebreaker no console", tmp_path_factory).report["camera_pins"].values()
    assert 3 < pins["clock_delay_ns"] < 5
    assert pins["setup_ns"] > 10 and pins["hold_ns"] > 2.5
