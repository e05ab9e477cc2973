"""What a sensor with given register values sends: the reverse of `layout`, for any table."""

from dataclasses import dataclass

from . import registers as reg
from .layout import LINE_PIXELS, OV7675_QVGA
from .modes import ARRAY_HEIGHT, NAMED_SIZES, Format, RGB444Layout, Sensor, YUVOrder
from .register_file import RegisterFile
from .scaling import MOST_REDUCTION, ZOOM_HALF, ZOOM_LIMIT, ZOOM_UNITY, picture_origin

#: The window's width under each preset of COM7, as Linux's ov7670.c sets it.
PRESET_COLUMNS = {"cif": 704, "qvga": 640, "qcif": 352}
_NEUTRAL_CHROMA = 0x80


@dataclass(frozen=True, kw_only=True)
class Readout:
    """The picture that a sensor sends, and the window of the array that it is read from.

    `width` and `height` are the output's, and may be 0. The window has `columns` and `rows`, starts
    at `x`, `y` from the top left of the 640x480 picture, and may reach outside it. `preset` names
    the size that COM7 chooses, unless the scaler is set by hand.
    """

    sensor: Sensor
    width: int
    height: int
    format: Format
    yuv_order: YUVOrder
    rgb444_layout: RGB444Layout
    preset: str | None
    hstart: int
    vstart: int
    x: int
    y: int
    columns: int
    rows: int
    bayer_phase: tuple[int, int]


def read_out(registers: RegisterFile, sensor: Sensor | None = None) -> Readout:
    """Without `sensor`, assume an OV7675 if the registers hold one of its modes, else an OV7670."""
    hstart = registers[reg.HSTART] * 8 + registers[reg.HREF.START_LOW]
    hstop = registers[reg.HSTOP] * 8 + registers[reg.HREF.STOP_LOW]
    vstart = registers[reg.VSTRT] * 4 + registers[reg.VREF.START_LOW]
    vstop = registers[reg.VSTOP] * 4 + registers[reg.VREF.STOP_LOW]
    columns, rows = (hstop - hstart) % LINE_PIXELS, max(vstop - vstart, 0)
    sensor = sensor or _guess_sensor(registers, (hstart, vstart), rows)
    left, top = picture_origin(sensor, pclk_divider(registers))
    # The column counter wraps, so a start a little before the picture is a small negative x.
    margin = (LINE_PIXELS - NAMED_SIZES["vga"].width) // 2
    x, y = (hstart - left + margin) % LINE_PIXELS - margin, vstart - top

    preset = _preset(registers)
    if registers.automatic_window:
        x, y, columns, rows = 0, 0, PRESET_COLUMNS[preset or "qvga"], ARRAY_HEIGHT
    if preset:
        width, height = columns // 2, rows * NAMED_SIZES[preset].height // ARRAY_HEIGHT
    elif is_raw(registers):
        width, height = columns, rows
    else:
        width, height = _scaled(registers, sensor, columns, rows)
    first_column = x - registers[reg.PSHFT]
    order = registers[reg.TSLB.CHROMA_FIRST] * 2 + registers[reg.COM13.SWAP_UV]
    return Readout(
        sensor=sensor,
        width=width,
        height=height,
        format=_format(registers),
        yuv_order=list(YUVOrder)[order],
        rgb444_layout=list(RGB444Layout)[registers[reg.RGB444.RGBX]],
        preset=preset,
        hstart=hstart,
        vstart=vstart,
        x=x,
        y=y,
        columns=columns,
        rows=rows,
        bayer_phase=(
            (first_column + registers[reg.MVFP.MIRROR]) % 2,
            (y + registers[reg.MVFP.FLIP]) % 2,
        ),
    )


def pclk_divider(registers: RegisterFile) -> int:
    """What scaling divides PCLK by. COM14's forbidden codes are read as the slowest."""
    if registers[reg.COM14.DIVIDE_PCLK]:
        return min(1 << registers[reg.COM14.PCLK_DIVIDER], MOST_REDUCTION)
    return 2 if _preset(registers) else 1


def least_scaler_delay(registers: RegisterFile, sent: Readout) -> int:
    """Below this SCALING_PCLK_DELAY, the zoom runs out of pixels before a line ends.

    The Implementation Guide (6.3) asks for all of a line's idle pixel times, and its own presets
    have just over half.
    """
    zooms = registers[reg.COM3.ZOOM] and registers[reg.SCALING_XSC.FACTOR] > ZOOM_UNITY
    if not zooms or sent.preset or is_raw(registers):
        return 0
    return max(sent.columns // pclk_divider(registers) - sent.width + 1, 0) // 2


def is_raw(registers: RegisterFile) -> bool:
    """Raw Bayer bypasses the scaler, as processed Bayer does not.

    The Implementation Guide's processed QVGA has COM7's QVGA bit in place of its RGB bit.
    """
    by_the_guide = (reg.COM7.QVGA, reg.COM3.DOWNSAMPLE, reg.COM14.MANUAL_SCALING)
    is_processed = registers[reg.COM7.RGB] or all(registers[field] for field in by_the_guide)
    return bool(registers[reg.COM7.RAW] and not is_processed)


def _guess_sensor(registers: RegisterFile, start: tuple[int, int], rows: int) -> Sensor:
    stages = registers[reg.COM3.DOWNSAMPLE], registers[reg.COM3.ZOOM], pclk_divider(registers)
    vga = stages == (0, 0, 1) and (start, rows) == (picture_origin(Sensor.OV7675, 1), ARRAY_HEIGHT)
    qvga = stages == (1, 0, 2) and registers.holds(OV7675_QVGA) and not _preset(registers)
    return Sensor.OV7675 if vga or qvga else Sensor.OV7670


def _preset(registers: RegisterFile) -> str | None:
    scaler_on = registers[reg.COM3.DOWNSAMPLE] or registers[reg.COM3.ZOOM]
    if is_raw(registers) or (scaler_on and registers[reg.COM14.MANUAL_SCALING]):
        return None
    presets = {"cif": reg.COM7.CIF, "qvga": reg.COM7.QVGA, "qcif": reg.COM7.QCIF}
    return next((name for name, field in presets.items() if registers[field]), None)


def _scaled(registers: RegisterFile, sensor: Sensor, width: int, height: int) -> tuple[int, int]:
    if registers[reg.COM3.DOWNSAMPLE] and sensor is Sensor.OV7675:
        width, height = width // 2, height // 2  # whatever SCALING_DCWCTR says
    elif registers[reg.COM3.DOWNSAMPLE]:
        width >>= registers[reg.SCALING_DCWCTR.HALVINGS_X]
        height >>= registers[reg.SCALING_DCWCTR.HALVINGS_Y]
    if registers[reg.COM3.ZOOM]:
        zoom_x, zoom_y = (
            min(max(registers[register.FACTOR], ZOOM_UNITY), ZOOM_HALF)
            for register in (reg.SCALING_XSC, reg.SCALING_YSC)
        )
        width = min(ZOOM_LIMIT.width, width * ZOOM_UNITY // zoom_x) // 2 * 2
        height = min(ZOOM_LIMIT.height, height * ZOOM_UNITY // zoom_y)
    return width, height


def _format(registers: RegisterFile) -> Format:
    if registers[reg.COM7.RAW]:
        return Format.BAYER
    if not registers[reg.COM7.RGB]:
        neutral = registers[reg.MANU] == registers[reg.MANV] == _NEUTRAL_CHROMA
        return Format.GREY if registers[reg.TSLB.FIXED_UV] and neutral else Format.YUV422
    if not registers[reg.COM15.PACK_RGB]:
        return Format.GRB422
    if registers[reg.RGB444.ENABLE]:
        return Format.RGB444
    return Format.RGB555 if registers[reg.COM15.RGB555] else Format.RGB565
