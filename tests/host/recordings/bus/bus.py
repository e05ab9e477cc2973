"""A master's transfers as the levels of the wires, and as Saleae's Logic would export them."""

from typing import NamedTuple

import numpy as np

SIO_C, SIO_D = 1, 2
WIRES = {"SCL": 0, "SDA": 1}


class Sent(NamedTuple):
    """`words` begin with the ID and its read bit. `unanswered` are indices into them."""

    words: tuple
    unanswered: tuple = ()
    stop: bool = True
    pause: int = 1  # bit times


def write(address, value, **options):
    return [Sent((0x42, address, value), **options)]


def read(address, value, *, stop=True):
    return [Sent((0x42, address), stop=stop), Sent((0x43, value), unanswered=(1,))]


def waveform(transfers, quarter=4):
    """`quarter` samples to a quarter of a bit. SIO_C is low for two quarters and high for two."""
    levels, clock = [3] * 4, 1
    for words, unanswered, stop, pause in transfers:
        levels += [SIO_D, 3, 3] * (not clock) + [SIO_C, SIO_C, 0]
        for index, word in enumerate(words):
            for bit in [*(word >> place & 1 for place in range(7, -1, -1)), index in unanswered]:
                levels += [bit * SIO_D | level for level in (0, SIO_C, SIO_C, 0)]
        levels += [0, SIO_C, SIO_C] * stop + [3] * 4 * pause * stop
        clock = stop
    return np.repeat(levels, quarter)


def _timed(transfers):
    """Each transfer, and the time of each of its words and of its end, at 100 kHz."""
    time = 0.5
    for transfer in transfers:
        times = [time + 90e-6 * index for index in range(len(transfer.words) + 1)]
        yield transfer, times
        time = times[-1] + 10e-6 * transfer.pause


def data_table(transfers):
    rows = ['name,type,start_time,duration,"ack","address","read","data"']
    for (words, unanswered, stop, _), times in _timed(transfers):
        rows.append(f'"I2C","start",{times[0]:.9f},4e-08,,,,')
        for index, word in enumerate(words):
            kind, cells = "data", f",,0x{word:02X}"
            if not index:
                kind, cells = "address", f"0x{word >> 1:02X},{str(word & 1 == 1).lower()},"
            ack = str(index not in unanswered).lower()
            rows.append(f'"I2C","{kind}",{times[index]:.9f},8.6e-05,{ack},{cells}')
        rows += [f'"I2C","stop",{times[-1]:.9f},4e-08,,,,'] * stop
    return "\n".join(rows) + "\n"


def packets(transfers, spell="0x{:02X}".format, *, shift=0, numbered=True):
    rows = ["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"]
    for number, ((words, unanswered, *_), times) in enumerate(_timed(transfers)):
        device, direction = spell(words[0] >> shift), "Read" if words[0] & 1 else "Write"
        rows += [f"{times[0]:.9f},,{device},,{direction},NAK"] * (0 in unanswered)
        for index, word in enumerate(words[1:], 1):
            cells = number * numbered, device, spell(word), direction
            ack = "NAK" if index in unanswered else "ACK"
            rows.append(",".join(map(str, [f"{times[index]:.9f}", *cells, ack])))
    return "\n".join(rows) + "\n"


def results(transfers):
    rows = ["Time [s], Analyzer Name, Decoded Protocol Result", "0.1,Async Serial,x"]
    for (words, unanswered, *_), times in _timed(transfers):
        for index, word in enumerate(words):
            text = f"'{word}' (0x{word:02X})"
            text = text if index else f"Setup {'Read' if word & 1 else 'Write'} to [{text}]"
            rows.append(
                f"{times[index]:.9f},I2C,{text} + {'NAK' if index in unanswered else 'ACK'}"
            )
    return "\n".join(rows) + "\n"
