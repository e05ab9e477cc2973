"""Finding what has changed since the last frame."""

from itertools import count

from amaranth import Module, Mux, Signal
from amaranth.lib import data, memory, stream
from amaranth.utils import ceil_log2

from ..color.grey import to_grey
from ..errors import SettingsError
from ..interfaces.controls import Control
from ..lib.pixels import PixelStream, coordinates, pipe
from .track import MIN_AREA, BoxStage, CellAxis

_MOST_CELLS = 1536  # which is six block RAMs of an iCE40


class Motion(BoxStage):
    """The picture is cut into square cells. One has moved if its mean grey has changed by more than
    ``level``. Columns at the left and rows at the top that fill no cell are left out.
    """

    SUMMARY = "boxes around what has changed since the last frame"
    CONTROLS = {"level": Control(0, 255, 16), "min_area": MIN_AREA}

    @property
    def axes(self) -> tuple[CellAxis, CellAxis]:
        shift = next(n for n in count() if (self.width >> n) * (self.height >> n) <= _MOST_CELLS)
        across, down = (
            CellAxis(n >> shift, shift, n % 2**shift) for n in (self.width, self.height)
        )
        if min(across.cells, down.cells) < 2:
            raise SettingsError(
                f"motion needs a wider or taller picture than {self.width}x{self.height}"
            )
        return across, down

    def mask(self, m: Module, pixels: stream.Interface) -> stream.Interface:
        across, down = self.axes
        means = self._means(m, to_grey(m, pixels, name="grey"))

        cells = across.cells * down.cells
        # Two means a cell: the last whole frame's, and this frame's, which may yet end early.
        both = data.ArrayLayout(8, 2)
        kept: memory.Memory = memory.Memory(shape=both, depth=cells, init=[])
        m.submodules.kept = kept
        read, write = kept.read_port(), kept.write_port(granularity=1)
        next_cell = Signal(range(cells))
        cell = Mux(means.p.start_of_frame, 0, next_cell)
        half = Signal()
        is_known = Signal()  # Until a whole frame has passed, nothing has moved.
        with m.If(means.valid & means.ready):
            m.d.sync += next_cell.eq(cell + 1)
            with m.If(cell == cells - 1):
                m.d.sync += [half.eq(~half), is_known.eq(1)]
        m.d.comb += [read.addr.eq(cell), read.en.eq(means.ready)]
        fields = {"mean": means.p.data, "cell": cell, "half": half, "is_known": is_known}
        means = pipe(m, means, fields)

        p = means.p.data
        m.d.comb += [write.addr.eq(p.cell), write.data.eq(p.mean.replicate(2))]
        m.d.comb += write.en.eq(means.valid << p.half)
        change = abs(p.mean - read.data[~p.half])
        changes = pipe(m, means, Mux(p.is_known, change, 0)[:8], name="changes")
        return pipe(m, changes, changes.p.data > self.controls.level, name="moved")

    def _means(self, m: Module, grey: stream.Interface) -> stream.Interface:
        """The mean of each cell, rounded down, as a stream of pixels."""
        across, down = self.axes
        shift, (x, y) = across.shift, coordinates(m, grey, width=self.width, height=self.height)
        x, y = x - across.margin, y - down.margin
        column = (x >> shift)[: ceil_log2(across.cells)]

        # A cell's pixels are added up along each of its rows, and then those sums in a memory.
        so_far = Signal(8 + shift)
        in_row = (Mux(x[:shift] == 0, 0, so_far) + grey.p.data)[: len(so_far)]
        with m.If(grey.valid & grey.ready):
            m.d.sync += so_far.eq(in_row)
        sums: memory.Memory = memory.Memory(shape=8 + 2 * shift, depth=across.cells, init=[])
        m.submodules.sums = sums
        read, write = sums.read_port(), sums.write_port()
        m.d.comb += [read.addr.eq(column), read.en.eq(grey.ready)]
        fields = {
            "sum": in_row,
            "column": column,
            "ends_row": (x >= 0) & (y >= 0) & x[:shift].all(),
            "is_top": y[:shift] == 0,
            "is_bottom": y[:shift].all(),
            "is_first": ((x >> shift) == 0) & ((y >> shift) == 0),
        }
        rows = pipe(m, grey, fields, name="rows")

        p = rows.p.data
        total = p.sum + Mux(p.is_top, 0, read.data)
        means = PixelStream(8).create()
        m.d.comb += [
            write.addr.eq(p.column),
            write.data.eq(total),
            write.en.eq(rows.valid & p.ends_row),
            rows.ready.eq(means.ready),
            means.valid.eq(rows.valid & p.ends_row & p.is_bottom),
            means.p.data.eq(total >> (2 * shift)),
            means.p.start_of_frame.eq(p.is_first),
            means.p.end_of_line.eq(rows.p.end_of_line),
        ]
        return means
