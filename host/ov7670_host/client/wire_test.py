"""Putting known bytes on the data bus, and seeing what arrives."""

from collections.abc import Iterator
from contextlib import contextmanager

from ov7670.sensor import registers as reg
from ov7670.sensor.modes import OutputRange
from ov7670.sensor.register_file import FieldValues
from ov7670.settings.syncs import RANGE_CODES
from ov7670.settings.table import MaskedWrite

from .errors import SensorError
from .remote import Remote, field_write
from .wire_faults import PATTERNS, Samples

# Plain YUV whose U and V are MANU and MANV, untouched. The size stays as it is.
_TEST_MODE: FieldValues = {
    reg.COM7.RGB: 0,
    reg.COM7.RAW: 0,
    reg.COM7.COLOR_BAR: 0,
    reg.RGB444.ENABLE: 0,
    reg.COM15.PACK_RGB: 0,
    reg.COM15.RANGE: RANGE_CODES[OutputRange.FULL],
    reg.COM13.AUTO_SATURATION: 0,
    reg.COM17.COLOR_BAR: 0,
    reg.SCALING_XSC.PATTERN: 0,
    reg.SCALING_YSC.PATTERN: 0,
    reg.TSLB.NEGATIVE: 0,
    reg.TSLB.CHROMA_FIRST: 0,
    reg.TSLB.FIXED_UV: 1,
}
_LINES_SAMPLED = 8
# A write may miss one frame, and a sensor may be one frame late; the third has surely begun anew.
_FRAMES_TO_TAKE_EFFECT = 3
_FRAMES_TO_RECOVER = 2


def sample_patterns(remote: Remote) -> list[Samples]:
    """What arrives at the pins for each of `PATTERNS`. The sensor is left as it was found."""

    def on_pins(byte: int) -> int:
        """Reverse the bits if the sensor does. The gateware undoes it, so this goes both ways."""
        return int(f"{byte:08b}"[::-1], 2) if remote.settings.signalling.reverse_bits else byte

    with _test_mode(remote):
        samples = [_sample(remote, on_pins(u), on_pins(v)) for u, v in PATTERNS]
    # The change of format may have spoilt some lines, which is no fault of the wires.
    remote.wait(
        lambda moment: moment.frames >= _FRAMES_TO_RECOVER, remote.longest(_FRAMES_TO_RECOVER)
    )
    remote.set_flags(clear_counters=True)
    return [[(on_pins(first), on_pins(second)) for first, second in lines] for lines in samples]


@contextmanager
def _test_mode(remote: Remote) -> Iterator[None]:
    """If this program dies in the block, the board starts the sensor again by itself."""
    fields = [*_TEST_MODE, reg.MANU.byte, reg.MANV.byte]
    registers = dict.fromkeys(reg.lookup(field.address) for field in fields)
    saved = {register.address: remote.read(register) for register in [*registers, reg.CLKRC]}
    old = {field: field.read(saved[field.address]) for field in [*fields, reg.CLKRC.byte]}
    unchanged = {field for field, value in _TEST_MODE.items() if old[field] == value}

    def writes(values: FieldValues) -> list[MaskedWrite]:
        return [field_write(field, values[field]) for field in values if field not in unchanged]

    try:
        remote.set_flags(borrowed=True)
        remote.write(writes(_TEST_MODE))
        yield
    finally:
        remote.write(writes(old))  # with CLKRC last, as Linux's driver has it after any format
        remote.set_flags(borrowed=False)


def _sample(remote: Remote, u: int, v: int) -> Samples:
    """Samples from several lines: as soon as they are right, or else once they ought to be."""
    # Crossed wires can make the last pattern look like this one.
    is_new_pattern = set(remote.now().readings.sample) != {u, v}
    remote.write([field_write(reg.MANU.byte, u), field_write(reg.MANV.byte, v)])
    samples: Samples = []
    lines_seen = 0
    for moment in remote.watch(remote.longest(_FRAMES_TO_TAKE_EFFECT + _LINES_SAMPLED)):
        if not moment.readings.flags.borrowed:
            break
        first, second = moment.readings.sample
        is_right = is_new_pattern and {first, second} == {u, v}
        if (is_right or moment.frames >= _FRAMES_TO_TAKE_EFFECT) and moment.line_ends > lines_seen:
            samples.append((first, second))
        if len(samples) == _LINES_SAMPLED:
            return samples
        lines_seen = moment.line_ends
    raise SensorError("the picture stopped during the test of the data wires")
