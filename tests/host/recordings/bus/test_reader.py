"""`ov7670 explain` on what was really sent: logs of decoders, and recordings of the wires."""

import json
import random

import numpy as np
import pytest

from ov7670_host.recordings.bus import read_traffic
from ov7670_host.tables import explain_table
from sccb_master import Delay, Write
from tests.host.recordings.bus.bus import (
    SIO_C,
    WIRES,
    Sent,
    data_table,
    packets,
    read,
    results,
    waveform,
    write,
)
from tests.host.recordings.video.analyser_files import (
    saleae_csv,
    sigrok,
    vivado_csv,
    write_sr,
    write_zip,
)
from tests.host.recordings.video.vcd_files import write_vcd
from tests.support.command_line import refusal, run

RGB555 = [Write(0x3A, 0x04), Write(0x12, 0x04), Write(0x40, 0xF0), Write(0xB0, 0x84)]
SETUP = [transfer for step in RGB555 for transfer in write(step.addr, step.data)]
DRIVER = [*read(0x0A, 0x76), Sent((0x78, 0x12, 0x00)), *SETUP]
RATE = 1.6e6  # makes `waveform` 100 kHz
PROBES = {"u/sioc_OBUF": [0], "u/siod_IBUF": [1], "u/siod_t": [2]}


def decoded(folder, transfers, *options, decoder="i2c:scl=SCL:sda=SDA"):
    write_sr(folder, waveform(transfers), RATE, WIRES)
    return sigrok(folder, "-i", "a.sr", "-P", decoder, *options).decode()


def pulseview(folder, transfers):
    """Its export has the samples' numbers, and is not in their order."""
    lines = decoded(folder, transfers, "--protocol-decoder-samplenum").splitlines()
    return "\n".join(sorted(lines, key=lambda line: line.split()[2][:4], reverse=True)).replace(
        "i2c-1:", "I\xb2C: Address/Data:"
    )


# Each gives a text or a path.
WITH_STARTS = {
    "logic-2-table": lambda folder, sent: data_table(sent),
    "saleae-wires": lambda folder, sent: saleae_csv(waveform(sent), RATE, WIRES),
    "vcd": lambda folder, sent: write_vcd(
        folder / "a.vcd", waveform(sent, 25), {"sio_c": [0], "sio_d": [1]}, timescale="100 ns"
    ),
    "ila": lambda folder, sent: write_zip(
        folder / "a.ila", {"waveform.csv": vivado_csv(waveform(sent, 1), PROBES)}
    ),
    "sigrok-sr": lambda folder, sent: write_sr(folder, waveform(sent), RATE, WIRES),
    "sigrok-log": decoded,
}
FORMS = WITH_STARTS | {
    "packets": lambda folder, sent: packets(sent),
    "packets-7-bit-decimal": lambda folder, sent: packets(sent, str, shift=1),
    "packets-unnumbered": lambda folder, sent: packets(sent, numbered=False),
    "results": lambda folder, sent: results(sent),
}
SIGROKS_OTHERS = {
    "sigrok-unshifted": lambda folder, sent: decoded(
        folder, sent, decoder="i2c:scl=SCL:sda=SDA:address_format=unshifted"
    ),
    "sigrok-bytes-only": lambda folder, sent: decoded(
        folder, sent, "-A", "i2c=address-write:address-read:data-write:data-read"
    ),
    "sigrok-pulseview": pulseview,
}


def each(forms):
    marks = {name: [pytest.mark.system_tools] * name.startswith("sigrok") for name in forms}
    return pytest.mark.parametrize(
        "form", [pytest.param(forms[name], id=name, marks=marks[name]) for name in forms]
    )


def saved(folder, content):
    if isinstance(content, str):
        (folder / "traffic").write_text(content, encoding="utf-8")
        return folder / "traffic"
    return content


def explained(folder, content, **options):
    return explain_table(read_traffic(saved(folder, content), **options), 24e6).to_dict()


def messages(answer, kind):
    return [item["message"] for item in answer[kind] if item.get("register", "SCCB") == "SCCB"]


@each(FORMS | SIGROKS_OTHERS)
def test_the_writes_count_and_the_read_is_listed(capsys, tmp_path, form):
    path = saved(tmp_path, form(tmp_path, DRIVER))
    assert read_traffic(path).steps == RGB555
    status, output, _ = run(capsys, "explain", path, "--json")
    answer = json.loads(output)
    assert (status, answer["width"], answer["height"], answer["format"]) == (0, 640, 480, "rgb555")
    assert "read 0x76 from PID (0x0A)" in messages(answer, "notes")
    assert any("other devices" in note for note in messages(answer, "notes"))
    assert messages(answer, "warnings") == []


@pytest.mark.parametrize("version", [0x70, 0x73])
def test_each_datasheets_version_is_an_ov7670s(tmp_path, version):
    assert explained(tmp_path, data_table([*read(0x0B, version), *SETUP]))["width"] == 640


@each(FORMS)
def test_a_read_that_the_master_acknowledges_is_a_warning(tmp_path, form):
    answer = explained(tmp_path, form(tmp_path, [Sent((0x42, 0x1C)), Sent((0x43, 0x7F)), *SETUP]))
    [warning] = messages(answer, "warnings")
    assert "the master acknowledged the byte that it read" in warning
    assert answer["width"] == 640


@each(FORMS)
def test_a_write_without_an_acknowledge_is_in_doubt_until_it_is_repeated(tmp_path, form):
    lost = write(0x12, 0x14, unanswered=(2,))
    answer = explained(tmp_path, form(tmp_path, SETUP + lost))
    [warning] = messages(answer, "warnings")
    assert "no acknowledge for the write of 0x14 to COM7" in warning
    assert answer["width"] is None
    retried = [Sent((0x42,), unanswered=(0,)), *lost, *SETUP]
    answer = explained(tmp_path, form(tmp_path, retried))
    assert len(messages(answer, "warnings")) == 2
    assert (answer["format"], answer["unresolved"]) == ("rgb555", [])


@each(WITH_STARTS)
def test_a_repeated_start_is_named(tmp_path, form):
    answer = explained(tmp_path, form(tmp_path, [*read(0x0A, 0xFF, stop=False), *SETUP]))
    [warning] = messages(answer, "warnings")
    assert "a repeated START" in warning and answer["format"] == "rgb555"


@pytest.mark.parametrize("form", ["logic-2-table", "saleae-wires", "packets"])
def test_the_wait_after_a_reset_is_the_real_one(tmp_path, form):
    for pause, is_enough in ((1, False), (200, True)):
        path = saved(tmp_path, FORMS[form](tmp_path, write(0x12, 0x80, pause=pause) + SETUP))
        table = read_traffic(path)
        assert table.steps[1].seconds == pytest.approx(pause * 10e-6, abs=200e-6)  # two bytes
        traps = explain_table(table, 24e6).traps
        assert any("after the reset" in trap.message for trap in traps) != is_enough


def test_without_times_the_wait_is_not_judged(tmp_path):
    path = saved(tmp_path, FORMS["ila"](tmp_path, write(0x12, 0x80) + SETUP))
    answer = explain_table(read_traffic(path), 24e6)
    assert isinstance(answer.table.steps[1], Delay)
    assert not any("after the reset" in trap.message for trap in answer.traps)
    notes = " ".join(note.message for note in answer.notes)
    assert "assumed, not checked" in notes and "give --sample-rate" in notes


@pytest.mark.parametrize(
    ("bus_freq", "quarter", "broken", "note"),
    [
        (100e3, 4, [], "every interval that was seen meets Table 4"),
        (380e3, 64, [], "every interval that was seen meets Table 4"),
        (400e3, 32, ["tLOW"], "cannot tell whether Table 4 is met for tCYC;"),
        (400e3, 1, [], "samples 625 ns apart cannot tell whether Table 4 is met for tCYC, tLOW"),
        (1e6, 8, ["tBUF", "tCYC", "tHD:STA", "tHIGH", "tLOW", "tSU:STA", "tSU:STO"], ""),
    ],
)
def test_table_4(tmp_path, bus_freq, quarter, broken, note):
    text = vivado_csv(waveform([*read(0x0A, 0x76, stop=False), *SETUP[:2]], quarter), PROBES)
    answer = explained(tmp_path, text, sample_rate=bus_freq * 4 * quarter)
    warnings = [warning for warning in messages(answer, "warnings") if "Table 4" in warning]
    assert sorted(warning.split(",")[0] for warning in warnings) == broken
    verdicts = [text for text in messages(answer, "notes") if "Table 4" in text]
    assert [note in verdict for verdict in verdicts] == [True] * bool(note)


def test_rounded_times_do_not_pass_for_a_high_sample_rate(tmp_path):
    text = saleae_csv(waveform(SETUP, 1), 1.5e6 + 1e3, WIRES)
    assert any("cannot tell" in note for note in messages(explained(tmp_path, text), "notes"))


def test_a_damaged_recording_gives_the_right_answer_or_none(tmp_path):
    dice, levels, outcomes = random.Random(1), waveform(SETUP, 2), set()
    for _ in range(60):
        place = dice.randrange(16, len(levels) - 16)
        spiked = np.insert(levels, place, [levels[place] ^ SIO_C, levels[place]])
        damaged = dice.choice([spiked, spiked, levels[:place], levels[place % 3 :: 5]])
        table = read_traffic(saved(tmp_path, saleae_csv(damaged, RATE, WIRES)))
        is_prefix = len(damaged) == place and table.writes == RGB555[: len(table.writes)]
        assert table.doubts or table.writes == RGB555 or is_prefix
        outcomes.add(bool(table.doubts))
    assert True in outcomes


def test_a_recording_may_begin_at_a_start_or_with_a_cleared_bus_but_not_within_a_transfer(tmp_path):
    def table(levels):
        return read_traffic(saved(tmp_path, saleae_csv(levels, RATE, WIRES)))

    levels = waveform(SETUP)
    clearing = np.repeat([0, 2, 3, *[2, 3] * 9, 2, 0, 1, 3], 8)
    for whole in (levels[16:], np.append(clearing, levels)):
        assert (table(whole).writes, table(whole).doubts) == (RGB555, [])
    assert "clocks follow no START" in table(levels[60:]).doubts[0].message


def test_a_recording_that_stops_amid_the_traffic_says_so(tmp_path):
    for tail, is_early in ((0, True), (999, False)):
        levels = np.append(waveform([*write(0x12, 0x04, pause=9), *SETUP]), [3] * tail).astype(int)
        notes = messages(explained(tmp_path, saleae_csv(levels, RATE, WIRES)), "notes")
        assert any("may have sent more" in note for note in notes) == is_early


def test_unnamed_channels_are_told_apart_or_mapped(capsys, tmp_path):
    channels = {"Channel 0": 1, "Channel 1": 5, "Channel 2": 0}
    answer = explained(tmp_path, saleae_csv(waveform(SETUP), RATE, channels))
    assert answer["format"] == "rgb555"
    assert any("SIO_C is taken to be 'Channel 2'" in note for note in messages(answer, "notes"))
    path = saved(tmp_path, saleae_csv(waveform(SETUP), RATE, channels | {"Channel 1": 0}))
    assert "use --map sio_c=NAME" in refusal(capsys, "explain", path)
    status, output, _ = run(capsys, "explain", path, "--map", "SIO_C=Channel 1,sda=Channel 0")
    assert status == 0 and "rgb555" in output


def test_an_undriven_wire_of_a_simulation_is_pulled_up(tmp_path):
    text = FORMS["vcd"](tmp_path, SETUP).read_text().replace("\n1", "\nz")
    assert read_traffic(saved(tmp_path, text)).writes == RGB555


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (data_table([Sent((0x84,), unanswered=(0,))]), "give the driver 0x21"),
        (data_table([Sent((0x60, 0xFF, 0x01))]), "only some to 0x30"),
        (data_table([Sent((0x42,), unanswered=(0,))]), "no write to the sensor was recorded"),
        (data_table([*read(0x0A, 0x77), *write(0x12, 0x80), *SETUP]), "PID reads 0x77"),
        (data_table([*read(0x0B, 0x21), *write(0x12, 0x80), *SETUP]), "VER reads 0x21"),
        (data_table([*SETUP, *read(0x1D, 0xA3)]), "MIDL reads 0xA3, but an OV7670's is 0xA2"),
        (data_table([*SETUP, Sent((0x42, 0x17, 0x13, 0x01))]), "3 bytes in one write"),
        (data_table(SETUP).rsplit("\n", 3)[0], "the log ends within it"),
        (data_table([sent._replace(unanswered=(0, 1, 2)) for sent in SETUP]), "may have been lost"),
        (
            packets(SETUP, lambda byte: chr(byte) if byte == 0x42 else "4"),
            "set the analyser to Hex",
        ),
        ("i2c-1: Data write: 12\ni2c-1: Data write: 04\n", "its ID is missing"),
        ("Address write: 21\nData write: 12\nData write: 4?\n", "line 3, 'Data write: 4?', is not"),
        (saleae_csv(np.full(9, 3), RATE, WIRES), "it holds no transfer"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_cannot_be_known_is_said(capsys, tmp_path, text, message):
    assert message in refusal(capsys, "explain", saved(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "Wire.begin(SDA, SCL);\nwrite(0x12, 0x04);\nwrite(0x40, 0xF0);\n",
        "// i2c-1: Address write: 21\nwrite(0x12, 0x04);\n",
        "Time [s],Register,Value\n0.1,0x12,0x04\n",
        "address,value\n18,4\n",
        "1204\n40F0\n",
        "0\n1\n",
    ],
)
def test_tables_are_not_taken_for_traffic(tmp_path, text):
    assert read_traffic(saved(tmp_path, text)) is None


def test_a_design_can_be_built_with_what_was_sent(capsys, tmp_path):
    path = saved(tmp_path, data_table([*read(0x0A, 0x76, stop=False), *write(0x55, 0x37)]))
    status, output, errors = run(capsys, "regs", "--regs", path, "--as", "mem")
    assert status == 0 and "5537" in output and "a repeated START" in errors
