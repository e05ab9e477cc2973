"""Settings as a TOML file: the keywords of `Settings` at the top level, and `version = 1`."""

import json
import tomllib
from os import PathLike
from typing import Any

from ..errors import SettingsError
from .settings import VERSION, Settings, expect_settings, parse_values
from .text_files import UnreadableFile, read_text

_MOST_BYTES = 256 * 1024


def load_config(path: str | PathLike[str]) -> Settings:
    """The settings that a file holds."""
    values = read_config(path)
    try:
        return Settings(**values)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def read_config(path: str | PathLike[str]) -> dict[str, Any]:
    """Only the settings that the file names, each checked alone, for merging with others."""
    try:
        text = read_text(path, most_bytes=_MOST_BYTES)
    except UnreadableFile as error:
        raise SettingsError(str(error)) from None
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        reason = error if isinstance(error, tomllib.TOMLDecodeError) else "a value is too large"
        raise SettingsError(
            f'{path} is not TOML: {reason}; lines look like size = "qvga" or mirror = true'
        ) from None
    try:
        return parse_values(data)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def config_text(settings: Settings) -> str:
    """A file that `load_config` reads back to `settings`. Defaults are left out."""
    expect_settings(settings)
    values = {"version": VERSION} | settings.to_dict(changed_only=True)
    # For our numbers, flags, plain words and lists of them, JSON's spelling is also TOML's.
    return "".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items())
