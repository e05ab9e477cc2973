"""The register writes that set a sensor up, and those that change one that is running."""

from typing import NamedTuple

from sccb_master import Delay, Write
from sccb_master.tables import Table

from ..errors import SettingsError
from ..sensor import registers as reg
from ..sensor.modes import Format
from ..sensor.register_file import FieldValues, RegisterFile
from .reference import HIDDEN_TABLE, REFERENCE
from .settings import Settings

Steps = tuple[Write | Delay, ...]

#: The datasheet asks for 1 ms after a reset; Linux and Zephyr wait this long.
RESET_WAIT = Delay(0.005)
#: The settings that cannot change while the gateware runs.
BUILT_IN = (
    "sensor",
    "size",
    "format",
    "crop",
    "yuv_order",
    "rgb444_layout",
    "processed_bayer",
    "sync",
    "fps",
    "match_display",
    "overrides",
)
_LOOP_OUTPUTS = (reg.AECHH, reg.COM1)  # written by the exposure loop, and not in REFERENCE
_LOOPS = reg.COM8.AEC.mask | reg.COM8.AGC.mask | reg.COM8.AWB.mask
_STROBE = reg.STR_OPT.ENABLE


class MaskedWrite(NamedTuple):
    """Replace the bits of `mask` in `register` with those of `value`, and keep the others."""

    register: reg.Register
    mask: int
    value: int


def start_up_table(
    layout: FieldValues, clocks: FieldValues, controls: FieldValues, overrides: Steps
) -> Steps:
    """Everything to send to a sensor, for these values of its fields.

    A soft reset and its wait come first, then TSLB with AUTO_WINDOW clear. The layout, the
    reference set and the controls follow while COM8's loops are off, and then CLKRC. Only a
    strobe's request and the overrides are later. A control outside the reference set is not written
    if it is at the sensor's reset value.

    AUTO_WINDOW always ends clear, by one more write if the overrides leave it set: the controller
    takes it as the sign of a sensor that has lost its registers.
    """
    final = RegisterFile()
    for values in (layout, REFERENCE, clocks, controls):
        final.update(values)

    def named_in(values: FieldValues) -> list[reg.Register]:
        return [reg.lookup(field.address) for field in values]

    def write(register: reg.Register, *, without: int = 0) -> Write:
        return Write(register.address, final[register] & ~without)

    changed = [r for r in named_in(controls | clocks) if final[r] != r.default]
    # Manual values are written even if they equal the reset values: the loops have run since then.
    manual = [r for r in named_in(controls) if r in _LOOP_OUTPUTS]
    last = (reg.COM8, reg.DBLV, reg.CLKRC)
    first, *body = dict.fromkeys([*named_in(layout), *named_in(REFERENCE), *changed, *manual])
    steps = (
        Write(reg.COM7.address, reg.COM7.RESET.mask),
        write(first),
        write(reg.COM8, without=_LOOPS),
        *(write(r, without=_STROBE.mask * (r is reg.STR_OPT)) for r in body if r not in last),
        *HIDDEN_TABLE,
        *map(write, last),
        *([write(reg.STR_OPT)] if final[_STROBE] else []),
        *overrides,
    )
    left = RegisterFile(steps)
    if left[reg.TSLB.AUTO_WINDOW]:
        steps += (Write(reg.TSLB.address, left[reg.TSLB] & ~reg.TSLB.AUTO_WINDOW.mask),)
    return tuple(Table(steps, addr_width=8).with_reset_waits(RESET_WAIT).steps)


def check_runtime_change(old: Settings, new: Settings) -> None:
    """Raise SettingsError for a change that needs a new bitstream."""
    for name in BUILT_IN:
        if getattr(old, name) != getattr(new, name):
            raise SettingsError(f"{name} is built into the gateware; build again to change it")
    if new.format is Format.BAYER and old.bayer_phase != new.bayer_phase:
        raise SettingsError(
            "mirror and flip move the Bayer pattern, which is built into the gateware; "
            "build again to change them"
        )


def changed_fields(before: FieldValues, after: FieldValues) -> tuple[MaskedWrite, ...]:
    """The writes, in order, that change only what differs, and fire a strobe that is new."""
    writes: dict[int, MaskedWrite] = {}
    for field, value in after.items():
        if before.get(field) != value:
            register, mask, bits = writes.get(field.address, (reg.lookup(field.address), 0, 0))
            writes[field.address] = MaskedWrite(
                register, mask | field.mask, bits | field.place(int(value))
            )
    if not (after[_STROBE] and _STROBE.address in writes):
        return tuple(writes.values())
    del writes[_STROBE.address]
    # The strobe fires as ENABLE rises, in the mode that was set before.
    mode = reg.STR_OPT.MODE
    return (
        *writes.values(),
        MaskedWrite(reg.STR_OPT, _STROBE.mask | mode.mask, mode.place(after[mode])),
        MaskedWrite(reg.STR_OPT, _STROBE.mask, _STROBE.mask),
    )
