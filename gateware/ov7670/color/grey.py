"""Between colour, grey and a mask."""

from amaranth import Module, Shape, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream

from ..lib.pixels import GREY, MASK, RGB, PixelStream, pipe, relabel

#: What a stage may take and give, by its bits.
PIXEL_SHAPES: dict[int, ShapeLike] = {RGB.size: RGB, GREY: GREY, MASK: MASK}


def to_grey(m: Module, source: stream.Interface, *, name: str) -> stream.Interface:
    """OpenCV's (9798 R + 19235 G + 3735 B + 16384) >> 15, exactly.

    The weights add up to 2 ** 15, so that is G + (9798 (R - G) + 3735 (B - G) + 16384) >> 15. And
    9798 is 2 x 69 x 71 and 3735 is 15 x 249, each of which takes one or two adders.
    """
    p = source.p.data
    step = pipe(m, source, {"r": p.r - p.g, "g": p.g, "b": p.b - p.g}, name=f"{name}_differences")
    p = step.p.data
    r, b = (p.r << 6) + (p.r << 2) + p.r, (p.b << 4) - p.b
    terms = {"r": r[:16].as_signed(), "g": p.g, "b": b[:13].as_signed()}
    step = pipe(m, step, terms, name=f"{name}_factors")
    p = step.p.data
    r, b = (p.r << 6) + (p.r << 3) - p.r, (p.b << 8) - (p.b << 3) + p.b
    # The last bit of b cannot carry into the result, as all else is even.
    terms = {"r": r[:22].as_signed(), "g": p.g, "b": b[1:21].as_signed()}
    step = pipe(m, step, terms, name=f"{name}_products")
    p = step.p.data
    return pipe(m, step, p.g + ((p.r + p.b + 2**13) >> 14), shape=GREY, name=name)


def converted(
    m: Module, source: stream.Interface, shape: ShapeLike, *, name: str
) -> stream.Interface:
    """Return `source` in another of `PIXEL_SHAPES`. A mask is 0 or 255, and is set by any but 0."""
    given, bits = Value.cast(source.p.data), Shape.cast(shape).width
    if len(given) == RGB.size and bits == GREY:
        return to_grey(m, converted(m, source, RGB, name=f"{name}_rgb"), name=name)
    result = PixelStream(PIXEL_SHAPES[bits]).create(path=(name,))
    relabel(m, source, result, given.replicate(bits // len(given)) if bits > MASK else given.any())
    return result
