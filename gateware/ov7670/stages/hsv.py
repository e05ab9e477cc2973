"""Choosing pixels by their hue, saturation and value."""

from amaranth import Module, Mux, Value
from amaranth.lib import data, memory, stream

from ..interfaces.controls import is_within
from ..lib.pixels import MASK, RGB, join, pipe
from .base import OurStage, span

#: In OpenCV's units, where a hue is half its angle in degrees. The defaults are for orange.
COLOUR_RANGE = {
    "hue": span(0, 180, "5-25", wraps=True),
    "saturation": span(0, 255, "100-255"),
    "value": span(0, 255, "100-255"),
}
_FRACTION = 12  # bits of fraction in the reciprocals by which OpenCV divides


def in_colour_range(m: Module, pixels: stream.Interface, spans: data.View) -> stream.Interface:
    """The mask of the `RGB` pixels that lie in a `COLOUR_RANGE`, by OpenCV's integer rules."""
    p = pixels.p.data
    r_g, r_b, g_b = p.r >= p.g, p.r >= p.b, p.g >= p.b
    is_red, is_green = r_g & r_b, ~r_g & g_b

    def by_greatest(red: Value, green: Value, blue: Value) -> Value:
        return Mux(is_red, red, Mux(is_green, green, blue))

    fields = {
        "value": by_greatest(p.r, p.g, p.b),
        "ahead": by_greatest(p.g, p.b, p.r),  # the next primary on the hue circle
        "behind": by_greatest(p.b, p.r, p.g),
        "is_red": is_red,
        "is_green": is_green,
    }
    pixels = pipe(m, pixels, fields, name="ordered")

    p = pixels.p.data
    offset = p.ahead - p.behind
    spread = (p.value - Mux(offset[-1], p.ahead, p.behind))[:8]
    kept = {name: p[name] for name in ("value", "is_red", "is_green")}
    pixels = pipe(m, pixels, {"offset": offset, "spread": spread, **kept}, name="spread")

    p = pixels.p.data
    per_value = _reciprocal(m, 255, p.value, enable=pixels.ready, name="per_value")
    per_spread = _reciprocal(m, 30, p.spread, enable=pixels.ready, name="per_spread")
    # The hue, in sixths of the circle, times the spread.
    sixths = (p.offset + Mux(p.is_red, 0, Mux(p.is_green, p.spread << 1, p.spread << 2)))[:12]
    fields = {"sixths": sixths, "spread": p.spread, "chosen": is_within(p.value, spans.value)}
    pixels = pipe(m, pixels, fields, name="sixths")

    p = pixels.p.data
    fields = {  # Each keeps one bit of fraction, for rounding.
        "hue": (p.sixths.as_signed() * per_spread)[_FRACTION - 1 : _FRACTION + 9].as_signed(),
        "saturation": (p.spread * per_value)[_FRACTION - 1 : _FRACTION + 8],
        "chosen": p.chosen,
    }
    pixels = pipe(m, pixels, fields, name="doubled")

    p = pixels.p.data
    hue, saturation = ((p[name] + 1) >> 1 for name in ("hue", "saturation"))
    hue = (hue + Mux(hue < 0, 180, 0))[:8]
    chosen = p.chosen & is_within(saturation[:8], spans.saturation)
    pixels = pipe(m, pixels, {"hue": hue, "chosen": chosen}, name="rounded")
    p = pixels.p.data
    return pipe(m, pixels, p.chosen & is_within(p.hue, spans.hue), name="mask")


def _reciprocal(m: Module, dividend: int, divisor: Value, *, enable: Value, name: str) -> Value:
    """`dividend` / `divisor` from a table, after the next cycle with `enable`. For 0 it is 0."""
    words = [0, *(round((dividend << _FRACTION) / each) for each in range(1, 256))]
    table: memory.Memory = memory.Memory(shape=max(words).bit_length(), depth=256, init=words)
    m.submodules[name] = table
    port = table.read_port()
    m.d.comb += [port.addr.eq(divisor), port.en.eq(enable)]
    return port.data


class HSV(OurStage):
    SUMMARY = "inRange(cvtColor(src, COLOR_RGB2HSV), lows, highs)"
    CONTROLS = COLOUR_RANGE

    def shapes(self, offered: int) -> tuple[int, int]:
        return RGB.size, MASK

    def elaborate(self, platform: object) -> Module:
        m = Module()
        join(m, in_colour_range(m, self.i, self.controls), self.o)
        return m
