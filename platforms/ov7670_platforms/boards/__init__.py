"""The supported boards, and finding one by name or in a user's file."""

from os import PathLike
from pathlib import Path

from ov7670.errors import expect

from ..board import Board
from ..user_files import run_file
from ..wiring import BoardError
from . import icebreaker, icepi_zero, ulx3s, upduino

__all__ = ["BOARDS", "find_board"]

BOARDS = {
    board.name: board
    for board in (icebreaker.BOARD, upduino.BOARD, *ulx3s.BOARDS, icepi_zero.BOARD)
}


def find_board(name: str | PathLike[str]) -> Board:
    """The board of this name, or the `Board` that a Python file assigns to ``BOARD``."""
    expect(name, str | PathLike, "board", like='"icebreaker", or a Board')
    if board := BOARDS.get(str(name).lower()):
        return board
    path = Path(name)
    if path.suffix.lower() != ".py":
        raise BoardError(f"unknown board {str(name)!r}; choose {', '.join(BOARDS)} or a .py file")
    if not path.is_file():
        raise BoardError(f"the board file {path} does not exist")
    if not isinstance(found := run_file(path).get("BOARD"), Board):
        raise BoardError(f"{path} must assign a Board to the name BOARD")
    return found
