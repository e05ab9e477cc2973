"""The cores keep the size and speed that docs/figures.md claims for them."""

import pytest

from benchmarks import cores, jpeg
from ov7670.export import export_tmds

pytestmark = pytest.mark.slow


def test_the_sccb_master_takes_at_most_76_cells_and_runs_at_85_mhz():
    figures = cores.measure_master()
    assert figures.cells <= 76
    assert figures.mhz["clk"] >= 85


@pytest.mark.parametrize("addr_width", [8, 16])
def test_a_set_up_module_takes_at_most_150_cells_and_one_block_ram(addr_width):
    figures = cores.measure_setup(addr_width)
    assert figures.cells <= 150 and figures.brams == 1


def test_the_tmds_encoder_takes_at_most_95_cells_and_runs_at_75_mhz():
    figures = cores.measure_encoder(export_tmds())
    assert figures.cells <= 95
    assert figures.mhz["clk"] >= 75


def test_the_capture_core_takes_a_pclk_of_48_mhz_with_a_quarter_to_spare():
    figures = cores.measure_capture()
    assert figures.mhz["pclk"] >= 48 * 1.25
    assert figures.mhz["clk"] >= 48


def test_the_jpeg_encoder_takes_at_most_1700_luts_and_runs_at_50_mhz_with_a_third_to_spare():
    figures = jpeg.measure_encoder()
    assert figures.luts <= 1700 and figures.brams <= 15
    assert figures.mhz >= 50 * 4 / 3
