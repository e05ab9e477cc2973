"""Whatever the sensor model's registers hold, its frames keep the length that they imply."""

import numpy as np
import pytest

from ov7670_sim.models.sensor import FAULTS, Frame, RegisterFile, SensorOptions, decode_mode, render
from ov7670_sim.models.sensor.cycles import HREF
from ov7670_sim.models.sensor.frames import FrameWaveform
from ov7670_sim.models.sensor.mode import Scan

PICTURE = np.zeros((480, 640, 3), np.uint8)
ROW = 1568
FAULTS_THAT_CHANGE_THE_PERIOD = {"pclk-pause", "extra-lines", "early-vsync"}


def cycles_in_frame(registers, faults):
    waveform = FrameWaveform(
        Frame(0, 0, registers),
        Scan(registers, SensorOptions()),
        lines=lambda: render(registers, PICTURE),
        faults=faults,
        now=lambda: 0,
    )
    spans = list(waveform)
    assert all(len(span.cycles) and span.cycles.dtype == np.uint16 for span in spans)
    return sum(span.length for span in spans)


def test_any_registers_and_fault_keep_the_frame_period():
    random = np.random.default_rng(4)
    for name in 3 * list(FAULTS):
        values = dict(enumerate(random.integers(0, 256, 256).tolist()))
        registers = RegisterFile(values | {"DM_LNH": 0, "ADVFH": 0})
        mode = decode_mode(registers, 24e6)
        cycles = cycles_in_frame(registers, [FAULTS[name]()])
        if name not in FAULTS_THAT_CHANGE_THE_PERIOD:
            assert abs(cycles - mode.pclk_freq / mode.fps) < 1, name


def rows_of_lines(writes, *, rows_last):
    """The row of each line of eight, the frame's whole rows, and whether it is complete.

    The count starts as 20. Each of `writes`, by row, is made in the middle of that row.
    """
    live = RegisterFile({"VSTRT": 0, "VSTOP": 2, "DM_LNL": 20, 0x4D: 0x80 * rows_last})
    frame = Frame(0, 0, live.copy())
    waveform = FrameWaveform(
        frame,
        Scan(frame.registers, SensorOptions()),
        lines=lambda: render(frame.registers, PICTURE),
        faults=[],
        now=lambda: 0,
        live=live,
    )
    pins, cycles = [], 0
    for span in waveform:
        pins.append(np.pad(span.cycles, (0, span.hold), "edge"))
        cycles += span.length
        for row, (register, value) in writes.items():
            if cycles > (row + 0.5) * ROW:
                live[register] = value
    rises = np.flatnonzero(np.diff((np.concatenate(pins) & HREF).astype(int)) > 0)
    return (rises // ROW).tolist(), cycles // ROW, frame.complete


# Without a write, the lines are in rows 28 to 35, or in 8 to 15 with the dummy rows from 510 on.
AT_ONCE = {
    "no write": (False, {}, range(28, 36), 530),
    "more, in the dummy rows": (False, {20: ("DM_LNL", 30)}, range(38, 46), 540),
    "fewer, in time": (False, {10: ("DM_LNL", 10)}, range(18, 26), 520),
    "fewer than have been sent": (False, {20: ("DM_LNL", 10)}, range(21, 26), 520),
    "more, in the picture": (False, {30: ("DM_LNL", 21)}, [28, 29, 30, *range(32, 37)], 531),
    "fewer, in the picture": (False, {30: ("DM_LNL", 19)}, range(28, 35), 529),
    "more, after the picture": (False, {100: ("DM_LNL", 21)}, range(28, 36), 531),
    "256, high byte first": (False, {20: ("DM_LNH", 1), 25: ("DM_LNL", 0)}, range(264, 272), 766),
    "last: more, in the picture": (True, {10: ("DM_LNL", 30)}, range(8, 16), 540),
    "last: fewer than have been sent": (True, {520: ("DM_LNL", 5)}, range(8, 16), 521),
    "last: low byte first": (True, {515: ("DM_LNL", 0), 520: ("DM_LNH", 1)}, range(8, 16), 516),
}


@pytest.mark.parametrize(("rows_last", "writes", "lines", "rows"), AT_ONCE.values(), ids=AT_ONCE)
def test_a_count_taken_up_at_once_moves_the_rest_of_the_frame(rows_last, writes, lines, rows):
    assert rows_of_lines(writes, rows_last=rows_last) == (list(lines), rows, len(lines) == 8)


def test_dummy_rows_cannot_be_both_late_and_at_once():
    with pytest.raises(ValueError, match="must not both be set"):
        SensorOptions(dummy_rows_late=True, dummy_rows_at_once=True)
