"""Parts of photos, as each store shows them."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from benchmarks.photos import photo
from ov7670.sensor.modes import Size
from ov7670.store.blocks.reference import encode
from ov7670.store.compressed import BLOCKS
from ov7670_platforms import Design
from tests.support.reference import expected_screen, to_yuv422

TITLES = ("Original", "320x240, 12 bits", "640x480, compressed")
PARTS = (("astronaut", 222, 40), ("astronaut", 330, 350), ("rocket", 262, 130))
WIDTH, HEIGHT, ZOOM = 112, 84, 3
GAP, HEADING = 6, 30


def versions(name: str) -> list[np.ndarray]:
    original = photo(name)
    small = expected_screen(Design("icebreaker", output="dvi"), original)
    return [original, small, BLOCKS.picture(encode(to_yuv422(original)), Size(640, 480))]


def draw(folder: Path) -> None:
    across, down = WIDTH * ZOOM + GAP, HEIGHT * ZOOM + GAP
    size = len(TITLES) * across - GAP, HEADING + len(PARTS) * down - GAP
    sheet = Image.new("RGB", size, "white")
    for column, title in enumerate(TITLES):
        ImageDraw.Draw(sheet).text((column * across, 3), title, "black", ImageFont.load_default(20))
    for row, (name, x, y) in enumerate(PARTS):
        for column, picture in enumerate(versions(name)):
            part = picture[y : y + HEIGHT, x : x + WIDTH].repeat(ZOOM, 0).repeat(ZOOM, 1)
            sheet.paste(Image.fromarray(part), (column * across, HEADING + row * down))
    sheet.save(folder / "compression.png", optimize=True)
