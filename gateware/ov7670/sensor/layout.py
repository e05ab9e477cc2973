"""The shape of the sensor's output, and the registers that give it: format, scaler and window."""

from dataclasses import dataclass

from . import registers as reg
from .modes import Format, RGB444Layout, Sensor, Size, YUVOrder
from .register_file import FieldValues
from .scaling import CIF_FAMILY, Scaling, picture_origin

LINE_PIXELS = 784

# Undocumented, so each value is the one published with the matching origin (see `scaling`) or size.
_HREF_EDGE_OFFSET = {1: 2, 2: 0, 4: 2, 8: 0, 16: 3}
_SCALER_DELAY = {CIF_FAMILY[Size(176, 144)]: 0x52, CIF_FAMILY[Size(88, 72)]: 0x2A}
_PCLK_DIV_RESERVED_BITS = 0xF0
#: Where the OV7675's QVGA differs, as Arduino and OpenMV set it. On an OV7670 it cannot work.
OV7675_QVGA: FieldValues = {
    reg.COM14.MANUAL_SCALING: 0,
    reg.SCALING_DCWCTR.HALVINGS_X: 2,
    reg.SCALING_DCWCTR.HALVINGS_Y: 2,
    reg.SCALING_PCLK_DIV.DIVIDER: 2,
}
_OV7675_QVGA_EDGE_OFFSET = 3
#: Where processed Bayer differs in QVGA, as Table 2-2 of the Implementation Guide has it.
_BAYER_QVGA: FieldValues = {
    reg.COM7.QVGA: 1,
    reg.COM7.RGB: 0,
    reg.COM14.PCLK_DIVIDER: 2,
    reg.SCALING_PCLK_DIV.BYPASS: 1,
}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Which pixels the sensor sends, and in which bytes. The gateware is built for one."""

    sensor: Sensor
    size: Size
    format: Format
    yuv_order: YUVOrder
    rgb444_layout: RGB444Layout
    processed_bayer: bool
    scaling: Scaling
    mirror: bool
    flip: bool

    @property
    def bayer_phase(self) -> tuple[int, int]:
        """The parity of a blue pixel's column and row in the output; (0, 0) is BGGR."""
        window = self.scaling.window
        return (window.x + self.mirror) % 2, (window.y + self.flip) % 2


def layout_fields(layout: Layout) -> FieldValues:
    """In the order of writing: TSLB first, or the sensor would rewrite the window."""
    values = _format(layout) | _scaler(layout.scaling, layout.size) | _window(layout)
    if layout.sensor is Sensor.OV7675 and layout.scaling.downsamples:
        values |= {**OV7675_QVGA, reg.HREF.EDGE_OFFSET: _OV7675_QVGA_EDGE_OFFSET}
    if layout.processed_bayer and layout.scaling.downsamples:
        values |= _BAYER_QVGA
    return values


def _format(layout: Layout) -> FieldValues:
    format = layout.format
    return {
        reg.TSLB.AUTO_WINDOW: 0,
        reg.TSLB.CHROMA_FIRST: layout.yuv_order.chroma_first,
        # MANU and MANV reset to neutral, so the stream is grey to any receiver of YUV.
        reg.TSLB.FIXED_UV: format is Format.GREY,
        reg.COM7.RGB: layout.processed_bayer or not (format.is_yuv or format is Format.BAYER),
        reg.COM7.RAW: format is Format.BAYER,
        reg.COM15.RGB555: format is Format.RGB555,
        reg.COM15.PACK_RGB: format in (Format.RGB565, Format.RGB555, Format.RGB444),
        reg.RGB444.ENABLE: format is Format.RGB444,
        reg.RGB444.RGBX: layout.rgb444_layout is RGB444Layout.RGBX,
        reg.COM13.byte: 0,  # Working tables clear the reserved bit that is set after reset.
        reg.COM13.SWAP_UV: layout.yuv_order.v_first,
    }


def _log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


def _scaler(scaling: Scaling, size: Size) -> FieldValues:
    scaled = scaling.downsamples or scaling.zooms
    values = {
        reg.COM3.ZOOM: scaling.zooms,
        reg.COM3.DOWNSAMPLE: scaling.downsamples,
        reg.COM14.DIVIDE_PCLK: scaled,
        reg.COM14.MANUAL_SCALING: scaled and scaling not in CIF_FAMILY.values(),
        reg.COM14.PCLK_DIVIDER: _log2(scaling.pclk_divider),
        reg.SCALING_PCLK_DIV.byte: _PCLK_DIV_RESERVED_BITS,
        reg.SCALING_PCLK_DIV.DIVIDER: _log2(scaling.pclk_divider),
    }
    if scaling.downsamples:
        values[reg.SCALING_DCWCTR.HALVINGS_X] = _log2(scaling.down_x)
        values[reg.SCALING_DCWCTR.HALVINGS_Y] = _log2(scaling.down_y)
    if scaling.zooms:
        values[reg.SCALING_XSC.FACTOR] = scaling.zoom_x
        values[reg.SCALING_YSC.FACTOR] = scaling.zoom_y
        values[reg.SCALING_PCLK_DELAY.DELAY] = _scaler_delay(scaling, size)
    return values


def _scaler_delay(scaling: Scaling, size: Size) -> int:
    """The idle pixel periods in a line, as the Implementation Guide (6.3) asks."""
    idle = scaling.window.width // scaling.pclk_divider - size.width
    least, most = reg.SCALING_PCLK_DELAY.default or 0, reg.SCALING_PCLK_DELAY.DELAY.mask
    return _SCALER_DELAY.get(scaling, min(max(idle, least), most))


def _window(layout: Layout) -> FieldValues:
    scaling, window = layout.scaling, layout.scaling.window
    left, top = picture_origin(layout.sensor, scaling.pclk_divider)
    hstart = (left + window.x) % LINE_PIXELS
    hstop = (hstart + window.width) % LINE_PIXELS
    vstart = top + window.y
    vstop = vstart + window.height
    return {
        reg.HSTART.byte: hstart // 8,
        reg.HSTOP.byte: hstop // 8,
        reg.HREF.EDGE_OFFSET: _HREF_EDGE_OFFSET[scaling.pclk_divider],
        reg.HREF.START_LOW: hstart % 8,
        reg.HREF.STOP_LOW: hstop % 8,
        reg.VSTRT.byte: vstart // 4,
        reg.VSTOP.byte: vstop // 4,
        reg.VREF.START_LOW: vstart % 4,
        reg.VREF.STOP_LOW: vstop % 4,
    }
