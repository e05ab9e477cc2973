"""Turns the levels of SIO_C and SIO_D into bus events."""

from collections.abc import Callable
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ..sccb_rules import BusEvent, bus_events

_LEVELS = {"0": 0, "L": 0, "1": 1, "H": 1, "Z": 1}  # An undriven line is pulled up.


def now_ps() -> int:
    return round(get_sim_time("ps"))


async def wait_ps(duration: float) -> None:
    """Wait for the nearest whole number of simulator steps, or not at all for zero."""
    if duration > 0:
        await Timer(duration, "ps", round_mode="ceil")


class BusWatcher:
    """Calls each of `listeners` with every event and its time in picoseconds.

    When both lines change at once, SIO_D counts as changing while SIO_C is low. The lines may be
    X until their first known level; after that, X fails the test.
    """

    def __init__(self, sio_c: Any, sio_d: Any) -> None:
        self.listeners: list[Callable[[BusEvent, int], None]] = []
        self.clock = self.data = 1
        self._lines = sio_c, sio_d
        self._known = False
        for line in self._lines:
            cocotb.start_soon(self._follow(line))

    async def _follow(self, line: Any) -> None:
        one_step = Timer(1, "step")  # Lets both lines settle, whatever the order of their updates.
        while True:
            time = now_ps()
            await one_step
            self._sample(time)
            await line.value_change

    def _sample(self, time: int) -> None:
        clock, data = (_LEVELS.get(str(line.value)) for line in self._lines)
        if clock is None or data is None:
            if self._known:
                raise AssertionError(f"SIO_C or SIO_D is X at {time} ps")
            return
        events = bus_events((self.clock, self.data), (clock, data))
        self.clock, self.data = clock, data
        if self._known:
            for event in events:
                for listener in self.listeners:
                    listener(event, time)
        self._known = True
