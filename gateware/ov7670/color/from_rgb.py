"""RGB to YUV422."""

from typing import Annotated

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.members import Component
from ..lib.pixels import RGB, PixelStream, pipe
from ..lib.windows import RowWindow

# Full-range BT.601, written with r = R - G and b = B - G so that grey is exact:
#   Y = G + 0.299 r + 0.114 b      U = b / 2 - 0.1687 r      V = r / 2 - 0.0813 b
_Differences = data.StructLayout({"green": 8, "red": signed(9), "blue": signed(9)})
# All in eighths. Y = green_and_blue + red, and U or V = own - 0.0820 other: `own` is the b / 2 or
# r / 2 above, and `other` is scaled so that one constant serves both U and V.
_Terms = data.StructLayout(
    {"green_and_blue": signed(13), "red": signed(11), "own": signed(11), "other": signed(14)}
)


def _eighths(value: Value, *shifts: int) -> Value:
    """Eight times the sum of `value` shifted right by each of `shifts`."""
    first, *rest = (value.shift_left(3 - shift) for shift in shifts)
    return sum(rest, first)


class FromRGB(Component):
    """Turns `RGB` into YUV422 as the capture core gives it, a pixel in every cycle.

    Luma is in the lower byte. The upper has the mean U of a pair on its even pixel, and the mean V
    on its odd one. It is full-range BT.601 within one level, by shifts and adds.
    """

    i: Annotated[stream.Interface, In(PixelStream(RGB))]
    o: Annotated[stream.Interface, Out(PixelStream(16))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rgb = self.i.p.data
        value = Cat(rgb.g, (rgb.r - rgb.g)[:9], (rgb.b - rgb.g)[:9])
        differences = pipe(m, self.i, value, shape=_Differences, name="differences")

        m.submodules.window = window = RowWindow(_Differences)
        wiring.connect(m, differences, window.i)
        left, pixel, right = (window.o.p.data[index] for index in range(3))
        red = pixel.red + Mux(window.odd, left.red, right.red)
        blue = pixel.blue + Mux(window.odd, left.blue, right.blue)
        fields = {  # Cat(0, 0, 1, green) is green and a half, which rounds Y.
            "green_and_blue": Cat(0, 0, 1, pixel.green) + pixel.blue - _eighths(pixel.blue, 7, 8),
            "red": _eighths(pixel.red, 2, 5, 6, 9),
            "own": Mux(window.odd, red, blue).shift_left(1),
            "other": Mux(window.odd, _eighths(blue, 1), _eighths(red, 0, 5)),
        }
        # The OR with zero sign-extends each value to its field's width.
        value = Cat((fields[name] | Const(0, field.shape))[: field.width] for name, field in _Terms)
        terms = pipe(m, window.o, value, shape=_Terms, name="terms")

        p = terms.p.data
        luma = (p.green_and_blue + p.red)[3:11]
        # Rounded down at a half, or pure blue would have a U of 256.
        chroma = ((p.own << 1) + 7 - _eighths(p.other, 6, 8, 10))[4:12] ^ 0x80
        result = pipe(m, terms, Cat(luma, chroma), shape=16, name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m
