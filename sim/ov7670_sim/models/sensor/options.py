"""What the documents leave open, or what differs between real sensors."""

from dataclasses import dataclass

_LONGEST_DELAY_PS = 1_000_000  # What the queue in ov7670_sensor.v holds at the fastest PCLK.
_GRB_ORDERS = ("GRGB", "GBGR", "RGBG", "BGRG")


@dataclass(frozen=True, kw_only=True)
class SensorOptions:
    """A design that is to work on silicon must work whatever these are, `sensor` apart."""

    #: "ov7670" or "ov7675". None is the first, or on a whole board the one that it is built for.
    sensor: str | None = None
    #: How long all the video pins lag XCLK.
    pclk_delay_ps: int = 0
    #: tPDV: how long D, HREF and VSYNC lag the fall of PCLK. A byte is wrong until then.
    data_delay_ps: int = 0
    #: Internal clocks that a dummy pixel adds to a line. An ordinary pixel takes two.
    dummy_pixel_clocks: int = 2
    #: Dummy pixels fall inside a window that wraps round the end of the line, and lengthen HREF.
    dummy_pixels_in_window: bool = False
    #: DM_LNL and DM_LNH take effect one frame later than the other registers.
    dummy_rows_late: bool = False
    #: Each of the two takes effect within a row: the rest of the frame moves to where the new count
    #: puts it. A higher count makes a pause, and a lower one drops the lines that it makes overdue.
    dummy_rows_at_once: bool = False
    #: A gated PCLK restarts a cycle late, as in one recording, so a line's first byte has no edge.
    gated_pclk_loses_byte: bool = True
    #: HSYNC keeps Figure 6's distance from any window, and not only from that after a reset.
    hsync_follows_window: bool = True
    #: Rows that night mode would like to add, if COM11 allows them.
    night_rows: int = 0
    #: U and V are the other way round from the datasheet, as on some real sensors.
    swap_uv: bool = False
    #: The four bytes of a GRB 4:2:2 pair.
    grb_order: str = "GRGB"
    #: The level of the unused bits of RGB444 and RGB555.
    padding_bit: int = 0
    #: Exposure, gain, white balance and the colour controls act on the picture, and it has noise.
    realistic: bool = False

    def __post_init__(self) -> None:
        for name in ("pclk_delay_ps", "data_delay_ps", "dummy_pixel_clocks", "night_rows"):
            if (value := getattr(self, name)) < 0:
                raise ValueError(f"{name} must not be negative, not {value}")
        if (delay := self.pclk_delay_ps + self.data_delay_ps) > _LONGEST_DELAY_PS:
            raise ValueError(f"the delays must total at most {_LONGEST_DELAY_PS} ps, not {delay}")
        if self.dummy_rows_late and self.dummy_rows_at_once:
            raise ValueError("dummy_rows_late and dummy_rows_at_once must not both be set")
        if self.grb_order not in _GRB_ORDERS:
            raise ValueError(
                f"grb_order must be one of {', '.join(_GRB_ORDERS)}, not {self.grb_order!r}"
            )
        if self.sensor not in (None, "ov7670", "ov7675"):
            raise ValueError(f"sensor must be ov7670 or ov7675, not {self.sensor!r}")
        if self.padding_bit not in (0, 1):
            raise ValueError(f"padding_bit must be 0 or 1, not {self.padding_bit}")


DEFAULT_OPTIONS = SensorOptions()
