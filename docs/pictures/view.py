"""The page of `ov7670 view`, in Chromium, with a simulated board behind it."""

from pathlib import Path

from playwright.sync_api import expect

from examples.follow_ball import TRACK, scene
from ov7670 import Settings
from ov7670_platforms import Design
from tests.support.browser import browsing
from tests.support.served_board import serving
from tests.support.viewing import viewing


def draw(folder: Path) -> None:
    design = Design("icebreaker", Settings(size="qvga"), stages=[TRACK])
    window = {"width": 1100, "height": 820}
    with serving(design, [scene(2)]) as board:
        board.await_frames(3)
        with viewing(board.url) as url, browsing(url, viewport=window) as page:
            expect(page.locator("#caption")).to_contain_text(", ")
            for _ in range(2):
                page.wait_for_event("response")
            page.screenshot(path=folder / "view.png")
