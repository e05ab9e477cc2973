"""What the page must know of a control to make a slider, a switch or a menu for it."""

from dataclasses import dataclass

from ov7670.interfaces.controls import Control
from ov7670.settings.kinds import FLAG, Limits
from ov7670.settings.settings import DESCRIPTIONS, Settings
from ov7670.stages import bypass

from ..client.names import POWER_DOWN
from ..client.tuning import CONTROLS

BYPASS = f"{bypass.OWNER}.bypass"
# Where a slider begins, while its control is a word such as "auto".
_MILD_VALUES = {
    "exposure": 10,
    "gain": 2,
    "white_balance": 1,
    "gamma": 2.2,
    "tint": 128,
    "exposure_target": 128,
}


@dataclass(frozen=True)
class Widget:
    """A value is one of `words`, or a number for each of `parts` with the `joiner` in between.

    Its numbers begin at `start`, while the value is a word such as "auto".
    """

    name: str
    help: str = ""
    words: tuple[str, ...] = ()
    limits: Limits | None = None
    parts: tuple[str, ...] = ()
    joiner: str = ","
    start: float = 0


def sensor_widgets(settings: Settings, *, can_power_down: bool) -> list[Widget]:
    widgets = []
    for name in CONTROLS:
        _, kind, help = DESCRIPTIONS[name]
        limits = kind.limits
        if limits and name == "exposure":
            limits = limits._replace(most=int(1000 / settings.fps))
        widgets.append(
            Widget(name, help, kind.words, limits, kind.parts, start=_MILD_VALUES.get(name, 0))
        )
    if can_power_down:
        widgets.append(Widget(POWER_DOWN, "Hold the sensor down by its PWDN pin.", FLAG.words))
    return widgets


def panel_widget(name: str, control: Control) -> Widget:
    limits = Limits(control.least, control.most)
    if control.is_span:
        help = "It may go round: from a high number to a low one." if control.wraps else ""
        return Widget(name, help, limits=limits, parts=("from", "to"), joiner="-")
    if words := words_of(control):
        help = "Show the picture as it goes into the stages." if name == BYPASS else ""
        return Widget(name, help, tuple(words.values()))
    return Widget(name, limits=limits, parts=("",))


def words_of(control: Control) -> dict[object, str]:
    """By their values, if the control is a switch or an enumeration."""
    if control.names:
        return {value: word for word, value in control.names.items()}
    return dict(enumerate(FLAG.words)) if (control.least, control.most) == (0, 1) else {}
