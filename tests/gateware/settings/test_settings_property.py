"""Any valid settings keep their promise in the sensor model, and survive `regs` and `explain`."""

import re
import shlex

import pytest
from click.testing import CliRunner
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ov7670.errors import SettingsError
from ov7670.sensor.modes import (
    NAMED_SIZES,
    Banding,
    Format,
    NightMode,
    OutputRange,
    Pattern,
    RGB444Layout,
    Size,
    Strobe,
    YUVOrder,
)
from ov7670.sensor.scaling import plan_scaling
from ov7670.settings.files import config_text, load_config
from ov7670.settings.settings import LIGHTS, Settings
from ov7670.settings.setup import frame_timing, register_table
from ov7670_host.cli.regs import regs
from ov7670_host.tables import STYLES, explain_table, print_table, read_table
from ov7670_sim.models.sensor import SensorOptions, decode_mode
from sccb_master import Write
from tests.support.register_tables import model_after

XCLKS = st.sampled_from([10e6, 12e6, 16e6, 24e6, 25e6, 25.175e6, 27e6, 48e6])
SUFFIXES = {"table": ".txt", "c": ".h", "mem": ".mem", "json": ".json"}
#: Many values of these give the same registers, so they come back as one of those.
ROUNDED = "fps match_display crop exposure gain white_balance contrast saturation hue gamma"

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect on bayer")


def seeded(examples):
    return settings(max_examples=examples, phases=[Phase.generate])  # Shrinking takes minutes.


def even(low, high):
    return st.integers((low + 1) // 2, high // 2).map(lambda half: 2 * half)


def hundredths(low, high):
    return st.integers(round(low * 100), round(high * 100)).map(lambda count: count / 100)


@st.composite
def crops(draw):
    width, height = draw(even(2, 640)), draw(even(2, 480))
    return draw(st.integers(0, 640 - width)), draw(st.integers(0, 480 - height)), width, height


@st.composite
def any_settings(draw):
    format, crop = draw(st.sampled_from(Format)), draw(st.none() | crops())
    fps = draw(st.sampled_from([30, 25, 15]) | hundredths(0.5, 30))
    width, height = crop[2:] if crop else (640, 480)
    sizes = st.just((width, height))
    if format is not Format.BAYER:
        least_width, least_height = -(-width // 16), -(-height // 16)
        sizes |= st.tuples(even(least_width, min(width, 352)), even(least_height, min(height, 288)))
        sizes |= st.nothing() if crop else st.sampled_from([*NAMED_SIZES, "80x60", "40x30"])
    optional = {
        **dict.fromkeys(
            ("mirror", "flip", "defect_correction", "standby", "match_display"), st.booleans()
        ),
        "test_pattern": st.sampled_from(Pattern),
        "white_balance": st.tuples(hundredths(0.25, 3.98), hundredths(0.25, 3.98))
        | st.sampled_from(list(LIGHTS)),
        "gain_ceiling": st.sampled_from([2, 4, 8, 16, 32, 64, 128]),
        "exposure_method": st.just("average"),
        "exposure_target": st.integers(16, 224),
        "denoise": st.integers(0, 255),
        "lens_correction": st.integers(0, 100),
        "banding": st.sampled_from(Banding),
        "strobe": st.sampled_from(Strobe),
        "drive_strength": st.integers(1, 4),
    }
    if draw(st.booleans()):
        optional["night_mode"] = st.sampled_from(NightMode)
    else:
        optional |= {"exposure": st.floats(0.05, 1000 / fps), "gain": st.floats(1, 31)}
    if format is not Format.BAYER:
        optional |= {
            "brightness": st.integers(-127, 127),
            "contrast": hundredths(0, 3.98),
            "gamma": st.floats(1, 3),
            "sharpness": st.integers(0, 31),
            "negative": st.booleans(),
        }
    if format not in (Format.BAYER, Format.GREY):
        optional |= {"saturation": hundredths(0, 2), "hue": st.integers(-180, 180)}
        optional["tint"] = st.sampled_from(["sepia", "blue", (0, 255)])
    if format.is_yuv:
        optional["yuv_order"] = st.sampled_from(YUVOrder)
    if format is Format.RGB444:
        optional["rgb444_layout"] = st.sampled_from(RGB444Layout)
    if draw(st.booleans()):
        optional["output_range"] = st.sampled_from(OutputRange)
    else:
        optional["sync"] = st.just("ccir656")
    if format is Format.BAYER:
        optional["processed_bayer"] = st.booleans()
    size = draw(sizes)
    if not crop and size in ("vga", "qvga", (640, 480)):
        optional["sensor"] = st.just("ov7675")
    controls = draw(st.fixed_dictionaries({}, optional=optional))
    return Settings(size=size, format=format, crop=crop, fps=fps, **controls)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("printed")


@seeded(300)
@given(any_settings(), XCLKS)
def test_the_model_sends_the_size_format_and_rate_that_were_promised(chosen, xclk):
    options = SensorOptions(sensor=chosen.sensor)
    mode = decode_mode(model_after(register_table(chosen, xclk)), xclk, options)
    timing = frame_timing(chosen, xclk)
    assert (mode.width, mode.height) == (chosen.width, chosen.height)
    assert mode.format == ("yuv422" if chosen.format is Format.GREY else chosen.format)
    assert (mode.fps, mode.pclk_freq) == pytest.approx((timing.fps, timing.pclk_freq))
    assert mode.fps == pytest.approx(chosen.fps, rel=0.0102)
    assert mode.objection is None


@seeded(80)
@given(any_settings(), XCLKS)
def test_explain_reads_every_style_back_to_the_same_settings(folder, chosen, xclk):
    steps = register_table(chosen, xclk)
    for style in STYLES:
        path = folder / f"table{SUFFIXES[style]}"
        path.write_text(print_table(chosen, xclk, style))
        table = read_table(path)
        assert table.writes == [step for step in steps if isinstance(step, Write)]
        assert table.unresolved == table.notes == []

        explanation = explain_table(table, xclk)
        found = explanation.settings
        assert register_table(found, xclk) == steps
        assert found.replace(**{name: getattr(chosen, name) for name in ROUNDED.split()}) == chosen
        expected = {"COM2"} | ({"HSTOP", "VSTOP"} if chosen.crop else set())
        expected |= {"COM1"} if chosen.sync == "ccir656" else set()
        assert {trap.register for trap in explanation.traps} <= expected
        assert any(trap.register == "COM2" for trap in explanation.traps) == chosen.standby


@pytest.mark.parametrize("size", ["vga", "qvga"])
def test_explain_knows_the_ov7675_and_names_a_light_and_a_tint(folder, size):
    chosen = Settings(sensor="ov7675", size=size, white_balance="office", tint="sepia")
    path = folder / "ov7675.txt"
    path.write_text(print_table(chosen, 24e6))
    explanation = explain_table(read_table(path), 24e6)
    assert (explanation.settings, explanation.traps) == (chosen, [])
    found = explanation.to_dict()["settings"]
    assert (found["white_balance"], found["tint"]) == ("office", "sepia")


@seeded(60)
@given(any_settings(), XCLKS)
def test_python_options_and_files_agree(folder, chosen, xclk):
    chosen = chosen.replace(
        swap_uv=chosen.format is Format.YUV422, overrides="COM9=0x48, delay=1.5ms"
    )
    path = folder / "settings.toml"
    path.write_text(config_text(chosen))
    assert load_config(path) == chosen

    printed = print_table(chosen, xclk)
    options = shlex.split(printed.splitlines()[1].removeprefix("# ov7670 regs"))
    assert CliRunner().invoke(regs, options).output == printed


@seeded(200)
@given(st.none() | crops(), st.integers(1, 800), st.integers(1, 600))
def test_the_nearest_size_that_a_refusal_names_works(crop, width, height):
    try:
        chosen = Settings(crop=crop, size=(width, height))
    except SettingsError as error:
        chosen = Settings(crop=crop, size=re.search(r"the nearest is (\w+)", str(error))[1])
    mode = decode_mode(model_after(register_table(chosen, 24e6)), 24e6)
    assert (mode.width, mode.height) == (chosen.width, chosen.height)


def test_every_even_width_and_height_up_to_cif_shows_nearly_the_whole_picture():
    sizes = [Size(width, 100) for width in range(40, 353, 2)]
    sizes += [Size(100, height) for height in range(30, 289, 2)]
    for size in sizes:
        mode = decode_mode(model_after(register_table(Settings(size=size), 24e6)), 24e6)
        assert (Size(mode.width, mode.height), mode.objection) == (size, None)
        window = plan_scaling(size).window
        assert window.width >= 0.96 * 640 and window.height >= 0.96 * 480
