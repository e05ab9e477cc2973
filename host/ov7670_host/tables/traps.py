"""The mistakes that published tables are known to make."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ov7670.sensor import registers as reg
from ov7670.sensor.frame_rate import FRAME_ROWS, INTERNAL_MAX, XCLK_MIN, read_timing
from ov7670.sensor.layout import LINE_PIXELS
from ov7670.sensor.modes import ARRAY_HEIGHT, ARRAY_WIDTH, Format, Sensor
from ov7670.sensor.readout import PRESET_COLUMNS, Readout, is_raw, pclk_divider, read_out
from ov7670.sensor.register_file import RegisterFile, is_reset
from ov7670.settings.overrides import SPARE_ROWS
from sccb_master import Delay, Write

from .entries import Entry, Table
from .inference import is_scaled_whole

_RESET_SECONDS = 0.001
_LAST_REGISTER = reg.SATCTR
#: Working tables disagree by this many pixels on where the picture starts.
_WINDOW_SLACK = 10
_OV7725_QVGA = 0x40  # in COM7, where the OV7670 has no bit
_OTHER_SENSOR = re.compile(r"(?i)(ov|gc)_?(?!767[05])\d{4}")
_LINUX_QCIF = {reg.COM3.ZOOM: 0, reg.COM3.DOWNSAMPLE: 1, reg.SCALING_PCLK_DELAY.DELAY: 0x52}
#: A partial set-up's scaler or window is checked only if it writes all of these registers.
_SCALER = {register.address for register in (reg.COM3, reg.COM14, reg.SCALING_PCLK_DIV)}
_WINDOW = {register.address for register in (reg.HSTART, reg.HSTOP, reg.VSTRT, reg.VSTOP)}
_PINS = {
    reg.COM10.GATE_PCLK: "PCLK is gated (COM10[5]): a line's first byte may get no clock edge, and "
    "logic clocked by PCLK never sees VSYNC or HREF low",
    reg.COM10.HSYNC: "HREF is replaced by HSYNC (COM10[6]), which does not mark a line's pixels",
    reg.COM10.INVERT_PCLK: "PCLK is inverted (COM10[4]): sample the data on its falling edge",
    reg.COM10.INVERT_HREF: "HREF is inverted (COM10[3]): it is low during a line's pixels",
    reg.COM10.INVERT_VSYNC: "VSYNC is inverted (COM10[1]): it pulses low between frames",
    reg.COM1.CCIR656: "CCIR656 (COM1[6]) puts four bytes of sync code before and after each line",
    reg.COM3.REVERSE_BITS: "COM3[6] reverses the bits of each byte; it does not swap bytes",
    reg.COM2.SLEEP: "the sensor is left in standby (COM2[4]), and sends nothing",
}

#: A register, a message, and the line if it is not that of the register's last write.
_Finding = tuple[reg.Register, str] | tuple[reg.Register, str, int]


class Trap(NamedTuple):
    """`line` is None where the trouble is a write that is missing."""

    register: str
    message: str
    line: int | None


def unknown_mode(table: Table, registers: RegisterFile) -> tuple[reg.Register, str] | None:
    """Why the table's size and format cannot be told, with the register that shows it; or None."""
    sent = read_out(registers)
    if _is_for_another_sensor(table.name, registers, sent):
        return reg.HSTOP, "this looks like another sensor's table: its window is not an OV7670's"
    is_beyond = any(write.addr > _LAST_REGISTER.address for write in table.writes)
    if is_beyond and not table.writes_com7 and reg.COM7.address in (w.data for w in table.writes):
        return reg.COM7, "each value seems to stand before its register; exchange them"
    if not (sent.width and sent.height):  # A published design sends such a window.
        message = "the window stops where it starts, or before; what is sent then is not known"
        return reg.VSTOP if sent.width else reg.HSTOP, message
    if sent.preset == "qcif" and sent.columns >= ARRAY_WIDTH:
        return reg.HSTOP, "the QCIF preset has a VGA window; drivers that do so expect 174x144"
    is_linux_qcif = sent.columns == PRESET_COLUMNS["qcif"] and registers.holds(_LINUX_QCIF)
    if is_linux_qcif and not sent.preset:
        return reg.COM3, "these values halve to 176x240, but Linux uses them for 176x144"
    return None


def _is_for_another_sensor(name: str, registers: RegisterFile, sent: Readout) -> bool:
    """The OV7725 has a width and a height where the OV7670 has the window's ends.

    A name is not enough, since drivers that were adapted keep their old ones.
    """
    window = [registers[r] for r in (reg.HSTART, reg.HSTOP, reg.VSTRT, reg.VSTOP)]
    is_outside = max(window[:2]) * 8 > LINE_PIXELS or max(window[2:]) * 4 > FRAME_ROWS
    is_qvga = registers[reg.COM7] & _OV7725_QVGA or window == [0x3F, 0x50, 0x03, 0x78]
    is_named = _OTHER_SENSOR.search(name) and sent.columns not in PRESET_COLUMNS.values()
    return bool(is_outside or is_qvga or is_named)


def find_traps(
    table: Table, registers: RegisterFile, xclk_freq: float, all_read: bool
) -> list[Trap]:
    """`registers` are as the table leaves them. Unless `all_read`, only some checks are made."""
    last_write: dict[int, int] = {}
    for line, step in table.entries:
        if is_reset(step):
            last_write.clear()
        elif isinstance(step, Write):
            last_write[step.addr] = line
    sent, why = read_out(registers), unknown_mode(table, registers)
    # Without COM7 it is a part of a set-up, and what it lacks may be in another part.
    is_whole = all_read and table.writes_com7
    findings = list(_sequence(table.entries, is_whole))
    findings += [(reg.lookup(f.address), message) for f, message in _PINS.items() if registers[f]]
    if all_read and why and _is_for_another_sensor(table.name, registers, sent):
        findings = [why]
    elif all_read:
        findings += _format(registers, sent) if is_whole else ()
        findings += _clocks(registers, xclk_freq)
        if is_whole or last_write.keys() >= _SCALER:
            findings += _scaler(registers, sent)
        if why or is_whole or last_write.keys() >= _WINDOW:
            findings += [why] if why else _window(registers, sent)
        doubted = {doubt.address for doubt in table.doubts}
        if is_whole and reg.RSVD_B0.address not in {*last_write, *doubted}:
            message = "0xB0 is never written; colours are wrong (green or magenta) until it is 0x84"
            findings.append((reg.RSVD_B0, message))
    traps = []
    for register, message, *own_line in findings:
        place = own_line[0] if own_line else last_write.get(register.address)
        traps.append(Trap(register.name, message, place or None))
    if xclk_freq < XCLK_MIN:
        rated = "the sensor is rated from 10, and known to work at 8"
        traps.append(Trap(reg.CLKRC.name, f"XCLK is {xclk_freq / 1e6:g} MHz; {rated}", None))
    return traps


def _sequence(entries: Sequence[Entry], all_read: bool) -> Iterator[_Finding]:
    registers = RegisterFile()
    reset_line, waited, writes = None, 0.0, 0
    resized: int | None = None
    for line, step in entries:
        if isinstance(step, Delay):
            waited += step.seconds
            continue
        if all_read and reset_line is not None and waited < _RESET_SECONDS and not is_reset(step):
            message = "no wait after the reset: unless the sender pauses 1 ms, writes may be lost"
            yield reg.COM7, message, reset_line
        # Controllers that have no wait repeat the reset, and rely on their gap between writes.
        reset_line, waited = (line if is_reset(step) and reset_line is None else None), 0.0
        register = reg.lookup(step.addr)
        if is_reset(step):
            if writes and all_read:
                yield reg.COM7, f"this reset undoes the {writes} write(s) before it", line
            writes, resized = 0, None
        else:
            writes += 1
            if resized is None and registers.rewrites_window(step):
                resized = line
        # Some controllers read a table's entries for the ID registers, and compare.
        is_id_check = step.data == register.default and writes < 5
        if register.access is reg.Access.READ_ONLY and not is_id_check:
            yield register, f"{register.name} is read-only; this write does nothing", line
        if step.addr > _LAST_REGISTER.address:
            message = (
                f"the registers end at 0x{_LAST_REGISTER.address:02X}; this may be a controller's "
                "own marker (a wait is FFF0 here), or a value and an address in the wrong order"
            )
            yield register, message, line
        registers.run([step])
    if all_read and resized is not None and registers.automatic_window:
        message = (
            "the size changes while TSLB[0] is on, so the sensor rewrites the window and lines "
            "may come out short; write TSLB=0x04 first"
        )
        yield reg.TSLB, message, resized


def _format(registers: RegisterFile, sent: Readout) -> Iterator[_Finding]:
    if sent.format.is_yuv and registers[reg.COM15.PACK_RGB]:
        message = (
            "YUV is selected with COM15[4] still set, so it is packed as RGB565 and looks green "
            "and magenta; clear COM15[4] for YUV, or set COM7[2] for RGB"
        )
        yield reg.COM15, message
    if registers[reg.RGB444.ENABLE] and sent.format is Format.GRB422:
        yield reg.RGB444, "RGB444 needs COM15[4]; without it the output is GRB422"
    scaler = (reg.COM7.CIF, reg.COM7.QVGA, reg.COM7.QCIF, reg.COM3.ZOOM, reg.COM3.DOWNSAMPLE)
    if is_raw(registers) and any(registers[field] for field in scaler):
        yield reg.COM7, "raw Bayer cannot be scaled; processed Bayer (COM7[2] too) can be QVGA"


def _scaler(registers: RegisterFile, sent: Readout) -> Iterator[_Finding]:
    if sent.format is Format.BAYER or sent.sensor is Sensor.OV7675:
        return  # Bayer's one byte a pixel, and the OV7675, need other dividers.
    output = registers[reg.COM14.PCLK_DIVIDER] if registers[reg.COM14.DIVIDE_PCLK] else 0
    bypassed = registers[reg.SCALING_PCLK_DIV.BYPASS]
    scaler = 0 if bypassed else registers[reg.SCALING_PCLK_DIV.DIVIDER]
    if output != scaler:
        message = (
            f"COM14 divides PCLK by {1 << output} but SCALING_PCLK_DIV (0x73) divides the scaler's "
            f"clock by {1 << scaler}; lines get the wrong number of bytes unless they agree"
        )
        yield reg.COM14, message
    elif registers[reg.COM3.DOWNSAMPLE] and not sent.preset:
        halvings = registers[reg.SCALING_DCWCTR.HALVINGS_X]
        if not halvings <= output <= halvings + registers[reg.COM3.ZOOM]:
            message = (
                f"the scaler (0x72) divides the width by {1 << halvings}, but COM14 and 0x73 "
                f"divide PCLK by {1 << output}; lines get the wrong length unless they agree"
            )
            yield reg.SCALING_DCWCTR, message
    elif output > registers[reg.COM3.ZOOM] and not sent.preset:
        cure = "lines get the wrong length; set COM3[2], or slow the sensor with CLKRC instead"
        yield reg.COM14, f"COM14 divides PCLK by {1 << output} while COM3[2] is off, so {cure}"
    if output > 4:
        yield reg.COM14, f"COM14[2:0] = {output} is not allowed; the most is 4, for a sixteenth"


def _clocks(registers: RegisterFile, xclk_freq: float) -> Iterator[_Finding]:
    if registers[reg.CLKRC.DIRECT] and (prescaler := registers[reg.CLKRC.PRESCALER]):
        message = f"CLKRC[6] uses XCLK as it is, overriding the prescaler of {prescaler + 1}"
        yield reg.CLKRC, message
    if (internal := read_timing(registers, xclk_freq).internal_freq) > INTERNAL_MAX:
        yield reg.CLKRC, f"the internal clock is {internal / 1e6:g} MHz; the sensor is rated for 24"


def _window(registers: RegisterFile, sent: Readout) -> Iterator[_Finding]:
    if registers.automatic_window or is_scaled_whole(sent):
        return
    columns = PRESET_COLUMNS[sent.preset] if sent.preset else ARRAY_WIDTH
    for register, actual, needed, result, unit in (
        (reg.HSTOP, sent.columns, columns, sent.width, "columns"),
        (reg.VSTOP, sent.rows, ARRAY_HEIGHT, sent.height, "rows"),
    ):
        # Many working tables send a row or two more, which a receiver drops.
        spare = SPARE_ROWS * actual // result if register is reg.VSTOP else 0
        if not needed <= actual <= needed + spare:
            name = f"the {sent.preset.upper()} preset" if sent.preset else "the whole picture"
            message = (
                f"the window has {actual} {unit} where {name} needs {needed}, "
                f"so the output has {result}; unless a crop is meant, "
                "mind that windows count VGA pixels at every size"
            )
            yield register, message
    # Working tables for the scaled sizes disagree more, and a preset moves the origin.
    spare = max(ARRAY_WIDTH - sent.columns, 0)
    unscaled = sent.width == sent.columns and pclk_divider(registers) == 1
    slack = _WINDOW_SLACK if unscaled else 3 * _WINDOW_SLACK
    if not sent.preset and not -slack <= sent.x <= spare + slack:
        side, strip = ("left", -sent.x) if sent.x < 0 else ("right", sent.x - spare)
        message = f"the window lies about {strip} pixels {side} of the picture: expect a junk strip"
        yield reg.HSTART, message
