"""The README's picture, from a simulated board."""

from pathlib import Path

from PIL import Image

from examples.follow_ball import SETTINGS, TRACK, scene
from ov7670_platforms import Design
from ov7670_sim import simulate_board


def draw(folder: Path) -> None:
    design = Design("icebreaker", SETTINGS, output="dvi", stages=[TRACK])
    screen = simulate_board(design, scene(2), frames=2).screens[-1]
    Image.fromarray(screen).save(folder / "screen.png", optimize=True)
