"""Judging the webcam's files, with Pillow's decoder."""

import io

import numpy as np
from PIL import Image, ImageFile

from tests.support.reference import camera_rgb


def decoded(jpeg):
    """The picture of a file that runs from SOI to EOI. Pillow refuses one that is cut."""
    assert (jpeg[:2], jpeg[-2:]) == (b"\xff\xd8", b"\xff\xd9")
    assert not ImageFile.LOAD_TRUNCATED_IMAGES
    return np.asarray(Image.open(io.BytesIO(jpeg), formats=["JPEG"]), float)


def psnr(jpeg, rgb):
    """In dB, over red, green and blue."""
    picture = decoded(jpeg)
    assert picture.shape == rgb.shape
    return 10 * np.log10(255**2 / np.mean((picture - rgb) ** 2))


def sensors_picture(design, scene):
    return camera_rgb(design.settings, scene)[0]


def smooth_scene():
    """Differs in every place and colour, and loses little to 4:2:2 even when it is small."""
    y, x = np.indices((480, 640))
    waves = (np.sin(x / 70 + y / 200), np.cos(y / 45), np.sin((x - y) / 90 + 1))
    return (128 + 110 * np.stack(waves, -1)).astype(np.uint8)
