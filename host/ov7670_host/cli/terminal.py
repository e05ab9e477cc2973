"""Where the commands print."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from sccb_master.input_warnings import held_warnings

# Users' text passes through these, so brackets and colons in it mean nothing.
stdout = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
stderr = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_PERCENT_DONE = re.compile(r" \((\d+) %\)$")
#: The exit code of a command that has run to its end, and found a fault.
FOUND_A_FAULT = 3
_MARKS = {"ok": ("ok", "green"), "note": ("note", "yellow"), "fault": ("FAULT", "bold red")}


def print_finding(level: str, topic: str, text: str) -> None:
    mark, style = _MARKS[level]
    stdout.print(Text.assemble((f"{mark:7}", style), f"{topic:12}{text}"))


@contextmanager
def busy(*, keep: str | None = None) -> Iterator[Callable[[str], None]]:
    """Give a function that says what a long job is doing: beside a bar, or a line each.

    The bar only pulses until a text ends in a share such as "(40 %)". A text that begins with
    `keep` stays on the screen.
    """
    held_warnings.tell()
    if not stderr.is_terminal:
        yield stderr.print
        return
    words = TextColumn("{task.description}", markup=False)
    columns = BarColumn(bar_width=14), TaskProgressColumn(), TimeElapsedColumn(), words
    with Progress(*columns, console=stderr, transient=True) as progress:
        task = progress.add_task("starting", total=None)

        def show(text: str) -> None:
            if keep and text.startswith(keep):
                stderr.print(text)
            if done := _PERCENT_DONE.search(text):
                progress.update(task, completed=int(done[1]), total=100)
            progress.update(task, description=_PERCENT_DONE.sub("", text), refresh=True)

        yield show
