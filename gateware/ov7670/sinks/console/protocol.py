"""What host and board agree on. docs/reference/console.md describes the bytes on the line."""

from amaranth.lib import data, enum

from ...interfaces.status import Status

#: The first word of a board's ROM. Framing and `Command.DESCRIBE` are the same in every version.
VERSION = 1
#: Instead, on a board whose `Command.PIXELS` gives compressed blocks. Nothing else differs.
BLOCKS_VERSION = 2
BAUD = 1_000_000
#: Seconds without a request, after which the host counts as gone.
LEASE = 1.0

#: Set in a request's first byte, and in no other.
START_MARK = 0x80
REQUEST_BYTES = 4
CHECK_BYTES = 3
#: Sent without a break while a reply waits for the sensor.
FILLER = 0xFF
#: With the request's tag, a reply's first byte.
REPLY_MARK = 0x40
#: A reply has the words from the address that was asked for down to a multiple of this.
BLOCK_WORDS = 2048


class Command(enum.Enum, shape=3):
    DESCRIBE = 0  # words of the ROM; a new host's first request, so the old one's lease lapses
    STATUS = 1  # words of a `Block`
    PIXELS = 2  # words of the frozen picture, or see `PREVIEW`
    READ_REGISTER = 3  # the argument is device << 16 | address << 8; one word, an SCCB `Response`
    WRITE_REGISTER = 4  # device << 16 | address << 8 | value; the same reply
    SET_FLAGS = 5  # mask << 8 | flags; one word, which means nothing
    POWER_DOWN = 6  # 1 or 0; the same reply
    SET_CONTROL = 7  # the argument is a `ControlByte`; the same reply


class Block(enum.IntEnum):
    """The parts of the status. A board whose description has no panels has only the first."""

    READINGS = 0  # `Readings`, and above them a word for each of the camera's counters
    CONTROLS = 1  # those of all panels, packed as one struct of them
    FRAME = 2  # one word: the number of the frame that began last
    RESULTS = 3  # see `LogFormat`


#: This plus n, in place of an address, asks `Command.PIXELS` for all words of the nth grid of the
#: description's preview, the first word first. The picture need not be frozen.
PREVIEW = 0b11 << 17

#: Byte `place` of the control `number`. The upper bytes are only noted; byte 0 sets the control.
ControlByte = data.StructLayout({"value": 8, "place": 2, "number": 9})

#: What the first boards could not do. They ignore a register command's `device`, which is 0 for
#: the sensor and otherwise an index into OTHER_IDS plus one.
ABILITIES = ("other_devices", "power_down")


Request = data.StructLayout({"argument": 19, "command": Command, "tag": 6})

Flags = data.StructLayout(
    {
        "freeze": 1,  # hold the next whole frame; lapses with the lease
        "borrowed": 1,  # the host has upset the registers; a lapse starts the sensor again
        "swap_uv": 1,
        "allow_silence": 1,  # the sensor is in standby
        "lost_settings": 1,  # set by the board when a running sensor had to be started again
        "clear_counters": 1,  # clears itself
    }
)

#: `clock` counts this many ticks at a time, and `heartbeats` is counted over this many.
TICKS_PER_CLOCK_STEP = 16
TICKS_PER_WINDOW = 128
#: Where in a line `sample` is taken, in bytes: clear of the edge, and within the narrowest line.
SAMPLED_BYTES = 33, 35

# Each word is read at one instant, so no field spans two.
Measurements = data.StructLayout(
    {
        "clock": 16,  # wraps
        "frames": 8,  # VSYNC pulses; wraps
        "line_ends": 8,  # HREF pulses; wraps
        "stored": 8,  # whole frames that reached the store; wraps
        "vsync_spikes": 8,  # wraps
        "heartbeats": 16,  # in the last window
        "period": 16,  # ticks in the last frame; stops at its largest value
        "lines": 16,  # in the last frame
        "line_bytes": 16,  # in the last line
        "sample": data.ArrayLayout(8, 2),  # the `SAMPLED_BYTES` of the last line
    }
)
Readings = data.StructLayout(
    {
        "flags": Flags,
        "status": Status,
        "configured": 1,
        "settled": 1,
        "locked": 1,
        "frozen": 1,
        "powered_down": 1,
        "described": 1,  # a host has asked for the description since the FPGA was loaded
        "unused": 1,
        **Measurements.members,
    }
)
READING_WORDS = Readings.size // 16
#: Room for the readings and the counters.
STATUS_WORDS = 32


def word_of(reading: str) -> int:
    """The address of the status word that holds a field of `Readings`."""
    return Readings[reading].offset // 16
