"""What the block format does to pictures, and that it is that of the manual."""

import numpy as np
import pytest

from benchmarks.photos import PHOTOS, photo, psnr
from ov7670 import Settings, SettingsError
from ov7670.store.blocks.format import BlockLayout
from ov7670.store.blocks.reference import decode, encode
from tests.support.reference import BITS, quantised, scaled, to_yuv422, yuv_to_rgb
from tests.support.yuv_pictures import patchwork, yuv422

RNG = np.random.default_rng


def kept(pixels):
    return decode(encode(pixels), BlockLayout(*pixels.shape[::-1])).astype(int)


def test_a_vga_frame_fits_the_up5k_and_takes_fewer_words_than_qvga_has_pixels():
    assert BlockLayout(640, 480).words == 62_520 <= min(4 * 16384, 320 * 240)


def test_a_frame_worked_out_by_hand():
    ramp = np.tile([10, 20, 30, 40, 255, 255, 255, 255], (8, 1))
    u = np.array([[100, 97], [100, 200]]).repeat(4, 0).repeat(4, 1)
    words = encode(yuv422(ramp, u, 130))
    assert [f"{word:04X}" for word in words] == [
        *["AAE4"] * 8,  # levels 0 1 2 3, and 2 2 2 2
        *("1800", "FE0E", "1800", "FF8D"),  # middles 25 and 255; U falls by 2; coarse 13 and 8
        "0505",  # steps of 8 and 1
        *["8264"] * 2,
    ]
    picture = decode(words, BlockLayout(8, 8))
    assert picture[0, :, 0].tolist() == [13, 21, 29, 37, 255, 255, 255, 255]
    assert picture[::4, ::4, 1:].tolist() == [[[100, 130], [98, 130]], [[100, 130], [208, 128]]]


def test_photos_gain_over_qvga_at_twelve_bits():
    gains = []
    for original in map(photo, PHOTOS):
        small = quantised(scaled(Settings(size="qvga"), original), BITS["rgb444"])
        shown = yuv_to_rgb(kept(to_yuv422(original))).round()
        gains.append(psnr(original, shown) - psnr(original, small.repeat(2, 0).repeat(2, 1)))
    assert np.mean(gains) > 5.6 and min(gains) > 4, gains


@pytest.mark.parametrize("axis", [0, 1])
def test_a_sky_has_no_bands_even_at_its_left_edge(axis):
    ramp = np.indices((1024, 16))[0] // 4
    ramp = ramp.T if axis else ramp
    planes = ramp, ramp, 255 - ramp
    assert np.array_equal(kept(yuv422(*planes)), np.dstack(planes))


def test_every_flat_colour_is_near_after_an_edge_and_exact_three_blocks_later():
    level = np.arange(256).repeat(4)[:, None]
    for before in (0, 128, 255):
        u = np.where(np.arange(20) < 4, before, level)
        error = kept(yuv422(level, u, 255 - before))[..., 1] - level
        assert (abs(error[:, 4:]) <= np.where(level < 248, 9, 15)).all() and not error[:, 16:].any()


def test_black_and_white_stay_so_and_grey_has_no_tint_beside_any_colour():
    print_ = 255 * RNG(0).integers(0, 2, (256, 32))
    beside = RNG(1).choice([0, 60, 121, 135, 137, 255], (2, 64, 1)).repeat(4, 1)
    picture = kept(yuv422(print_, *np.where(np.arange(32) < 4, beside, 128)))
    assert np.array_equal(picture[..., 0], print_) and (picture[:, 4:, 1:] == 128).all()


@pytest.mark.parametrize("sigma", [0.5, 2, 5])
def test_a_noisy_flat_area_flickers_no_more_than_the_sensor_and_keeps_its_colour(sigma):
    for colour in ([40, 136, 120], [127.5, 103.5, 168], [200, 128, 128]):
        planes = RNG(2).normal(colour, sigma, (256, 64, 3)).round().astype(int)
        picture = kept(yuv422(*np.moveaxis(planes, 2, 0)))
        assert (picture.std((0, 1)) < planes.std((0, 1)) * (1.05, 0.9, 0.9)).all()
        assert (abs(picture.mean((0, 1)) - colour) < 0.6).all()


def test_a_wrong_word_spoils_one_row_of_blocks():
    layout, words = BlockLayout(16, 12), encode(patchwork(0, 16, 12))
    for index in range(layout.words):
        wrong = decode(np.where(np.arange(layout.words) == index, ~words, words), layout)
        rows = np.flatnonzero((wrong != decode(words, layout)).any((1, 2))) // 4
        assert len(set(rows)) <= 1


def test_a_size_that_is_not_whole_blocks_is_refused():
    with pytest.raises(SettingsError, match=r"multiples of 4, and at least 8, not 638x480"):
        BlockLayout(638, 480)
