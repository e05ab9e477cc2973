"""The values that settings are made of: sizes, windows, formats and the choices of controls."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import StrEnum

from ..errors import SettingsError

ARRAY_WIDTH = 640
ARRAY_HEIGHT = 480


class Sensor(StrEnum):
    """Both give the same ID, but their windows and scalers differ."""

    OV7670 = "ov7670"
    OV7675 = "ov7675"


class Format(StrEnum):
    RGB565 = "rgb565"
    RGB555 = "rgb555"
    RGB444 = "rgb444"
    YUV422 = "yuv422"
    GRB422 = "grb422"
    BAYER = "bayer"
    GREY = "grey"

    @property
    def bytes_per_pixel(self) -> int:
        """On the sensor's bus, where grey is YUV."""
        return 1 if self is Format.BAYER else 2

    @property
    def bits(self) -> int:
        """The width of a pixel in the capture stream."""
        return 8 if self in (Format.BAYER, Format.GREY) else 16

    @property
    def is_yuv(self) -> bool:
        return self in (Format.YUV422, Format.GREY)


class YUVOrder(StrEnum):
    """The four bytes of a pixel pair, first to last."""

    YUYV = "yuyv"
    YVYU = "yvyu"
    UYVY = "uyvy"
    VYUY = "vyuy"

    @property
    def chroma_first(self) -> bool:
        return self in (YUVOrder.UYVY, YUVOrder.VYUY)

    @property
    def v_first(self) -> bool:
        return self in (YUVOrder.YVYU, YUVOrder.VYUY)


class RGB444Layout(StrEnum):
    """The four nibbles of a pixel, first to last; X is unused."""

    XRGB = "xrgb"
    RGBX = "rgbx"


class Sync(StrEnum):
    """What marks the lines: a pin that is high during each, a pulse in every row, or codes."""

    HREF = "href"
    HSYNC = "hsync"
    CCIR656 = "ccir656"


class Pattern(StrEnum):
    OFF = "off"
    BARS = "bars"
    FADING_BARS = "fading-bars"
    SHIFTING_ONE = "shifting-one"


class NightMode(StrEnum):
    """The share of the frame rate that the sensor may fall to in poor light."""

    OFF = "off"
    HALF = "1/2"
    QUARTER = "1/4"
    EIGHTH = "1/8"


class Banding(StrEnum):
    """The mains frequency whose flicker the exposure is fitted to."""

    AUTO = "auto"
    HZ50 = "50"
    HZ60 = "60"
    OFF = "off"


class ExposureMethod(StrEnum):
    """What the automatic exposure judges the picture by."""

    HISTOGRAM = "histogram"
    AVERAGE = "average"


class OutputRange(StrEnum):
    """The least and the greatest value of a component, in hexadecimal."""

    FULL = "full"
    FROM_01 = "01-fe"
    FROM_10 = "10-f0"


class Strobe(StrEnum):
    OFF = "off"
    XENON = "xenon"
    LED1 = "led1"
    LED2 = "led2"


def _check_whole(what: str, *numbers: object) -> None:
    if any(type(number) is not int or abs(number) >= 1_000_000 for number in numbers):
        raise SettingsError(f"{what} is made of whole numbers of pixels, such as 320 and 240")


@dataclass(frozen=True)
class Size:
    """A picture's size in pixels. `str()` gives WIDTHxHEIGHT."""

    width: int
    height: int

    def __post_init__(self) -> None:
        _check_whole("a size", self.width, self.height)
        if self.width < 1 or self.height < 1:
            raise SettingsError(f"a size must be positive, not {self}; try 40x30")

    @classmethod
    def parse(cls, text: str) -> Size:
        """Read a name such as "QVGA", or "320x240"."""
        word = text.strip().lower()
        if word in NAMED_SIZES:
            return NAMED_SIZES[word]
        if match := re.fullmatch(r"(\d{1,6})\s*[x\u00d7*]\s*(\d{1,6})", word):
            return cls(int(match[1]), int(match[2]))
        raise SettingsError(
            f"size must be {', '.join(NAMED_SIZES)} or WIDTHxHEIGHT, not {text[:40]!r}"
        )

    @property
    def name(self) -> str:
        """Such as "qvga", or WIDTHxHEIGHT for a size that has no name."""
        return next((name for name, size in NAMED_SIZES.items() if size == self), str(self))

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


NAMED_SIZES = {
    "vga": Size(640, 480),
    "cif": Size(352, 288),
    "qvga": Size(320, 240),
    "qcif": Size(176, 144),
    "qqvga": Size(160, 120),
}


@dataclass(frozen=True)
class Window:
    """A part of the 640x480 picture, as it is after mirror and flip. `str()` gives X,Y,W,H."""

    x: int
    y: int
    width: int
    height: int

    def __post_init__(self) -> None:
        _check_whole("a crop", self.x, self.y, self.width, self.height)
        width = min(max(self.width // 2 * 2, 2), ARRAY_WIDTH)
        height = min(max(self.height // 2 * 2, 2), ARRAY_HEIGHT)
        x = min(max(self.x, 0), ARRAY_WIDTH - width)
        y = min(max(self.y, 0), ARRAY_HEIGHT - height)
        if (x, y, width, height) != (self.x, self.y, self.width, self.height):
            raise SettingsError(
                f"a crop must have an even width and height and lie within 640x480, unlike {self}; "
                f"the nearest is {x},{y},{width},{height}"
            )

    @classmethod
    def parse(cls, text: str) -> Window:
        """Read "X,Y,WIDTH,HEIGHT", "WIDTHxHEIGHT+X+Y", or a size, which is centred."""
        word = re.sub(r"\s", "", text).lower()
        number = r"(-?\d{1,6})"
        if match := re.fullmatch(f"{number},{number},{number}[,x]{number}", word):
            return cls(*map(int, match.groups()))
        if match := re.fullmatch(rf"{number}x{number}\+{number}\+{number}", word):
            width, height, x, y = map(int, match.groups())
            return cls(x, y, width, height)
        try:
            size = Size.parse(word)
        except SettingsError:
            raise SettingsError(
                f"crop must be X,Y,WIDTH,HEIGHT or a size to centre, not {text[:40]!r}"
            ) from None
        return cls.centered(size)

    @classmethod
    def centered(cls, size: Size) -> Window:
        """The middle of the picture, starting on an even row and column."""
        x = max(ARRAY_WIDTH - size.width, 0) // 4 * 2
        y = max(ARRAY_HEIGHT - size.height, 0) // 4 * 2
        return cls(x, y, size.width, size.height)

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)

    def __str__(self) -> str:
        return f"{self.x},{self.y},{self.width},{self.height}"


FULL_WINDOW = Window(0, 0, ARRAY_WIDTH, ARRAY_HEIGHT)
