"""Writing a file whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ov7670.errors import OV7670Error


def _inputs() -> list[Path]:
    """The files that the command's other options name."""
    options = click.get_current_context().params
    inputs = (value for name, value in options.items() if not name.endswith("out"))
    values = (each for value in inputs for each in (value if isinstance(value, tuple) else [value]))
    paths = (value for value in values if isinstance(value, Path))
    return [path for path in paths if path.exists()]


@contextmanager
def replacing(path: Path, *, option: str = "--out") -> Iterator[Path]:
    """Give a scratch path of the same name, which becomes `path` if the block writes it.

    A place that cannot be written, or a file that the running command reads, is refused on entry,
    so enter before any slow work.
    """
    if path.is_dir():
        raise OV7670Error(f"cannot write {path}: it is a folder")
    if path.exists() and (not path.is_file() or path.parent == Path("/dev")):
        yield path  # A device or a pipe must not be replaced.
        return
    if path.exists() and any(map(path.samefile, _inputs())):
        raise OV7670Error(
            f"{option} would overwrite {path}, which is being read; give another name"
        )
    target = Path(os.path.realpath(path))
    try:
        folder = Path(tempfile.mkdtemp(prefix=".ov7670-", dir=target.parent))
    except OSError as error:
        raise OV7670Error(f"cannot write {path}: {error.strerror}") from None
    try:
        yield folder / path.name
        if not (folder / path.name).exists():
            return
        if target.exists():
            shutil.copymode(target, folder / path.name)
        (folder / path.name).replace(target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
