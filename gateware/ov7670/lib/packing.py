"""How a store's words make a picture, and RGB with fewer than eight bits a colour."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from amaranth import Cat, Value
from amaranth.lib import data

from ..sensor.modes import Size

if TYPE_CHECKING:  # The command starts without NumPy.
    import numpy as np
    from numpy.typing import NDArray


_PREVIEW_PIXELS = 80 * 60  # which the console's line carries in a tenth of a second


class Grid(NamedTuple):
    """A strided block of a store's words: (x, y) is at ``start + y * pitch + x * step``."""

    start: int
    columns: int
    step: int
    rows: int
    pitch: int

    @property
    def end(self) -> int:
        """The address of its last word."""
        return self.start + (self.rows - 1) * self.pitch + (self.columns - 1) * self.step


class FramePacking(Protocol):
    """A way to keep a frame in words of `word_bits`, at `bits` a pixel."""

    @property
    def bits(self) -> float: ...

    @property
    def word_bits(self) -> int: ...

    def words(self, size: Size) -> int: ...

    def picture(self, words: NDArray[np.uint16], size: Size) -> NDArray[np.uint8]:
        """A stored frame as RGB, exactly as the display gets it."""

    def preview(self, size: Size) -> tuple[Grid, ...]:
        """The few words from which a reduced picture can be made."""

    def preview_picture(self, grids: Sequence[NDArray[np.uint16]]) -> NDArray[np.uint8]:
        """That picture as RGB, from the rows of each of those grids."""


@dataclass(frozen=True)
class Packing:
    """Bits for red, green and blue, from the top down; or one grey level if `red` is 0."""

    red: int
    green: int
    blue: int

    @property
    def bits(self) -> int:
        return self.red + self.green + self.blue

    @property
    def word_bits(self) -> int:
        return self.bits

    def words(self, size: Size) -> int:
        return size.width * size.height

    def pack(self, rgb: data.View) -> Value:
        """Keep the upper bits of an `RGB` value."""
        return Cat(rgb.b[8 - self.blue :], rgb.g[8 - self.green :], rgb.r[8 - self.red :])

    def unpack(self, word: Value) -> Value:
        """Widen to `RGB` by repeating each colour's bits, so that full scale stays full scale."""
        green = word[self.blue :][: self.green]
        blue = word[: self.blue] if self.blue else green
        red = word[self.blue + self.green :][: self.red] if self.red else green
        return Cat(colour.replicate(8)[-8:] for colour in (blue, green, red))

    def picture(self, words: NDArray[np.uint16], size: Size) -> NDArray[np.uint8]:
        """A stored frame as RGB, as `unpack` would widen it."""
        return self.preview_picture([words.reshape(size.height, size.width)])

    def preview(self, size: Size) -> tuple[Grid, ...]:
        """Cut the picture into at most `_PREVIEW_PIXELS` squares, and take the middle of each."""
        for side in itertools.count(1):
            columns, rows = max(size.width // side, 1), max(size.height // side, 1)
            if columns * rows <= _PREVIEW_PIXELS:
                break
        x, y = (min(side, length) // 2 for length in (size.width, size.height))
        return (Grid(y * size.width + x, columns, side, rows, side * size.width),)

    def preview_picture(self, grids: Sequence[NDArray[np.uint16]]) -> NDArray[np.uint8]:
        import numpy as np

        (rows,) = grids

        def colour(bits: int, below: int) -> NDArray[np.uint16]:
            top = ((rows >> below) & (2**bits - 1)) << (8 - bits)
            return top | (top >> bits)

        green = colour(self.green, self.blue)
        red = colour(self.red, self.green + self.blue) if self.red else green
        blue = colour(self.blue, 0) if self.blue else green
        return np.stack([red, green, blue], axis=-1).astype(np.uint8)


RGB565 = Packing(5, 6, 5)
RGB555 = Packing(5, 5, 5)
RGB444 = Packing(4, 4, 4)
GREY8 = Packing(0, 8, 0)
