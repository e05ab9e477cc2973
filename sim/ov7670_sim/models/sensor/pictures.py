"""What the sensor is looking at."""

from collections.abc import Callable, Sequence

import numpy as np

from .options import SensorOptions
from .pixels import Bytes, checked_picture, render
from .registers import RegisterFile

Pictures = Bytes | Sequence[Bytes] | Callable[[int], Bytes]

_RENDERINGS_KEPT = 8


def checked_pictures(pictures: Bytes | Sequence[Bytes]) -> list[Bytes]:
    """One picture or several, as a list."""
    single = isinstance(pictures, np.ndarray) and pictures.ndim != 4
    stills = [checked_picture(still) for still in ([pictures] if single else pictures)]
    if not stills:
        raise ValueError("pictures must hold at least one picture, not none")
    return stills


class Scene:
    """Gives each frame its picture, and remembers the last few renderings of fixed pictures."""

    def __init__(self, pictures: Pictures) -> None:
        self._source: Callable[[int], Bytes]
        self._count: int | None = None
        self._renderings: dict[object, Bytes] = {}
        #: The picture of the last call of `realistic_lines`, for the automatic loops to judge.
        self.last_seen: Bytes | None = None
        if callable(pictures):
            self._source = pictures
            return
        stills = [still.copy() for still in checked_pictures(pictures)]
        self._source, self._count = stills.__getitem__, len(stills)

    def index(self, frame_number: int) -> int:
        return frame_number % self._count if self._count else frame_number

    def lines(self, index: int, registers: RegisterFile, options: SensorOptions) -> Bytes:
        key = index, bytes(registers), options
        if key not in self._renderings:
            if len(self._renderings) >= (_RENDERINGS_KEPT if self._count else 1):
                del self._renderings[next(iter(self._renderings))]
            self._renderings[key] = render(registers, self._source(index), options)
        return self._renderings[key]

    def realistic_lines(
        self, frame_number: int, registers: RegisterFile, options: SensorOptions, xclk_freq: float
    ) -> Bytes:
        """As `lines`, but not remembered: each frame has its own noise."""
        self.last_seen = picture = checked_picture(self._source(self.index(frame_number)))
        return render(registers, picture, options, frame_number=frame_number, xclk_freq=xclk_freq)
