"""The sensor's register file, and the fields in it that the model acts on."""

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, NamedTuple

from .table5 import TABLE_5

#: Register values by address or by name.
RegisterValues = Mapping[Any, int]


class Field(Enum):
    """A register, and the highest and lowest bit of the field in it."""

    AGC_HIGH = "VREF", 7, 6
    VSTOP_LOW = "VREF", 3, 2
    VSTART_LOW = "VREF", 1, 0
    CCIR656 = "COM1", 6, 6
    AEC_LOW = "COM1", 1, 0
    AEC_HIGH = "AECHH", 5, 0
    SOFT_SLEEP = "COM2", 4, 4
    REVERSE_BITS = "COM3", 6, 6
    ZOOM = "COM3", 3, 3
    DOWN_SAMPLE = "COM3", 2, 2
    CLOCK_DOUBLER = "CLKRC", 7, 7  # "Reserved" in version 1.4; version 1.01 describes it.
    EXTERNAL_CLOCK = "CLKRC", 6, 6
    PRESCALER = "CLKRC", 5, 0
    RESET = "COM7", 7, 7
    SIZE_PRESET = "COM7", 5, 3
    RGB = "COM7", 2, 2
    SENSOR_BARS = "COM7", 1, 1
    BAYER = "COM7", 0, 0
    AGC = "COM8", 2, 2
    AWB = "COM8", 1, 1
    AEC = "COM8", 0, 0
    GAIN_CEILING = "COM9", 6, 4
    FREEZE_AEC = "COM9", 0, 0
    HSYNC = "COM10", 6, 6
    GATE_PCLK = "COM10", 5, 5
    INVERT_PCLK = "COM10", 4, 4
    INVERT_HREF = "COM10", 3, 3
    VSYNC_ON_RISE = "COM10", 2, 2
    INVERT_VSYNC = "COM10", 1, 1
    INVERT_HSYNC = "COM10", 0, 0
    MIRROR = "MVFP", 5, 5
    FLIP = "MVFP", 4, 4
    DUMMY_PIXELS_HIGH = "EXHCH", 7, 4
    HSTOP_LOW = "HREF", 5, 3
    HSTART_LOW = "HREF", 2, 0
    NEGATIVE = "TSLB", 5, 5
    FIXED_UV = "TSLB", 4, 4
    CHROMA_FIRST = "TSLB", 3, 3
    AUTO_WINDOW = "TSLB", 0, 0
    NIGHT_MODE = "COM11", 7, 7
    NIGHT_SLOWEST = "COM11", 6, 5
    GAMMA = "COM13", 7, 7
    V_FIRST = "COM13", 0, 0
    DIVIDE_PCLK = "COM14", 4, 4
    MANUAL_SCALING = "COM14", 3, 3
    PCLK_DIVIDER = "COM14", 2, 0
    OUTPUT_RANGE = "COM15", 7, 6
    RGB555 = "COM15", 5, 5
    PACK_RGB = "COM15", 4, 4
    COLOUR_GAINS = "COM16", 3, 3
    DOUBLE_MATRIX = "COM16", 1, 1
    DSP_BARS = "COM17", 3, 3
    DUMMY_ROWS_LAST = 0x4D, 7, 7  # Reserved in Table 5; from OmniVision's Implementation Guide.
    DARKEN = "BRIGHT", 7, 7
    BRIGHTNESS = "BRIGHT", 6, 0
    AUTO_CONTRAST_CENTRE = "MTXS", 7, 7
    PLL = "DBLV", 7, 6
    SHIFTING_ONE = "SCALING_XSC", 7, 7
    ZOOM_X = "SCALING_XSC", 6, 0
    SCALER_BARS = "SCALING_YSC", 7, 7
    ZOOM_Y = "SCALING_YSC", 6, 0
    DOWN_SAMPLE_Y = "SCALING_DCWCTR", 5, 4
    DOWN_SAMPLE_X = "SCALING_DCWCTR", 1, 0
    MANUAL_DIGITAL_GAIN = "REG74", 4, 4
    DIGITAL_GAIN = "REG74", 1, 0
    RGB444 = "RGB444", 1, 1
    RGB444_PAD_LAST = "RGB444", 0, 0
    SCALER_DELAY = "SCALING_PCLK_DELAY", 6, 0
    STROBE_REQUEST = "STR_OPT", 7, 7
    STROBE_MODE = "STR_OPT", 1, 0


class Window(NamedTuple):
    """In columns and rows of the array; the stops are exclusive."""

    hstart: int
    hstop: int
    vstart: int
    vstop: int


class Preset(NamedTuple):
    """What a size bit of COM7 sets up. The windows are those of Linux's ov7670.c."""

    window: Window
    down_sample: int
    zoom: bool


_CIF = Preset(Window(170, 90, 14, 494), down_sample=1, zoom=True)
_QVGA = Preset(Window(168, 24, 12, 492), down_sample=2, zoom=False)
_QCIF = Preset(Window(456, 24, 14, 494), down_sample=2, zoom=True)
_PRESETS = {0b100: _CIF, 0b010: _QVGA, 0b001: _QCIF}
_HIDDEN_INDEX, _HIDDEN_DATA = 0x79, 0xC8  # Reserved in Table 5; from Linux's ov7670.c.
_READ_ONLY = {register.address for register in TABLE_5.values() if register.read_only}


class RegisterFile(Mapping[int, int]):
    """All 256 registers, indexed by address or by their names in Table 5.

    `read` and `write` behave as the bus does; assignment only stores. `presets` replace Table 5's
    defaults, now and at each reset. Reserved registers start as zero. `hidden` has what was
    written to 0xC8 under each index in 0x79, and `strobes` the mode of each strobe that was fired.
    """

    def __init__(self, presets: RegisterValues | None = None) -> None:
        self._values = bytearray(256)
        for register in TABLE_5.values():
            self._values[register.address] = register.default
        for key, value in (presets or {}).items():
            self[key] = value
        self._defaults = bytes(self._values)
        self.hidden: dict[int, int] = {}
        self.strobes: list[int] = []

    def __getitem__(self, key: int | str | Field) -> int:
        if isinstance(key, Field):
            register, high, low = key.value
            return (self[register] & ((2 << high) - 1)) >> low
        return self._values[_address(key)]

    def __setitem__(self, key: int | str | Field, value: int) -> None:
        register, high, low = key.value if isinstance(key, Field) else (key, 7, 0)
        largest = (2 << (high - low)) - 1
        if not 0 <= value <= largest:
            raise ValueError(f"register {key} holds 0 to {largest}, not {value}")
        self._values[_address(register)] = (self[register] & ~(largest << low)) | (value << low)

    def __iter__(self) -> Iterator[int]:
        return iter(range(256))

    def __len__(self) -> int:
        return 256

    def __bytes__(self) -> bytes:
        return bytes(self._values)

    def copy(self) -> "RegisterFile":
        other = RegisterFile()
        other._values[:], other._defaults = self._values, self._defaults
        other.hidden, other.strobes = dict(self.hidden), list(self.strobes)
        return other

    def reset(self) -> None:
        self._values[:] = self._defaults
        self.hidden.clear()

    def read(self, address: int) -> int:
        return self[address]

    def write(self, address: int, value: int) -> None:
        if address in _READ_ONLY:
            return
        size, (requested, mode) = self._size(), self._strobe()
        self[address] = value
        if address == _HIDDEN_DATA:
            self.hidden[self[_HIDDEN_INDEX]] = value
        if not requested and self._strobe() == (1, mode):  # The mode must have been set before.
            self.strobes.append(mode)
        if self[Field.RESET]:
            self.reset()
        elif self[Field.AUTO_WINDOW] and self._size() != size:
            self.window = self.preset.window if self.preset else RegisterFile().window

    def _strobe(self) -> tuple[int, int]:
        return self[Field.STROBE_REQUEST], self[Field.STROBE_MODE]

    def _size(self) -> tuple[int, int, int]:
        return self[Field.SIZE_PRESET], self[Field.ZOOM], self[Field.DOWN_SAMPLE]

    @property
    def preset(self) -> Preset | None:
        return _PRESETS.get(self[Field.SIZE_PRESET])

    @property
    def dummy_rows(self) -> int:
        return self["DM_LNH"] << 8 | self["DM_LNL"]

    @property
    def window(self) -> Window:
        return Window(
            self["HSTART"] * 8 + self[Field.HSTART_LOW],
            self["HSTOP"] * 8 + self[Field.HSTOP_LOW],
            self["VSTRT"] * 4 + self[Field.VSTART_LOW],
            self["VSTOP"] * 4 + self[Field.VSTOP_LOW],
        )

    @window.setter
    def window(self, window: Window) -> None:
        self["HSTART"], self[Field.HSTART_LOW] = divmod(window.hstart, 8)
        self["HSTOP"], self[Field.HSTOP_LOW] = divmod(window.hstop, 8)
        self["VSTRT"], self[Field.VSTART_LOW] = divmod(window.vstart, 4)
        self["VSTOP"], self[Field.VSTOP_LOW] = divmod(window.vstop, 4)


def _address(key: int | str) -> int:
    if isinstance(key, str):
        if key in TABLE_5:
            return TABLE_5[key].address
    elif 0 <= key < 256:
        return key
    raise KeyError(f"a register is an address below 256 or a name in Table 5, not {key!r}")
