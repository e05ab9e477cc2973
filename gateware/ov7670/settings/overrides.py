"""Raw register writes that follow the generated table: reading them, and what they may not do."""

import re
from collections.abc import Callable, Iterable, Mapping

from sccb_master import Delay, Write

from ..errors import SettingsError
from ..sensor import registers as reg
from ..sensor.layout import Layout
from ..sensor.modes import Format, Sync
from ..sensor.readout import least_scaler_delay, read_out
from ..sensor.register_file import RegisterFile
from ..sensor.signalling import read_signalling
from .kinds import ValueKind, shown, suggestion

MOST_OVERRIDES = 1024
LONGEST_DELAY = 10.0
_PER_SECOND = {"s": 1, "ms": 1000, "us": 1_000_000}

#: Many published tables make the frame this much taller; the capture core drops the rows.
SPARE_ROWS = 2
#: The gateware depends on these staying clear.
_MUST_STAY_CLEAR = (
    reg.COM10.GATE_PCLK,
    reg.COM10.VSYNC_ON_RISE,
    reg.COM6.BLACK_HREF,
    reg.COM12.ALWAYS_HREF,
)


def _byte(value: object, what: str) -> int:
    number = value
    if isinstance(value, str) and re.fullmatch(
        r"0x[0-9a-f]{1,4}|0b[01]{1,9}|0|[1-9]\d{0,3}", value
    ):
        number = int(value, 0)
    if type(number) is not int or not 0 <= number <= 0xFF:
        raise SettingsError(f"{what} must be 0 to 255 or 0x00 to 0xFF, not {shown(value)}")
    return number


def _register(key: object) -> reg.Register:
    if isinstance(key, reg.Register):
        return key
    if isinstance(key, str) and not key[:1].isdigit():
        try:
            return reg.lookup(key.removeprefix("reg_"))
        except KeyError:
            names = [register.name for register in reg.REGISTERS]
            advice = suggestion(key.upper(), names) or "; give its address, such as 0x1E"
            raise SettingsError(f"no register is called {shown(key.upper())}{advice}") from None
    return reg.lookup(_byte(key, "a register's address"))


def _delay(value: object) -> Delay:
    match = re.fullmatch(r"(\d+\.?\d*(?:e-?\d{1,2})?) ?(s|ms|us)", str(value)[:40])
    if not match:
        raise SettingsError(f"a delay is a time with its unit, such as 10ms, not {shown(value)}")
    return Delay(float(match[1]) / _PER_SECOND[match[2]])


def _step(item: object) -> Write | Delay:
    if isinstance(item, Write | Delay):
        return item
    pair = item.split("=") if isinstance(item, str) else item
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise SettingsError(f"an override is REGISTER=VALUE or delay=10ms, not {shown(item)}")
    key, value = (part.strip().lower() if isinstance(part, str) else part for part in pair)
    if key == "delay":
        return _delay(value)
    register = _register(key)
    return Write(register.address, _byte(value, f"the value of {register.name}"))


def parse_write(register: object, value: object) -> Write:
    """One write, by the rules for an override."""
    (step,) = _parse("", [(register, value)])
    assert isinstance(step, Write)
    return step


def _parse(name: str, value: object) -> tuple[Write | Delay, ...]:
    if isinstance(value, str):
        value = [item for item in value.split(",") if item.strip()]
    if isinstance(value, Mapping):
        value = value.items()
    if not isinstance(value, Iterable):
        raise SettingsError(f"{name} must be a list such as ['COM9=0x48'], not {shown(value)}")
    steps = tuple(map(_step, value))
    if len(steps) > MOST_OVERRIDES:
        raise SettingsError(f"{name} may have {MOST_OVERRIDES} entries, not {len(steps)}")
    for step in steps:
        if isinstance(step, Write) and step.addr >= 0xFF:
            raise SettingsError(f"there is no register 0x{step.addr:X}; leave end markers out")
        if isinstance(step, Delay) and step.seconds > LONGEST_DELAY:
            raise SettingsError(f"a delay may last {LONGEST_DELAY:g} s, not {step.seconds:g} s")
    return steps


def _dump(steps: tuple[Write | Delay, ...]) -> list[str]:
    return [
        f"delay={step.seconds!r}s"
        if isinstance(step, Delay)
        else f"{reg.lookup(step.addr).name}=0x{step.data:02X}"
        for step in steps
    ]


OVERRIDES = ValueKind(metavar="REGISTER=VALUE", parse=_parse, dump=_dump)


def check_overrides(
    registers: RegisterFile, layout: Layout, sync: Sync, *, can_scale: Callable[[str], bool]
) -> None:
    """Refuse the `registers` that overrides leave, if the sensor would not send `layout` by `sync`.

    `can_scale` says whether a size could be asked for instead.
    """
    sent = read_out(registers, layout.sensor)

    def must_keep(name: str, built: object, actual: object, *, settable: bool = True) -> None:
        if built != actual:
            cure = f"set {name}={actual} too, or " if settable else ""
            raise SettingsError(
                f"the register overrides change {name} from {built} to {actual}; "
                f"{cure}take out the writes that change it"
            )

    if not (layout.format.is_yuv and sent.format.is_yuv):
        must_keep("format", layout.format, sent.format)
    size = f"{sent.width}x{sent.height}"
    if sent.width != layout.size.width or not 0 <= sent.height - layout.size.height <= SPARE_ROWS:
        must_keep("size", str(layout.size), size, settable=can_scale(size))
    must_keep("sync", sync, read_signalling(registers).sync)
    if layout.format is Format.RGB444:
        must_keep("rgb444_layout", layout.rgb444_layout, sent.rgb444_layout)
    if layout.format.is_yuv:
        must_keep("yuv_order", layout.yuv_order, sent.yuv_order)
    if layout.format is Format.BAYER and sent.bayer_phase != layout.bayer_phase:
        raise SettingsError(
            "the register overrides move the Bayer pattern; "
            "use the mirror, flip and crop settings in place of MVFP, PSHFT and the window"
        )
    sizes = sum(registers[bit] for bit in (reg.COM7.CIF, reg.COM7.QVGA, reg.COM7.QCIF))
    if sizes > 1 and (sent.preset or (layout.processed_bayer and layout.scaling.downsamples)):
        raise SettingsError(
            "the register overrides choose several sizes at once in COM7[5:3]; keep one at most"
        )
    if registers[reg.SCALING_PCLK_DELAY.DELAY] < (least := least_scaler_delay(registers, sent)):
        raise SettingsError(
            f"the register overrides leave the zoom short of pixels, as SCALING_PCLK_DELAY must be"
            f" {least} or more for this line; take out the writes to it, to COM14 and to the scaler"
        )
    forbidden = list(_MUST_STAY_CLEAR)
    if layout.format.is_yuv or layout.format is Format.BAYER:
        forbidden.append(reg.COM15.PACK_RGB)
    if layout.format is Format.GRB422:
        forbidden += [reg.TSLB.CHROMA_FIRST, reg.COM13.SWAP_UV]
    for field in forbidden:
        if registers[field]:
            register = reg.lookup(field.address)
            raise SettingsError(
                f"the register overrides leave {register.name}[{field.low}] set "
                f"({field.description}), which the gateware is not built for; "
                f"end them with {register.name}=0x{registers[register] & ~field.mask:02X}"
            )
