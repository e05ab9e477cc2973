"""Warnings about input that a command accepts, but that is probably a mistake."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO


class InputWarning(UserWarning):
    """What was given can be used, but is probably not what was meant."""


class HeldWarnings:
    """Holds each `InputWarning` back, so that an error and its likely cause make one line."""

    def __init__(self) -> None:
        self._shown: dict[str, bool] = {}

    @contextmanager
    def held(self) -> Iterator[None]:
        """Collect the warnings of a command, and at its end print any not yet shown."""
        with warnings.catch_warnings(action="always", category=InputWarning):
            show_others = warnings.showwarning

            def show(
                message: Warning | str,
                category: type[Warning],
                filename: str,
                lineno: int,
                file: TextIO | None = None,
                line: str | None = None,
            ) -> None:
                if issubclass(category, InputWarning):
                    self._shown.setdefault(str(message), False)
                else:
                    show_others(message, category, filename, lineno, file, line)

            warnings.showwarning = show
            try:
                yield
            finally:
                self.tell()
                self._shown.clear()

    def added_to(self, error: str) -> str:
        """Return the message of an error, followed by what may have caused it."""
        return "; ".join([error, *self._take()])

    def tell(self) -> None:
        """Print the warnings now, as before a long job."""
        for message in self._take():
            print(f"warning: {message}", file=sys.stderr)

    def _take(self) -> list[str]:
        pending = [message for message, is_shown in self._shown.items() if not is_shown]
        self._shown = dict.fromkeys(self._shown, True)
        return pending


held_warnings = HeldWarnings()
