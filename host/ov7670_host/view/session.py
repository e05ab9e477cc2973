"""What the page can ask for, of a board that may come and go."""

import base64
import io
import warnings
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ov7670.errors import ArgumentError
from sccb_master.input_warnings import InputWarning

from ..client.errors import LinkError
from ..picture_files import save_pictures
from .board import LiveBoard, Region

Message = Mapping[str, object]

_KEPT_PICTURES = 40
_LONGEST_PAUSE = 2.0  # seconds, in an animation


class Session:
    """Each of `actions` takes what the page sent, and returns its answer. All are for one thread.

    Every answer has an `epoch`, which goes up whenever the board had to be opened again.
    """

    def __init__(self, port: str) -> None:
        self._port, self._epoch = port, 1
        self._board: LiveBoard | None = LiveBoard(port)
        self._recent: deque[tuple[NDArray[np.uint8], float]] = deque(maxlen=_KEPT_PICTURES)
        self.actions: dict[str, Callable[[LiveBoard, Message], Message]] = {
            "describe": self._describe,
            "poll": lambda board, request: {},
            "live": self._live,
            "set": self._set,
            "teach": self._teach,
            "doctor": self._doctor,
            "photo": self._photo,
            "animation": self._animation,
            "options": self._options,
        }

    def answer(self, action: str, request: Message) -> Message:
        """After a `LinkError` the port is closed, and the next request opens it again."""
        if self._board is None:
            self._board = LiveBoard(self._port)
            self._epoch += 1
            self._recent.clear()
        try:
            self._board.refresh()
            answer = self.actions[action](self._board, request)
        except LinkError:
            self.close()
            raise
        return {"epoch": self._epoch, "values": dict(self._board.values), **answer}

    def close(self) -> None:
        if self._board:
            self._board.close()
        self._board = None

    def _describe(self, board: LiveBoard, request: Message) -> Message:
        settings = board.settings
        return {
            "board": board.board,
            "summary": f"{settings.size} {settings.format}, on {self._port}",
            "width": settings.width,
            "height": settings.height,
            "has_preview": board.has_preview,
            "widgets": [asdict(widget) for widget in board.widgets],
            "colour_stages": board.colour_stages,
            "kept_pictures": _KEPT_PICTURES,
        }

    def _live(self, board: LiveBoard, request: Message) -> Message:
        frame = board.live_frame()
        if (picture := frame.picture) is not None:
            self._recent.append((picture, frame.seconds))
        return vars(frame) | {"picture": picture is not None and _data_url([picture], "PNG")}

    def _set(self, board: LiveBoard, request: Message) -> Message:
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            board.change({str(request.get("name")): request.get("value")})
        return {"notes": [str(warning.message) for warning in caught]}

    def _teach(self, board: LiveBoard, request: Message) -> Message:
        region = Region(*(_number(request, edge, 0, 1) for edge in Region._fields))
        board.teach(str(request.get("stage")), region)
        return {}

    def _doctor(self, board: LiveBoard, request: Message) -> Message:
        findings = board.diagnose().findings
        return {"findings": [vars(finding) | {"cure": finding.cure} for finding in findings]}

    def _photo(self, board: LiveBoard, request: Message) -> Message:
        return {"picture": _data_url([board.snap()], "PNG")}

    def _animation(self, board: LiveBoard, request: Message) -> Message:
        """The last pictures that the page was sent, at the picture's own size and pace."""
        count = int(_number(request, "pictures", 1, _KEPT_PICTURES))
        if not (recent := list(self._recent)[-count:]):
            raise ArgumentError("no picture has come to record")
        size = board.settings.width, board.settings.height
        pictures = [
            np.asarray(Image.fromarray(picture).resize(size, Image.Resampling.BILINEAR))
            for picture, _ in recent
        ]
        pauses = [1000 * min(seconds, _LONGEST_PAUSE) for _, seconds in (*recent[1:], recent[-1])]
        return {"picture": _data_url(pictures, "GIF", pauses)}

    def _options(self, board: LiveBoard, request: Message) -> Message:
        options, others = board.build_options()
        return {"options": options, "others": others}


def _number(request: Message, name: str, least: float, most: float) -> float:
    value = request.get(name)
    if not isinstance(value, int | float) or not least <= value <= most:
        raise ArgumentError(f"{name} must be a number from {least} to {most}")
    return value


def _data_url(
    pictures: Sequence[NDArray[np.uint8]], file_format: str, durations: Sequence[float] = ()
) -> str:
    save_pictures(pictures, file := io.BytesIO(), file_format=file_format, durations=durations)
    return f"data:image/{file_format.lower()};base64,{base64.b64encode(file.getvalue()).decode()}"
