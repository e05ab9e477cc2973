"""What the user wants of the sensor. One value decides both its registers and the gateware."""

# ruff: noqa: RUF009 - `_setting` makes a dataclass field, not a default that could be shared.

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from sccb_master import Delay, Write

from ..errors import SettingsError, expect
from ..sensor import registers as reg
from ..sensor.layout import Layout, layout_fields
from ..sensor.modes import (
    FULL_WINDOW,
    NAMED_SIZES,
    Banding,
    ExposureMethod,
    Format,
    NightMode,
    OutputRange,
    Pattern,
    RGB444Layout,
    Sensor,
    Size,
    Strobe,
    Sync,
    Window,
    YUVOrder,
)
from ..sensor.readout import read_out
from ..sensor.register_file import RegisterFile
from ..sensor.scaling import Scaling, plan_scaling
from ..sensor.signalling import Raster, Signalling, read_raster, read_signalling, sync_fields
from .kinds import (
    CROP,
    FLAG,
    SIZE,
    ValueKind,
    choice,
    named,
    number,
    one_of,
    or_word,
    pair,
    shown,
    suggestion,
)
from .overrides import OVERRIDES, check_overrides
from .sizes import check_bayer_size, check_ov7675_size
from .syncs import RANGE_CODES, check_ccir656, check_hsync, ranges_for

#: The version of stored settings. A release that changes a name, a meaning or a default must raise
#: it, and still give older files what they meant.
VERSION = 1
LEAST_FPS, MOST_FPS = 0.5, 30
MOST_SATURATION = 2
UNITY = 0x40  # of contrast and of the white balance gains
#: The gains of red and blue that published drivers use for each light.
LIGHTS = {
    "sunny": (0x5C / UNITY, 0x5A / UNITY),
    "cloudy": (0x60 / UNITY, 0x58 / UNITY),
    "office": (0x4C / UNITY, 0x84 / UNITY),
    "home": (0x40 / UNITY, 0x96 / UNITY),
}
#: U and V, from the same drivers.
_TINTS = {
    "sepia": (0x40, 0xA0),
    "red": (0x80, 0xC0),
    "green": (0x40, 0x40),
    "blue": (0xC0, 0x80),
    "grey": (0x80, 0x80),
}


class SettingDescription(NamedTuple):
    """One setting, for whatever lists them: options, help and documents."""

    default: Any
    kind: ValueKind[Any]
    help: str


def _setting(default: object, kind: ValueKind[Any], help: str) -> Any:
    return field(metadata={"description": SettingDescription(kind.parse("", default), kind, help)})


_FORMAT = choice(Format, {"gray": "grey", "yuv": "yuv422", "raw": "bayer"})
_SYNC = choice(Sync, {"bt656": "ccir656", "bt.656": "ccir656", "itu656": "ccir656"})
_PATTERN = choice(Pattern, {"on": "bars", "none": "off"})
_NIGHT_MODE = choice(NightMode, {"on": "1/4"})
_BANDING = choice(Banding, {"on": "auto", "50hz": "50", "60hz": "60", "50 hz": "50", "60 hz": "60"})
_EXPOSURE = or_word("auto", number(0.05, 2000, unit="ms"))
_GAIN = or_word("auto", number(1, 31, unit="x"))
_WHITE_BALANCE = named({"auto": None, **LIGHTS}, pair("RED,BLUE", number(0.25, 3.98)))
_TINT = named({"off": None, **_TINTS}, pair("U,V", number(0, 255, whole=True)))
_METHOD = choice(ExposureMethod, {"mean": "average"})
_TARGET = or_word("standard", number(16, 224, whole=True))
_CEILING = one_of(2, 4, 8, 16, 32, 64, 128, unit="x")
_RANGE = choice(OutputRange, {"00-ff": "full"})
_SHARPNESS = or_word("auto", number(0, 31, whole=True))
_DENOISE = or_word("auto", number(0, 255, whole=True))
_GAMMA = or_word("standard", number(1, 3))
_PERCENT = number(0, 100, unit="%", whole=True)


@dataclass(frozen=True, init=False, repr=False)
class Settings:
    """Immutable, hashable and checked: a mistake raises SettingsError, which names a cure.

    Every setting is a keyword, and takes its own type or the text that an option would have:
    `Settings(size="vga", format="yuv422", mirror=True, exposure=10)`. None stands for "auto".
    Without a `size`, the picture is the crop's size if there is a crop, VGA for Bayer, else QVGA.
    Three settings change another's default to what they need: `exposure_target` that of
    `exposure_method`, `processed_bayer` that of `format`, and `sync` that of `output_range`.
    """

    size: Size = _setting("qvga", SIZE, "vga, cif, qvga, qcif, qqvga, or even from 40x30 to CIF.")
    format: Format = _setting("rgb565", _FORMAT, "Pixel format.")
    fps: float = _setting(30, number(LEAST_FPS, MOST_FPS, unit="fps"), "Frames a second.")
    match_display: bool = _setting(False, FLAG, "Make a frame last whole 640x480 display frames.")
    crop: Window | None = _setting(None, CROP, "Part of the 640x480 picture to use.")
    sensor: Sensor = _setting("ov7670", choice(Sensor), "Which is fitted; both give the same ID.")
    yuv_order: YUVOrder = _setting("yuyv", choice(YUVOrder), "Byte order of yuv422 and grey.")
    rgb444_layout: RGB444Layout = _setting("xrgb", choice(RGB444Layout), "Nibble order of rgb444.")
    processed_bayer: bool = _setting(False, FLAG, "Bayer that is cleaned up, and may be qvga.")
    sync: Sync = _setting("href", _SYNC, "What marks the lines; ccir656 needs no VSYNC or HREF.")
    swap_uv: bool = _setting(False, FLAG, "Swap U and V of yuv422, or red and blue of grb422.")
    mirror: bool = _setting(False, FLAG, "Swap left and right.")
    flip: bool = _setting(False, FLAG, "Swap top and bottom.")
    test_pattern: Pattern = _setting("off", _PATTERN, "Send a pattern in place of the picture.")
    exposure: float | None = _setting("auto", _EXPOSURE, "Milliseconds, at most one frame.")
    exposure_method: ExposureMethod = _setting(
        "histogram", _METHOD, "What the automatic exposure judges by."
    )
    exposure_target: int | None = _setting(
        "standard", _TARGET, "Average brightness for the automatic exposure to aim for."
    )
    gain: float | None = _setting("auto", _GAIN, "Analogue gain, as a factor.")
    gain_ceiling: int = _setting(16, _CEILING, "The most that the automatic gain may reach.")
    white_balance: tuple[float, float] | None = _setting(
        "auto", _WHITE_BALANCE, "A light, or gains of red and blue, each 0.25 to 3.98."
    )
    brightness: int = _setting(0, number(-127, 127, whole=True), "Levels added to luma.")
    contrast: float = _setting(1, number(0, 3.98), "Contrast, as a factor.")
    saturation: float = _setting(1, number(0, MOST_SATURATION), "Saturation, as a factor.")
    hue: float = _setting(0, number(-180, 180), "Degrees to turn the colours by.")
    gamma: float | None = _setting(
        "standard", _GAMMA, "OmniVision's curve, or a gamma; 1 is linear."
    )
    sharpness: int | None = _setting("auto", _SHARPNESS, "Strength of edge enhancement.")
    denoise: int | None = _setting("auto", _DENOISE, "Strength of noise reduction.")
    defect_correction: bool = _setting(True, FLAG, "Hide dead and hot pixels.")
    lens_correction: int = _setting(0, _PERCENT, "Brighten the corners, in percent of the most.")
    negative: bool = _setting(False, FLAG, "Invert the picture.")
    tint: tuple[int, int] | None = _setting("off", _TINT, "One colour for the whole picture.")
    output_range: OutputRange = _setting("full", _RANGE, "Range of the values that are sent.")
    night_mode: NightMode = _setting("off", _NIGHT_MODE, "Share of fps to fall to in poor light.")
    banding: Banding = _setting("auto", _BANDING, "Mains frequency, against flicker from lamps.")
    strobe: Strobe = _setting("off", choice(Strobe), "What the STROBE pin drives.")
    drive_strength: int = _setting(2, number(1, 4, unit="x", whole=True), "Of the output pins.")
    standby: bool = _setting(False, FLAG, "Put the sensor to sleep; it keeps its registers.")
    overrides: tuple[Write | Delay, ...] = _setting(
        (), OVERRIDES, "A raw write, or delay=10ms, to follow everything else."
    )

    def __init__(self, /, **given: object) -> None:
        values = parse_values(given)
        for name, value in _implied_by(values, _DEFAULTS).items():
            values.setdefault(name, value)
        if "size" not in values and values.get("crop"):
            values["size"] = values["crop"].size
        elif "size" not in values and values.get("format") is Format.BAYER:
            values["size"] = NAMED_SIZES["vga"]
        for name, description in DESCRIPTIONS.items():
            object.__setattr__(self, name, values.get(name, description.default))
        self._check_size()
        self._check_format()
        self._check_exposure()
        self._check_registers()

    def _check_registers(self) -> None:
        if self.overrides:
            check_overrides(self._registers, self.layout, self.sync, can_scale=self._can_scale)
        if self.sync is Sync.HSYNC:
            sent = read_out(self._registers, self.sensor)
            check_hsync(self._registers, sent, match_display=self.match_display)
        elif self.sync is Sync.CCIR656:
            check_ccir656(self._registers, self.format, self.output_range)

    @cached_property
    def scaling(self) -> Scaling:
        """The window, down-sampling and zoom that give `size`."""
        return plan_scaling(self.size, self.crop or FULL_WINDOW)

    @cached_property
    def layout(self) -> Layout:
        """Which pixels the sensor is to send, and in which bytes."""
        return Layout(**{each.name: getattr(self, each.name) for each in fields(Layout)})

    @cached_property
    def signalling(self) -> Signalling:
        """How the video pins behave, after the overrides."""
        return read_signalling(self._registers)

    @cached_property
    def raster(self) -> Raster:
        """When the lines come, after the overrides."""
        return read_raster(self._registers, read_out(self._registers, self.sensor))

    @cached_property
    def _registers(self) -> RegisterFile:
        """The registers that the gateware depends on, as the overrides leave them."""
        registers = RegisterFile()
        registers.update(layout_fields(self.layout) | sync_fields(self.sync))
        registers.update({reg.MVFP.MIRROR: self.mirror, reg.MVFP.FLIP: self.flip})
        registers.update({reg.COM15.RANGE: RANGE_CODES[self.output_range]})
        registers.run(self.overrides)
        return registers

    @property
    def width(self) -> int:
        return self.size.width

    @property
    def height(self) -> int:
        return self.size.height

    @property
    def window(self) -> Window:
        """The part of the array that is read: the crop or all of it, less what scaling trims."""
        return self.scaling.window

    @property
    def bayer_phase(self) -> tuple[int, int]:
        """The parity of a blue pixel's column and row in the output; (0, 0) is BGGR."""
        return self.layout.bayer_phase

    def replace(self, /, **changes: object) -> Settings:
        """A copy with some settings changed, checked like any other."""
        values = {name: getattr(self, name) for name in DESCRIPTIONS}
        cls = Settings if "overrides" in changes else type(self)  # New overrides are checked.
        return cls(**values | _implied_by(changes, values) | changes)

    def to_dict(self, *, changed_only: bool = False) -> dict[str, Any]:
        """Plain data for JSON or TOML. `changed_only` drops defaults other than size and format."""
        return {
            name: description.kind.dump(getattr(self, name))
            for name, description in DESCRIPTIONS.items()
            if not changed_only or name in ("size", "format") or not self._is_default(name)
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, object]) -> Settings:
        """The reverse of `to_dict`. Any key may be missing, and `version` may be present."""
        return cls(**parse_values(data))

    def __repr__(self) -> str:
        values = self.to_dict(changed_only=True)
        return f"Settings({', '.join(f'{name}={value!r}' for name, value in values.items())})"

    def _is_default(self, name: str) -> bool:
        return bool(getattr(self, name) == DESCRIPTIONS[name].default)

    def _can_scale(self, size: str) -> bool:
        try:
            self.replace(size=size, overrides=())
        except SettingsError:
            return False
        return True

    def _check_size(self) -> None:
        source = self.crop or FULL_WINDOW
        if self.sensor is Sensor.OV7675:
            check_ov7675_size(self.size, source)
        if self.format is Format.BAYER:
            check_bayer_size(self.size, source, self.sensor, processed=self.processed_bayer)
        plan_scaling(self.size, source)

    def _check_format(self) -> None:
        for name, formats in _ONLY_FOR.items():
            if self.format not in formats and not self._is_default(name):
                raise SettingsError(
                    f"{name} has no effect on {self.format}; drop it, or use format={formats[0]}"
                )

    def _check_exposure(self) -> None:
        if self.exposure is not None and self.exposure > 1000 / self.fps:
            # Both suggestions are rounded down to tenths, so that they are accepted.
            raise SettingsError(
                f"an exposure of {self.exposure:g} ms is longer than a frame at {self.fps:g} fps; "
                f"use exposure={10_000 // self.fps / 10:g}, or fps={10_000 // self.exposure / 10:g}"
            )
        if self.exposure_target is not None and self.exposure_method is ExposureMethod.HISTOGRAM:
            raise SettingsError(
                "exposure_target has no effect on the histogram method; "
                "use exposure_method=average, or exposure_target=standard"
            )
        if self.night_mode is not NightMode.OFF and (self.exposure, self.gain) != (None, None):
            raise SettingsError(
                "night_mode works through automatic exposure and gain; "
                "set both to auto, or lower fps instead"
            )


class _FlashedSettings(Settings):
    def _check_registers(self) -> None:
        """The release that built the board has accepted them."""


def flashed_settings(data: Mapping[str, object]) -> Settings:
    """What a board says that it was built with, even if its overrides would be refused today."""
    try:
        return Settings.from_dict(data)
    except SettingsError:
        return _FlashedSettings.from_dict(data)


#: Every setting by name, in the order of the class.
DESCRIPTIONS: dict[str, SettingDescription] = {
    f.name: f.metadata["description"] for f in fields(Settings)
}
_DEFAULTS = {name: description.default for name, description in DESCRIPTIONS.items()}

_PROCESSED = tuple(format for format in Format if format is not Format.BAYER)
_COLORED = tuple(format for format in _PROCESSED if format is not Format.GREY)
_ONLY_FOR = {
    "yuv_order": (Format.YUV422, Format.GREY),
    "rgb444_layout": (Format.RGB444,),
    "processed_bayer": (Format.BAYER,),
    "swap_uv": (Format.YUV422, Format.GRB422),
    **dict.fromkeys(("saturation", "hue", "tint"), _COLORED),
    **dict.fromkeys(("brightness", "contrast", "gamma", "sharpness", "negative"), _PROCESSED),
}


def _implied_by(given: Mapping[str, object], others: Mapping[str, Any]) -> dict[str, object]:
    """The values that the `given` settings require in place of some of the `others`."""
    values = parse_values(given)
    implied: dict[str, object] = {}
    if values.get("exposure_target") is not None:
        implied["exposure_method"] = ExposureMethod.AVERAGE
    if values.get("processed_bayer"):
        implied["format"] = Format.BAYER
    if values.keys() & {"sync", "format"}:
        values = {**others, **implied, **values}
        ranges = ranges_for(values["sync"], values["format"])
        if others["output_range"] not in ranges:
            implied["output_range"] = ranges[0]
    return implied


def parse_values(data: Mapping[str, object]) -> dict[str, Any]:
    """Check and normalise some settings one by one, without asking whether they go together.

    Names may be in any letter case, with hyphens for underscores.
    """
    given: dict[str, object] = {}
    for key, value in data.items():
        name = str(key).strip().lower().replace("-", "_")
        if name in given:
            raise SettingsError(f"{shown(name)} is given twice; keep one")
        given[name] = value
    version = given.pop("version", VERSION)
    if type(version) is not int or version != VERSION:
        later = type(version) is int and version > VERSION
        raise SettingsError(
            f"these settings are version {shown(version)}; this release reads version {VERSION}: "
            + ("upgrade ov7670-gateware" if later else f"write version = {VERSION}")
        )
    for name in given:
        if name not in DESCRIPTIONS:
            advice = suggestion(name, DESCRIPTIONS) or f"; there are {', '.join(DESCRIPTIONS)}"
            raise SettingsError(f"unknown setting {shown(name)}{advice}")
    if given.get("size", "") is None:
        del given["size"]
    return {name: DESCRIPTIONS[name].kind.parse(name, value) for name, value in given.items()}


def expect_settings(settings: object) -> None:
    """Refuse anything else that was given as the argument `settings`."""
    expect(settings, Settings, "settings", like='Settings(size="qvga")')
