"""The two ways in which spans reach the video pins: through Verilog, or edge by edge."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, repeat
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import cocotb
import numpy as np
from cocotb.triggers import Event

from ..sccb.bus import now_ps, wait_ps
from .cycles import DATA, HREF, PCLK_STAYS_HIGH, PCLK_STAYS_LOW, VSYNC, WORD_BITS, Cycles, Span

#: The Verilog module `ov7670_sensor`, for `SensorModel`.
SENSOR_HDL = Path(__file__).with_name("ov7670_sensor.v")


class Clocking(NamedTuple):
    ratio: Fraction = Fraction(1)  # PCLK over XCLK
    pclk_delay_ps: int = 0
    data_delay_ps: int = 0
    vsync_on_rise: bool = False


class VideoPort(Protocol):
    async def play(self, span: Span, clocking: Clocking) -> None:
        """Start a span with the next cycle, and return as its last cycle begins."""

    def xclk_edges(self) -> tuple[int, ...]:
        """The times of the last three XCLK edges in picoseconds, newest first; 0 if none."""


class TransactorPort:
    """Drives an instance of `ov7670_sensor`."""

    def __init__(self, instance: Any) -> None:
        self._hdl = instance
        self._capacity = len(instance.words) // WORD_BITS
        self._edges = instance.xclk_edge0, instance.xclk_edge1, instance.xclk_edge2
        self._clocking: Clocking | None = None
        self._serial: int | None = None

    def xclk_edges(self) -> tuple[int, ...]:
        return tuple(int(edge.value) for edge in self._edges)

    async def play(self, span: Span, clocking: Clocking) -> None:
        if clocking != self._clocking:
            self._clocking = clocking
            self._hdl.multiply.value = clocking.ratio.numerator
            self._hdl.divide.value = clocking.ratio.denominator
            self._hdl.pclk_delay.value = clocking.pclk_delay_ps
            self._hdl.data_delay.value = clocking.data_delay_ps
            self._hdl.vsync_on_rise.value = int(clocking.vsync_on_rise)
        cycles = span.cycles
        while len(cycles) > self._capacity:
            await self._hand_over(cycles[: self._capacity], 0)
            cycles = cycles[self._capacity :]
        await self._hand_over(cycles, span.hold)

    async def _hand_over(self, cycles: Cycles, hold: int) -> None:
        hdl = self._hdl
        if len(cycles) > 1:
            octets = cycles.astype("<u2").view(np.uint8).reshape(-1, 2)
            bits = np.unpackbits(octets, axis=1, count=WORD_BITS, bitorder="little")
            packed = np.packbits(bits, bitorder="little")
            hdl.words.value = int.from_bytes(packed.tobytes(), "little")
        hdl.count.value = len(cycles) - 1
        hdl.idle.value = int(cycles[-1])
        hdl.length.value = len(cycles) + hold
        # An earlier model of the same simulation may have left the serial anywhere.
        serial = (int(hdl.serial.value) if self._serial is None else self._serial) % 255 + 1
        hdl.serial.value = self._serial = serial
        while True:
            await hdl.done.value_change
            if int(hdl.done.value) == serial:
                return


class PinPort:
    """Does in Python what `ov7670_sensor` does, on any signals."""

    def __init__(self, *, xclk: Any, pclk: Any, vsync: Any, href: Any, d: Any) -> None:
        self._pins = {"pclk": pclk, "vsync": vsync, "href": href, "d": d}
        self._levels = dict.fromkeys(self._pins, 0)
        self._edges = deque([0, 0, 0], maxlen=3)
        self._clocking = Clocking()
        self._words: Iterator[int] = iter(())
        self._left = 0
        self._word = PCLK_STAYS_LOW
        self._second_half = True
        self._done = Event()
        for pin in self._pins.values():
            pin.value = 0
        cocotb.start_soon(self._follow(xclk))

    def xclk_edges(self) -> tuple[int, ...]:
        return tuple(self._edges)

    async def play(self, span: Span, clocking: Clocking) -> None:
        self._clocking, self._left = clocking, span.length
        self._words = chain(span.cycles.tolist(), repeat(int(span.cycles[-1])))
        self._done.clear()
        await self._done.wait()

    async def _follow(self, xclk: Any) -> None:
        due = 0
        while True:
            await xclk.value_change
            self._edges.appendleft(now_ps())
            ticks, divide = self._clocking.ratio.as_integer_ratio()
            if ticks == divide and not due and self._second_half == (str(xclk.value) == "1"):
                continue  # Undivided, PCLK is in phase with XCLK.
            period = self._edges[0] - self._edges[2]
            if period > 100_000:  # XCLK has only just started.
                period = 20_000
            elapsed = 0
            while due < ticks:
                await wait_ps((due - elapsed) * period // (2 * ticks))
                elapsed = due
                self._half_cycle()
                due += self._clocking.ratio.denominator
            due -= ticks

    def _half_cycle(self) -> None:
        self._second_half = not self._second_half
        if not self._second_half and self._left:
            self._word = next(self._words)
            self._left -= 1
            if not self._left:
                self._done.set()
        word, (_, pclk_delay, data_delay, vsync_on_rise) = self._word, self._clocking
        if self._second_half or not vsync_on_rise:
            self._change("vsync", int(bool(word & VSYNC)), pclk_delay + data_delay)
        if self._second_half:
            self._change("pclk", int(not word & PCLK_STAYS_LOW), pclk_delay)
            return
        self._change("pclk", int(bool(word & PCLK_STAYS_HIGH)), pclk_delay)
        self._change("href", int(bool(word & HREF)), pclk_delay + data_delay)
        if data_delay and (word & DATA) != self._levels["d"]:
            self._change("d", ~word & DATA, pclk_delay)
        self._change("d", word & DATA, pclk_delay + data_delay)

    def _change(self, name: str, level: int, delay_ps: int) -> None:
        if level != self._levels[name]:
            self._levels[name] = level
            if delay_ps:
                cocotb.start_soon(self._change_later(name, level, delay_ps))
            else:
                self._pins[name].value = level

    async def _change_later(self, name: str, level: int, delay_ps: int) -> None:
        await wait_ps(delay_ps)
        self._pins[name].value = level
