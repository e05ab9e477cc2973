"""YUV to RGB."""

from typing import TYPE_CHECKING, Annotated

from amaranth import Cat, Const, Module, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.arithmetic import clamp
from ..lib.members import Component
from ..lib.pixels import RGB, PixelStream, pipe
from .chroma import Shared

if TYPE_CHECKING:  # The command starts without NumPy.
    import numpy as np
    from numpy.typing import NDArray

# Full-range BT.601 as sums of powers of two, in 256ths. No product is off by more than 0.3.
_FRACTION_BITS = 8
_V_TO_RED = (256, 128, -32, 8, -1)  # 1.402
_U_TO_GREEN = (-64, -32, 8)  # -0.344136
_V_TO_GREEN = (-128, -64, 8, 1)  # -0.714136
_U_TO_BLUE = (512, -64, 4, 2)  # 1.772

_KEPT_BITS = 2  # of each product's fraction
_Product = signed(9 + _KEPT_BITS)
_Products = data.StructLayout(
    {"y": 8, "red": _Product, "u_green": _Product, "v_green": _Product, "blue": _Product}
)
_Sums = data.ArrayLayout(signed(10), 3)


def _times(chroma: Value, terms: tuple[int, ...]) -> Value:
    """(chroma - 128) times a constant, by shifts and adds: an iCE40 may have no multiplier."""
    centred = Cat(chroma[:7], ~chroma[7]).as_signed()
    total: Value = Const(0, signed(_Product.width + _FRACTION_BITS))
    for term in sorted(terms, reverse=True):
        shifted = centred.shift_left(abs(term).bit_length() - 1)
        total = total + shifted if term > 0 else total - shifted
    return total.shift_right(_FRACTION_BITS - _KEPT_BITS)[: _Product.width]


def rgb_of(yuv: "NDArray[np.uint8]") -> "NDArray[np.uint8]":
    """What `YUVToRGB` makes of pixels that have Y, U and V along the last axis."""
    import numpy as np

    y, u, v = np.moveaxis(yuv.astype(int), -1, 0)

    def times(chroma: "NDArray[np.int_]", terms: tuple[int, ...]) -> "NDArray[np.int_]":
        return ((chroma - 128) * sum(terms)) >> (_FRACTION_BITS - _KEPT_BITS)

    green = times(u, _U_TO_GREEN) + times(v, _V_TO_GREEN)
    products = np.stack([times(v, _V_TO_RED), green, times(u, _U_TO_BLUE)], -1)
    rounded = (products + (1 << (_KEPT_BITS - 1))) >> _KEPT_BITS
    return (y[..., None] + rounded).clip(0, 255).astype(np.uint8)


class YUVToRGB(Component):
    """Full-range BT.601, within 1 LSB of the exact value. The input is (Y, U, V)."""

    LATENCY = 3

    i: Annotated[stream.Interface, In(PixelStream(Shared))]
    o: Annotated[stream.Interface, Out(PixelStream(RGB))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        y, u, v = self.i.p.data.own, self.i.p.data.even, self.i.p.data.odd
        terms = [(v, _V_TO_RED), (u, _U_TO_GREEN), (v, _V_TO_GREEN), (u, _U_TO_BLUE)]
        value = Cat(y, *(_times(*term) for term in terms))
        products = pipe(m, self.i, value, shape=_Products, name="products")

        p = products.p.data
        luma_and_a_half = Cat(0, 1, p.y)
        totals = [luma_and_a_half + term for term in (p.blue, p.u_green + p.v_green, p.red)]
        value = Cat(total[_KEPT_BITS:][:10] for total in totals)
        sums = pipe(m, products, value, shape=_Sums, name="sums")

        result = pipe(m, sums, Cat(map(clamp, sums.p.data)), shape=RGB, name="result")
        wiring.connect(m, result, wiring.flipped(self.o))
        return m
