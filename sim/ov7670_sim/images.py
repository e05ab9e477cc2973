"""Pictures for the sensor model to look at."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont, ImageOps, ImageSequence, UnidentifiedImageError

from ov7670.errors import OV7670Error, expect
from sccb_master.input_warnings import InputWarning

from .models.sensor.pictures import checked_pictures

Picture = NDArray[np.uint8]
PictureLike = Picture | Image.Image | PathLike[str] | str

MOST_PICTURES = 300  # of an animation; each is held in memory several times over

_SIZE = (640, 480)
_MOST_PIXELS = 120_000_000  # a phone's largest photo, and well within 2 GB
_BARS = ("white", "yellow", "cyan", "lime", "magenta", "red", "blue", "black")


class PictureError(OV7670Error, ValueError):
    """A file cannot be read as a picture."""


def as_pictures(pictures: PictureLike | Iterable[PictureLike], *, most: int = 1) -> list[Picture]:
    """One picture or several, in any form, as arrays. An animated file gives up to `most`."""
    if isinstance(pictures, str | PathLike):
        return load_pictures(pictures, most=most)
    if isinstance(pictures, Image.Image):
        return [_fitted(pictures)]
    if not isinstance(pictures, np.ndarray):
        expect(pictures, Iterable, "pictures", like='"photo.jpg", a Pillow image or an array')
        stills = [still for each in pictures for still in as_pictures(each, most=most)]
    try:
        return checked_pictures(pictures if isinstance(pictures, np.ndarray) else stills)
    except (TypeError, ValueError) as error:
        raise PictureError(str(error)) from None


def load_pictures(path: PathLike[str] | str, *, most: int = 1) -> list[Picture]:
    """The first frames of an image file, upright, on black, and cropped to fill 640x480."""
    with _opened(path) as image:
        return [_fitted(frame) for frame in _frames(image, most)]


def load_animation(path: PathLike[str] | str) -> tuple[list[Picture], list[float]]:
    """An image file's frames, shrunk to fit 640x480, and the milliseconds for which each shows."""
    pictures, durations = [], []
    with _opened(path) as image:
        pixels = image.width * image.height
        for frame in _frames(image, MOST_PICTURES + 1):
            pictures.append(_within_vga(frame))
            durations.append(frame.info.get("duration") or 1e3 / 30)
    if len(pictures) > MOST_PICTURES:
        text = f"only the first {MOST_PICTURES} frames of {path} are used"
        warnings.warn(InputWarning(text), stacklevel=2)
    height, width, _ = pictures[0].shape
    if pixels > width * height:
        warnings.warn(InputWarning(f"{path} was shrunk to {width}x{height}"), stacklevel=2)
    return pictures[:MOST_PICTURES], durations[:MOST_PICTURES]


def at_own_size(pictures: PictureLike | Iterable[PictureLike]) -> list[Picture]:
    """One picture or several of one size, as RGB arrays. A file's is shrunk to fit 640x480."""
    if isinstance(pictures, str | PathLike):
        return load_animation(pictures)[0]
    if isinstance(pictures, Image.Image):
        return [_within_vga(pictures)]
    if isinstance(pictures, np.ndarray) and pictures.ndim < 4:
        is_picture = pictures.ndim >= 2 and pictures.shape[2:] in ((), (3,)) and pictures.size
        if pictures.dtype != np.uint8 or not is_picture:
            raise PictureError(
                "a picture must be a uint8 array of height x width, or of that x 3, not"
                f" {pictures.dtype} of {pictures.shape}"
            )
        return [np.dstack([pictures] * 3) if pictures.ndim == 2 else pictures]
    expect(pictures, Iterable, "pictures", like='"photo.jpg", a Pillow image or an array')
    stills = [still for each in pictures for still in at_own_size(each)]
    if len({still.shape for still in stills}) != 1:
        raise PictureError("give one picture or more, all of one size")
    return stills


def _frames(image: Image.Image, most: int) -> Iterator[Image.Image]:
    # A JPEG's further frames are previews and depth maps.
    return islice(ImageSequence.Iterator(image), 1 if image.format == "MPO" else most)


@contextmanager
def _opened(path: PathLike[str] | str) -> Iterator[Image.Image]:
    """Pillow decodes only on demand, so its errors in the block become `PictureError` too."""
    expect(path, str | PathLike, "path", like='"photo.jpg"')
    too_large = f"{path} is too large: the limit is {_MOST_PIXELS // 10**6} megapixels"
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(Path(path)) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise PictureError(too_large)
            yield image
    except PictureError:
        raise
    except Image.DecompressionBombError:
        raise PictureError(too_large) from None
    except UnidentifiedImageError:
        raise PictureError(f"{path} is not a picture; give a PNG, JPEG or GIF file") from None
    except (OSError, ValueError, SyntaxError, EOFError, IndexError) as error:  # as Pillow raises
        reason = getattr(error, "strerror", None) or error
        raise PictureError(f"cannot read {path}: {reason}") from None


def _fitted(image: Image.Image) -> Picture:
    return np.asarray(ImageOps.fit(_in_rgb(image), _SIZE, Image.Resampling.LANCZOS))


def _within_vga(image: Image.Image) -> Picture:
    image = _in_rgb(image)
    image.thumbnail(_SIZE, Image.Resampling.LANCZOS)
    return np.asarray(image)


def _in_rgb(image: Image.Image) -> Image.Image:
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith("I"):  # Pillow would clip 16-bit grey instead of scaling it.
        levels = np.asarray(image)
        grey = (levels.clip(0, 0xFFFF) >> 8).astype(np.uint8)
        if (clear := image.info.get("transparency")) is not None:
            grey[levels == clear] = 0
        image = Image.fromarray(grey)
    if image.has_transparency_data:
        image = image.convert("RGBA")
        backdrop = Image.new("RGB", image.size)
        backdrop.paste(image, mask=image)
        image = backdrop
    return image.convert("RGB")


def demo_scene(frame: int = 0) -> Picture:
    """A landscape over colour bars and a grey ramp. Its sun and its number move with `frame`."""
    width, height = _SIZE
    depth = np.linspace(0, 1, height)[:, None, None] * 1.6
    sky = (1 - depth) * (20, 50, 150) + depth * (255, 170, 90)
    pixels = np.broadcast_to(sky.clip(0, 255), (height, width, 3)).astype(np.uint8)
    pixels[430:] = np.linspace(0, 255, width)[:, None]
    image = Image.fromarray(pixels)
    draw = ImageDraw.Draw(image)

    sun = (470 + 24 * frame) % width
    draw.ellipse((sun - 55, 160, sun + 55, 270), fill=(255, 235, 130))
    for top, swing, wavelength, colour in (
        (270, 35, 70, (90, 70, 130)),
        (310, 25, 95, (35, 110, 90)),
        (345, 12, 50, (20, 70, 40)),
    ):
        ridge = [(x, top + swing * np.sin(x / wavelength + top)) for x in range(width + 1)]
        draw.polygon([*ridge, (width, 380), (0, 380)], fill=colour)
    for index, name in enumerate(_BARS):
        draw.rectangle((80 * index, 380, 80 * index + 79, 429), fill=name)
    draw.text((30, 20), "OV7670", font=ImageFont.load_default(96), fill="white")
    draw.text((36, 125), f"frame {frame}", font=ImageFont.load_default(36), fill="white")
    return np.asarray(image)
