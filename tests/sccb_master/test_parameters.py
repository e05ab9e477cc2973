# amaranth: UnusedElaboratable=no
"""From hertz to cycles, and what the constructors of the SCCB package refuse."""

import math
import re
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sccb_master import Delay, Expect, SCCBMaster, Sequencer, WishboneFrontEnd, Write
from sccb_master.timing import BitTiming
from sccb_master.units import FrequencyWarning, cycles, format_frequency, hertz, parse_frequency

pytestmark = pytest.mark.filterwarnings("ignore::sccb_master.units.FrequencyWarning")
seeded = settings(max_examples=300)


@seeded
@given(st.integers(4_000_000, 200_000_000), st.integers(1, 400_000) | st.just(400_000))
@example(4_000_000, 400_000)
@example(4_444_445, 400_000)
@example(200_000_000, 400_000)
@example(100_000, 10_000)
def test_every_clock_and_rate_meets_table_4_with_room_for_the_edges(clk_freq, bus_freq):
    timing = BitTiming.derive(clk_freq=clk_freq, bus_freq=bus_freq)
    cycle_ns = Fraction(10**9, clk_freq)
    assert timing.low * cycle_ns >= 1600
    assert timing.high * cycle_ns >= 900
    assert timing.hold * cycle_ns >= 300
    assert timing.setup * cycle_ns >= 400
    assert 0 <= timing.period - Fraction(clk_freq, bus_freq) < 2


def test_limits_that_are_whole_cycles_are_not_rounded_up():
    timing = BitTiming.derive(clk_freq=10e6, bus_freq=400e3)
    assert (timing.low, timing.high) == (16, 9)
    assert cycles(1.6e-6, 25e6) == 40


@pytest.mark.parametrize(
    "text", ["25e6", "25000000.0", "25MHz", "25 mhz", " 25000kHz ", ".025GHz", "2.5E+7Hz"]
)
def test_a_frequency_is_read_as_people_type_it(text):
    assert parse_frequency(text) == 25e6


@pytest.mark.parametrize("text", ["", "MHz", "0", "-1", "25M", "25,0MHz", "nan", "inf", "1e999"])
def test_anything_else_is_no_frequency(text):
    with pytest.raises(
        ValueError, match=f"like 25e6, 25MHz or 400kHz, not {re.escape(repr(text))}"
    ):
        parse_frequency(text)


@seeded
@given(st.integers(1, 10**9))
def test_a_frequency_that_was_printed_reads_back(value):
    assert parse_frequency(format_frequency(value)) == value


def master(**options):
    return SCCBMaster(**{"clk_freq": 25e6} | options)


def sequencer(*steps, **options):
    return Sequencer(steps, **{"clk_freq": 25e6} | options)


def test_a_frequency_may_be_text():
    as_text = master(clk_freq="25MHz", bus_freq="400kHz")
    assert as_text.timing == master(bus_freq=400e3).timing
    assert sequencer(clk_freq="12 MHz").clk_freq == 12e6


@pytest.mark.parametrize("value", [None, True, b"25MHz", [25e6], 1j, "fast", -1, math.nan])
def test_every_bad_frequency_is_a_value_error_that_names_the_parameter(value):
    with pytest.raises(ValueError, match=r"^xclk_freq"):
        hertz(value, "xclk_freq")


@pytest.mark.parametrize(
    ("build", "guess"),
    [
        (lambda: master(bus_freq=400), "400kHz"),
        (lambda: master(bus_freq="100"), "100kHz"),
        (lambda: master(bus_freq=0.4), "400kHz"),
        (lambda: master(bus_freq=999), "400kHz"),
        (lambda: sequencer(clk_freq=50), "50MHz"),
    ],
)
def test_a_frequency_without_its_unit_is_accepted_with_a_warning(build, guess):
    with pytest.warns(FrequencyWarning, match=f"did you mean {guess}"):
        build()


@pytest.mark.filterwarnings("error::sccb_master.units.FrequencyWarning")
def test_a_bus_of_1_khz_draws_no_warning():
    assert master(bus_freq=1e3).timing.period == 25_000


BAD_VALUES = {
    "bus_freq must be at most 400 kHz, not 400.001 kHz": lambda: master(bus_freq=400_001),
    "clk_freq must be at least 10 times bus_freq, so 4 MHz for a 400 kHz bus, not 3.999 MHz": (
        lambda: master(clk_freq=3.999e6, bus_freq=400e3)
    ),
    "clk_freq must be at most 4294967296 times bus_freq, so 4.294967296 MHz for a 0.001 Hz bus, "
    "not 25 MHz": lambda: master(bus_freq=1e-3),
    "clk_freq must be positive and finite, not nan": lambda: master(clk_freq=math.nan),
    "bus_freq must be positive and finite, not 0": lambda: master(bus_freq=0),
    "addr_width must be 8 or 16, not 12": lambda: master(addr_width=12),
    "addr_width must be 8 or 16, not 8.0": lambda: sequencer(addr_width=8.0),
    "addr_width must be 8 or 16, not 32": lambda: WishboneFrontEnd(addr_width=32),
    "clk_freq must be positive and finite, not inf": lambda: sequencer(clk_freq=math.inf),
    "device_id must fit in 7 bits, not 0x80": lambda: sequencer(device_id=0x80),
    "retries must fit in 16 bits, not -0x1": lambda: sequencer(retries=-1),
    "the addr of step 1 must fit in 8 bits, not 0x3008": (
        lambda: sequencer(Delay(0), Write(0x3008, 0x82))
    ),
    "addr must fit in 16 bits, not 0x10000": lambda: Write(0x10000, 0),
    "data must fit in 8 bits, not 0x100": lambda: Expect(0, 0x100),
    "a delay must be finite and not negative, not -1": lambda: Delay(-1),
}
BAD_TYPES = {
    "clk_freq must be a number of hertz or text like '25MHz', not None": (
        lambda: master(clk_freq=None)
    ),
    "bus_freq must be a number of hertz or text like '25MHz', not True": (
        lambda: master(bus_freq=True)
    ),
    "open_drain must be True or False, not 'no'": lambda: master(open_drain="no"),
    "step 0 must be a Write, Expect or Delay, not (18, 128)": lambda: sequencer((0x12, 0x80)),
    "steps must be a list of Write, Expect and Delay, not 'table.mem'": (
        lambda: Sequencer("table.mem", clk_freq=25e6)
    ),
    "data must be an integer, not '80'": lambda: Write(0x12, "80"),
    "a delay must be a number of seconds, not '1ms'": lambda: Delay("1ms"),
}


@pytest.mark.parametrize("message", BAD_VALUES | BAD_TYPES)
def test_a_refusal_gives_the_rule_and_the_value(message):
    with pytest.raises(ValueError if message in BAD_VALUES else TypeError) as refusal:
        (BAD_VALUES | BAD_TYPES)[message]()
    assert str(refusal.value) == message
