"""The options that name stages and sinks, ours or from a user's files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from ov7670.stages.catalogue import named_stage
from ov7670_platforms.user_files import blaming, load_class, split_class_name

stage_option = click.option(
    "--stage",
    "stages",
    multiple=True,
    metavar="NAME[:KEY=VALUE,...]|FILE.py:Class",
    help="Pass the picture through a stage. Repeat it for a chain. `ov7670 stages` lists ours.",
)


@contextmanager
def loaded(
    stages: Sequence[str], sinks: Sequence[str] = ()
) -> Iterator[dict[str, Callable[..., Any]]]:
    """What makes each, by the text that names it. A user's file is blamed for what it raises."""
    ours = {text: named_stage(text) for text in stages if ".py" not in text.lower()}
    places = {
        text: split_class_name(text)
        for text in (*stages, *sinks)
        if text not in ours or text in sinks
    }
    makers = {**ours, **{text: load_class(*place) for text, place in places.items()}}
    with blaming([path for path, _ in places.values()]):
        yield makers
