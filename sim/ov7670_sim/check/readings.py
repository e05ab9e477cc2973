"""The ways, right and wrong, in which a design may take the sensor's bytes for colours."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.sensor import RegisterFile, decode_mode
from ..models.sensor.registers import Field
from .findings import Finding

Colours = NDArray[np.float32]

#: The lowest bit and the width of red, green and blue, in a word whose upper byte comes first.
_RGB_FIELDS = {
    "rgb565": ((11, 5), (5, 6), (0, 5)),
    "rgb555": ((10, 5), (5, 5), (0, 5)),
    "rgb444": ((8, 4), (4, 4), (0, 4)),
    "rgb444 (RGBx)": ((12, 4), (8, 4), (4, 4)),
}
_YUV = "yuv422"
_FROM_YUV = np.array([[1, 1, 1], [0, -0.344, 1.772], [1.402, -0.714, 0]])
_LUMA = np.array([[0.299], [0.587], [0.114]])


class Reading(NamedTuple):
    """One way to unpack the bytes."""

    format: str
    bytes_swapped: bool = False
    #: Red and blue, or in YUV U and V.
    colours_swapped: bool = False
    grey: bool = False


class SensorFormat:
    """How the `registers` make the sensor pack its pixels."""

    def __init__(self, registers: RegisterFile) -> None:
        self._registers = registers
        self.name = decode_mode(registers, 24e6).format.removeprefix("yuv422-as-")
        if self.name == "rgb444" and registers[Field.RGB444_PAD_LAST]:
            self.name += " (RGBx)"

    def readings(self) -> list[Reading]:
        """Those with the fewest mistakes first."""
        found = (
            Reading(format, bytes_swapped, *colours)
            for format, bytes_swapped in product((*_RGB_FIELDS, _YUV), (False, True))
            for colours in ((False, False), (True, False), (False, True))  # right, swapped, grey
        )
        return sorted(found, key=lambda each: (each.format != self.name) + sum(each[1:]))

    def colours(self, lines: NDArray[np.uint8], reading: Reading) -> Colours:
        """Each pair of bytes as red, green and blue, from 0 to 1."""
        pairs = lines[:, : lines.shape[1] // 4 * 4].reshape(len(lines), -1, 2).astype(int)
        is_yuv = reading.format == self.name == _YUV
        if reading.bytes_swapped != bool(is_yuv and self._registers[Field.CHROMA_FIRST]):
            pairs = pairs[..., ::-1]
        if reading.format == _YUV:
            chroma = pairs[..., 1].reshape(len(lines), -1, 2).repeat(2, axis=1) - 128
            if reading.colours_swapped != bool(is_yuv and self._registers[Field.V_FIRST]):
                chroma = chroma[..., ::-1]
            if reading.grey:
                chroma = np.zeros_like(chroma)
            rgb = np.dstack([pairs[..., 0], chroma]) @ _FROM_YUV / 255
        else:
            word, fields = pairs @ [256, 1], _RGB_FIELDS[reading.format]
            rgb = np.dstack([(word >> low) % 2**bits / (2**bits - 1) for low, bits in fields])
            rgb = rgb[..., ::-1] if reading.colours_swapped else rgb
            rgb = (rgb @ _LUMA).repeat(3, axis=2) if reading.grey else rgb
        return np.asarray(rgb.clip(0, 1), np.float32)

    def mistakes(self, reading: Reading) -> Iterator[Finding]:
        if reading.grey and self.name in ("bayer", "grb422"):
            pass  # Each byte is one colour, and to show every other byte as grey is no mistake.
        elif reading.format != self.name:
            text = (
                f"wrong format: the sensor is set to {self.name}, but is read as {reading.format}"
            )
            yield Finding("fault", "picture", text)
        # Whether bytes of another format are swapped as well would mean nothing.
        elif reading.bytes_swapped:
            yield Finding(
                "fault",
                "picture",
                "each pixel's two bytes are swapped, or out of step by one; begin a pixel with"
                " the first byte after HREF rises",
            )
        if reading.colours_swapped and reading.format == _YUV:
            text = "U and V are swapped by the datasheet, though real sensors differ in this"
            yield Finding("note", "picture", text)
        elif reading.colours_swapped:
            yield Finding("fault", "picture", "red and blue are swapped")
        if reading.grey:
            yield Finding("note", "picture", "it is shown in grey")
