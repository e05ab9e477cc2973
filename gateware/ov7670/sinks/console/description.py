"""What a board's ROM says about its design."""

import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

from ...lib.modeline import LOCK_PERIOD
from ...lib.packing import FramePacking, Packing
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
    """`tick` is the meter's unit of time, in seconds. `locks` says whether there is a `FrameLock`,
    and `counters` names the camera's counters in their order. `abilities` are of `ABILITIES`.
    """

    board: str
    settings: Settings
    packing: FramePacking
    xclk_freq: float
    tick: float
    locks: bool
    counters: tuple[str, ...]
    abilities: tuple[str, ...] = ()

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
        }
        first = {key: values.pop(key) for key in _FIRST_KEYS}
        texts = (json.dumps(part, separators=(",", ":")) for part in (first, values))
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
        return cls(**{each.name: values[each.name] for each in fields(cls)})
