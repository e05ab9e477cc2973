"""The gateware's reading of the datasheet's Table 5, against the sensor model's own."""

import pytest

from ov7670.sensor import registers as reg
from ov7670_sim.models.sensor import TABLE_5
from ov7670_sim.models.sensor.registers import Field as ModelField


def test_both_readings_have_the_same_names_addresses_defaults_and_access():
    ours = {
        (r.name, r.address, r.default, r.access is reg.Access.READ_ONLY)
        for r in reg.REGISTERS
        if r.access is not reg.Access.RESERVED
    }
    assert ours == {(r.name.upper(), r.address, r.default, r.read_only) for r in TABLE_5.values()}


def test_every_other_address_is_reserved_and_has_no_default():
    named = {register.address for register in TABLE_5.values()}
    assert [register.address for register in reg.REGISTERS] == list(range(256))
    for register in reg.REGISTERS:
        if register.address not in named:
            assert register.name == f"RSVD_{register.address:02X}"
            assert (register.default, register.access) == (None, reg.Access.RESERVED)


def test_every_field_that_the_model_acts_on_has_the_same_bits_here():
    ours = {(r.name, f.high, f.low) for r in reg.REGISTERS for f in r.fields}
    # The model takes COM7's three size bits as one field, and knows a bit that Table 5 reserves.
    # It splits BRIGHT into a sign and a magnitude, which are one byte here.
    assert {field for field in ModelField if field.value not in ours} == {
        ModelField.SIZE_PRESET,
        ModelField.DUMMY_ROWS_LAST,
        ModelField.DARKEN,
        ModelField.BRIGHTNESS,
    }
    assert [field.low for field in (reg.COM7.CIF, reg.COM7.QVGA, reg.COM7.QCIF)] == [5, 4, 3]


def test_fields_fit_their_byte_and_do_not_overlap():
    for register in reg.REGISTERS:
        bits = [bit for field in register.fields for bit in range(field.low, field.high + 1)]
        assert len(bits) == len(set(bits)) and set(bits) <= set(range(8)), register
        assert all(field.low <= field.high for field in register.fields), register


def test_a_field_reads_and_places_its_bits():
    assert reg.HREF.STOP_LOW.read(0xB6) == 6
    assert reg.HREF.STOP_LOW.place(6) == 0x30
    with pytest.raises(ValueError, match="STOP_LOW holds 0 to 7, not 8"):
        reg.HREF.STOP_LOW.place(8)
    with pytest.raises(AttributeError, match="COM7 has no field YUV"):
        _ = reg.COM7.YUV


def test_lookup_takes_an_address_or_a_name_as_the_datasheet_spells_it():
    assert reg.lookup(0x12) is reg.lookup("com7") is reg.COM7
    assert reg.lookup("AD-CHGb") is reg.AD_CHGB
    for key in (-1, 256, "COM18"):
        with pytest.raises(KeyError):
            reg.lookup(key)
