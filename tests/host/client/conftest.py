"""A served board, which the tests of one file share."""

import pytest

from ov7670_host import Connection
from tests.support.served_board import command, serving, small_design


@pytest.fixture(scope="module")
def shared_board():
    with serving(small_design()) as served:
        yield served


@pytest.fixture
def board(shared_board):
    """In step, and with no memory of the faults of earlier tests."""
    shared_board.await_frames()
    shared_board.await_lock()
    with Connection(shared_board.url) as connection:
        connection._remote.set_flags(clear_counters=True, lost_settings=False)
    return shared_board


@pytest.fixture
def run(board, capsys):
    return lambda *arguments: command(capsys, board.url, *arguments)
