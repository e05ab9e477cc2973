"""From pixels to the words of a compressed frame."""

from bisect import bisect
from typing import Annotated

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...lib.counters import has_reached
from ...lib.members import Component
from ...lib.pixels import PixelStream, pipe
from .format import (
    CHANGES,
    LEAST_SPANS,
    REACH,
    STEPS,
    STEPS_PER_WORD,
    WORD_BITS,
    BlockLayout,
    Header,
    Plane,
    PlaneAddress,
    RowStart,
    change_code,
)
from .lookup import lookup
from .survey import BlockSurvey

PlacedWord = data.StructLayout({"word": WORD_BITS, "place": PlaneAddress})

_Measured = data.StructLayout(
    {"deviation": signed(9), "middle": 8, "code": 4, "chroma": 8, "column": 2, "top_line": 1}
)


class BlockEncoder(Component):
    """Compresses frames of YUV422, a pixel in every cycle.

    Members
    -------
    i : In(PixelStream(16))
    o : Out(PixelStream(PlacedWord))
        Each word of the frame once, not in the order of memory. A pixel's words have come when the
        one four lines below it has gone in; those of the last four lines follow at once.
    swap_uv : In(1)
        Exchanges U and V.
    """

    i: Annotated[stream.Interface, In(PixelStream(16))]
    o: Annotated[stream.Interface, Out(PixelStream(PlacedWord))]
    swap_uv: Annotated[Signal, In(1)]

    def __init__(self, layout: BlockLayout) -> None:
        self.layout = layout
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.survey = survey = BlockSurvey(self.layout)
        wiring.connect(m, wiring.flipped(self.i), survey.i)

        p = survey.o.p.data
        middle = Cat(1, (p.low + p.high)[2:])
        code = _step_code((p.high - p.low)[:8])
        value = Cat((p.luma - middle)[:9], middle, code, p.chroma, p.column, p.top_line)
        pixels = pipe(m, survey.o, value, shape=_Measured, name="measured")
        m.d.comb += pixels.ready.eq(self.o.ready | ~self.o.valid)

        frame_starts = survey.o.valid & survey.o.ready & survey.o.p.start_of_frame
        self._write_words(m, pixels, frame_starts)
        return m

    def _write_words(self, m: Module, pixels: stream.Interface, frame_starts: Value) -> None:
        """Each plane's words are sent in their own column of a block, so that none collide."""
        layout, p, out = self.layout, pixels.p.data, self.o.p.data
        step = pixels.valid & pixels.ready
        quad = Signal(range(4 * layout.blocks))  # counts pixels by fours
        block, row = Signal(range(layout.blocks)), Signal(range(layout.rows))
        leftmost, first_word = Signal(init=1), Signal()

        levels, codes = Signal(WORD_BITS - 2), Signal(WORD_BITS - 4)
        all_levels = Cat(levels, _level(p.deviation, p.code))
        all_codes = Cat(codes, p.code)
        chroma, header = self._chroma(m, p, step & p.top_line, leftmost)
        m.d.comb += header.middle.eq(p.middle[1:])

        def send(plane: Plane, index: Value, word: Value | data.View) -> None:
            m.d.sync += [out.place.plane.eq(plane), out.place.index.eq(index), out.word.eq(word)]
            m.d.sync += [self.o.valid.eq(1), self.o.p.start_of_frame.eq(first_word)]
            m.d.sync += first_word.eq(0)

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(step):
            m.d.sync += levels.eq(all_levels[2:])
            with m.If(p.top_line & (p.column == 0)):
                m.d.sync += codes.eq(all_codes[4:])
                with m.If(block[:2].all()):
                    send(Plane.STEPS, block[2:], all_codes)
                if lacking := -layout.blocks % STEPS_PER_WORD:
                    with m.If(has_reached(block, layout.blocks - 1)):
                        send(Plane.STEPS, block[2:], all_codes[4 * lacking :])
            with m.If(p.top_line & (p.column == 2)):
                send(Plane.HEADERS, block, header)
                m.d.sync += block.eq(block + 1)
            with m.If(p.column == 3):
                m.d.sync += [quad.eq(quad + 1), leftmost.eq(pixels.p.end_of_line)]
                with m.If(quad[0]):
                    send(Plane.LEVELS, quad[1:], all_levels)
                with m.Elif(p.top_line & leftmost):  # a row of blocks begins at an even quad
                    send(Plane.ROW_STARTS, row, chroma)
                    m.d.sync += row.eq(row + 1)
        with m.If(frame_starts):
            m.d.sync += [quad.eq(0), block.eq(0), row.eq(0), first_word.eq(1)]

    def _chroma(
        self, m: Module, p: data.View, step: Value, leftmost: Value
    ) -> tuple[data.View, data.View]:
        """The chroma that a decoder knows by now, and in a block's third column its `Header`."""
        known = data.View(RowStart, Signal(WORD_BITS, name="known"))
        header = data.View(Header, Signal(WORD_BITS, name="header"))
        halves = p.chroma[3:]
        rounded_now = Mux(halves.all(), halves, halves + 1)[1:5]
        far, exact = Signal(2), Signal(2)
        m.d.comb += header.coarse.eq(far.any() | exact.all())

        # Indexed by a change's lower bits, in two's complement.
        codes = [change_code(change) for change in (*range(REACH), *range(-REACH, 0))]
        for index, name in enumerate("uv"):
            change = Signal(signed(9), name=f"{name}_change")
            rounded = Signal(4, name=f"{name}_rounded")
            with m.If(step & (p.column == (index ^ self.swap_uv))):
                m.d.sync += [change.eq(p.chroma - known[name]), rounded.eq(rounded_now)]
                m.d.sync += exact[index].eq(p.chroma[:4] == 0)
                with m.If(leftmost):
                    m.d.sync += [change.eq(0), known[name].eq(p.chroma)]

            near, signs = change[: REACH.bit_length()], change[REACH.bit_length() - 1 :]
            changed = known[name] + lookup([CHANGES[code] for code in codes], near)
            m.d.comb += far[index].eq(signs.any() & ~signs.all())
            m.d.comb += header[name].eq(Mux(header.coarse, rounded, lookup(codes, near)))
            with m.If(step & (p.column == 2)):
                m.d.sync += known[name].eq(Mux(header.coarse, rounded << 4, changed))
        return known, header


def _step_code(span: Value) -> Value:
    """`LEAST_SPANS` are multiples of 4, so the table can ignore the two lowest bits."""
    return lookup([bisect(LEAST_SPANS, each) - 1 for each in range(0, 256, 4)], span[2:])


def _level(deviation: Value, code: Value) -> Value:
    """Which of a block's four levels is nearest to a pixel."""
    below = deviation[-1]
    distance = deviation[:-1] ^ below.replicate(8)
    outer = distance >= lookup(STEPS, code)
    return Cat(outer ^ below, ~below)
