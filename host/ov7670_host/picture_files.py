"""Writing pictures and animations."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ov7670.errors import OV7670Error

_ANIMATED = {".png": "PNG", ".gif": "GIF", ".webp": "WEBP"}
_STILL = _ANIMATED | {".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP"}


def picture_format(path: Path, *, animated: bool = False) -> str:
    """Pillow's name for the format that `path` asks for. Ask before any slow work."""
    formats = _ANIMATED if animated else _STILL
    if path.suffix.lower() not in formats:
        kind = "an animation" if animated else "a picture"
        raise OV7670Error(f"cannot write {kind} to {path}: end the name in {', '.join(formats)}")
    return formats[path.suffix.lower()]


def save_pictures(
    pictures: Sequence[NDArray[np.uint8]],
    path: Path | BinaryIO,
    *,
    file_format: str,
    fps: float = 30,
    durations: Sequence[float] = (),
) -> None:
    """Write uint8 arrays, as an animation if there are several. `durations` are in ms."""
    first, *rest = map(Image.fromarray, pictures)
    options: dict[str, Any] = {"lossless": True} if file_format == "WEBP" else {}
    if rest:
        options |= {
            "save_all": True,
            "append_images": rest,
            "duration": list(durations) or 1e3 / fps,
            "loop": 0,
        }
    first.save(path, file_format, **options)
