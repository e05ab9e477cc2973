"""How the sensor's video pins mark frames, lines and bytes."""

from dataclasses import dataclass

from . import registers as reg
from .layout import LINE_PIXELS
from .modes import Sync
from .readout import Readout, pclk_divider
from .register_file import FieldValues, RegisterFile
from .scaling import MOST_REDUCTION

#: The bits that invert a pin, or reverse the order of the data pins.
POLARITIES = (
    reg.COM10.INVERT_VSYNC,
    reg.COM10.INVERT_HREF,
    reg.COM10.INVERT_HSYNC,
    reg.COM10.INVERT_PCLK,
    reg.COM3.REVERSE_BITS,
)
#: Reserved in Table 5; from the Implementation Guide.
DUMMY_ROWS_LAST = reg.Field(
    name="DUMMY_ROWS_LAST", address=0x4D, high=7, low=7, description="dummy rows after the picture"
)

# In recordings of VGA, the first byte comes (vstart + 5) rows and (2 * hstart + 2) internal clocks
# after VSYNC falls.
_ROW_LATENCY, _CLOCK_LATENCY = 5, 2


@dataclass(frozen=True, kw_only=True)
class Signalling:
    """The defaults are those of a sensor after reset. With HSYNC, `invert_href` inverts that."""

    sync: Sync = Sync.HREF
    invert_vsync: bool = False
    invert_href: bool = False
    invert_pclk: bool = False
    reverse_bits: bool = False

    @property
    def unused_pins(self) -> tuple[str, ...]:
        return ("vsync", "href") if self.sync is Sync.CCIR656 else ()


@dataclass(frozen=True, kw_only=True)
class Raster:
    """Where the lines are, for a receiver that has no HREF to tell it.

    A row of the array lasts `row_pclks`. Lines are at most `line_rows` rows apart, and exactly so
    without the zoom. The first byte comes `first_pclk` cycles after VSYNC's end.
    """

    row_pclks: int
    line_rows: int
    first_pclk: int


def sync_fields(sync: Sync) -> FieldValues:
    """What differs from a reset. HSYNC's rows are counted, so none may be added before them."""
    if sync is Sync.HSYNC:
        return {reg.COM10.HSYNC: 1, DUMMY_ROWS_LAST: 1}
    return {reg.COM1.CCIR656: 1} if sync is Sync.CCIR656 else {}


def read_signalling(registers: RegisterFile) -> Signalling:
    sync = Sync.HSYNC if registers[reg.COM10.HSYNC] else Sync.HREF
    invert_href = reg.COM10.INVERT_HSYNC if sync is Sync.HSYNC else reg.COM10.INVERT_HREF
    return Signalling(
        sync=Sync.CCIR656 if registers[reg.COM1.CCIR656] else sync,
        invert_vsync=bool(registers[reg.COM10.INVERT_VSYNC]),
        invert_href=bool(registers[invert_href]),
        invert_pclk=bool(registers[reg.COM10.INVERT_PCLK]),
        reverse_bits=bool(registers[reg.COM3.REVERSE_BITS]),
    )


def may_zoom(registers: RegisterFile, sent: Readout) -> bool:
    """Whether lines may be unevenly spaced."""
    return bool(registers[reg.COM3.ZOOM] or sent.preset)


def read_raster(registers: RegisterFile, sent: Readout) -> Raster:
    """Valid only without dummy pixels, and with the dummy rows after the picture."""
    row_clocks = 2 * LINE_PIXELS
    clocks_per_pclk = pclk_divider(registers) * 2 // sent.format.bytes_per_pixel
    halvings = (sent.rows // sent.height).bit_length() - 1
    line_rows = min(1 << (halvings + may_zoom(registers, sent)), MOST_REDUCTION)
    # A line that is the mean of several rows cannot be sent before the last of them.
    first_row = sent.vstart + _ROW_LATENCY + line_rows - 1
    first_clock = first_row * row_clocks + 2 * (sent.hstart % LINE_PIXELS) + _CLOCK_LATENCY
    return Raster(
        row_pclks=row_clocks // clocks_per_pclk,
        line_rows=line_rows,
        first_pclk=first_clock // clocks_per_pclk,
    )
