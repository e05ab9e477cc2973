"""Reading and changing a running sensor. Its registers are the only record of what is set."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from typing import cast

from ov7670.errors import SettingsError
from ov7670.interfaces.status import Status
from ov7670.sensor import registers as reg
from ov7670.sensor.frame_rate import read_timing
from ov7670.sensor.layout import layout_fields
from ov7670.sensor.modes import Strobe, Sync
from ov7670.sensor.register_file import FieldValues, RegisterFile
from ov7670.sensor.signalling import read_signalling
from ov7670.settings.controls import (
    control_fields,
    gamma_fields,
    matrix_fields,
    target_fields,
    warn_of_idle_controls,
)
from ov7670.settings.settings import DESCRIPTIONS, Settings
from ov7670.settings.table import BUILT_IN, MaskedWrite
from sccb_master import Write

from ..tables.inference import with_controls_of
from .errors import SensorError
from .names import POWER_DOWN, Target
from .power import powered
from .remote import Remote, field_write

#: The settings that can change while the board runs.
CONTROLS = tuple(name for name in DESCRIPTIONS if name not in BUILT_IN)

# With nothing automatic, `control_fields` lists every register that a control can write.
_ALL_MANUAL = Settings(
    exposure=1, gain=1, white_balance=(1, 1), sharpness=0, denoise=0, lens_correction=1, tint="grey"
)
_FRAMES_TO_WAKE = 2
# A layout need not write these, and yet they can move or spoil its pixels.
_BESIDE_THE_LAYOUT = (reg.MVFP, reg.PSHFT, reg.SCALING_PCLK_DELAY, reg.SCALING_XSC, reg.SCALING_YSC)


def read_settings(remote: Remote) -> Settings:
    """The built-in settings, with each control as near as it can be to what the registers say."""
    remote.require_sensor()
    registers = _as_built(remote)
    _refresh(remote, registers, control_fields(_ALL_MANUAL, remote.timing))
    plain = Settings(**{n: getattr(remote.settings, n) for n in BUILT_IN if n != "overrides"})
    nearest = with_controls_of(registers, remote.timing, plain)
    controls = {name: getattr(nearest, name) for name in CONTROLS}
    controls["swap_uv"] = remote.now().readings.flags.swap_uv
    return remote.settings.replace(**controls)


def apply_changes(remote: Remote, changes: Sequence[tuple[Target, object]]) -> None:
    """Make them all, controls first, or raise `SettingsError` before any is made."""
    controls = {target: value for target, value in changes if isinstance(target, str)}
    raw = [field_write(t, cast(int, value)) for t, value in changes if not isinstance(t, str)]
    _check_controls(remote.settings, controls)
    down = controls.pop(POWER_DOWN, None)
    with nullcontext() if down is None else powered(remote, then_down=bool(down)):
        if controls or raw:
            _apply(remote, controls, raw)


def _apply(remote: Remote, controls: dict[str, object], raw: Sequence[MaskedWrite]) -> None:
    remote.require_sensor()
    if raw:
        _check_raw(remote, raw)
    writes = [*(_control_writes(remote, controls) if controls else ()), *raw]

    sleep = reg.COM2.SLEEP.mask
    asleep = [bool(w.value & sleep) for w in writes if w.register is reg.COM2 and w.mask & sleep]
    if any(asleep):
        remote.set_flags(allow_silence=True)
    remote.write(writes)
    if "swap_uv" in controls:
        remote.set_flags(swap_uv=bool(controls["swap_uv"]))
    if asleep and not asleep[-1]:
        # Any sooner, and the board might take the silence for a fault, and undo every change.
        remote.wait(
            lambda moment: moment.readings.status is Status.RUNNING, remote.longest(_FRAMES_TO_WAKE)
        )
        remote.set_flags(allow_silence=False)


def _as_built(remote: Remote) -> RegisterFile:
    return RegisterFile(remote.setup.table)


def _refresh(remote: Remote, registers: RegisterFile, fields: Iterable[reg.Field]) -> None:
    """Replace the registers that have `fields` with what the sensor holds."""
    for register in dict.fromkeys(reg.lookup(field.address) for field in fields):
        registers.update({register.byte: remote.read(register)})
    if registers[reg.TSLB.AUTO_WINDOW]:
        raise SensorError("the sensor has just lost its settings")


def _check_controls(built: Settings, controls: dict[str, object]) -> None:
    for name, value in controls.items():
        if name in BUILT_IN and value != getattr(built, name):
            raise SettingsError(f"{name} is built into the gateware; build again to change it")


def _control_writes(remote: Remote, controls: dict[str, object]) -> list[MaskedWrite]:
    old = read_settings(remote)
    new = old.replace(**controls)
    warn_of_idle_controls(new)
    if "strobe" in controls and new.strobe is not Strobe.OFF:  # Each request fires it again.
        old = old.replace(strobe=Strobe.OFF)
    # A curve, matrix or target that was written by hand is not quite `old`'s, so all is replaced.
    whole: FieldValues = {}
    if "gamma" in controls:
        whole |= gamma_fields(new.gamma)
    if controls.keys() & {"saturation", "hue"}:
        whole |= matrix_fields(new.saturation, new.hue)
    if "exposure_target" in controls:
        whole |= target_fields(new.exposure_target)
    writes = remote.setup.writes_between(old, new)
    return list(dict.fromkeys([*writes, *(field_write(*item) for item in whole.items())]))


def _check_raw(remote: Remote, writes: Sequence[MaskedWrite]) -> None:
    """Refuse what the gateware is not built for, by the rules for a table's overrides."""
    registers = _as_built(remote)
    involved = [reg.lookup(field.address) for field in layout_fields(remote.settings.layout)]
    if any(write.register in (*involved, *_BESIDE_THE_LAYOUT) for write in writes):
        involved += _BESIDE_THE_LAYOUT
        _refresh(remote, registers, (register.byte for register in involved))
    for register, mask, value in writes:
        registers.update({register.byte: (registers[register] & ~mask) | value})
    involved += [write.register for write in writes]

    cure = "nothing was written"
    if registers[reg.COM7.RESET]:
        raise SettingsError(f"that would reset the sensor, and undo its size and format; {cure}")
    if registers[reg.TSLB.AUTO_WINDOW]:
        raise SettingsError(f"that would leave TSLB[0] set, which looks like a brown-out; {cure}")
    try:
        changed = remote.settings.replace(
            overrides=[Write(each.address, registers[each]) for each in dict.fromkeys(involved)]
        )
    except SettingsError as error:
        effect = str(error).partition(";")[0].removeprefix("the register overrides ")
        raise SettingsError(f"that would {effect}; {cure}") from None
    if read_signalling(registers) != remote.settings.signalling:
        raise SettingsError(f"that would change a polarity that is built in; {cure}")
    if changed.sync is Sync.HSYNC and changed.raster != remote.settings.raster:
        raise SettingsError(f"that would move the window, whose place sync=hsync counts on; {cure}")
    built, timing = (
        read_timing(each, remote.setup.xclk_freq) for each in (_as_built(remote), registers)
    )
    if (timing.frame_xclks, timing.pclk_freq) != (built.frame_xclks, built.pclk_freq):
        raise SettingsError(
            f"that would give {timing.fps:.2f} fps and a PCLK of {timing.pclk_freq / 1e6:.4g} MHz,"
            f" but the design is built for {remote.timing.fps:.2f} and"
            f" {built.pclk_freq / 1e6:.4g}; {cure}"
        )
