"""How often the page of `ov7670 view` gets a picture, by the simulated board's clock."""

from collections.abc import Iterator
from contextlib import closing

from ov7670 import Settings
from ov7670_host.view.session import Session
from ov7670_platforms import Design
from ov7670_sim import demo_scene
from tests.support.served_board import serving

from .markdown import heading, row

DESIGNS = [("icebreaker", "qvga"), ("icebreaker", "vga"), ("ulx3s-12f", "vga")]


def table() -> Iterator[str]:
    yield heading("Board", "Size", "Store", "Reduced to", "Pictures a second")
    for board, size in DESIGNS:
        design = Design(board, Settings(size=size), stages=["track"] if size == "qvga" else [])
        with serving(design, [demo_scene()]) as served, closing(Session(served.url)) as session:
            served.await_frames(2)
            session.answer("poll", {})
            began = served.seconds()
            for _ in range(2):
                session.answer("live", {})
            rate = 2 / (served.seconds() - began)
        grid = design.packing.preview(design.settings.size)[0]
        store = f"{design.storage} {design.store}"
        yield row(board, size, store, f"{grid.columns}x{grid.rows}", f"{rate:.1f}")
