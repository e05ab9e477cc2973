"""What `get` and `set` can name: a setting, a register, or a field of one."""

from collections.abc import Collection
from contextlib import suppress
from numbers import Integral

from ov7670.errors import SettingsError
from ov7670.sensor import registers as reg
from ov7670.settings.kinds import FLAG, shown, suggestion
from ov7670.settings.overrides import parse_write
from ov7670.settings.settings import DESCRIPTIONS

#: A setting by its name, or some bits of a register.
Target = str | reg.Field
#: `get` and `set` take it like a control, but it is not in `Settings`: it drives the PWDN pin.
POWER_DOWN = "power_down"
_KINDS = {name: each.kind for name, each in DESCRIPTIONS.items()} | {POWER_DOWN: FLAG}


def find_panel_control(name: object, controls: Collection[str]) -> str | None:
    """Which of a board's `controls` is meant, in any letter case and with "-" for "_"."""
    wanted = str(name).strip().lower().replace("-", "_")
    return next((each for each in controls if each.lower() == wanted), None)


def may_be_panel_control(name: str) -> bool:
    """Whether it may be a stage's or a sink's, as "threshold.level" is. Only a board can tell."""
    owner, dot, _ = name.strip().partition(".")
    return bool(dot) and not any(owner.removeprefix("REG_") == each.name for each in reg.REGISTERS)


def parse_name(name: object, *, others: Collection[str] = ()) -> Target:
    """Letter case is ignored, except that GAIN in capitals is the register and not the control.

    The controls of a board's stages and sinks are `others`, which only help an error's advice.
    """
    if isinstance(name, Integral) or str(name).strip()[:1].isdigit():
        return reg.lookup(parse_write(_plain(name), 0).addr).byte
    text = str(name).strip().replace("-", "_")
    if text.lower() in _KINDS and text != reg.GAIN.name:
        return text.lower()
    register_name, dot, field_name = text.upper().removeprefix("REG_").partition(".")
    if siblings := [each for each in others if each.upper().startswith(f"{register_name}.")]:
        with suppress(SettingsError):
            return parse_name(name)
        raise SettingsError(f"no control is called {shown(name)}; there is {', '.join(siblings)}")
    try:
        register = reg.lookup(register_name)
    except KeyError:
        advice = (
            suggestion(text.lower(), [*_KINDS, *others])
            or suggestion(register_name, (register.name for register in reg.REGISTERS))
            or "; give a control such as mirror, a register such as MVFP, or an address"
        )
        raise SettingsError(f"no control or register is called {shown(name)}{advice}") from None
    if not dot:
        return register.byte
    fields = {field.name: field for field in register.fields}
    if field_name not in fields:
        choices = ", ".join(fields) or "none"
        raise SettingsError(f"{register.name} has no field {shown(field_name)}; it has {choices}")
    return fields[field_name]


def parse_change(
    name: object, value: object, *, others: Collection[str] = ()
) -> tuple[Target, object]:
    """A target and a value that it can have, whatever the board."""
    target = parse_name(name, others=others)
    if isinstance(target, str):
        return target, _KINDS[target].parse(target, value)
    register = reg.lookup(target.address)
    if register.access is reg.Access.READ_ONLY:
        raise SettingsError(f"{register.name} can only be read")
    write = parse_write(register, _plain(value))
    if write.data > (most := target.read(register.byte.mask)):
        raise SettingsError(f"{full_name(target)} must be 0 to {most}, not {write.data}")
    return target, write.data


def full_name(target: Target) -> str:
    if isinstance(target, str):
        return target
    register = reg.lookup(target.address)
    return register.name if target == register.byte else f"{register.name}.{target.name}"


def _plain(value: object) -> object:
    """NumPy's integers and Python's bools are whole numbers too."""
    return int(value) if isinstance(value, Integral) else value
