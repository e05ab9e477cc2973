"""What encoder, decoder and host agree on."""

from dataclasses import dataclass
from itertools import accumulate

from amaranth.lib import data, enum

from ...errors import SettingsError

SIDE = 4  # of a block, in pixels
WORD_BITS = 16
LEVELS_PER_WORD = 8
STEPS_PER_WORD = 4
PIXEL_BITS = 52 / SIDE**2

#: By a block's step code: the distance between its four levels of luma, and the least span from
#: its darkest to its brightest pixel for which the encoder takes that code.
STEPS = (1, 2, 3, 4, 6, 8, 10, 13, 17, 22, 28, 36, 47, 58, 70, 86)
LEAST_SPANS = (0, 4, 8, 12, 16, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 224)

#: By a code: how U or V differs from the block to the left. The encoder uses them within `REACH`.
CHANGES = (0, 1, 2, 4, 7, 11, 16, 22, -28, -22, -16, -11, -7, -4, -2, -1)
REACH = 32

#: `middle` is the upper bits of an odd luma. With `coarse`, `u` and `v` are the upper halves of
#: the block's U and V; without, they are codes of `CHANGES`.
Header = data.StructLayout({"u": 4, "v": 4, "coarse": 1, "middle": 7})
#: The exact chroma with which a row of blocks begins.
RowStart = data.StructLayout({"u": 8, "v": 8})


class Plane(enum.Enum, shape=2):
    """The parts of a frame, in their order in memory."""

    LEVELS = 0
    HEADERS = 1
    STEPS = 2
    ROW_STARTS = 3


#: A word of a frame, by its number within its plane.
PlaneAddress = data.StructLayout({"index": 16, "plane": Plane})


def offset_of(level: int, step: int) -> int:
    """What one of the four levels adds to a block's middle."""
    return ((2 * level - 3) * step) >> 1


def change_code(wanted: int) -> int:
    """The code of the nearest change that does not overshoot, so U and V cannot overflow."""
    possible = (change for change in CHANGES if min(wanted, 0) <= change <= max(wanted, 0))
    return CHANGES.index(max(possible, key=abs))


@dataclass(frozen=True)
class BlockLayout:
    """Where the parts of a frame of this size lie among its words."""

    width: int
    height: int

    def __post_init__(self) -> None:
        if not self.suits(self.width, self.height):
            raise SettingsError(
                f"a compressed picture's width and height must be multiples of {SIDE}, and at least"
                f" {2 * SIDE}, not {self.width}x{self.height}"
            )

    @staticmethod
    def suits(width: int, height: int) -> bool:
        return all(length % SIDE == 0 and length > SIDE for length in (width, height))

    @property
    def columns(self) -> int:
        return self.width // SIDE

    @property
    def rows(self) -> int:
        return self.height // SIDE

    @property
    def blocks(self) -> int:
        return self.columns * self.rows

    @property
    def sizes(self) -> dict[Plane, int]:
        return {
            Plane.LEVELS: self.width * self.height // LEVELS_PER_WORD,
            Plane.HEADERS: self.blocks,
            Plane.STEPS: -(-self.blocks // STEPS_PER_WORD),
            Plane.ROW_STARTS: self.rows,
        }

    @property
    def starts(self) -> dict[Plane, int]:
        return dict(zip(Plane, accumulate(self.sizes.values(), initial=0), strict=False))

    @property
    def words(self) -> int:
        return sum(self.sizes.values())
