"""What the screen shows while there is no picture."""

from typing import Annotated

from amaranth import Cat, Module, Signal
from amaranth.lib import data, enum, memory
from amaranth.lib.wiring import In, Out

from ..interfaces.status import Status
from ..lib.members import Component
from ..lib.modeline import HORIZONTAL, VERTICAL
from ..lib.pixels import RGB
from .font import text_columns

MESSAGES = {
    Status.STARTING: "STARTING",
    Status.RUNNING: "NO PICTURE YET",
    Status.NO_SENSOR: "NO SENSOR",
    Status.WRONG_ID: "WRONG SENSOR ID",
    Status.SIO_D_STUCK: "SIO_D STUCK LOW",
    Status.NO_PCLK: "NO PCLK",
    Status.NO_VSYNC: "NO VSYNC",
    Status.NO_HREF: "NO HREF",
}

# A dot of the font is 4x4 pixels and a square of the background 32x32, so both are bits of x, y.
_DOT_BITS = 2
_SQUARE_BITS = 5
_TEXT_SQUARE_ROW = 7
_COLUMNS = 128  # they repeat after 512 pixels, so a message must stay within the middle 384


def _bitmap() -> list[int]:
    bitmap = [0] * (_COLUMNS * len(Status))
    for status, message in MESSAGES.items():
        columns = text_columns(message)
        start = ((HORIZONTAL.active >> _DOT_BITS) - len(columns)) // 2
        assert start + len(columns) <= _COLUMNS
        offset = status.value * _COLUMNS + start
        bitmap[offset : offset + len(columns)] = columns
    return bitmap


class NoSignalScreen(Component):
    """A blue chequerboard with the status across it, `LATENCY` cycles after ``x`` and ``y``."""

    LATENCY = 3

    x: Annotated[Signal, In(range(HORIZONTAL.total))]
    y: Annotated[Signal, In(range(VERTICAL.total))]
    status: Annotated[enum.EnumView, In(Status)]
    rgb: Annotated[data.View, Out(RGB)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bitmap: memory.Memory = memory.Memory(
            shape=8, depth=_COLUMNS * len(Status), init=_bitmap(), attrs={"ram_style": "block"}
        )
        m.submodules.bitmap = bitmap
        column = bitmap.read_port()
        m.d.comb += column.addr.eq(Cat(self.x[_DOT_BITS:][:7], self.status))

        text_row = Signal()
        dot = Signal()
        white = Signal()
        blue = Signal(self.LATENCY)
        m.d.sync += [
            text_row.eq(self.y[_SQUARE_BITS:] == _TEXT_SQUARE_ROW),
            dot.eq(column.data.bit_select(self.y[_DOT_BITS:_SQUARE_BITS], 1)),
            white.eq(dot & text_row),
            blue.eq(Cat(self.x[_SQUARE_BITS] ^ self.y[_SQUARE_BITS], blue[0] & ~text_row, blue[1])),
        ]
        # Only full scale and a third of it, which every connector shows without dithering.
        m.d.comb += [
            self.rgb.r.eq(white.replicate(8)),
            self.rgb.g.eq(white.replicate(8)),
            self.rgb.b.eq(Cat(white | blue[-1], white).replicate(4)),
        ]
        return m
