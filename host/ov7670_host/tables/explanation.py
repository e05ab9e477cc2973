"""What a register table does."""

from __future__ import annotations

from dataclasses import dataclass, field

from ov7670.errors import expect, frequency
from ov7670.sensor.frame_rate import XCLK_MIN, FrameTiming, check_xclk, read_timing
from ov7670.sensor.modes import Format
from ov7670.sensor.readout import Readout, read_out
from ov7670.sensor.register_file import RegisterFile, is_reset
from ov7670.settings.settings import Settings
from sccb_master.units import Frequency

from .entries import MODE_REGISTERS, Doubt, Remark, Table, as_doubt, as_remarks, write_of
from .inference import nearest_settings
from .printing import step_dict
from .traps import Trap, find_traps, unknown_mode

_NO_COM7 = "COM7 is never written; if this is a part of a set-up, the rest decides the mode"


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`readout` and `timing` follow from the entries that were read; do not trust them if
    `why_unknown` gives a reason. `unread` lists the lines that leave the explanation incomplete.
    `settings` are the nearest of ours, or None if none give this size and format.
    """

    table: Table
    xclk_freq: float
    readout: Readout
    timing: FrameTiming
    settings: Settings | None
    traps: list[Trap]
    unread: list[Remark] = field(default_factory=list)
    why_unknown: str | None = None

    @property
    def notes(self) -> list[Remark]:
        notes = {*self.table.notes, *as_remarks(self.table.doubts)} - set(self.unread)
        if not (self.table.writes_com7 or self.why_unknown):
            notes.add(Remark(self.table.line, _NO_COM7))
        return sorted(notes)

    @property
    def bytes_per_line(self) -> int:
        return self.readout.width * self.readout.format.bytes_per_pixel

    def to_dict(self) -> dict[str, object]:
        """What `ov7670 explain --json` prints."""
        sent = self.readout
        mode = {
            "width": sent.width,
            "height": sent.height,
            "format": sent.format.value,
            "yuv_order": sent.yuv_order.value if sent.format.is_yuv else None,
            "rgb444_layout": sent.rgb444_layout.value if sent.format is Format.RGB444 else None,
            "bytes_per_line": self.bytes_per_line,
            "bytes_per_frame": self.bytes_per_line * sent.height,
            "fps": self.timing.fps,
            "slowest_fps": self.timing.slowest_fps,
            "pclk_hz": self.timing.pclk_freq,
        }
        return {
            "table": self.table.name or None,
            **(dict.fromkeys(mode) if self.why_unknown else mode),
            "why_unknown": self.why_unknown,
            "xclk_hz": self.xclk_freq,
            "settings": self.settings and self.settings.to_dict(changed_only=True),
            "warnings": [trap._asdict() for trap in self.traps],
            "unresolved": [remark._asdict() for remark in self.unread],
            "notes": [remark._asdict() for remark in self.notes],
            "steps": [{**step_dict(step), "line": line} for line, step in self.table.entries],
        }


def explain_table(table: Table, xclk_freq: Frequency) -> Explanation:
    """Work out what the table does to a sensor that has just been reset."""
    expect(table, Table, "table", like='read_table("driver.c")')
    xclk = frequency(xclk_freq, "xclk_freq")
    check_xclk(rated := max(xclk, XCLK_MIN))
    registers, doubts = RegisterFile(table.steps), _mode_doubts(table)
    _, why_unknown = unknown_mode(table, registers) or (None, None)
    if doubts:
        why_unknown = f"line {doubts[0].line} was not read, and could change the mode"
    rated_timing = read_timing(registers, rated)
    on_the_bus = [Trap("SCCB", message, line) for line, message in table.warnings]
    return Explanation(
        table=table,
        xclk_freq=xclk,
        readout=read_out(registers),
        timing=read_timing(registers, xclk),
        settings=None if why_unknown else nearest_settings(registers, rated_timing, rated),
        traps=on_the_bus + find_traps(table, registers, xclk, all_read=not doubts),
        unread=list(dict.fromkeys(doubts + table.unresolved)),
        why_unknown=why_unknown,
    )


def _mode_doubts(table: Table) -> list[Remark]:
    """The doubts about `MODE_REGISTERS` that no later write or reset overrides."""
    found: list[Doubt] = []
    open_registers = set(MODE_REGISTERS)
    for item in reversed(table.items):
        if (doubt := as_doubt(item)) and doubt.address in (None, *open_registers):
            found.append(doubt)
        elif write := write_of(item):
            if is_reset(write):
                break
            open_registers.discard(write.addr)
    return as_remarks(reversed(found))
