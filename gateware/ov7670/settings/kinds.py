"""The kinds of value that a setting can take, each read alike from Python, TOML and options."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real
from typing import Generic, NamedTuple, TypeVar

from ..errors import SettingsError
from ..sensor.modes import Size, Window

_TRUE, _FALSE = ("on", "true", "yes", "1"), ("off", "false", "no", "0")
_T = TypeVar("_T")
_Choice = TypeVar("_Choice", bound=StrEnum)


class Limits(NamedTuple):
    least: float
    most: float
    whole: bool = True
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class ValueKind(Generic[_T]):
    """How one kind of value is read, written and shown in help.

    `parse(name, value)` normalises a value or raises SettingsError; `dump` turns the result into
    plain data that JSON and TOML can hold and that `parse` reads back.

    As text, a value is one of `words`, or a number within `limits` for each of `parts`.
    """

    metavar: str
    parse: Callable[[str, object], _T]
    dump: Callable[[_T], object] = lambda value: value
    words: tuple[str, ...] = ()
    limits: Limits | None = None
    parts: tuple[str, ...] = ()


def shown(value: object) -> str:
    """A user's value for a message: quoted, on one line and short."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        return "something that large"
    return text if len(text) <= 50 else text[:47] + "..."


def as_text(dumped: object) -> str:
    """What a `ValueKind` has dumped, as a user would write it."""
    if isinstance(dumped, bool):
        return "on" if dumped else "off"
    parts = dumped if isinstance(dumped, list) else [dumped]
    return ",".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """ "; did you mean X?", or nothing if no choice is close."""
    close = difflib.get_close_matches(word[:50], list(choices), n=1)
    return f"; did you mean {close[0]}?" if close else ""


def _word(value: object) -> str:
    if isinstance(value, bool):
        return as_text(value)
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else shown(value)


def _parse_flag(name: str, value: object) -> bool:
    if _word(value) not in _TRUE + _FALSE:
        raise SettingsError(f"{name} must be on or off, not {shown(value)}")
    return _word(value) in _TRUE


FLAG = ValueKind(metavar="on|off", parse=_parse_flag, words=("off", "on"))


def choice(options: type[_Choice], aliases: dict[str, str] | None = None) -> ValueKind[_Choice]:
    values = [option.value for option in options]

    def parse(name: str, value: object) -> _Choice:
        word = (aliases or {}).get(_word(value), _word(value))
        if word not in values:
            raise SettingsError(
                f"{name} must be one of {', '.join(values)}, not {shown(value)}"
                + suggestion(word, values)
            )
        return options(word)

    return ValueKind(
        metavar="|".join(values), parse=parse, dump=lambda option: option.value, words=tuple(values)
    )


def number(low: float, high: float, *, unit: str = "", whole: bool = False) -> ValueKind[float]:
    """A number within limits. As text it may end in its unit."""
    rule = f"{'a whole number' if whole else 'a number'} from {low:g} to {high:g}"

    def parse(name: str, value: object) -> float:
        amount = math.nan
        try:
            if isinstance(value, str):
                amount = float(value.strip().lower().removesuffix(unit))
            elif isinstance(value, Real) and not isinstance(value, bool):
                amount = float(value)
        except (ValueError, OverflowError):
            pass
        if math.isnan(amount):
            hint = f"; the unit is {unit}" if unit and isinstance(value, str) else ""
            raise SettingsError(f"{name} must be {rule}, not {shown(value)}{hint}")
        nearest = float(min(max(amount, low), high))
        nearest = round(nearest) if whole else nearest
        if nearest != amount:
            raise SettingsError(
                f"{name} must be {rule}, not {amount:g}; the nearest is {nearest:g}"
            )
        return nearest

    return ValueKind(
        metavar=f"{low:g}..{high:g}",
        parse=parse,
        limits=Limits(low, high, whole, unit),
        parts=("",),
    )


def one_of(*amounts: int, unit: str = "") -> ValueKind[int]:
    """One of a few whole numbers."""
    words = [str(amount) for amount in amounts]

    def parse(name: str, value: object) -> int:
        word = _word(value).removesuffix(unit).removesuffix(".0")
        if word not in words:
            raise SettingsError(f"{name} must be one of {', '.join(words)}, not {shown(value)}")
        return int(word)

    return ValueKind(metavar="|".join(words), parse=parse, words=tuple(words))


def pair(metavar: str, each: ValueKind[_T]) -> ValueKind[tuple[_T, _T]]:
    def parse(name: str, value: object) -> tuple[_T, _T]:
        parts = re.split(r"[,:]", value) if isinstance(value, str) else value
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise SettingsError(f"{name} must be two numbers, {metavar}, not {shown(value)}")
        return each.parse(name, parts[0]), each.parse(name, parts[1])

    parts = tuple(metavar.split(","))
    return ValueKind(metavar=metavar, parse=parse, dump=list, limits=each.limits, parts=parts)


def named(names: Mapping[str, _T | None], kind: ValueKind[_T]) -> ValueKind[_T | None]:
    """`kind`, or a word that stands for one of its values, or for None."""

    def parse(name: str, value: object) -> _T | None:
        if value is None:
            return None
        if (word := _word(value)) in names:
            return names[word]
        try:
            return kind.parse(name, value)
        except SettingsError as error:
            rule = str(error).replace(" must be ", f" must be {', '.join(names)} or ", 1)
            raise SettingsError(rule + suggestion(word, names)) from None

    def dump(value: _T | None) -> object:
        word = next((word for word in names if names[word] == value), None)
        return word if word or value is None else kind.dump(value)

    metavar, words = "|".join([*names, kind.metavar]), (*names, *kind.words)
    return ValueKind(
        metavar=metavar, parse=parse, dump=dump, words=words, limits=kind.limits, parts=kind.parts
    )


def or_word(word: str, kind: ValueKind[_T]) -> ValueKind[_T | None]:
    """`kind`, or a word such as "auto", which is held as None."""
    return named({word: None}, kind)


def _parse_size(name: str, value: object) -> Size:
    if isinstance(value, list | tuple) and len(value) == 2:
        return Size(*value)
    return value if isinstance(value, Size) else Size.parse(_word(value))


def _parse_crop(name: str, value: object) -> Window | None:
    if value is None or isinstance(value, Window):
        return value
    if isinstance(value, list | tuple) and len(value) == 4:
        return Window(*value)
    if isinstance(value, dict) and set(value) == {"x", "y", "width", "height"}:
        return Window(**value)
    return None if _word(value) in ("none", "off") else Window.parse(_word(value))


SIZE = ValueKind(metavar="NAME|WxH", parse=_parse_size, dump=lambda size: size.name)
CROP = ValueKind(metavar="X,Y,W,H", parse=_parse_crop, dump=lambda crop: str(crop or "none"))
