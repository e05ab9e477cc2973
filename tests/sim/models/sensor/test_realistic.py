"""Each control by its effect on a photo, through the sensor model's realistic picture path."""

import numpy as np
import pytest

from ov7670 import Settings, register_table
from ov7670_sim import demo_scene
from ov7670_sim.models.sensor import TABLE_5, RegisterFile, SensorOptions, render
from ov7670_sim.models.sensor.loops import AutomaticLoops
from ov7670_sim.models.sensor.mode import Scan
from sccb_master.steps import Write

REALISTIC = SensorOptions(realistic=True)
PHOTO = demo_scene()
# Nothing automatic, and no gamma, so that a level is an amount of light.
MANUAL = {"exposure": 10, "gain": 1, "white_balance": "sunny", "gamma": 1}


class Sensor:
    """The model's registers, loops and pixels, without a simulator. Its photos are YUV."""

    def __init__(self, xclk_freq=24e6, **settings):
        self.registers, self.loops, self.xclk_freq = RegisterFile(), AutomaticLoops(), xclk_freq
        settings = Settings(**{"size": "80x60", "format": "yuv422"} | settings)
        for step in register_table(settings, xclk_freq):
            if isinstance(step, Write):
                self.registers.write(step.addr, step.data)

    def watch(self, scene, frames=1):
        for _ in range(frames):
            scan = Scan(self.registers, REALISTIC)
            self.loops.step(self.registers, scan, scene, self.xclk_freq)
        return self

    def lines(self, scene, number=0):
        return render(
            self.registers, scene, REALISTIC, frame_number=number, xclk_freq=self.xclk_freq
        )

    def photo(self, scene, number=0):
        return yuv(self.lines(scene, number))


def yuv(lines):
    """Y, U and V of each pair of pixels, with U and V about zero."""
    return lines.reshape(len(lines), -1, 4)[..., [0, 1, 3]] - np.array([0.0, 128, 128])


def plain(colour):
    return np.full((480, 640, 3), colour, np.uint8)


def settled(scene, **settings):
    return Sensor(**settings).watch(scene, frames=10).photo(scene)


def mean(scene, **settings):
    return settled(scene, **settings).mean((0, 1))


def light(**settings):
    """The level of a grey card. It is not down-sampled, since that rounds down."""
    return Sensor(size="vga", **MANUAL | settings).photo(plain(128))[..., 0].mean()


def chroma(colour, **settings):
    """As U + jV, so that a turn anticlockwise is a positive angle."""
    _, u, v = mean(plain(colour), white_balance="sunny", **settings)
    return complex(u, v)


def test_the_default_settings_give_nearly_the_photo_from_the_first_frame():
    sensor = Sensor()
    ideal = yuv(render(sensor.registers, PHOTO))
    for frames in (1, 20):
        errors = np.abs(sensor.watch(PHOTO, frames).photo(PHOTO) - ideal).mean((0, 1))
        assert np.all(errors < [10, 5, 5])


@pytest.mark.parametrize("exposure", [2.5, 5, 20, 30])
def test_the_light_is_proportional_to_the_exposure(exposure):
    assert light(exposure=exposure) / light(exposure=10) == pytest.approx(exposure / 10, rel=0.02)


@pytest.mark.parametrize("clocks", [{"fps": 15}, {"fps": 25}, {"xclk_freq": 13e6}], ids=str)
def test_an_exposure_is_a_time_whatever_the_clocks(clocks):
    assert light(**clocks) == pytest.approx(light(), rel=0.02)


def test_an_exposure_ends_with_the_frame():
    assert light(overrides="AECHH=1") == light(exposure=33.3) < 255


@pytest.mark.parametrize("gain", [1.5, 2, 3, 7, 16, 31])
def test_the_light_is_proportional_to_the_gain(gain):
    assert light(exposure=1, gain=gain) / light(exposure=1) == pytest.approx(gain, rel=0.02)


@pytest.mark.parametrize("ceiling", [2, 4, 8, 16, 32])
def test_in_the_dark_the_gain_stops_at_its_ceiling(ceiling):
    dark = {"scene": plain(6), "exposure_target": 200}
    by_hand = mean(**dark, gain=min(ceiling, 31))[0]
    assert mean(**dark, gain_ceiling=ceiling)[0] == pytest.approx(by_hand, rel=0.01)


def test_gains_above_31_need_the_digital_gain_that_reg74_can_take_away():
    dark = {"scene": plain(3), "exposure_target": 200, "gamma": 1}
    at_32, at_64 = (mean(**dark, gain_ceiling=most)[0] for most in (32, 64))
    assert at_64 / at_32 == pytest.approx(64 / 31, rel=0.03)  # Analogue gain ends at 31.
    assert mean(**dark, gain_ceiling=64, overrides="REG74=0x10")[0] == at_32


@pytest.mark.parametrize("target", [16, 60, 128, 180, 224])
def test_the_average_reaches_the_exposure_target(target):
    grey_photo = PHOTO[..., [1, 1, 1]]
    assert mean(grey_photo, exposure_target=target)[0] == pytest.approx(target, abs=10)


def test_white_balance_gains_are_factors_against_green():
    def blue_green_red(gains):
        settings = MANUAL | {"size": "vga", "format": "bayer", "gamma": "standard"}
        lines = Sensor(**settings | {"white_balance": gains}).lines(plain(128))
        return np.array([lines[::2, ::2].mean(), lines[::2, 1::2].mean(), lines[1::2, 1::2].mean()])

    assert blue_green_red("2,3") / blue_green_red("1,1") == pytest.approx([3, 1, 2], rel=0.02)


def test_the_setting_for_a_warmer_light_makes_daylight_bluer():
    lights = "cloudy", "sunny", "office", "home"
    tints = [mean(plain(128), white_balance=light)[1:] for light in lights]
    assert np.all(np.diff([u - v for u, v in tints]) > 2)
    assert np.abs(tints[1]).max() < 3


@pytest.mark.parametrize("brightness", [-100, -1, 30, 100])
def test_brightness_adds_to_the_luma(brightness):
    change = mean(plain(128), brightness=brightness) - mean(plain(128))
    assert change == pytest.approx([brightness, 0, 0], abs=0.1)


@pytest.mark.parametrize("contrast", [0, 0.5, 2, 3])
def test_contrast_spreads_the_luma_about_its_average(contrast):
    scene = plain(80)
    scene[:, 320:] = 110
    usual, other = (settled(scene, contrast=each)[..., 0] for each in (1, contrast))
    assert other.std() / usual.std() == pytest.approx(contrast, abs=0.03)
    assert other.mean() == pytest.approx(usual.mean(), abs=1)


def test_no_saturation_gives_grey():
    photo = settled(PHOTO, saturation=0)
    assert not photo[..., 1:].any() and photo[..., 0].std() > 30


@pytest.mark.parametrize("saturation", [0.5, 1.4, 2])
@pytest.mark.parametrize("colour", [(160, 110, 100), (100, 120, 160)], ids=["red", "blue"])
def test_saturation_scales_the_chroma(colour, saturation):
    ratio = chroma(colour, saturation=saturation) / chroma(colour)
    assert ratio == pytest.approx(saturation, abs=0.05)


@pytest.mark.parametrize("hue", [-135, -30, 45, 90, 180])
@pytest.mark.parametrize("colour", [(160, 110, 100), (100, 120, 160)], ids=["red", "blue"])
def test_hue_turns_the_chroma_anticlockwise(colour, hue):
    ratio = chroma(colour, hue=hue) / chroma(colour)
    assert ratio == pytest.approx(np.exp(1j * np.radians(hue)), abs=0.05)


@pytest.mark.parametrize("gamma", [1, 1.5, 2.2, 3])
def test_gamma_is_a_power_law(gamma):
    for level in (70, 128, 190, 245):
        linear = mean(plain(level), **MANUAL, overrides="COM13=0x40")[0]  # The curve is off.
        coded = mean(plain(level), **MANUAL | {"gamma": gamma})[0]
        assert coded == pytest.approx(255 * (linear / 255) ** (1 / gamma), abs=2)


def test_the_gamma_curve_and_the_colour_gains_have_switches():
    linear = mean(plain(128), **MANUAL | {"white_balance": "1,1"})
    off = {"gamma": 2.2, "overrides": ["COM13=0x40", "COM16=0x30"]}
    assert mean(plain(128), **MANUAL | off) == pytest.approx(linear, abs=0.5)


@pytest.mark.parametrize(("level", "needs_gain"), [(30, True), (250, False)], ids=["dim", "bright"])
def test_the_exposure_settles_over_some_frames(level, needs_gain):
    sensor, scene = Sensor(exposure_target=110).watch(plain(110)), plain(level)
    errors = [abs(sensor.watch(scene).photo(scene)[..., 0].mean() - 110) for _ in range(10)]
    assert errors[0] > 40 and errors[-1] == errors[-2] < 10
    assert errors == sorted(errors, reverse=True)
    assert (sensor.registers["GAIN"] > 0) == needs_gain
    assert sensor.registers["YAVE"] == pytest.approx(110, abs=10)


@pytest.mark.parametrize("tint", [(160, 128, 90), (100, 128, 170), (110, 140, 110)], ids=str)
def test_the_white_balance_settles_over_some_frames(tint):
    sensor, scene = Sensor().watch(plain(128)), plain(tint)
    casts = [np.abs(sensor.watch(scene).photo(scene).mean((0, 1))[1:]).max() for _ in range(10)]
    assert casts[0] > casts[1] > 2 > casts[-1]


@pytest.mark.parametrize(
    ("settings", "held"),
    [
        ({"exposure": 10}, "AECH"),
        ({"gain": 2}, "GAIN"),
        ({"white_balance": "home"}, "RED"),
        ({"overrides": "COM9=0x39"}, "AECH GAIN"),
    ],
    ids=["AEC", "AGC", "AWB", "frozen"],
)
def test_a_loop_that_is_off_leaves_its_registers(settings, held):
    before, after = Sensor(**settings), Sensor(**settings).watch(plain((10, 30, 10)), frames=3)
    results = {"AECH", "GAIN", "RED"}
    same = {name for name in results if after.registers[name] == before.registers[name]}
    assert same == set(held.split())


@pytest.mark.parametrize("level", [0, 3, 255])
def test_the_loops_write_no_other_bits(level):
    shared = {"VREF": 0xC0, "COM1": 0x03, "AECHH": 0x3F}
    whole = "GAIN", "AECH", "RED", "GGAIN", "BLUE", "YAVE", "CONTRAS_CENTER"
    owned = {TABLE_5[name].address: shared.get(name, 0xFF) for name in (*shared, *whole)}
    sensor = Sensor(size="40x30", sync="ccir656", gain_ceiling=128, overrides="REG74=0")
    before = sensor.registers.copy()
    after = sensor.watch(plain(level), frames=3).registers
    assert after != before
    assert not any((after[each] ^ before[each]) & ~owned.get(each, 0) for each in before)


def test_noise_grows_with_the_gain():
    noise = [settled(plain(128), size="vga", gain=gain)[..., 0].std() for gain in (1, 4, 16)]
    assert 0 < 2 * noise[0] < noise[1] < noise[2] / 2


def test_noise_depends_only_on_the_frames_number():
    first, again, second = (Sensor(**MANUAL).lines(PHOTO, number) for number in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, second)


@pytest.mark.parametrize("pattern", ["bars", "fading-bars", "shifting-one"])
def test_test_patterns_stay_exact(pattern):
    sensor = Sensor(test_pattern=pattern, gain=16, brightness=40, hue=90).watch(PHOTO)
    assert np.array_equal(sensor.lines(PHOTO), render(sensor.registers, PHOTO))


def test_without_the_option_the_controls_change_no_byte():
    controls = {"brightness": 40, "contrast": 2, "saturation": 0.5, "hue": 90, "gain": 16}
    sensor = Sensor(size="vga", format="rgb565", **MANUAL | controls)
    red, green, blue = np.moveaxis(PHOTO.astype(int), -1, 0)
    words = (red // 8 * 2048 + green // 4 * 32 + blue // 8).astype(">u2")
    assert render(sensor.registers, PHOTO, frame_number=5).tobytes() == words.tobytes()
