"""Each control changes the registers that the datasheet gives for it, and no others."""

import numpy as np
import pytest

from ov7670_sim.models.sensor import TABLE_5, SensorOptions, render
from sccb_master.input_warnings import InputWarning
from tests.support.register_tables import model_for

NAMES = {register.address: name for name, register in TABLE_5.items()}
PICTURE = np.random.default_rng(5).integers(0, 256, (480, 640, 3), np.uint8)


def changes(**settings):
    plain, changed = model_for(), model_for(**settings)
    return {NAMES[a]: changed[a] for a in range(256) if changed[a] != plain[a]}


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("mirror", True, {"MVFP": 0x27}),
        ("flip", True, {"MVFP": 0x17}),
        ("negative", True, {"TSLB": 0x24}),
        ("test_pattern", "bars", {"SCALING_YSC": 0xB5}),
        ("test_pattern", "shifting-one", {"SCALING_XSC": 0xBA}),
        ("test_pattern", "fading-bars", {"SCALING_XSC": 0xBA, "SCALING_YSC": 0xB5}),
        # A row takes 65.33 us, so these are 153 rows and 1.
        ("exposure", 10, {"COM8": 0xE6, "AECH": 38, "COM1": 1}),
        ("exposure", 0.05, {"COM8": 0xE6, "COM1": 1}),
        ("gain", 1, {"COM8": 0xE3}),
        ("gain", 1.5, {"COM8": 0xE3, "GAIN": 0x08}),
        ("gain", 6, {"COM8": 0xE3, "GAIN": 0x38}),
        ("gain", 31, {"COM8": 0xE3, "GAIN": 0xFF}),
        ("white_balance", (2, 0.5), {"COM8": 0xE5, "RED": 0x80, "BLUE": 0x20}),
        ("white_balance", "sunny", {"COM8": 0xE5, "RED": 0x5C, "BLUE": 0x5A}),
        ("white_balance", "Home", {"COM8": 0xE5, "RED": 0x40, "BLUE": 0x96}),
        ("exposure_method", "average", {"HAECC7": 0x14}),
        ("exposure_target", 108, {"HAECC7": 0x14, "AEW": 0x75, "AEB": 0x63, "VPT": 0xD4}),
        ("exposure_target", 224, {"HAECC7": 0x14, "AEW": 233, "AEB": 215, "VPT": 0xFC}),
        ("gain_ceiling", 2, {"COM9": 0x08}),
        ("gain_ceiling", "128x", {"COM9": 0x68, "REG74": 0x00}),
        ("output_range", "01-FE", {"COM15": 0x90}),
        ("output_range", "10-f0", {"COM15": 0x10}),
        ("tint", "sepia", {"TSLB": 0x14, "MANU": 0x40, "MANV": 0xA0}),
        ("tint", "grey", {"TSLB": 0x14}),
        ("tint", "1,2", {"TSLB": 0x14, "MANU": 1, "MANV": 2}),
        ("brightness", 48, {"BRIGHT": 0x30}),
        ("brightness", -48, {"BRIGHT": 0xB0}),
        ("contrast", 1.5, {"CONTRAS": 0x60}),
        ("contrast", 3.98, {"CONTRAS": 0xFF}),
        ("saturation", 2, {"COM16": 0x3A}),
        ("saturation", 0.5, {"MTX1": 64, "MTX2": 64, "MTX4": 17, "MTX5": 47, "MTX6": 64}),
        ("sharpness", 7, {"COM16": 0x18, "EDGE": 7}),
        ("denoise", 200, {"COM16": 0x28, "DNSTH": 200}),
        ("defect_correction", False, {"REG76": 0x21}),
        ("lens_correction", 100, {"LCC5": 0x01, "LCC3": 0xFF}),
        ("night_mode", "1/2", {"COM11": 0xB2}),
        ("night_mode", "1/8", {"COM11": 0xF2}),
        ("banding", "50", {"COM11": 0x0A}),
        ("banding", "60", {"COM11": 0x02}),
        ("banding", "off", {"COM11": 0x02, "COM8": 0xC7}),
        ("strobe", "xenon", {"STR_OPT": 0x80}),
        ("strobe", "led1", {"STR_OPT": 0x81}),
        ("strobe", "led2", {"STR_OPT": 0x82}),
        ("drive_strength", 1, {"COM2": 0x00}),
        ("drive_strength", 4, {"COM2": 0x03}),
        ("standby", True, {"COM2": 0x11}),
    ],
)
def test_control(name, value, expected):
    assert changes(**{name: value}) == expected


@pytest.mark.parametrize("hue", [-180, -90, 30, 135])
@pytest.mark.parametrize("saturation", [1, 2])
def test_hue_turns_every_colour_by_its_angle(hue, saturation):
    def chroma_of_primaries(registers):
        scale = 2 if registers["COM16"] & 0x02 else 1
        v, u = np.reshape(
            [registers[f"MTX{n + 1}"] * (-1) ** (registers["MTXS"] >> n & 1) for n in range(6)],
            (2, 3),
        )
        return scale * (u + 1j * v)

    turned = chroma_of_primaries(model_for(hue=hue, saturation=saturation))
    expected = chroma_of_primaries(model_for()) * saturation * np.exp(1j * np.radians(hue))
    assert np.abs(turned - expected).max() < 1.5


@pytest.mark.parametrize("gamma", [1, 2.2, 3])
def test_gamma(gamma):
    registers = model_for(gamma=gamma)
    inputs = np.array([4, 8, 16, 32, 40, 48, 56, 64, 72, 80, 96, 112, 144, 176, 208])
    curve = np.array([registers[f"GAM{n}"] for n in range(1, 16)])
    assert np.abs(curve - 256 * (inputs / 256) ** (1 / gamma)).max() <= 0.5
    assert registers["SLOP"] == (256 - curve[-1]) * 4 // 3


@pytest.mark.parametrize(
    ("xclk", "settings", "expected"),
    [
        (24e6, {"fps": 30}, [0x99, 0x7F, 2, 3]),  # The steps are the reset values.
        (24e6, {"fps": 15}, [0x4C, 0x3F, 5, 7]),  # The steps are the application note's.
        (25e6, {"match_display": True}, [156, 130, 2, 3]),  # Dummy pixels make a row 64 us.
        (24e6, {"overrides": "CLKRC=0x00"}, [0x4C, 0x3F, 5, 7]),
    ],
)
def test_banding_follows_the_real_row_time(xclk, settings, expected):
    registers = model_for(xclk, **settings)
    assert [registers[name] for name in ("BD50ST", "BD60ST", "BD50MAX", "BD60MAX")] == expected


def test_an_exposure_in_milliseconds_is_fewer_rows_at_a_slower_clock():
    registers = model_for(fps=7.5, exposure=100)
    rows = registers["AECHH"] << 10 | registers["AECH"] << 2 | registers["COM1"]
    assert rows == round(0.1 * 6e6 / 1568)


@pytest.mark.parametrize(("xclk", "frame_rows"), [(24e6, 510), (26e6, 553)])
def test_the_longest_exposure_is_two_rows_short_of_the_frame(xclk, frame_rows):
    registers = model_for(xclk, exposure=1000 / 30)
    assert 510 + registers["DM_LNL"] == frame_rows
    assert registers["AECHH"] << 10 | registers["AECH"] << 2 | registers["COM1"] == frame_rows - 2


@pytest.mark.parametrize(("strobe", "fired"), [("off", []), ("xenon", [0]), ("led2", [2])])
def test_a_strobe_fires_once_in_its_mode(strobe, fired):
    assert model_for(strobe=strobe).strobes == fired


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"mirror": True}, PICTURE[:, ::-1]),
        ({"flip": True}, PICTURE[::-1]),
        ({"negative": True}, 255 - PICTURE),
        ({"crop": "101,33,64,48", "size": None}, PICTURE[33:81, 101:165]),
        ({"crop": "0,0,64,48", "size": None, "mirror": True}, PICTURE[:48, :-65:-1]),
    ],
)
def test_the_model_shows_the_effect(settings, expected):
    lines = render(model_for(**{"size": "vga"} | settings), PICTURE)
    red = np.array([np.frombuffer(bytes(line), np.uint8)[::2] >> 3 for line in lines])
    assert np.array_equal(red, expected[..., 0] >> 3)


@pytest.mark.parametrize(
    ("tint", "order"), [("sepia", "bgr"), ("red", "gbr"), ("green", "brg"), ("blue", "grb")]
)
def test_a_tint_has_the_colour_of_its_name(tint, order):
    grey = np.full_like(PICTURE, 128)
    word = int.from_bytes(render(model_for(size="40x30", tint=tint), grey)[0, :2].tobytes())
    levels = {"r": word >> 11, "g": word >> 6 & 31, "b": word & 31}
    assert "".join(sorted(levels, key=levels.get)) == order


def test_the_output_range_holds_every_byte():
    lines = render(model_for(format="bayer", output_range="10-f0"), PICTURE)
    assert (lines.min(), lines.max()) == (0x10, 0xF0)


@pytest.mark.parametrize("size", ["vga", "qvga"])
def test_each_sensor_gives_the_picture_with_its_own_table_alone(size):
    def sent(fitted, built_for):
        registers = model_for(size=size, sensor=built_for)
        return render(registers, PICTURE, SensorOptions(sensor=fitted))

    right = sent("ov7670", "ov7670")
    assert np.array_equal(sent("ov7675", "ov7675"), right)
    assert not np.array_equal(sent("ov7675", "ov7670"), right)
    assert not np.array_equal(sent("ov7670", "ov7675"), right)


@pytest.mark.parametrize(("name", "value"), [("denoise", 9), ("defect_correction", False)])
def test_a_control_that_bayer_bypasses_is_accepted_with_a_warning(name, value, recwarn):
    model_for(format="bayer")
    model_for(**{name: value})
    assert not [each for each in recwarn if each.category is InputWarning]
    with pytest.warns(InputWarning, match=f"{name} has no effect on bayer"):
        model_for(format="bayer", **{name: value})
