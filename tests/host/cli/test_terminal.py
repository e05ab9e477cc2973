"""What a long job shows on a terminal."""

import io

import pytest
from rich import progress_bar
from rich.console import Console
from rich.text import Text

from ov7670_host.cli import terminal


@pytest.fixture
def screen(monkeypatch):
    """A terminal whose clock stands still, as the bar pulses by the clock."""
    screen = io.StringIO()
    options = {"force_terminal": True, "no_color": True, "_environ": {"COLUMNS": "80"}}
    monkeypatch.setattr(terminal, "stderr", Console(file=screen, get_time=lambda: 0, **options))
    monkeypatch.setattr(progress_bar, "monotonic", lambda: 0)
    return screen


def test_the_bar_fills_as_the_text_says(screen):
    with terminal.busy() as progress:
        for text in ("reading [a].vcd", "filming (50 %)", "waiting"):
            progress(text)
    lines = [Text.from_ansi(line).plain.split() for line in screen.getvalue().split("\r")]
    assert any(line[-2:] == ["reading", "[a].vcd"] and len(line) < 5 for line in lines)
    for words in ("filming", "waiting"):
        assert ["━" * 7, "50%", words] in [line[:2] + line[3:] for line in lines]


def test_only_a_text_that_is_to_be_kept_gets_a_line_of_its_own(screen):
    with terminal.busy(keep="failed") as progress:
        for text in ("trying", "failed once", "trying again"):
            progress(text)
    lines = [
        Text.from_ansi(line).plain for line in screen.getvalue().replace("\r", "\n").split("\n")
    ]
    assert "failed once" in lines and "trying" not in lines
