"""The names that people give to the camera's pins, and to a VGA socket's."""

import re
from itertools import pairwise

# The likeliest first. Some are what the modules' silk screens say.
_USUAL_NAMES = {
    "pclk": ("pclk", "pixclk", "pixelclk", "pixelclock", "plk", "pck", "dclk"),
    "vsync": ("vsync", "vsyn", "vsy", "vs"),
    "href": ("href", "hrf", "hre", "hr", "hsync", "hs"),
    "d": ("d", "data", "pixdata", "pixeldata", "din", "dat", "db"),
    "sio_c": ("sioc", "scl", "sccbclk", "sccbc", "i2cclk", "sclk", "sck", "sic"),
    "sio_d": ("siod", "sda", "sccbdata", "sccbd", "i2cdata", "sdata", "sdat", "sid"),
    "xclk": ("xclk", "xvclk", "mclk", "xlk", "xck", "xclock"),
    "reset_n": ("resetn", "rstn", "reset", "rst", "ret", "resetb", "nreset", "nrst"),
    "pwdn": ("pwdn", "powerdown", "pwrdn", "pwrdwn", "pwdown", "pwnn", "pdn", "pwr"),
    "vga_r": ("red", "r"),
    "vga_g": ("green", "g", "grn"),
    "vga_b": ("blue", "b", "blu"),
    "vga_hsync": ("hsync", "hsyn", "hs"),
    "vga_vsync": ("vsync", "vsyn", "vs"),
}
# Words in a name that mean: the camera; nothing; another device; an internal signal; an output.
_CAMERA = {"cam", "camera", "ov", "7670", "cmos", "sensor", "dvp", "ibuf"}
_NEUTRAL = {"i", "in", "bufg", "dbg"}
_ELSEWHERE = {"vga", "hdmi", "dvi", "lcd", "tft", "uart", "spi", "sdram", "ddr", "eth", "led"}
_NO_PIN = {"oe", "t", "cnt", "count", "counter", "locked"}
_OUTPUT = {"o", "out", "obuf"}

Rank = tuple[int, ...]


def rank_as(pin: str, name: str, *, scope: str = "", is_bus: bool = False) -> Rank:
    """A sort key for how well `name`, or words in it, suit `pin`: the likeliest sorts first, and
    an impossible one is empty. A `scope` that names another device counts against it.
    """
    words = _words(name)
    owner = {"vga"} if pin.startswith("vga") else _CAMERA
    is_owned = not owner.isdisjoint(words)
    if _NO_PIN.intersection(words) or ((_ELSEWHERE | _CAMERA).intersection(words) and not is_owned):
        return ()
    usual = _USUAL_NAMES[pin]
    core = "".join(word for word in words if word not in owner | _NEUTRAL)
    is_elsewhere = not _ELSEWHERE.isdisjoint(_words(scope))
    joined = {*words, core, *("".join(pair) for pair in pairwise(words))}
    joined |= {word.removeprefix("vga") for word in words if "vga" in owner}
    for place, each in enumerate(usual):
        if each in joined:
            is_exact, is_output = core in usual and is_owned, not _OUTPUT.isdisjoint(words)
            return not is_exact, is_elsewhere, place, name.lower() != each, is_output
    # Synthesis renames nets, so a lone bus will do.
    return (True, True, len(usual), not is_owned, False) if pin == "d" and is_bus else ()


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower())
