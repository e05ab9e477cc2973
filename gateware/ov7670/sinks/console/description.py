"""What a board's ROM says about its design."""

import json
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields
from typing import Any

from amaranth import Shape
from amaranth.hdl import ShapeLike
from amaranth.lib import data

from ...interfaces.controls import Control
from ...interfaces.panel import Panel, struct_layout
from ...lib.modeline import LOCK_PERIOD
from ...lib.packing import FramePacking, Grid, Packing
from ...settings.settings import VERSION as SETTINGS_VERSION
from ...settings.settings import Settings, flashed_settings
from ...settings.setup import Setup
from ...store.compressed import BLOCKS
from .protocol import BLOCKS_VERSION, VERSION

#: The ROM begins with the protocol's version and its own length in words.
HEADER_WORDS = 2
# The first hosts refuse a key that they do not know, but read only the first of two JSON objects.
_FIRST_KEYS = ("board", "settings", "packing", "xclk_freq", "tick", "locks", "counters")


@dataclass(frozen=True, kw_only=True)
class Description:
    """All that a host needs to know of a design. The first boards give no field with a default."""

    board: str
    settings: Settings
    packing: FramePacking
    xclk_freq: float
    tick: float  # the meter's unit of time, in seconds
    locks: bool  # whether there is a `FrameLock`
    counters: tuple[str, ...]  # the names of the camera's counters, in their order
    abilities: tuple[str, ...] = ()  # some of `ABILITIES`
    #: Of the stages and sinks, by their names.
    panels: Mapping[str, Panel] = field(default_factory=dict)
    #: By the same names, what ``--stage`` calls each, in their order.
    stages: Mapping[str, str] = field(default_factory=dict)
    preview: tuple[Grid, ...] = ()  # empty on a board that sends none

    def setup(self) -> Setup:
        """What the design tells its sensor."""
        period = LOCK_PERIOD if self.locks else None
        return Setup.derive(self.settings, self.xclk_freq, period=period)

    def to_rom(self) -> list[int]:
        """The header, then compressed JSON in 16-bit words, the earlier byte in the lower half."""
        plain = self.packing if isinstance(self.packing, Packing) else None
        values = vars(self) | {
            "settings": {"version": SETTINGS_VERSION} | self.settings.to_dict(changed_only=True),
            "packing": astuple(plain) if plain else "blocks",
            "panels": {owner: _dump_panel(each) for owner, each in self.panels.items()},
        }
        first = {key: values.pop(key) for key in _FIRST_KEYS}
        second = {key: value for key, value in values.items() if value}
        texts = (json.dumps(part, separators=(",", ":")) for part in (first, second))
        packed = b"".join(zlib.compress(text.encode()) for text in texts)
        packed += bytes(len(packed) % 2)
        words = [word for (word,) in struct.iter_unpack("<H", packed)]
        return [VERSION if plain else BLOCKS_VERSION, HEADER_WORDS + len(words), *words]

    @classmethod
    def from_rom(cls, words: Sequence[int]) -> "Description":
        body = words[HEADER_WORDS:]
        reader = zlib.decompressobj()
        values = json.loads(reader.decompress(struct.pack(f"<{len(body)}H", *body)))
        if len(reader.unused_data) > 1:  # one byte may fill the last word
            values |= json.loads(zlib.decompress(reader.unused_data))
        values["settings"] = flashed_settings(values["settings"])
        values["packing"] = BLOCKS if values["packing"] == "blocks" else Packing(*values["packing"])
        for name in ("counters", "abilities"):
            values[name] = tuple(values.get(name, ()))
        values["panels"] = {owner: _load_panel(*p) for owner, p in values.get("panels", {}).items()}
        values["preview"] = tuple(Grid(*grid) for grid in values.get("preview", ()))
        values.setdefault("stages", {})
        return cls(**{each.name: values[each.name] for each in fields(cls)})


def _dump_panel(panel: Panel) -> object:
    record = None if panel.record is None else _dump_shape(panel.record)
    return [panel.controls, record, panel.most]


def _load_panel(controls: Mapping[str, Any], record: object, most: int) -> Panel:
    layout = None if record is None else struct_layout(_load_shape(record))
    return Panel({name: Control(*each) for name, each in controls.items()}, layout, most)


def _dump_shape(shape: ShapeLike) -> object:
    """A struct is an object, an array is [element, length], and a number is its width, which is
    negative if it is signed.
    """
    if (layout := struct_layout(shape)) is not None:
        return {name: _dump_shape(each.shape) for name, each in layout}
    if isinstance(shape, data.ArrayLayout):
        return [_dump_shape(shape.elem_shape), shape.length]
    number = Shape.cast(shape)
    return -number.width if number.signed else number.width


def _load_shape(dumped: object) -> ShapeLike:
    match dumped:
        case dict():
            return data.StructLayout({name: _load_shape(each) for name, each in dumped.items()})
        case [element, int(length)]:
            return data.ArrayLayout(_load_shape(element), length)
        case int():
            return Shape(abs(dumped), signed=dumped < 0)
    raise ValueError(f"{dumped!r} is no shape")
