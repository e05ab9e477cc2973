"""An SDRAM's figures, and the fixed schedule of commands that follows from them."""

import math
from dataclasses import dataclass

CAS_LATENCY = 3  # at 2, read data would come up to 2.1 ns later in its cycle
COLUMN_BITS = 9  # a part with more columns works with the same number
SCHEDULE_CYCLES = 128
_READ_SHARE = 0.62  # the display takes twice what the sensor gives, but loses less to row ends


@dataclass(frozen=True, kw_only=True)
class SDRAMPart:
    """An SDR SDRAM of 16 bits, 4 banks, and at least 1024 rows and 512 columns. Times are in ns.

    The defaults are the worst of IS42S16160G-7, MT48LC16M16A2-6A and AS4C32M16SB-7.
    """

    t_rcd: float = 21
    t_rp: float = 21
    t_ras: float = 44
    t_rc: float = 63
    t_rfc: float = 70
    t_wr: float = 20
    t_refresh: float = 7800
    t_power_up: float = 200_000
    t_ck: float = 10  # the shortest clock period; this one suits either CAS latency


@dataclass(frozen=True)
class Slot:
    """One port's time slot: the cycles in which it opens a row, uses it, and closes it."""

    activate: int
    accesses: range
    precharge: int

    def words_per_pass(self) -> float:
        """The worst average: the end of a row also ends the slot."""
        row = 1 << COLUMN_BITS
        return row / (math.ceil(row / len(self.accesses)) + 1)


@dataclass(frozen=True)
class Schedule:
    """A read slot, a write slot and a refresh, in a pass of `SCHEDULE_CYCLES` that repeats.

    There is no arbitration, so the timing is the same whatever the traffic.
    """

    read: Slot
    write: Slot
    refresh: int
    power_up_passes: int

    @classmethod
    def derive(cls, part: SDRAMPart, clk_freq: float) -> "Schedule":
        period = 1e9 / clk_freq
        if not part.t_ck <= period <= part.t_refresh / SCHEDULE_CYCLES:
            raise ValueError(
                f"the SDRAM's clock period must be {part.t_ck:g} to"
                f" {part.t_refresh / SCHEDULE_CYCLES:.4g} ns, not {period:.4g} ns"
            )

        def cycles(time: float) -> int:
            # Rounded down and one added, so that an exact fit gets a cycle to spare.
            return math.floor(time / period) + 1

        rcd, rp, rfc = cycles(part.t_rcd), cycles(part.t_rp), cycles(part.t_rfc)
        wr = cycles(part.t_wr)
        # The last word read must have left the bus a whole cycle before the first is written.
        turnaround = max(rp, CAS_LATENCY + 1 - rcd)
        words = SCHEDULE_CYCLES - (rcd + turnaround + rcd + wr - 1 + rp + rfc)
        reads = round(words * _READ_SHARE)
        if words - reads < cycles(max(part.t_ras, part.t_rc)):
            raise ValueError(f"this SDRAM is too slow for a schedule of {SCHEDULE_CYCLES} cycles")

        read = Slot(0, range(rcd, rcd + reads), rcd + reads)
        first_write = read.precharge + turnaround + rcd
        writes = range(first_write, first_write + words - reads)
        write = Slot(first_write - rcd, writes, writes[-1] + wr)
        power_up_passes = math.ceil(1.5 * part.t_power_up / period / SCHEDULE_CYCLES)
        return cls(read, write, write.precharge + rp, power_up_passes)
