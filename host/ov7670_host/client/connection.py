"""`Connection`, the client's public class."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from numbers import Integral
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ov7670.errors import ArgumentError, expect
from ov7670.settings.settings import Settings

from .doctor import diagnose
from .findings import Diagnosis
from .link import Link
from .names import POWER_DOWN, find_panel_control, parse_change, parse_name
from .panels import (
    FrameResults,
    panel_controls,
    read_control,
    watch_results,
    write_control,
)
from .port import open_port
from .remote import Remote
from .snapshot import await_fresh_frame, take_preview, take_snapshot
from .tuning import apply_changes, read_settings


class Connection:
    """A running board, on a serial device or at a URL such as ``socket://127.0.0.1:7670``.

    It holds the port until `close`, or the end of a ``with`` block, and is for one thread. Trouble
    with the port, the board or the sensor raises `ConsoleError`; a name or a value that cannot be
    used raises `SettingsError`.
    """

    def __init__(self, port: str | os.PathLike[str]) -> None:
        expect(port, str | PathLike, "port", like='"/dev/ttyUSB0"')
        self._link = Link(open_port(os.fspath(port)))
        try:
            self._remote = Remote(self._link)
        except BaseException:
            self.close()
            raise
        self._controls = panel_controls(self._remote)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._link.close()

    @property
    def board(self) -> str:
        """The board's name."""
        return self._remote.description.board

    @property
    def settings(self) -> Settings:
        """What the bitstream was built with, and what the sensor gets whenever it is started."""
        return self._remote.settings

    def read_settings(self) -> Settings:
        """`settings`, with each control as the sensor's registers have it now."""
        return read_settings(self._remote)

    @property
    def controls(self) -> dict[str, range]:
        """Those of the stages and sinks, such as "threshold.level", with the values of each."""
        return {name: each.limits.values for name, each in self._controls.items()}

    def get(self, name: str | int) -> Any:
        """A control such as "mirror" or "threshold.level", a register such as "MVFP" or 0x1E, or
        a field such as "MVFP.MIRROR".
        """
        if found := find_panel_control(name, self._controls):
            return read_control(self._remote, self._controls[found])
        target = parse_name(name, others=self.controls)
        if target == POWER_DOWN:
            return bool(self._remote.now().readings.powered_down)
        if isinstance(target, str):
            return getattr(self.read_settings(), target)
        self._remote.require_power()
        return self._remote.read_field(target)

    def set(
        self,
        changes: Mapping[str, object]
        | Mapping[int, object]
        | Iterable[tuple[str | int, object]] = (),
        /,
        **named: object,
    ) -> None:
        """Change what `get` can name, while the picture runs: ``set(mirror=True, COM9=0x48)``.

        Controls go first, then registers in their order. If one is refused, none is made; that
        includes any which would change the size, the format or the frame rate.
        ``power_down=True`` then holds the sensor down by PWDN, until ``power_down=False``.
        """
        pairs = [*(changes.items() if isinstance(changes, Mapping) else changes), *named.items()]
        of_sensor, of_panels = [], []
        for name, value in pairs:
            if found := find_panel_control(name, self._controls):
                control = self._controls[found]
                of_panels.append((control, control.limits.parse(control.name, value)))
            else:
                of_sensor.append(parse_change(name, value, others=self.controls))
        apply_changes(self._remote, of_sensor)
        for control, amount in of_panels:
            write_control(self._remote, control, amount)

    def watch(self, frames: int | None = None) -> Iterator[FrameResults]:
        """The results of the next `frames`, or of all, as ``{"frame": 7, "track": [{"x": 3}]}``.

        The board keeps seven frames or more. If you fall further behind, the next one that you get
        also has "lost", which is how many you have missed. Other methods may be called meanwhile.
        """
        expect(frames, Integral | None, "frames", like="30")
        if frames is not None and frames < 0:
            raise ArgumentError(f"frames must be 0 or more, not {frames}")
        return islice(watch_results(self._remote), frames)

    def snap(
        self, *, progress: Callable[[int, int], None] = lambda done, total: None
    ) -> NDArray[np.uint8]:
        """One whole frame that began after this call did, as height x width x 3 RGB.

        The screen stands still meanwhile. `progress` is given the pixels fetched, and in all.
        """
        return take_snapshot(self._remote, progress)

    def preview(self) -> NDArray[np.uint8]:
        """A reduced picture, in about a tenth of a second and without stopping the screen.

        Its rows come from several frames in turn, and its pixels need not be square. A board that
        was flashed with a release without previews gives its `snap`.
        """
        if not self._remote.description.preview:
            return self.snap()
        if not self._remote.now().readings.stored:
            await_fresh_frame(self._remote, 1)
        return take_preview(self._remote)

    def diagnose(
        self, *, wires: bool = True, progress: Callable[[str], None] = lambda text: None
    ) -> Diagnosis:
        """Examine the sensor and its wiring, and clear the board's counters.

        The test of the data `wires` spoils the picture for some frames.
        """
        return diagnose(self._remote, wires=wires, progress=progress)
