"""From register values to geometry, format and timing."""

from dataclasses import dataclass, field
from fractions import Fraction

from .options import DEFAULT_OPTIONS, SensorOptions
from .registers import Field, RegisterFile, RegisterValues

PICTURE_WIDTH, PICTURE_HEIGHT = 640, 480
ARRAY_COLUMNS, ARRAY_ROWS = 784, 510  # Figure 6, blanking included.
_VSYNC_ROWS = 3
# A recording has the first HREF (vstart + 5) rows and (2 * hstart + 2) clocks after VSYNC falls.
_ROW_LATENCY, _CLOCK_LATENCY = 5, 2
_RESET_HSTART = 136
_LARGEST_ZOOMED = 352, 288
_ZOOM_UNIT = 32
# The hstart and vstart of the picture's first pixel, by PCLK divider. They are those of Linux's
# ov7670.c and Adafruit's driver, which shift the window as the scaler's latency grows.
_ORIGINS = {1: (158, 10), 2: (180, 10), 4: (180, 10), 8: (210, 12), 16: (252, 15)}
_OV7675_ORIGINS = _ORIGINS | {1: (158, 14), 2: (168, 12)}  # Linux's and OpenMV's


@dataclass(frozen=True)
class Mode:
    """What a set of register values makes the sensor send. Frequencies are in hertz.

    `objection` says why a real sensor could not do so, if it could not.
    """

    width: int
    height: int
    format: str
    pclk_freq: float
    fps: float
    objection: str | None = field(default=None, compare=False)


def decode_mode(
    registers: RegisterValues, xclk_freq: float, options: SensorOptions = DEFAULT_OPTIONS
) -> Mode:
    """The mode that `registers` select; those not given have their defaults.

    `format` is rgb565, rgb555, rgb444, yuv422, grb422 or bayer. It is yuv422-as-rgb565 when YUV is
    selected with COM15[4] still set.
    """
    if xclk_freq <= 0:
        raise ValueError(f"xclk_freq must be positive, not {xclk_freq}")
    values = RegisterFile(registers)
    scan = Scan(values, options)
    internal = Fraction(xclk_freq) * internal_clock_ratio(values)
    return Mode(
        width=scan.x.size,
        height=scan.y.size,
        format=scan.format,
        pclk_freq=float(internal / scan.clocks_per_pclk),
        fps=float(internal / scan.frame_clocks),
        objection=scan.objection,
    )


def internal_clock_ratio(registers: RegisterFile) -> Fraction:
    """The internal clock's frequency over XCLK's."""
    if registers[Field.EXTERNAL_CLOCK]:
        return Fraction(1)
    halving = 1 if registers[Field.CLOCK_DOUBLER] else 2
    return Fraction((1, 4, 6, 8)[registers[Field.PLL]], halving * (registers[Field.PRESCALER] + 1))


@dataclass(frozen=True)
class Axis:
    """Pixel `i` of `size` is the mean of `block` pixels of the picture, from `source(i)` on."""

    start: int
    block: int
    step: int  # In 32nds of a block.
    size: int

    def source(self, index: int) -> int:
        return self.start + index * self.step // _ZOOM_UNIT * self.block


class Scan:
    """The layout of one frame. Times are in internal clocks from the rise of VSYNC."""

    def __init__(self, registers: RegisterFile, options: SensorOptions) -> None:
        self.format = _format(registers)
        self.bytes_per_pixel = 1 if self.format == "bayer" else 2
        self.window = window = registers.window
        dummy_pixels = registers[Field.DUMMY_PIXELS_HIGH] << 8 | registers["EXHCL"]
        self.dummy_rows = dummy_rows = registers.dummy_rows
        self.gating_loses_byte = options.gated_pclk_loses_byte
        vsync_rows = _VSYNC_ROWS + (registers["ADVFH"] << 8 | registers["ADVFL"])

        columns = (window.hstop - window.hstart) % ARRAY_COLUMNS
        if options.dummy_pixels_in_window and window.hstop < window.hstart:
            columns += dummy_pixels
        last_row = ARRAY_ROWS - _VSYNC_ROWS - _ROW_LATENCY - 1
        rows = max(0, min(window.vstop, last_row) - window.vstart)
        self.pclk_divider, self.x, self.y = _scale(registers, columns, rows, options)
        self.clocks_per_pclk = self.pclk_divider * 2 // self.bytes_per_pixel
        self.objection = _delay_objection(registers, columns // self.pclk_divider, self.x)

        self.row_clocks = 2 * ARRAY_COLUMNS + options.dummy_pixel_clocks * dummy_pixels
        self.vsync_clocks = vsync_rows * self.row_clocks
        self.frame_clocks = (ARRAY_ROWS - _VSYNC_ROWS + vsync_rows + dummy_rows) * self.row_clocks
        first_row = vsync_rows + _ROW_LATENCY + window.vstart
        if not registers[Field.DUMMY_ROWS_LAST]:
            first_row += dummy_rows
        column = 2 * (window.hstart % ARRAY_COLUMNS) + _CLOCK_LATENCY
        self.window_clocks = first_row * self.row_clocks + column
        #: Where in its row the line would begin that HSYNC is timed by.
        self.hsync_column = (
            column if options.hsync_follows_window else 2 * _RESET_HSTART + _CLOCK_LATENCY
        )

    def line_start(self, line: int) -> int:
        """When HREF rises: on the last of the rows that are averaged into the line."""
        row = self.y.source(line) - self.y.start + self.y.block - 1
        return self.window_clocks + row * self.row_clocks


def _delay_objection(registers: RegisterFile, pixel_times: int, x: Axis) -> str | None:
    """The zoom makes pixels more slowly than PCLK takes them, so a line must start late enough.

    The Implementation Guide asks for the whole difference, and its presets have just over half.
    """
    idle, delay = pixel_times - x.size, registers[Field.SCALER_DELAY]
    by_preset = registers.preset and not registers[Field.MANUAL_SCALING]
    if x.step == _ZOOM_UNIT or by_preset or 2 * delay >= idle:
        return None
    return (
        f"SCALING_PCLK_DELAY is {delay}, so the zoom runs out of pixels: a line sends {x.size} "
        f"in the time of {pixel_times}, which needs a delay of about {idle}"
    )


def _format(registers: RegisterFile) -> str:
    if registers[Field.BAYER]:
        return "bayer"
    if not registers[Field.RGB]:
        return "yuv422-as-rgb565" if registers[Field.PACK_RGB] else "yuv422"
    if not registers[Field.PACK_RGB]:
        return "grb422"
    if registers[Field.RGB444]:
        return "rgb444"
    return "rgb555" if registers[Field.RGB555] else "rgb565"


def _scale(
    registers: RegisterFile, columns: int, rows: int, options: SensorOptions
) -> tuple[int, Axis, Axis]:
    """The PCLK divider and the two axes, for a window of that size."""
    window, preset = registers.window, registers.preset
    # Raw Bayer is VGA only. The Implementation Guide's processed QVGA has no COM7[2].
    by_the_guide = preset and registers[Field.MANUAL_SCALING] and registers[Field.DOWN_SAMPLE]
    scalable = registers[Field.RGB] or not registers[Field.BAYER] or by_the_guide
    divider = 1 << min(4, registers[Field.PCLK_DIVIDER]) if registers[Field.DIVIDE_PCLK] else 1
    block_x = block_y = 1

    if preset and scalable and not registers[Field.MANUAL_SCALING]:
        # A preset counts columns in its own units: its window spans the whole picture.
        span = (preset.window.hstop - preset.window.hstart) % ARRAY_COLUMNS
        left = (window.hstart - preset.window.hstart) * PICTURE_WIDTH // span
        top = window.vstart - preset.window.vstart
        columns = columns * PICTURE_WIDTH // span
        divider, zoom, factors = 2, preset.zoom, RegisterFile()
        block_x = block_y = preset.down_sample
    else:
        is_ov7675 = options.sensor == "ov7675"
        hstart, vstart = (_OV7675_ORIGINS if is_ov7675 else _ORIGINS)[divider]
        left, top = window.hstart - hstart, window.vstart - vstart
        zoom, factors = bool(scalable and registers[Field.ZOOM]), registers
        if scalable and registers[Field.DOWN_SAMPLE] and is_ov7675:
            block_x = block_y = 2  # OpenMV's driver finds that SCALING_DCWCTR has no effect.
        elif scalable and registers[Field.DOWN_SAMPLE]:
            block_x = 1 << registers[Field.DOWN_SAMPLE_X]
            block_y = 1 << registers[Field.DOWN_SAMPLE_Y]

    width, height = columns // block_x, rows // block_y
    step_x = step_y = _ZOOM_UNIT
    if zoom:  # It shrinks by 1 to 2, and no further.
        step_x, step_y = (
            min(max(factors[field], _ZOOM_UNIT), 2 * _ZOOM_UNIT)
            for field in (Field.ZOOM_X, Field.ZOOM_Y)
        )
        width = min(_LARGEST_ZOOMED[0], width * _ZOOM_UNIT // step_x) & ~1
        height = min(_LARGEST_ZOOMED[1], height * _ZOOM_UNIT // step_y)
    left -= registers["PSHFT"]
    return divider, Axis(left, block_x, step_x, width), Axis(top, block_y, step_y, height)
