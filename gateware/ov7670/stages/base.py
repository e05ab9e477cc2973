"""What our stages have in common."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth import Shape
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..color.grey import PIXEL_SHAPES
from ..errors import SettingsError
from ..interfaces.controls import Control
from ..interfaces.panel import Panel
from ..lib.pixels import RGB, PixelStream
from ..settings.kinds import shown, suggestion
from ..settings.settings import Settings


def span(least: int, most: int, default: str, *, wraps: bool = False) -> Control:
    control = Control(least, most, 0, is_span=True, wraps=wraps)
    return control._replace(default=control.parse("", default))


class OurStage(wiring.Component):
    """A stage that ``--stage NAME:key=value`` can name.

    `keys` give the defaults of its `CONTROLS`, which can change while it runs, and the values of
    its `BUILT_IN` parameters, which cannot. `pixel_shape` is what the stage before it gives.
    """

    CONTROLS: ClassVar[Mapping[str, Control]] = {}
    BUILT_IN: ClassVar[Mapping[str, Control]] = {}
    #: The OpenCV call that it equals, or else what it does.
    SUMMARY: ClassVar[str]

    i: stream.Interface
    o: stream.Interface
    controls: data.View

    def __init__(self, settings: Settings, *, pixel_shape: ShapeLike = RGB, **keys: object) -> None:
        self.width, self.height = settings.width, settings.height
        self.keys = self.parse_keys(keys)
        panel = Panel({n: each._replace(default=self.keys[n]) for n, each in self.CONTROLS.items()})
        taken, given = self.shapes(Shape.cast(pixel_shape).width)
        members = {
            "i": In(PixelStream(PIXEL_SHAPES[taken])),
            "o": Out(PixelStream(PIXEL_SHAPES[given])),
        }
        if panel.controls:
            members["controls"] = In(panel.control_layout, init=panel.defaults)
        super().__init__(members | self.more_members())

    @classmethod
    def parse_keys(cls, keys: Mapping[str, object]) -> dict[str, int]:
        """Every key's value, with the defaults of those that are not given."""
        name, known = cls.__name__.lower(), {**cls.CONTROLS, **cls.BUILT_IN}
        for key in keys.keys() - known.keys():
            advice = suggestion(key, known) or f"; it has {', '.join(known) or 'none'}"
            raise SettingsError(f"{name} has no key {shown(key)}{advice}")
        return {
            key: each.parse(f"{name}.{key}", keys[key]) if key in keys else each.default
            for key, each in known.items()
        }

    def shapes(self, offered: int) -> tuple[int, int]:
        """The bits a pixel of ``i`` and of ``o``, after a stage that gives `offered` bits."""
        return offered, offered

    def more_members(self) -> dict[str, wiring.Member]:
        return {}
