"""What HSYNC and CCIR656 need of the other settings, and of the registers that overrides leave."""

from ..errors import SettingsError
from ..sensor import registers as reg
from ..sensor.modes import Format, OutputRange, Sync
from ..sensor.readout import Readout
from ..sensor.register_file import RegisterFile
from ..sensor.signalling import DUMMY_ROWS_LAST, may_zoom

RANGE_CODES = {OutputRange.FULL: 3, OutputRange.FROM_01: 2, OutputRange.FROM_10: 0}


def ranges_for(sync: Sync, format: Format) -> list[OutputRange]:
    """The output ranges in which no picture imitates a sync code, the widest first."""
    if sync is not Sync.CCIR656:
        return list(OutputRange)
    if format in (Format.RGB565, Format.RGB555, Format.RGB444):  # They drop the low bits.
        return [OutputRange.FROM_10]
    return [OutputRange.FROM_01, OutputRange.FROM_10]


def check_ccir656(registers: RegisterFile, format: Format, output_range: OutputRange) -> None:
    allowed = ranges_for(Sync.CCIR656, format)
    widest = allowed[0]
    if registers[reg.COM15.RANGE] <= max(RANGE_CODES[widest], 1):  # 0 and 1 mean the same.
        return
    cure = f"use output_range={widest}"
    if output_range in allowed:
        field = reg.COM15.RANGE
        value = (registers[reg.COM15] & ~field.mask) | field.place(RANGE_CODES[widest])
        cure = f"end the overrides with COM15=0x{value:02X}"
    raise SettingsError(
        f"in a range wider than {widest}, {format} could imitate the codes of ccir656; {cure}"
    )


def check_hsync(registers: RegisterFile, sent: Readout, *, match_display: bool) -> None:
    """The lines are counted, so refuse whatever moves them in a way that no document gives."""
    dummy_pixels = registers[reg.EXHCL] or registers[reg.EXHCH.DUMMY_HIGH]
    for applies, cause, cure in (
        (
            may_zoom(registers, sent),
            "the zoom or a size preset",
            "use vga, qvga, qqvga, 80x60 or an unscaled crop",
        ),
        (
            sent.format is Format.BAYER and sent.width != sent.columns,
            "scaled Bayer",
            "use size=vga",
        ),
        (match_display or dummy_pixels, "dummy pixels", "drop match_display, EXHCH and EXHCL"),
        (
            not registers[DUMMY_ROWS_LAST],
            "dummy rows before the picture",
            "end the overrides with 0x4D=0xC0",
        ),
    ):
        if applies:
            raise SettingsError(
                f"sync=hsync cannot find the lines with {cause}; {cure}, or use sync=href"
            )
