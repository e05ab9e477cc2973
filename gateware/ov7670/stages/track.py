"""Stages that find blobs, draw their boxes and report them."""

from typing import ClassVar, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ..interfaces.controls import Control
from ..interfaces.panel import Fixed, ResultStream
from ..lib.arithmetic import divide
from ..lib.counters import wrapping_counter
from ..lib.pixels import RGB, PixelStream, coordinates, join
from .base import OurStage
from .blobs import BlobFinder
from .hsv import COLOUR_RANGE, in_colour_range
from .overlay import Overlay

_FRACTION = 12  # bits of a centroid after the point
MIN_AREA = Control(0, 640 * 480, 16)


class CellAxis(NamedTuple):
    """One direction of a mask: `margin` pixels, then `cells` of 2 ** `shift` pixels each."""

    cells: int
    shift: int = 0
    margin: int = 0

    def first(self, cell: Value) -> Value:
        return cell.shift_left(self.shift) + self.margin

    def last(self, cell: Value) -> Value:
        return Cat(Const(2**self.shift - 1, self.shift), cell) + self.margin

    def centre(self, cells: Value) -> Value:
        """A centroid in `cells` as one in pixels. Both have `_FRACTION` bits after the point."""
        to_middle = (2 * self.margin + 2**self.shift - 1) << (_FRACTION - 1)
        return cells.shift_left(self.shift) + to_middle


class BoxStage(OurStage):
    """Passes the picture on, with boxes around the largest blobs of the last frame's `mask`.

    Its results are those blobs, the largest first. The next frame waits until they are taken.
    """

    BUILT_IN = {"blobs": Control(1, 16, 4)}
    cycles_per_pixel: ClassVar[int] = 2
    frames_late: ClassVar[int] = 1
    results: stream.Interface

    @property
    def axes(self) -> tuple[CellAxis, CellAxis]:
        """The mask's columns and rows."""
        return CellAxis(self.width), CellAxis(self.height)

    def mask(self, m: Module, pixels: stream.Interface) -> stream.Interface:
        raise NotImplementedError

    def shapes(self, offered: int) -> tuple[int, int]:
        return RGB.size, RGB.size

    def more_members(self) -> dict[str, wiring.Member]:
        columns, rows = range(self.width), range(self.height)
        fields = {
            "x": columns,
            "y": rows,
            "width": range(self.width + 1),
            "height": range(self.height + 1),
            "area": range(self.width * self.height + 1),
            "cx": Fixed(columns, fraction=_FRACTION),
            "cy": Fixed(rows, fraction=_FRACTION),
        }
        return {"results": Out(ResultStream(fields, most=self.keys["blobs"]))}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        across, down = self.axes
        m.submodules.finder = finder = BlobFinder(width=across.cells, height=down.cells)
        m.submodules.overlay = overlay = Overlay(
            width=self.width, height=self.height, count=self.keys["blobs"]
        )
        copy = PixelStream(RGB).create()
        waiting = self._fork(m, overlay.i, copy)
        join(m, self.mask(m, copy), finder.i)
        wiring.connect(m, overlay.o, wiring.flipped(self.o))

        reported = self.results.valid & self.results.ready
        ranks = self._rank(m, finder, drop_first=reported)
        dividing = Signal()
        is_divided = self._describe(m, ranks[0], dividing)
        with m.FSM():
            with m.State("FINDING"), m.If(finder.done):
                for n, blob in enumerate(ranks):
                    box = overlay.boxes[n]
                    m.d.sync += [
                        box.left.eq(across.first(blob.left)),
                        box.right.eq(across.last(blob.right)),
                        box.top.eq(down.first(blob.top)),
                        box.bottom.eq(down.last(blob.bottom)),
                        box.shown.eq(blob.area.any()),
                    ]
                m.next = "LOADING"
            with m.State("LOADING"):
                m.next = "DIVIDING"
                with m.If(ranks[0].area == 0):
                    m.d.sync += waiting.eq(0)
                    m.next = "FINDING"
            with m.State("DIVIDING"):
                m.d.comb += dividing.eq(1)
                with m.If(is_divided):
                    m.d.sync += self.results.valid.eq(1)
                    m.next = "REPORTING"
            with m.State("REPORTING"), m.If(self.results.ready):
                m.d.sync += self.results.valid.eq(0)
                m.next = "LOADING"
        return m

    def _fork(self, m: Module, first: stream.Interface, second: stream.Interface) -> Signal:
        """Give each pixel to both. Returns a flag, set by a frame's last, that stalls ``i``."""
        waiting = Signal()
        _, y = coordinates(m, self.i, width=self.width, height=self.height)
        m.d.comb += self.i.ready.eq(first.ready & second.ready & ~waiting)
        passes = self.i.valid & self.i.ready
        for branch in (first, second):
            m.d.comb += [branch.valid.eq(passes), branch.payload.eq(self.i.payload)]
        with m.If(passes & self.i.p.end_of_line & (y == self.height - 1)):
            m.d.sync += waiting.eq(1)
        return waiting

    def _rank(self, m: Module, finder: BlobFinder, *, drop_first: Value) -> list[data.View]:
        """The largest blobs so far, by insertion sort. An empty rank has an area of 0."""
        blob, layout = finder.o.p, finder.o.p.shape()
        ranks = [
            data.View(layout, Signal(layout, name=f"rank{n}")) for n in range(self.keys["blobs"])
        ]
        is_large = finder.o.valid & (self._in_pixels(blob.area) >= self.controls.min_area)
        m.d.comb += finder.o.ready.eq(1)
        for n, rank in enumerate(ranks):
            with m.If(drop_first):
                m.d.sync += rank.eq(ranks[n + 1]) if n + 1 < len(ranks) else rank.area.eq(0)
            with m.Elif(is_large & (blob.area > rank.area)):
                m.d.sync += rank.eq(
                    Mux(blob.area > ranks[n - 1].area, ranks[n - 1], blob) if n else blob
                )
            with m.If(finder.abandoned):
                m.d.sync += rank.area.eq(0)
        return ranks

    def _describe(self, m: Module, blob: data.View, dividing: Value) -> Value:
        """Put `blob` on ``results``. Returns a pulse in the last cycle of `dividing` its sums."""
        (across, down), record = self.axes, self.results.p.data
        bits = max(len(blob.left), len(blob.top)) + _FRACTION
        load = ~dividing & ~self.results.valid
        cx, cy = (
            divide(m, total.shift_left(_FRACTION), blob.area, bits=bits, load=load, step=dividing)
            for total in (blob.x_sum, blob.y_sum)
        )
        m.d.comb += [
            record.x.eq(across.first(blob.left)),
            record.y.eq(down.first(blob.top)),
            record.width.eq((blob.right - blob.left + 1).shift_left(across.shift)),
            record.height.eq((blob.bottom - blob.top + 1).shift_left(down.shift)),
            record.area.eq(self._in_pixels(blob.area)),
            record.cx.eq(across.centre(cx)),
            record.cy.eq(down.centre(cy)),
        ]
        return wrapping_counter(m, bits, step=dividing, name="digit")[1]

    def _in_pixels(self, cells: Value) -> Value:
        return cells.shift_left(sum(axis.shift for axis in self.axes))


class Track(BoxStage):
    SUMMARY = "boxes from connectedComponentsWithStats of hsv's mask"
    CONTROLS = {**COLOUR_RANGE, "min_area": MIN_AREA}

    def mask(self, m: Module, pixels: stream.Interface) -> stream.Interface:
        return in_colour_range(m, pixels, self.controls)
