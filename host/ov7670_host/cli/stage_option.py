"""The options that name stages and sinks, ours or from a user's files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from ov7670.stages.catalogue import named_stage
from ov7670_platforms.user_files import load_class, one_line_errors, split_class_name

Makers = list[Callable[..., Any]]

stage_option = click.option(
    "--stage",
    "stages",
    multiple=True,
    metavar="NAME[:KEY=VALUE,...]|FILE.py:Class",
    help="Pass the picture through a stage. Repeat it for a chain. `ov7670 stages` lists ours.",
)


@contextmanager
def loaded(stages: Sequence[str], sinks: Sequence[str] = ()) -> Iterator[tuple[Makers, Makers]]:
    """What makes each stage, and each sink. A user's file is blamed for what it raises."""
    in_files = [*(text for text in stages if ".py" in text.lower()), *sinks]
    places = {text: split_class_name(text) for text in in_files}
    classes = {text: load_class(*place) for text, place in places.items()}
    chain = [classes[text] if text in classes else named_stage(text) for text in stages]
    with one_line_errors([path for path, _ in places.values()]):
        yield chain, [classes[text] for text in sinks]
