"""What the screen must show, in NumPy, from the documents and not from the gateware.

Only a compressed picture comes from the product, whose NumPy codec has tests of its own.
"""

from itertools import product

import numpy as np

from ov7670.store.blocks.format import BlockLayout
from ov7670.store.blocks.reference import decode, encode
from ov7670.store.compressed import BLOCKS

BAYER_MATRIX = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
TO_YUV = np.array([[299000, 587000, 114000], [-168736, -331264, 500000], [500000, -418688, -81312]])
TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])
RANGES = {"full": (0, 255), "01-fe": (0x01, 0xFE), "10-f0": (0x10, 0xF0)}
BITS = {"rgb565": (5, 6, 5), "rgb555": (5, 5, 5), "rgb444": (4, 4, 4)}


def noise(seed=0):
    """Noise with detail at every scale, so that averaging does not turn it grey."""
    rng = np.random.default_rng(seed)
    coarse = rng.integers(0, 256, (30, 40, 3)).repeat(16, 0).repeat(16, 1)
    fine = rng.integers(0, 256, (480, 640, 3))
    share = rng.random((30, 40, 1)).repeat(16, 0).repeat(16, 1)
    return (share * fine + (1 - share) * coarse).astype(np.uint8)


def scaled_axis(picture, size, axis):
    """By the Implementation Guide: the sensor averages 2, 4 or 8 pixels, as many as leave enough,
    and its zoom steps through those in 32nds. By the manual, the edges are trimmed, evenly and
    as little as gives the size exactly.

    Returns sums, and how many pixels each has.
    """
    source = picture.shape[axis]
    block = max(each for each in (1, 2, 4, 8) if source // each >= size)
    ways = product(range(32, 65), range(0, source + 1, max(block, 2)))
    step, span = max((step, span) for step, span in ways if span // block * 32 // step == size)
    firsts = (source - span) // 4 * 2 + np.arange(size) * step // 32 * block
    return sum(picture.take(firsts + within, axis) for within in range(block)), block


def scaled(settings, picture):
    """The picture after the sensor's mirror, window and scaler."""
    picture = picture[:: -1 if settings.flip else 1, :: -1 if settings.mirror else 1].astype(int)
    if crop := settings.crop:
        picture = picture[crop.y :, crop.x :][: crop.height, : crop.width]
    picture, down = scaled_axis(picture, settings.height, 0)
    picture, across = scaled_axis(picture, settings.width, 1)
    picture //= down * across
    return 255 - picture if settings.negative else picture


def quantised(rgb, bits):
    """The upper bits of each colour, repeated to fill eight."""
    bits = np.array(bits)
    kept = rgb >> (8 - bits) << (8 - bits)
    return kept | kept >> bits


def to_yuv(rgb):
    return ((rgb @ TO_YUV.T + 500000) // 1000000 + (0, 128, 128)).clip(0, 255)


def to_yuv422(rgb):
    """As the capture stream has it: luma below, and above it a pair's mean U and then its V."""
    yuv = to_yuv(rgb)
    chroma = (yuv[:, 0::2, 1:] + yuv[:, 1::2, 1:]) // 2
    return chroma.reshape(len(yuv), -1) << 8 | yuv[..., 0]


def yuv_to_rgb(yuv):
    """Full-range BT.601, not rounded."""
    return ((yuv - (0, 128, 128)) @ TO_RGB.T).clip(0, 255)


def rgb_bounds(yuv):
    exact = yuv_to_rgb(yuv)
    bounds = np.ceil(exact - 1), np.floor(exact + 1)
    return tuple(bound.clip(0, 255).astype(int) for bound in bounds)


def as_from_rgb(rgb):
    """YUV422 with the very rounding of `FromRGB`, since the codec may enlarge an error of one."""

    def eighths(value, *shifts):
        return sum(value << 3 >> shift for shift in shifts)

    green, red, blue = rgb[..., 1], rgb[..., 0] - rgb[..., 1], rgb[..., 2] - rgb[..., 1]
    luma = (8 * green + 4 + blue - eighths(blue, 7, 8) + eighths(red, 2, 5, 6, 9)) >> 3
    red, blue = (each[:, ::2] + each[:, 1::2] for each in (red, blue))
    own, other = np.dstack([blue, red]), np.dstack([eighths(red, 0, 5), eighths(blue, 1)])
    chroma = 128 + ((4 * own + 7 - eighths(other, 6, 8, 10)) >> 4)
    return chroma.reshape(luma.shape) << 8 | luma


def neighbours(plane):
    """A function of (dx, dy) that gives the plane shifted, mirrored at its edges."""
    padded, (height, width) = np.pad(plane, 1, "reflect"), plane.shape
    return lambda dx, dy: padded[1 + dy :, 1 + dx :][:height, :width]


def bayer_channels(shape, blue_at):
    """0 for red, 1 for green and 2 for blue, at each place."""
    y, x = np.indices(shape)
    return 2 - (x + blue_at[0]) % 2 - (y + blue_at[1]) % 2


def demosaic(raw, blue_at):
    """A colour that a pixel lacks is the rounded mean of the neighbours that have it."""
    channels, offsets = bayer_channels(raw.shape, blue_at), [-1, 0, 1]
    planes = []
    for channel in range(3):
        has = channels == channel
        total, count = (
            sum(neighbours(plane)(dx, dy) for dx in offsets for dy in offsets)
            for plane in (raw * has, has.astype(int))
        )
        planes.append(np.where(has, raw, (2 * total + count) // (2 * count)))
    return np.stack(planes, -1)


def camera_rgb(settings, picture):
    """The least and the most that each colour may be after conversion. Only YUV has any play."""
    rgb, name = scaled(settings, picture), str(settings.format)
    limits = RANGES[str(settings.output_range)]
    yuv, rgb = to_yuv(rgb), rgb.clip(*limits)
    yuv[..., 0] = yuv[..., 0].clip(*limits)
    if name == "yuv422":
        chroma = ((yuv[:, 0::2, 1:] + yuv[:, 1::2, 1:]) // 2).repeat(2, 1).clip(*limits)
        return rgb_bounds(np.dstack([yuv[..., 0], chroma[..., :: -1 if settings.swap_uv else 1]]))
    if name == "grey":
        rgb = yuv[..., :1].repeat(3, 2)
    elif name == "grb422":
        rgb = np.dstack([rgb[:, 0::2, 0].repeat(2, 1), rgb[..., 1], rgb[:, 1::2, 2].repeat(2, 1)])
    elif name == "bayer":
        channels = bayer_channels(rgb.shape[:2], settings.bayer_phase)
        rgb = demosaic(np.choose(channels, np.moveaxis(rgb, 2, 0)), settings.bayer_phase)
    else:
        rgb = quantised(rgb, BITS[name])
    return rgb, rgb


def bits_of(packing):
    is_whole = packing == BLOCKS or not packing.red
    return 8 if is_whole else (packing.red, packing.green, packing.blue)


def stored_rgb(settings, packing, picture):
    """As `camera_rgb`, after a store with this packing."""
    if packing != BLOCKS:
        return tuple(quantised(bound, bits_of(packing)) for bound in camera_rgb(settings, picture))
    if str(settings.format) == "yuv422":
        pixels = to_yuv422(scaled(settings, picture))
        pixels = pixels[:, np.arange(settings.width) ^ settings.swap_uv] & 0xFF00 | pixels & 0xFF
    else:
        pixels = as_from_rgb(camera_rgb(settings, picture)[0])
    return rgb_bounds(decode(encode(pixels), BlockLayout(settings.width, settings.height)))


def dithered(rgb, depth):
    """What a VGA monitor reads from a connector with `depth` bits a colour."""
    rows, columns = np.indices(rgb.shape[:2]) % 4
    threshold = BAYER_MATRIX[rows, columns, None] * 2 ** (8 - depth) // 16
    levels = (rgb - (rgb >> depth) + threshold) >> (8 - depth)
    return levels * 255 // (2**depth - 1)


def on_screen(design, rgb):
    """A picture with the store's bits a colour, enlarged, centred and sent to the output."""
    rgb = quantised(rgb, bits_of(design.packing))
    scale = min(480 // rgb.shape[0], 640 // rgb.shape[1])
    rgb = rgb.repeat(scale, 0).repeat(scale, 1)
    screen = np.zeros((480, 640, 3), int)
    top, left = (480 - rgb.shape[0]) // 2, (640 - rgb.shape[1]) // 2
    screen[top : top + rgb.shape[0], left : left + rgb.shape[1]] = rgb
    return dithered(screen, design.output.depth) if design.output.name == "vga" else screen


def expected_screen(design, picture):
    """The 640x480 screen, for a format that is exact: any but YUV."""
    least, most = stored_rgb(design.settings, design.packing, picture)
    assert np.array_equal(least, most), "use wrong_pixels for YUV"
    return on_screen(design, least).astype(np.uint8)


def wrong_pixels(design, picture, screen):
    """A 480x640 mask of the pixels that do not show `picture`."""
    bounds = stored_rgb(design.settings, design.packing, picture)
    least, most = (on_screen(design, bound) for bound in bounds)
    return ((screen < least) | (screen > most)).any(2)


def assert_shows(design, picture, screen):
    wrong = wrong_pixels(design, picture, screen)
    assert not wrong.any(), f"{wrong.sum()} pixels differ, from (y, x) = {np.argwhere(wrong)[0]}"
