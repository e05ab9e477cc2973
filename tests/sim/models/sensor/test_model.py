"""The sensor model's frames, control pins and register bus."""

import cocotb
import numpy as np
import pytest
from cocotb.triggers import RisingEdge, Timer
from vcd.reader import TokenKind, tokenize

from ov7670_sim.models.sccb import TimingViolation
from ov7670_sim.models.sensor import SensorOptions, render
from ov7670_sim.runner import bench_arguments, bench_result
from tests.sim.models.sensor.test_ports import (
    HREF,
    PICTURE,
    ROW,
    SHORT,
    VSYNC,
    XCLK_PS,
    lines_of,
    now,
    power_up,
    pulses,
    record,
    run,
)
from tests.sim.models.test_sccb import Master

FAST = {"DBLV": 0xC0}  # The PLL at eight times XCLK.
QQVGA = {"COM3": 0x04, "COM14": 0x1A, "SCALING_DCWCTR": 0x22, "TSLB": 0x04}
QQVGA |= {"HSTART": 0x16, "HSTOP": 0x04, "HREF": 0x24, "VSTRT": 0x02, "VSTOP": 0x7A, "VREF": 0x0A}


async def frame_xclks(dut):
    """The length of the frame that has just begun."""
    began = now()
    await Timer(100, "us")
    await RisingEdge(dut.vsync)
    return (now() - began) / XCLK_PS


@cocotb.test()
async def padded_frame_is_locked_to_xclk(dut):
    registers = QQVGA | {"EXHCL": 16, "DM_LNL": 15, "DBLV": 0x80}
    pictures = [PICTURE, ~PICTURE]
    sensor = await power_up(dut, registers, pictures=pictures)
    await sensor.next_frame()
    recording = cocotb.start_soon(record(dut, 2 * 140_000))
    assert [await frame_xclks(dut) for _ in pictures] == [2 * 800 * 525 / 6] * 2
    expected = np.concatenate([render(registers, picture) for picture in pictures])
    assert lines_of(await recording) == expected.tolist()
    assert [frame.picture_index for frame in sensor.frames[:2]] == [0, 1]


@cocotb.test()
@cocotb.parametrize(late=[False, True])
async def dummy_rows_wait_for_a_new_frame(dut, late):
    sensor = await power_up(dut, QQVGA | FAST, dummy_rows_late=late)
    await sensor.next_frame()
    cocotb.start_soon(Master(dut).write(0x92, 10))
    rows = [await frame_xclks(dut) * 8 / ROW for _ in range(3)]
    assert rows == [510, 510 if late else 520, 520]


@cocotb.test()
async def dummy_rows_can_take_effect_at_once(dut):
    sensor = await power_up(dut, QQVGA | FAST, dummy_rows_at_once=True)
    await sensor.next_frame()
    cocotb.start_soon(Master(dut).write(0x92, 10))
    assert [await frame_xclks(dut) * 8 / ROW for _ in range(2)] == [520, 520]


@cocotb.test(expect_error=TimingViolation)
async def a_zoom_without_its_delay_fails_the_test(dut):
    sensor = await power_up(dut, QQVGA | FAST | {"COM3": 0x0C})
    for _ in range(2):
        await sensor.next_frame()


@cocotb.test()
async def realistic_loops_write_back_from_the_second_frame_and_keep_the_timing(dut):
    dim = np.full_like(PICTURE, 20)
    sensor = await power_up(dut, QQVGA | FAST, pictures=dim, realistic=True)
    before = sensor.registers.copy()
    first = await sensor.next_frame()
    assert [await frame_xclks(dut) * 8 / ROW for _ in range(2)] == [510, 510]
    assert first.registers == before
    assert await Master(dut).read(0x00) == sensor.frames[-1].registers["GAIN"] > 0
    sensor.write(0x12, 0x80)
    assert (await sensor.next_frame()).registers == before


@cocotb.test()
async def realistic_frames_have_their_own_noise_and_are_exposed_by_xclk(dut):
    registers = FAST | {"VSTRT": 3, "VSTOP": 4, "COM8": 0}
    sensor = await power_up(dut, registers, realistic=True)
    dut.high_ps.value = dut.low_ps.value = 12_500
    for _ in range(2):
        frame = await sensor.next_frame()
        lines = lines_of(await record(dut, 3 * ROW))
        clock = {"frame_number": frame.number, "xclk_freq": 40e6}
        assert lines == render(registers, PICTURE, sensor.options, **clock).tolist()


@cocotb.test()
async def night_mode_lengthens_vsync(dut):
    sensor = await power_up(dut, SHORT | {"COM11": 0xA0}, night_rows=5)
    await sensor.next_frame()
    assert pulses(await record(dut, 9 * ROW), VSYNC) == [[0, 8 * ROW]]
    assert await Master(dut).read(0x2D) == 5


@cocotb.test()
async def cif_has_three_lines_in_five_rows(dut):
    sensor = await power_up(dut, {"COM3": 0x08, "COM14": 0x11, "VSTRT": 0})
    await sensor.next_frame()
    starts = [start for start, _ in pulses(await record(dut, 24 * ROW), HREF)]
    assert (np.diff(starts[:10]) / (ROW // 2)).tolist() == [1, 2, 1, 2, 2, 1, 2, 2, 1]


@cocotb.test()
async def com10_shapes_the_pins(dut):
    async def pins(com10):
        sensor.write(0x12, 0x80)
        sensor.registers["COM10"] = com10
        await sensor.next_frame()
        return await record(dut, 13 * ROW)

    sensor = await power_up(dut)
    await sensor.next_frame()
    plain = await pins(0x00)
    assert np.array_equal(await pins(0x0A), plain ^ (VSYNC | HREF))
    gated = await pins(0x20)
    assert (gated[-4 * 1279 :] & 0xFF).tolist() == [b for x in lines_of(plain) for b in x[1:]]
    assert len(gated) <= 4 * 1279 + 1
    sensor.options = SensorOptions(gated_pclk_loses_byte=False)
    gated = await pins(0x20)
    assert (gated[-4 * 1280 :] & 0xFF).tolist() == [b for x in lines_of(plain) for b in x]
    assert len(gated) <= 4 * 1280 + 1
    href_rise = pulses(plain, HREF)[0][0]
    assert [href_rise - 2 * 125, href_rise - 2 * 45] in pulses(await pins(0x41), HREF)


@cocotb.test()
@cocotb.parametrize(on_pins=[False, True])
async def registers_answer_only_when_they_should(dut, on_pins):
    sensor = await power_up(dut, on_pins=on_pins)
    master = Master(dut)
    await master.write(0x0A, 0x00)
    await master.write(0x55, 0x21)
    assert await master.read(0x0A) == 0x76
    for pin, level in ((dut.xclk_on, 0), (dut.pwdn, 1)):
        pin.value = level
        await Timer(1, "us")
        assert len(await record(dut, 100)) == 0
        assert await master.write(0x55, 0x22) == [False] * 3
        pin.value = 1 - level
    assert await master.read(0x55) == 0x21
    assert sensor.writes == [(0x0A, 0x00), (0x55, 0x21)]


async def reset(dut, hard):
    if hard:
        dut.reset_n.value = 0
        await Timer(1, "us")
        dut.reset_n.value = 1
    else:
        await Master(dut).write(0x12, 0x80)


@cocotb.test()
@cocotb.parametrize(hard=[False, True])
async def reset_restores_and_restarts(dut, hard):
    sensor = await power_up(dut)
    await Master(dut).write(0x55, 0x21)
    await Timer(300, "us")
    await reset(dut, hard)
    await Timer(1, "us")
    assert len(sensor.frames) == 2 and dut.vsync.value == 1
    await Timer(1, "ms")
    assert [await Master(dut).read(address) for address in (0x55, 0x12)] == [0, 0]


@cocotb.test(expect_error=TimingViolation)
@cocotb.parametrize(hard=[False, True])
async def access_soon_after_reset_fails(dut, hard):
    await power_up(dut)
    await Timer(1, "us")
    await reset(dut, hard)
    await Timer(980, "us")
    await Master(dut).write(0x55, 0)


@cocotb.test(expect_error=TimingViolation)
async def fast_master_fails(dut):
    await power_up(dut)
    await Master(dut, {"tLOW": 1299}).write(0x55, 0)


async def clock_at(dut, high_ps, low_ps):
    await power_up(dut)
    dut.high_ps.value, dut.low_ps.value = high_ps, low_ps
    await Timer(12 * ROW * (high_ps + low_ps), "ps")


@cocotb.test(expect_error=TimingViolation)
@cocotb.parametrize(halves=[(51000, 51000), (10200, 10200), (17500, 22500), (22500, 17500)])
async def illegal_xclk_fails(dut, halves):
    await clock_at(dut, *halves)


@cocotb.test()
@cocotb.parametrize(halves=[(50000, 50000), (10417, 10416), (18000, 22000)])
async def xclk_at_its_limits_passes(dut, halves):
    await clock_at(dut, *halves)


@cocotb.test()
async def first_rows(dut):
    sensor = await power_up(dut, bench_arguments() or SHORT)
    await sensor.next_frame()
    words = await record(dut, 41 * ROW)
    assert words[0] & VSYNC
    bench_result(words)


def test_frames_and_control():
    run(__name__)


def recorded_words(path):
    names, levels, words = {}, {}, []
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.data.id_code] = token.data.reference
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                levels[names[token.data.id_code]] = int(token.data.value)
            elif token.kind is TokenKind.CHANGE_TIME and levels.get("dbg_pclk"):
                words.append(
                    VSYNC * levels["dbg_vsync"] | HREF * levels["dbg_hsync"] | levels["p_0_in"]
                )
    return np.array(words)


@pytest.mark.captures
def test_timing_and_bar_edges_equal_a_real_sensors(captures):
    registers = {"HSTART": 0x14, "HSTOP": 0x02, "HREF": 0x80, "VSTRT": 0x03, "VREF": 0x0A}
    registers |= {"COM7": 0x02, "COM15": 0xD0, "COM17": 0x08, "TSLB": 0x04}
    real = recorded_words(captures / "vga-bars-free-pclk.vcd")
    real = real[pulses(real, VSYNC)[0][0] :][: 41 * ROW]
    [model] = run(__name__, testcase="first_rows", arguments=registers)
    assert len(lines_of(real)) == 19
    assert np.array_equal(model & (VSYNC | HREF), real & (VSYNC | HREF))
    assert not model[model & HREF == 0].astype(np.uint8).any()

    def luma_steps(words):
        pixels = np.frombuffer(bytes(lines_of(words)[0]), ">u2")
        assert np.array_equal(pixels >> 11, pixels & 31)  # Chroma is in both red and blue.
        return np.flatnonzero(np.abs(np.diff((pixels >> 5 & 63).astype(int))) > 1)

    # The real bars blend over a pixel or two.
    distances = np.abs(luma_steps(real)[:, None] - luma_steps(model))
    assert distances.min(axis=0).max() <= 2 and distances.min(axis=1).max() <= 3
