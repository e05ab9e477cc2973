"""Holding the sensor down by its PWDN pin, and waking it."""

from collections.abc import Iterator
from contextlib import contextmanager

from ov7670.sinks.console.protocol import Command

from .errors import ConsoleError
from .remote import Remote

_TIME_TO_STOP = 0.1  # seconds: many of the windows in which the board measures PCLK


@contextmanager
def powered(remote: Remote, *, then_down: bool) -> Iterator[None]:
    """The sensor is awake in the block. If that raises, it is left as it was found."""
    if then_down and "power_down" not in remote.description.abilities:
        raise ConsoleError("this bitstream cannot power the sensor down; build it again")
    was_down = remote.now().readings.powered_down
    if was_down:
        remote.link.ask(Command.POWER_DOWN, 0)
    try:
        yield
    except Exception:
        if was_down:
            remote.link.ask(Command.POWER_DOWN, 1)
        raise
    if then_down:
        _power_down(remote)


def _power_down(remote: Remote) -> None:
    remote.require_sensor()
    remote.link.ask(Command.POWER_DOWN, 1)
    last = remote.wait(lambda moment: not moment.readings.heartbeats, _TIME_TO_STOP)
    if last.readings.heartbeats:
        remote.link.ask(Command.POWER_DOWN, 0)
        raise ConsoleError(
            "PCLK runs on, so PWDN does not reach the sensor; wire that pin, or use standby=on"
        )
