"""What `explain` makes of a table, and the traps that it warns of."""

import pytest

from ov7670_host.tables import explain_table, read_table
from ov7670_sim.models.sensor import decode_mode
from tests.support.register_tables import model_after

START = "1280 FFF0 3A04 B084 "
VGA = START + "1204 40D0 1713 1801 32B6 1902 1A7A 030A "
QVGA = VGA + "0C04 3E19 73F1 1716 1804 3224 "


@pytest.fixture
def explain(tmp_path):
    def explain(words, xclk=24e6):
        path = tmp_path / "table.mem"
        path.write_text("\n".join(words.split()))
        return explain_table(read_table(path), xclk)

    return explain


@pytest.mark.parametrize(
    ("words", "size", "format", "pclk", "fps"),
    [
        (VGA, (640, 480), "rgb565", 24, 30),
        (VGA + "1100", (640, 480), "rgb565", 12, 15),
        (VGA + "1101", (640, 480), "rgb565", 6, 7.5),
        (VGA + "1101 6B4A", (640, 480), "rgb565", 24, 30),
        (VGA + "9266", (640, 480), "rgb565", 24, 25),
        (VGA + "40F0", (640, 480), "rgb555", 24, 30),
        (VGA + "8C02", (640, 480), "rgb444", 24, 30),
        (VGA + "40C0", (640, 480), "grb422", 24, 30),
        (VGA + "40C0 1200", (640, 480), "yuv422", 24, 30),
        (VGA + "40C0 1201", (640, 480), "bayer", 12, 30),
        (QVGA, (320, 240), "rgb565", 12, 30),
        (QVGA + "3E1A 7222 73F2", (160, 120), "rgb565", 6, 30),
        (QVGA + "0C08 3E11", (352, 288), "rgb565", 12, 30),
        (QVGA + "1214", (320, 240), "rgb565", 12, 30),  # The preset beside the manual scaler.
        # COM7's presets, with the windows that Linux gives them.
        (QVGA + "0C0C 3E1C 7233 73F4 7040 7140 171F 180D", (40, 30), "rgb565", 1.5, 30),
        (QVGA + "1A7B", (320, 242), "rgb565", 12, 30),  # As many published tables are.
        ("1280 " + VGA.replace("FFF0 ", ""), (640, 480), "rgb565", 24, 30),  # Two resets, no wait.
        ("1C7F 1DA2 " + VGA[10:], (640, 480), "rgb565", 24, 30),  # The controller checks the ID.
        ("1214 " + QVGA[10:].replace("1204", ""), (320, 240), "rgb565", 12, 30),  # TSLB is late.
        (VGA + "1214 1715 1803 3280 1903 1A7B 0300", (320, 240), "rgb565", 12, 30),
        (VGA + "1224 1715 180B 3292 1903 1A7B 030A", (352, 288), "rgb565", 12, 30),
        (VGA + "120C 0C04 3E11 73F1 1739 1803 3280 1903 1A7B 030A", (176, 144), "rgb565", 12, 30),
    ],
)
def test_a_sound_table_is_explained_without_a_warning(explain, words, size, format, pclk, fps):
    explanation = explain(words)
    said = explanation.to_dict()
    assert ((said["width"], said["height"]), said["format"]) == (size, format)
    assert (said["pclk_hz"], said["fps"]) == (pclk * 1e6, pytest.approx(fps, rel=0.001))
    assert said["warnings"] == []
    mode = decode_mode(model_after(explanation.table.steps), 24e6)
    assert ((mode.width, mode.height), mode.format, mode.pclk_freq) == (size, format, pclk * 1e6)


@pytest.mark.parametrize(
    ("words", "register", "culprit", "message"),
    [
        (VGA + "1520", "COM10", "1520", "PCLK is gated"),
        (VGA + "1502", "COM10", "1502", "VSYNC is inverted"),
        (VGA + "1508", "COM10", "1508", "HREF is inverted"),
        (VGA + "1510", "COM10", "1510", "PCLK is inverted"),
        (VGA + "1540", "COM10", "1540", "HREF is replaced by HSYNC"),
        (VGA + "0440", "COM1", "0440", "CCIR656"),
        (VGA + "1143", "CLKRC", "1143", "overriding the prescaler of 4"),
        (
            QVGA + "7222",
            "SCALING_DCWCTR",
            "7222",
            "the width by 4, but COM14 and 0x73 divide PCLK by 2",
        ),
        (VGA + "1200", "COM15", "40D0", "YUV is selected with COM15[4] still set"),
        (QVGA + "73F2", "COM14", "3E19", "by 2 but SCALING_PCLK_DIV (0x73) divides"),
        (VGA + "3E1A 73F2", "COM14", "3E1A", "divides PCLK by 4 while COM3[2] is off"),
        (VGA + "73F1", "COM14", None, "by 1 but SCALING_PCLK_DIV (0x73) divides"),
        ("1280 FFF0 B084 1214 40D0 3A04", "TSLB", "1214", "the size changes while TSLB[0] is on"),
        ("1280 FFF0 B084 0C04 3E19 73F1", "TSLB", "0C04", "the size changes while TSLB[0] is on"),
        (VGA + "1800", "HSTOP", "1800", "632 columns where the whole picture needs 640"),
        (QVGA + "1A3E", "VSTOP", "1A3E", "240 rows where the whole picture needs 480"),
        (VGA + "1224", "HSTOP", "1801", "640 columns where the CIF preset needs 704"),
        (START, "HSTART", None, "about 22 pixels left of the picture"),
        (VGA.replace("FFF0", ""), "COM7", "1280", "no wait after the reset"),
        (VGA.replace("B084", ""), "RSVD_B0", None, "0xB0 is never written"),
        (VGA + "0A76", "PID", "0A76", "PID is read-only"),
        (VGA + "F0F0", "RSVD_F0", "F0F0", "the registers end at 0xC9"),
        (VGA + "C960 CA00", "RSVD_CA", "CA00", "the registers end at 0xC9"),
        ("1101 " + VGA, "COM7", "1280", "this reset undoes the 1 write(s) before it"),
        (VGA + "0C40", "COM3", "0C40", "it does not swap bytes"),
        (VGA + "0911", "COM2", "0911", "left in standby"),
        (VGA + "40C0 8C02", "RGB444", "8C02", "RGB444 needs COM15[4]"),
        (VGA + "40C0 1211", "COM7", "1211", "raw Bayer cannot be scaled"),
        (VGA + "1180 6B4A", "CLKRC", "1180", "the internal clock is 96 MHz"),
    ],
)
def test_each_trap_gives_one_warning_with_its_line(explain, words, register, culprit, message):
    (trap,) = explain(words).traps
    assert (trap.register, message in trap.message) == (register, True)
    assert trap.line == (words.split().index(culprit) + 1 if culprit else None)


def test_a_trap_that_a_later_write_mends_is_none(explain):
    assert explain(VGA + "1520 1200 1500 1204").traps == []


def test_a_write_before_the_reset_does_not_count(explain):
    traps = explain("B084 " + VGA.replace("B084", "")).traps
    assert [trap.register for trap in traps] == ["COM7", "RSVD_B0"]


def test_the_rate_follows_xclk(explain):
    assert explain(QVGA, xclk=15e6).timing.fps == pytest.approx(18.76, abs=0.005)  # As recorded.


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (VGA + "1910 1A10 0300", "what is sent then is not known"),
        (VGA + "1720 1820 3280", "what is sent then is not known"),
        (VGA + "120C", "the QCIF preset has a VGA window"),
        (VGA + "1739 1803 3280 0C04 3E11 73F1 A252", "Linux uses them for 176x144"),
        ("1412 D040 84B0", "each value seems to stand before its register"),
        ("1246 173F 1850 1903 1A78", "another sensor's table"),
        ("1206 1723 18A0 1907 1AF0", "another sensor's table"),
    ],
)
def test_a_window_that_cannot_be_believed_gives_no_size(explain, words, reason):
    said = explain(words).to_dict()
    assert (said["width"], said["height"], said["bytes_per_frame"]) == (None, None, None)
    assert reason in said["why_unknown"] and reason in said["warnings"][-1]["message"]


@pytest.mark.parametrize(
    ("words", "line", "frame"), [(QVGA, 640, 153_600), (VGA + "1201", 640, 307_200)]
)
def test_the_bytes_in_a_line_and_a_frame_are_given(explain, words, line, frame):
    said = explain(words).to_dict()
    assert (said["bytes_per_line"], said["bytes_per_frame"]) == (line, frame)


@pytest.mark.parametrize(("stop", "width"), [(0x50, None), (0x61, 640)])
def test_another_sensors_name_counts_only_with_a_strange_window(tmp_path, stop, width):
    path = tmp_path / "table.c"
    path.write_text(f"u8 ov7740_regs[][2] = {{{{0x12, 0x04}}, {{0x18, {stop:#x}}}}};")
    assert explain_table(read_table(path), 24e6).to_dict()["width"] == width


def test_a_part_of_a_set_up_is_blamed_for_what_it_gets_wrong(explain):
    assert [trap.register for trap in explain("0C04 3E1A 7222 73F1").traps] == ["COM14"]


@pytest.mark.parametrize("words", ["0C04 3E1A 7222 73F2", "8C00 4010 5640", "3E19 5640"])
def test_a_part_of_a_set_up_is_not_blamed_for_what_it_lacks(explain, words):
    explanation = explain(words)
    assert explanation.traps == []
    assert [note.message[:21] for note in explanation.notes] == ["COM7 is never written"]


def test_a_slow_xclk_is_a_warning(explain):
    explanation = explain(QVGA, xclk="8MHz")
    assert explanation.timing.fps == pytest.approx(10, abs=0.01)
    assert [trap.message[:13] for trap in explanation.traps] == ["XCLK is 8 MHz"]


def test_a_size_that_no_settings_give_has_no_nearest(explain):
    assert explain(VGA + "1A00").to_dict()["settings"] is None
