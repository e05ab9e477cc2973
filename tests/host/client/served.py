"""What the tests of the connection and of the doctor both do with a served board."""

from contextlib import contextmanager

from ov7670.sensor import registers as reg


def without_lock(registers):
    """The frame lock writes DM_LNL whenever it likes."""
    return {address: value for address, value in registers if address != reg.DM_LNL.address}


@contextmanager
def left_as_it_was(board):
    before = without_lock(enumerate(board.registers()))
    yield
    assert without_lock(enumerate(board.registers())) == before


@contextmanager
def faulty(board, fault):
    board.inject(fault)
    try:
        yield
    finally:
        board.remove(fault)
        board.await_frames()


def fault_lines(output):
    return [line[19:] for line in output.splitlines() if line.startswith("FAULT")]
