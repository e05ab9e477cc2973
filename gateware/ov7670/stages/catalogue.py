"""Our stages by their names."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..errors import SettingsError
from ..settings.kinds import shown, suggestion
from . import filters
from .base import OurStage
from .hsv import HSV
from .motion import Motion
from .track import Track

STAGES: dict[str, type[OurStage]] = {
    stage.__name__.lower(): stage
    for stage in (
        *(filters.Grey, filters.Gauss3, filters.Gauss5, filters.Median, filters.Sharpen),
        *(filters.Sobel, filters.Canny, filters.Threshold, filters.Erode, filters.Dilate),
        *(HSV, Track, Motion),
    )
}


def named_stage(text: str) -> Callable[..., OurStage]:
    """The maker of the stage NAME, or NAME:key=value,key=value."""
    name, _, settings = (part.strip() for part in text.lower().partition(":"))
    if (stage := STAGES.get(name.replace("gray", "grey"))) is None:
        advice = suggestion(name, STAGES) or f"; choose {', '.join(STAGES)}, or FILE.py:Class"
        raise SettingsError(f"no stage is called {shown(name)}{advice}")
    keys: dict[str, Any] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or (key := key.replace("-", "_")) in keys:
            raise SettingsError(f"give each key of {name} once, as key=value, not {shown(setting)}")
        keys[key] = value
    stage.parse_keys(keys)
    return partial(stage, **keys)


def stage_text(stage: object) -> str:
    """What ``--stage`` calls it, with the keys that are built in. A user's file is not known."""
    kind = type(stage)
    if not isinstance(stage, OurStage) or kind not in STAGES.values():
        return f"FILE.py:{kind.__name__}"
    keys = ",".join(f"{key}={stage.keys[key]}" for key in stage.BUILT_IN)
    return f"{kind.__name__.lower()}:{keys}".removesuffix(":")
