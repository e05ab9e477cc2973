"""Running a user's Python file, for the board, the stage or the sink in it."""

import runpy
import sys
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import amaranth

from ov7670.settings.kinds import shown, suggestion

from .wiring import BoardError


def run_file(path: Path) -> dict[str, object]:
    """The names that the file defines. It may import its neighbours."""
    folder = str(path.resolve().parent)
    sys.path.append(folder)
    try:
        return runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise _in_one_line(error, [path]) or BoardError(f"{path}: {_reason(error)}") from error
    finally:
        sys.path.remove(folder)


def split_class_name(text: str) -> tuple[Path, str]:
    """The two parts of FILE.py:Class."""
    file, _, name = text.rpartition(":")
    if not file.lower().endswith(".py") or not name.isidentifier():
        raise BoardError(f"name a file and a class in it, as FILE.py:Class, not {shown(text)}")
    if not Path(file).is_file():
        raise BoardError(f"the file {file} does not exist")
    return Path(file), name


def load_class(path: Path, name: str) -> Callable[..., Any]:
    """The class or function that the file has under `name`, in any letter case."""
    found = {key: value for key, value in run_file(path).items() if callable(value)}
    matches = [name] if name in found else [key for key in found if key.lower() == name.lower()]
    if len(matches) != 1:
        own = [key for key in found if getattr(found[key], "__module__", "") == "<run_path>"]
        advice = suggestion(name, own) or f"; it defines {', '.join(own) or 'none'}"
        raise BoardError(f"{path} has no class {name}{advice}")
    return found[matches[0]]


@contextmanager
def one_line_errors(paths: Collection[Path]) -> Iterator[None]:
    """Turn what code from one of these files raises into one line, which names the place.

    Amaranth's own errors about a design that has such code in it become one line too.
    """
    try:
        yield
    except Exception as error:
        if mistake := _in_one_line(error, paths):
            raise mistake from error
        raised_in = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
        if paths and raised_in.is_relative_to(Path(amaranth.__file__).parent):
            raise BoardError(f"Amaranth refuses the design: {_reason(error)}") from error
        raise


def _in_one_line(error: BaseException, paths: Iterable[Path]) -> BoardError | None:
    names = set(map(str, paths))
    places = [(each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    theirs = [f"{name}:{line}" if line else name for name, line in places if name in names]
    return BoardError(f"{theirs[-1]}: {_reason(error)}") if theirs else None


def _reason(error: BaseException) -> str:
    kind = "" if isinstance(error, BoardError) else f"{type(error).__name__}: "
    return f"{kind}{error.msg if isinstance(error, SyntaxError) else error}"
