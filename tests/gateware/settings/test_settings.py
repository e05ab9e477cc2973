"""What `Settings` takes, and how it refuses the rest."""

import dataclasses
import re

import pytest

from ov7670.errors import SettingsError
from ov7670.sensor import registers as reg
from ov7670.sensor.modes import Banding, Format, Size, Window
from ov7670.settings.settings import DESCRIPTIONS, Settings
from sccb_master import Delay, Write
from tests import ROOT


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("size", [Size(160, 120), "qqvga", " QQVGA ", "160x120", "160 X 120", (160, 120)]),
        ("format", [Format.GREY, "grey", "GRAY"]),
        ("fps", [15, 15.0, "15", "15 fps", "1.5e1"]),
        ("crop", [Window(160, 120, 320, 240), "160,120,320,240", "320x240+160+120", "qvga"]),
        ("mirror", [True, 1, "on", "Yes", "TRUE"]),
        ("exposure", [10, "10ms", "10 MS"]),
        ("gain", [None, "auto", "AUTO"]),
        ("white_balance", [(1.5, 1), [1.5, 1.0], "1.5,1", "1.5, 1"]),
        ("banding", [Banding.HZ50, 50, "50", "50Hz", "50 Hz"]),
        ("test_pattern", ["fading-bars", "FADING_BARS"]),
        (
            "overrides",
            [
                (Write(0x14, 0x48), Delay(0.01)),
                "COM9=0x48, delay=10ms",
                ["reg_com9 = 72", "delay=0.01s"],
                [(0x14, "0b1001000"), ("delay", "10000 us")],
                {reg.COM9: 0x48, "delay": "10ms"},
            ],
        ),
    ],
)
def test_spellings_of_one_value(name, spellings):
    (settings,) = {Settings(**{name: spelling}) for spelling in spellings}
    assert getattr(settings, name) == spellings[0]


def test_the_size_follows_the_crop_or_the_format():
    assert Settings().size == Size(320, 240)
    assert Settings(crop="0,0,100,50").size == Size(100, 50)
    assert Settings(format="bayer").size == Size(640, 480)


def test_settings_are_a_value():
    settings = Settings(size="vga", mirror=True, overrides="COM9=0x48")
    assert Settings.from_dict(settings.to_dict()) == settings
    assert repr(settings) == (
        "Settings(size='vga', format='rgb565', mirror=True, overrides=['COM9=0x48'])"
    )
    assert dataclasses.replace(settings, flip=True) == settings.replace(flip=True) != settings
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.mirror = False


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mirorr": True}, "unknown setting 'mirorr'; did you mean mirror?"),
        ({"zzz": 1}, "unknown setting 'zzz'; there are size, format, fps,"),
        ({"format": "rgb556"}, "rgb565, rgb555, rgb444, yuv422, grb422, bayer, grey, not 'rgb556'"),
        ({"size": "svga"}, "size must be vga, cif, qvga, qcif, qqvga or WIDTHxHEIGHT"),
        ({"size": "0x0"}, "a size must be positive"),
        ({"size": "321x240"}, "width and height must be even; the nearest is 320x240"),
        ({"size": "800x600"}, "cannot enlarge 640x480; the nearest is 640x480"),
        ({"size": "20x10"}, "at most 16 times; the nearest is 40x30"),
        ({"size": "400x300"}, "the nearest is 352x288, or crop=120,90,400,300 unscaled"),
        ({"crop": "600,0,100,51"}, "the nearest is 540,0,100,50"),
        ({"format": "bayer", "size": "qvga"}, "use size=vga, or crop=160,120,320,240"),
        ({"format": "bayer", "size": "333x333"}, "bypasses the scaler; use size=vga"),
        ({"fps": 60}, "from 0.5 to 30, not 60; the nearest is 30"),
        ({"fps": True}, "fps must be a number from 0.5 to 30, not True"),
        ({"gain": "loud"}, "gain must be auto or a number from 1 to 31, not 'loud'"),
        ({"brightness": 1.25}, "a whole number from -127 to 127, not 1.25; the nearest is 1"),
        ({"mirror": "maybe"}, "mirror must be on or off"),
        ({"swap_uv": True}, "swap_uv has no effect on rgb565; drop it, or use format=yuv422"),
        ({"exposure": 50}, "longer than a frame at 30 fps; use exposure=33.3, or fps=20"),
        ({"night_mode": "1/2", "gain": 2}, "set both to auto"),
        ({"yuv_order": "uyvy"}, "no effect on rgb565; drop it, or use format=yuv422"),
        ({"format": "grey", "hue": 10}, "hue has no effect on grey"),
        ({"format": "bayer", "gamma": 2}, "gamma has no effect on bayer"),
        ({"overrides": "COM77=1"}, "no register is called 'COM77'; did you mean COM7?"),
        ({"overrides": "COM9=256"}, "the value of COM9 must be 0 to 255"),
        ({"overrides": "COM9=010"}, "the value of COM9 must be 0 to 255 or 0x00 to 0xFF"),
        ({"overrides": "0xFF=0xFF"}, "leave end markers out"),
        ({"overrides": "delay=10"}, "a delay is a time with its unit"),
        ({"overrides": "delay=11s"}, "a delay may last 10 s"),
        ({"overrides": ["COM9=1"] * 1025}, "may have 1024 entries"),
    ],
)
def test_refusal(given, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        Settings(**given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"overrides": "COM7=0x00"}, "change format from rgb565 to yuv422; set format=yuv422 too"),
        ({"overrides": "COM7=0x80"}, "change format from rgb565 to yuv422"),
        ({"overrides": "0x72=0x22"}, "change size from 320x240 to 160x120; set size=160x120 too"),
        ({"overrides": "VSTOP=0"}, "change size from 320x240 to 320x0; take out the writes"),
        ({"format": "rgb444", "overrides": "RGB444=3"}, "change rgb444_layout from xrgb to rgbx"),
        ({"format": "yuv422", "overrides": "TSLB=0x0C"}, "change yuv_order from yuyv to uyvy"),
        ({"format": "yuv422", "overrides": "COM15=0xD0"}, "end them with COM15=0xC0"),
        ({"format": "bayer", "overrides": "MVFP=0x21"}, "move the Bayer pattern"),
        ({"format": "bayer", "crop": "qvga", "overrides": "PSHFT=1"}, "move the Bayer pattern"),
        ({"size": "qcif", "overrides": "0xA2=18"}, "SCALING_PCLK_DELAY must be 72 or more"),
        ({"processed_bayer": True, "size": "qvga", "overrides": "COM7=0x19"}, "several sizes"),
        ({"overrides": "COM10=0x20"}, "leave COM10[5] set (PCLK stops in blanking)"),
        ({"overrides": "COM10=0x06"}, "end them with COM10=0x02"),
        ({"overrides": "COM10=0x40"}, "change sync from href to hsync; set sync=hsync too"),
        ({"sync": "ccir656", "overrides": "COM1=0"}, "change sync from ccir656 to href"),
    ],
)
def test_overrides_may_not_change_what_the_gateware_expects(given, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        Settings(**given)


def test_only_the_state_that_overrides_leave_counts():
    assert Settings(overrides="COM7=0, COM10=0x20, COM7=4, COM10=0").format is Format.RGB565


def test_the_manual_gives_every_setting_with_its_default():
    page = (ROOT / "docs" / "reference" / "settings.md").read_text(encoding="utf-8")
    section = page.partition("## Every setting")[2].partition("\n## ")[0]
    defaults = dict(re.findall(r"(?m)^\| `(\w+)` \|.*?\| `?(\w+)`? \|", section))
    assert list(defaults) == list(DESCRIPTIONS)
    assert Settings(**defaults | {"overrides": ()}) == Settings()


NONSENSE = (
    *(object(), b"vga", [], [None, None], [[1], [2]], [1.5] * 4, {"x": 1}, {1: 2, (): ()}),
    *(-1e300, 10**5000, [10**5000] * 2, [10**5000] * 4, float("nan"), float("inf"), 1j),
    *("\0", "a\nb", "9" * 5000, "\u0663x\u0663", "\u00b2", "=", "1,2,3", "delay=1e99s"),
)


@pytest.mark.parametrize("name", DESCRIPTIONS)
def test_nonsense_gets_one_short_line(name):
    for number, value in enumerate(NONSENSE):
        if name == "overrides" and value == []:
            continue
        with pytest.raises(SettingsError) as refused:
            Settings(**{name: value})
        assert len(str(refused.value)) < 250 and str(refused.value).isprintable(), number


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sensor": "ov7675", "size": "qqvga"}, "gives size=qqvga; use size=vga or qvga"),
        ({"sensor": "ov7675", "crop": "qvga"}, "gives crop=160,120,320,240; use"),
        ({"sensor": "ov7675", "overrides": "COM3=0"}, "change size from 320x240 to 640x480"),
        ({"exposure_target": 90, "exposure_method": "histogram"}, "use exposure_method=average"),
        ({"gain_ceiling": 12}, "must be one of 2, 4, 8, 16, 32, 64, 128, not 12"),
        ({"white_balance": "suny"}, "must be auto, sunny, cloudy, .* did you mean sunny"),
        ({"tint": "sepia", "format": "grey"}, "tint has no effect on grey"),
    ],
)
def test_refusals_of_the_ov7675_and_the_named_controls(settings, words):
    with pytest.raises(SettingsError, match=words):
        Settings(**settings)
