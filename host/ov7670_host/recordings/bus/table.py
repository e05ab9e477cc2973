"""What a run of transfers did to the sensor's registers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ov7670.sensor.register_file import is_reset
from ov7670.sensor.registers import MIDH, MIDL, PID, VER, lookup
from sccb_master import Delay, Write
from sccb_master.tables import OV7670_ID

from ...tables import Doubt, Entry, Remark, Table, TableError
from ...tables.entries import MARKER_DELAY
from .transfers import Traffic, Transfer

_FLOATING = (0x00, 0xFF)  # what a read gives when nothing drives the wire
_REPEATED_START = (
    "a repeated START, which the OV7670 does not understand; send a STOP and then a START"
)
_ACKNOWLEDGED_READ = (
    "the master acknowledged the byte that it read, so the sensor may hold SIO_D low and miss the "
    "STOP; end a read with a NACK"
)
#: What an OV7670's ID registers may hold. Datasheet 1.01 gives 0x70 for VER.
_IDENTITY = {register.address: [register.default] for register in (PID, MIDH, MIDL)} | {
    VER.address: [VER.default, 0x70]
}
_NO_ANSWER = "check XCLK, RESET#, PWDN and the pull-ups"


def to_table(traffic: Traffic) -> Table:
    """The writes to the sensor. Transfers that were damaged or not acknowledged become doubts."""
    ids = _sensor_ids(traffic)
    ours = [
        transfer
        for transfer in traffic.transfers
        if transfer.device in ids
        or (transfer.device is None and (transfer.data or transfer.damage))
    ]
    others = Counter(t.device for t in traffic.transfers if t.device not in (*ids, None))
    listed = ", ".join(f"0x{device:02X}" for device, _ in others.most_common(8))
    if not ours:
        raise TableError(_nothing_for_the_sensor(listed))

    table = Table(name="", line=ours[0].line, warnings=traffic.warnings, notes=traffic.notes)
    if others:
        table.notes.append(Remark(0, f"transfers to other devices ({listed}) were left out"))
    table.items = [*_effects(table, ours), *_other_sensor(ours)]
    if not table.writes and not table.doubts:
        table.items.append(Remark(ours[-1].line, "no write to the sensor was recorded"))
    elif table.writes and not any(map(is_reset, table.writes)):
        message = "no reset was recorded, so the other registers are taken to be at their defaults"
        table.notes.append(Remark(0, message))
    table.notes.sort()
    table.warnings.sort()
    return table


def _sensor_ids(traffic: Traffic) -> tuple[int, ...]:
    """0x42 and 0x43 are the sensor's only if a decoder may have shifted them, and they answer."""
    shifted = OV7670_ID << 1, (OV7670_ID << 1) | 1
    answered = {t.device for t in traffic.transfers if not t.unanswered}
    is_plain = any(transfer.device == OV7670_ID for transfer in traffic.transfers)
    is_shifted = traffic.may_shift_ids and not is_plain and not answered.isdisjoint(shifted)
    return shifted if is_shifted else (OV7670_ID,)


def _nothing_for_the_sensor(others: str) -> str:
    if not others:
        return "it holds no transfer; record SIO_C and SIO_D while the driver starts"
    message = f"it holds no transfer that an OV7670 (ID 0x21) took, only some to {others}"
    if "0x42" in others:
        message += f"; if that is 7 bits, give the driver 0x21, and if it is 8, {_NO_ANSWER}"
    return message


def _effects(table: Table, transfers: Sequence[Transfer]) -> Iterator[Entry | Doubt]:
    """The writes and the doubts. Reads go to the table's notes, and faults to its warnings."""
    # A master may drive the ninth bit itself, and a probe inside an FPGA may not see the wire.
    is_silent = all(t.unanswered or t.damage for t in transfers)
    pointer: int | None = None
    for index, transfer in enumerate(transfers):
        line, data = transfer.line, transfer.data
        if transfer.repeated_start:
            table.warnings.append(Remark(line, _REPEATED_START))
        if transfer.damage or transfer.device is None:
            why = transfer.damage or "its ID is missing"
            yield Doubt(line, f"a transfer cannot be read: {why}")
            pointer = None
        elif transfer.is_read:
            _read(table, transfer, pointer)
        elif len(data) < 2:
            pointer = data[0] if data and not transfer.unanswered else None
            if transfer.unanswered:
                what = f"the choice of {_named(data[0])}" if data else "the sensor's ID"
                table.warnings.append(Remark(line, f"no acknowledge for {what}; {_NO_ANSWER}"))
        else:
            pointer, write = data[0], Write(data[0], data[1])
            if not transfer.unanswered or is_silent:
                yield Entry(line, write)
            if transfer.unanswered:
                what = f"the write of 0x{write.data:02X} to {_named(write.addr)}"
                table.warnings.append(Remark(line, f"no acknowledge for {what}; {_NO_ANSWER}"))
                address = None if is_reset(write) and index else write.addr
                yield Doubt(line, f"{what} may have been lost", address)
            if len(data) > 2:
                message = f"{len(data)} bytes in one write; the OV7670 is known to take only 2"
                yield Doubt(line, message)
            if is_reset(write) and index + 1 < len(transfers):
                yield Entry(line, _wait(table, transfer, transfers[index + 1]))


def _read(table: Table, transfer: Transfer, pointer: int | None) -> None:
    line, source = transfer.line, "an unknown register" if pointer is None else _named(pointer)
    if 0 in transfer.unanswered:
        table.warnings.append(Remark(line, f"no acknowledge for a read of {source}"))
        return
    values = ", ".join(f"0x{value:02X}" for value in transfer.data[:8]) or "nothing"
    table.notes.append(Remark(line, f"read {values} from {source}"))
    if transfer.data and len(transfer.data) in transfer.answered:
        table.warnings.append(Remark(line, _ACKNOWLEDGED_READ))


def _other_sensor(transfers: Sequence[Transfer]) -> Iterator[Remark]:
    """The OV7725 and others answer to the same ID."""
    for choice, read in pairwise(transfers):
        is_sound = not (choice.unanswered or read.damage or read.repeated_start)
        is_register_read = not choice.is_read and len(choice.data) == 1 and read.is_read
        if is_sound and is_register_read and (ours := _IDENTITY.get(choice.data[0])):
            for value in set(read.data[:1]) - {*ours, *_FLOATING}:
                found = f"{lookup(choice.data[0]).name} reads 0x{value:02X}"
                yield Remark(read.line, f"{found}, but an OV7670's is 0x{ours[0]:02X}")


def _wait(table: Table, reset: Transfer, following: Transfer) -> Delay:
    if reset.end is not None and following.start is not None and following.start > reset.end:
        return Delay(round(following.start - reset.end, 6))
    message = "the log has no times, so the wait after this reset is assumed, not checked"
    table.notes.append(Remark(reset.line, message))
    return MARKER_DELAY


def _named(address: int) -> str:
    return f"{lookup(address).name} (0x{address:02X})"
