"""The SCCB intervals of the OV7670 datasheet's Table 4, measured on the bus."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..sccb_rules import ENDED_BY, TABLE_4_NS, BusEvent
from .bus import BusWatcher, now_ps
from .slave import SCCBSlave


class TimingViolation(AssertionError):
    """The design under test broke a rule of the datasheet's Table 4."""


class Table4Checker:
    """Measures every SCCB interval of Table 4, and fails the test when one is too short.

    `edge_ns` is the rise and fall time (Table 4 allows 300), taken at its worst: the edge that
    begins an interval is that late, and the edge that ends it is not. Give `slave` where `sio_d`
    also carries a slave's bits, so that the master is not blamed for them.

    `minima_ns` holds the shortest of each interval seen, after `edge_ns` is taken off. With
    `strict=False`, breaches are only listed in `violations`. While `enabled` is false, no interval
    that ends is judged.
    """

    def __init__(
        self,
        sio_c: Any,
        sio_d: Any,
        *,
        slave: SCCBSlave | None = None,
        edge_ns: float = 0,
        strict: bool = True,
    ) -> None:
        if edge_ns < 0:
            raise ValueError(f"edge_ns must not be negative, not {edge_ns}")
        self.minima_ns: dict[str, float] = {}
        self.violations: list[str] = []
        self.enabled = True
        self.strict = strict
        self._edge_ps = round(edge_ns * 1000)
        self._slave = slave
        self._last: dict[BusEvent, int] = {}
        self._suspensions = 0
        self._excused_until = -1
        bus = BusWatcher(sio_c, sio_d) if slave is None else slave.bus
        bus.listeners.append(self._on_event)

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Excuse the intervals that end inside the block, as when resetting the master cuts one
        short. Those that begin inside it and end later still count."""
        self._suspensions += 1
        try:
            yield
        finally:
            self._suspensions -= 1
            self._excused_until = now_ps()

    def _on_event(self, event: BusEvent, time: int) -> None:
        if not self._last and event not in (BusEvent.START, BusEvent.CLOCK_FALL):
            return  # The lines are still rising to their idle level after power-up.
        moves_data = event not in (BusEvent.CLOCK_RISE, BusEvent.CLOCK_FALL)
        if moves_data and self._slave is not None and self._slave.last_drive_ps == time:
            return
        if self.enabled and not self._suspensions and time > self._excused_until:
            for name, beginning in ENDED_BY[event].items():
                if beginning in self._last:
                    self._judge(name, time - self._last[beginning], time)
        self._last[event] = time

    def _judge(self, name: str, interval_ps: int, time: int) -> None:
        interval_ns = (interval_ps - (0 if name == "tCYC" else self._edge_ps)) / 1000
        self.minima_ns[name] = min(interval_ns, self.minima_ns.get(name, interval_ns))
        if interval_ns < TABLE_4_NS[name]:
            message = (
                f"{name} is {interval_ns:g} ns at {time / 1e6:.3f} us; "
                f"Table 4 asks for at least {TABLE_4_NS[name]} ns"
            )
            self.violations.append(message)
            if self.strict:
                raise TimingViolation(message)
