"""What each stage's gateware makes of the test scene."""

from pathlib import Path

import numpy as np
from PIL import Image

from examples.follow_ball import TRACK, scene
from ov7670.stages.catalogue import STAGES
from ov7670_sim import simulate_stages

RED = TRACK.partition(":")[2].removesuffix(",blobs=1")
CHAINS = {"hsv": f"hsv:{RED}", "track": f"track:{RED}"}


def draw(folder: Path) -> None:
    frames = [np.asarray(scene(frame).resize((200, 150))) for frame in (0, 1, 1)]
    tiles = [("The scene", frames[-1])]
    for name in STAGES:
        tiles.append((name, simulate_stages([CHAINS.get(name, name)], frames).pictures[-1]))
    (folder / "filters").mkdir(exist_ok=True)
    for name, tile in tiles:
        Image.fromarray(tile).save(folder / "filters" / f"{name.split()[-1]}.png", optimize=True)
