"""The order of our tables, and the writes that change a running sensor."""

import pytest

from ov7670.errors import SettingsError
from ov7670.sensor import registers as reg
from ov7670.settings.settings import Settings
from ov7670.settings.setup import Setup, register_table
from ov7670_sim.models.sensor import RegisterFile, SensorOptions, decode_mode
from ov7670_sim.models.sensor.mode import Scan
from sccb_master import Delay, Write
from tests.support.register_tables import model_after, model_for


def runtime_writes(old, new, xclk_freq):
    return Setup.derive(old, xclk_freq).writes_between(old, new)


def names_in(steps):
    return [reg.lookup(step.addr).name if isinstance(step, Write) else "wait" for step in steps]


@pytest.mark.parametrize(
    ("settings", "delay"),
    [
        ({"size": "200x150"}, 120),  # 640 / 2 - 200
        ({"size": "100x74"}, 60),  # 640 / 4 - 100
        ({"size": "162x120"}, 127),  # The register holds no more.
        ({"size": "340x240"}, 2),  # PCLK is too slow to overtake the zoom.
        ({"size": "300x200", "crop": "0,0,400,300"}, 94),  # 394 - 300
    ],
)
def test_a_zoomed_line_is_delayed_by_the_time_that_it_has_to_spare(settings, delay):
    registers = model_for(**settings)
    assert registers["SCALING_PCLK_DELAY"] == delay
    assert decode_mode(registers, 24e6).objection is None


def test_a_line_with_more_to_spare_than_any_delay_makes_up_for_gets_a_slower_pclk():
    mode = decode_mode(model_for(size="352x240", crop="0,0,620,480"), 24e6)
    assert (mode.width, mode.pclk_freq, mode.objection) == (352, 12e6, None)


@pytest.mark.parametrize("size", ["vga", "qvga", "cif", "40x30", "200x150"])
def test_order_of_writes(size):
    steps = register_table(Settings(size=size), 24e6)
    reset, wait, tslb, loops_off, *rest = steps
    assert (reset, tslb, loops_off) == (Write(0x12, 0x80), Write(0x3A, 0x04), Write(0x13, 0xE0))
    assert wait.seconds >= 0.001
    assert rest[-3:] == [Write(0x13, 0xE7), Write(0x6B, 0x0A), Write(0x11, 0x80)]
    names = [name for name in names_in(rest) if name not in ("RSVD_79", "RSVD_C8")]
    assert len(names) == len(set(names))
    assert names.index("COM7") < names.index("COM3") < names.index("HSTART")
    assert not {"PID", "VER", "MIDH", "MIDL", "wait"} & set(names)


def test_a_manual_value_is_written_after_its_loop_stops_even_if_it_is_the_reset_value():
    names = names_in(register_table(Settings(gain=1, white_balance=(2, 2), denoise=0), 24e6))
    assert names.index("COM8") < min(map(names.index, ("GAIN", "RED", "BLUE")))
    assert names.index("COM16") < names.index("DNSTH")


def test_overrides_come_last_and_in_order():
    steps = register_table(Settings(overrides="COM9=0x48, delay=2ms, 0x14=0x18"), 24e6)
    assert steps[:-3] == register_table(Settings(), 24e6)
    assert steps[-3:] == (Write(0x14, 0x48), Delay(0.002), Write(0x14, 0x18))


def test_overrides_that_reset_get_their_wait_and_leave_the_automatic_window_off():
    steps = register_table(Settings(overrides="COM7=0x80, COM7=0x14, COM15=0xD0"), 24e6)
    assert names_in(steps[-5:]) == ["COM7", "wait", "COM7", "COM15", "TSLB"]
    registers = model_after(steps)
    mode = decode_mode(registers, 24e6)
    assert (mode.width, mode.height, mode.format, registers["TSLB"]) == (320, 240, "rgb565", 0x0C)


@pytest.mark.parametrize(
    "changes",
    [
        {"mirror": True, "flip": True, "negative": True, "test_pattern": "bars"},
        {"exposure": 5, "gain": 4, "white_balance": (1.5, 1.25), "sharpness": 3, "denoise": 9},
        {"brightness": -20, "contrast": 1.5, "saturation": 2, "hue": 40, "gamma": 2.2},
        {"night_mode": "1/8", "banding": "50", "strobe": "led2", "lens_correction": 30},
        {"exposure_target": 60, "gain_ceiling": 4, "tint": "sepia", "output_range": "01-fe"},
        {"standby": True, "drive_strength": 4, "defect_correction": False},
    ],
)
def test_runtime_writes_leave_what_a_fresh_start_would(changes):
    old = Settings(size="40x30")
    registers = model_after(register_table(old, 24e6))
    for register, mask, value in runtime_writes(old, old.replace(**changes), 24e6):
        registers.write(register.address, registers[register.address] & ~mask | value)
    assert bytes(registers) == bytes(model_for(size="40x30", **changes))


def test_runtime_writes_stop_a_loop_before_setting_its_value():
    writes = runtime_writes(Settings(), Settings(gain=2), 24e6)
    assert [tuple(write) for write in writes[:2]] == [(reg.COM8, 0x04, 0), (reg.GAIN, 0xFF, 0x10)]


@pytest.mark.parametrize(
    ("old", "new", "fired"),
    [("off", "led1", [1]), ("led1", "xenon", [0]), ("led2", "off", []), ("led1", "led1", [])],
)
def test_a_new_strobe_fires_at_run_time(old, new, fired):
    registers = model_for(strobe=old)
    registers.strobes.clear()
    for register, mask, value in runtime_writes(Settings(strobe=old), Settings(strobe=new), 24e6):
        registers.write(register.address, registers[register.address] & ~mask | value)
    assert (registers.strobes, bytes(registers)) == (fired, bytes(model_for(strobe=new)))


def test_leaving_night_mode_takes_its_rows_away():
    writes = runtime_writes(Settings(night_mode="1/2"), Settings(), 24e6)
    assert [(w.register.name, w.value) for w in writes] == [
        ("COM11", 0),
        ("ADVFL", 0),
        ("ADVFH", 0),
    ]


@pytest.mark.parametrize(
    ("old", "changes"),
    [
        ({}, {"size": "vga"}),
        ({}, {"fps": 15}),
        ({}, {"sensor": "ov7675"}),
        ({"format": "bayer"}, {"mirror": True}),
    ],
)
def test_what_the_gateware_is_built_for_cannot_change_at_run_time(old, changes):
    with pytest.raises(SettingsError, match="build again"):
        runtime_writes(Settings(**old), Settings(**old, **changes), 24e6)


@pytest.mark.parametrize(
    "given",
    [
        {"size": "qcif"},
        {"size": "40x30"},
        {"size": "qvga", "processed_bayer": True},
        {"size": "qvga", "sensor": "ov7675"},
    ],
    ids=str,
)
def test_no_override_is_taken_that_makes_the_model_send_something_else(given):
    settings = Settings(**given)
    table = dict(model_after(register_table(settings, 24e6)))

    def sent(registers):
        scan = Scan(RegisterFile(registers), SensorOptions(sensor=settings.sensor.value))
        phase = (scan.x.start % 2, scan.y.start % 2) if scan.format == "bayer" else None
        return scan.x.size, min(scan.y.size, settings.height), scan.format, phase, scan.objection

    expected = sent(table)
    for name in ("COM3", "COM7", "COM14", "HREF", "PSHFT", "SCALING_XSC", "SCALING_PCLK_DELAY"):
        address = reg.lookup(name).address
        for flipped in (1 << one | 1 << other for one in range(7) for other in range(one + 1)):
            if sent(table | {address: table[address] ^ flipped}) != expected:
                with pytest.raises(SettingsError):
                    settings.replace(overrides=[(address, table[address] ^ flipped)])
