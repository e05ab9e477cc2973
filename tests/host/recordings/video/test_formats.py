"""The files of Vivado, sigrok and Saleae give the levels that were recorded."""

import random
import re
import struct
import zipfile

import numpy as np
import pytest

from ov7670_host.recordings.formats import sigrok as sigrok_format
from ov7670_host.recordings.video import RecordingError, measure, read_recording
from tests.host.recordings.video.analyser_files import (
    CHANNELS,
    PROBES,
    saleae_csv,
    sigrok,
    vivado_csv,
    write_sr,
    write_zip,
)
from tests.host.recordings.video.vcd_files import (
    HREF,
    PCLK,
    VSYNC,
    frame_words,
    noise,
    samples,
    write_vcd,
)

WORDS = frame_words(noise()[:2])
LEVELS = samples(WORDS)
SYNC = {"href": [8], "vsync": [9]}
VIVADO = vivado_csv(WORDS)
METADATA = "[device 1]\ncapturefile=logic-1\nsamplerate=96 MHz\nunitsize=2\n" + "".join(
    f"probe{bit + 1}={name}\n" for name, bit in CHANNELS.items()
)


@pytest.fixture
def read(tmp_path):
    """The trace of a text, of bytes, or of an archive's members. The name tells nothing."""

    def read(content, **names):
        path = tmp_path / "recording"
        if isinstance(content, dict):
            write_zip(path, content)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, names)

    return read


def check(trace, mhz=None):
    timing = measure(trace)
    assert timing.words.tolist() == WORDS.tolist()
    assert timing.pclk_freq == (mhz and pytest.approx(mhz * 1e6, rel=1e-3))
    return timing


@pytest.mark.parametrize("radix", ["HEX", "BINARY", "OCTAL", "UNSIGNED", "SIGNED"])
def test_vivado_in_each_radix(read, radix):
    check(read(vivado_csv(WORDS, radix=radix)))


@pytest.mark.parametrize("radix", ["HEX", "BINARY", "UNSIGNED"])
def test_an_old_vivado_states_no_radix(read, radix):
    check(read(vivado_csv(WORDS, radix=radix, radix_row=False)))


def test_digits_that_could_be_of_either_radix_are_not_guessed(read):
    words = WORDS & ~0xFF | 0x80
    assert measure(read(vivado_csv(words))).words.tolist() == words.tolist()
    with pytest.raises(RecordingError, match=r"the radix of 'u/d\[7:0\]' is unclear"):
        read(vivado_csv(words, radix_row=False))


def test_another_probe_may_be_in_characters_even_quotes_and_commas(read):
    words = np.append(WORDS, [ord('"'), ord(","), 0])
    text = vivado_csv(words, {"letter[6:0]": range(7)} | PROBES, {"letter[6:0]": "ASCII"})
    assert measure(read(text)).words.tolist() == words.tolist()


@pytest.mark.parametrize(
    "probes",
    [
        {"design_1_i/cam/d[7:0]": range(8), "design_1_i/href[0:0]": [8], "vsync[0:0]": [9]},
        SYNC | {f"cam_d_IBUF[{bit}]": [bit] for bit in range(8)},
        SYNC | {f"d[{bit}:{bit}]": [bit] for bit in range(7, -1, -1)},
        SYNC | {"d_IBUF[7:4]": range(4, 8), "d_IBUF_1[3:1]": range(1, 4), "d_IBUF_2[0:0]": [0]},
        SYNC | {"u_sccb/data[7:0]": range(1, 9), "cam_data_IBUF[7:0]": range(8)},
        SYNC | {"uart_data[7:0]": range(1, 9), "p_0_in[7:0]": range(8), "pclk_cnt[1:0]": [0, 1]},
        {"VGA_VSYNC_OBUF": [0], "vga/hsync": [1], "href_r": [2], "debug_data_in[15:0]": range(16)}
        | {"CAM_HREF_IBUF": [8], "CAM_VSYNC_IBUF": [9], "data_IBUF[7:0]": range(8)},
        PROBES | {"pclk_IBUF_BUFG": [11]},
    ],
    ids=lambda probes: list(probes)[-1],
)
def test_vivados_names_and_split_buses(read, probes):
    trace = read(vivado_csv(WORDS, probes))
    assert trace.clocked_by_pclk
    check(trace)


def test_probes_are_mapped_as_vivado_spells_them(read):
    probes = {"a/probe0[7:0]": range(8), "b/probe0[7:0]": range(1, 9)}
    text = vivado_csv(WORDS, probes | {"probe1[0:0]": [8], "probe2[0:0]": [9]})
    check(read(text, d="a/probe0[7:0]", href="probe1[0:0]", vsync="probe2"))


def test_vivado_with_a_faster_clock_than_pclk(read):
    trace = read(vivado_csv(LEVELS, PROBES | {"pclk": [10]}))
    assert not trace.clocked_by_pclk and check(trace).samples_per_pclk == 4


@pytest.mark.parametrize(
    "levels",
    [LEVELS, samples(WORDS, 2), samples(WORDS, 4.17), samples(frame_words([[7] * 1280]), 2)],
)
def test_a_faster_clock_is_not_taken_for_a_missing_pclk(read, levels):
    with pytest.raises(RecordingError, match="PCLK is missing, and was not the analyser's clock"):
        read(vivado_csv(levels))
    assert read(vivado_csv(levels), pclk="none").clocked_by_pclk


def test_the_sample_rate_is_pclks_where_that_was_the_clock(read):
    assert measure(read(VIVADO), sample_rate=12e6).pclk_freq == pytest.approx(12e6)


def test_only_the_first_window_is_read_and_that_is_said(read):
    trace = read(vivado_csv(np.tile(WORDS, 2), window=len(WORDS)))
    check(trace)
    assert "only the first of Vivado's windows" in trace.unread


def test_an_ila_archive_by_its_csv_or_else_its_vcd(read, tmp_path):
    others = {"waveform.dmp": b"\0\1", "hw_ila_data_1.wcfg": "<wave_config/>"}
    check(read(others | {"waveform.csv": VIVADO}))
    signals = SYNC | {"u/d [7:0]": range(8), "_TRIGGER": [11]}
    vcd = write_vcd(tmp_path / "a.vcd", WORDS, signals, timescale="1 ps").read_text()
    old = vivado_csv(WORDS & 0x300 | 0x80, radix_row=False)
    check(read({"waveform.csv": old, "waveform.vcd": f"{vcd}#{len(WORDS) - 1}\n"}))


@pytest.mark.parametrize(("version", "rate", "start"), [(1, 100e6, -0.25), (2, 96e6, 7.5)])
def test_saleae(read, version, rate, start):
    timing = check(read(saleae_csv(LEVELS, rate, version=version, start=start)), rate / 4e6)
    assert timing.samples_per_pclk == pytest.approx(4, rel=0.01)


def test_saleaes_other_forms(read):
    check(read(saleae_csv(LEVELS, 100e6).replace("\n0.", "\n2024-05-01T10:00:00.")), 25)
    packed = "".join(f"{n / 1e8:.15f}, {level:X}\n" for n, level in enumerate(LEVELS.tolist()))
    names = {"d": "Data[7:0]", "href": "Data[8]", "vsync": "Data[9]", "pclk": "Data[10]"}
    check(read(f"Time[s], Data[Hex]\n{packed}", **names), 25)
    plain = saleae_csv(LEVELS, 100e6, {f"Channel {bit}": bit for bit in range(11)})
    check(read(plain, d="Channel", href="Channel 8", vsync="Channel 9", pclk="Channel 10"), 25)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
        lambda text: "Camera, first try\n,,\n\n" + text.replace("\n", ",\n\n"),
        lambda text: text + "0.5,1,",
        lambda text: re.sub(r"(?m)^(.*?),(.*)", r"\2,,\1", text),
    ],
)
def test_csv_as_spreadsheets_and_editors_save_it(read, rewrite):
    check(read(rewrite(saleae_csv(LEVELS, 100e6))), 25)


@pytest.mark.system_tools
def test_what_sigrok_saves_and_exports(read, tmp_path):
    check(read_recording(write_sr(tmp_path, LEVELS, 96e6)), 24)
    for options in ("", ":label=channel", ":label=off:time=true", ":time=true:dedup=true"):
        check(read(sigrok(tmp_path, "-i", "a.sr", "-O", f"csv{options}")), 24)


def test_sigroks_pieces_are_joined_by_number(read):
    data = LEVELS.astype("<u2").tobytes()
    pieces = {f"logic-1-{n // 255 + 1}": data[n : n + 255] for n in range(0, len(data), 255)}
    check(read({"metadata": METADATA} | dict(sorted(pieces.items()))), 24)
    check(read({"metadata": METADATA, "logic-1": data}), 24)


def test_a_long_busy_recording_is_cut_and_that_is_said(read, monkeypatch):
    monkeypatch.setattr(sigrok_format, "MOST_CHANGES", 100)
    data = LEVELS.astype("<u2").tobytes()
    trace = read({"metadata": METADATA, "logic-1-1": data, "logic-1-2": data})
    check(trace, 24)
    assert f"only the first {len(LEVELS)} samples" in trace.unread


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            VIVADO.replace("\n9,9,0,000,00,", "\n9,9,0,000,1ff,"),
            r"line 12: 'u/d.*' is '1ff', not 8",
        ),
        (VIVADO.replace("\n9,9,0,000,00,", "\n9,9,0,00,"), "line 12: it has not the 7 values"),
        (VIVADO.replace("\n9,9,", "\n3,9,"), "line 12: its time is not later"),
        (VIVADO.replace("\n9,9,", "\nnine,9,"), "line 12: 'nine' is not a time"),
        (vivado_csv(WORDS, radix={"u/d[7:0]": "ASCII"}), "set it to Hex"),
        (vivado_csv(WORDS[:0]), "no time passes"),
        ("Time[s], href, Time[s], d[7:0]\n0, 1, 0, 00\n", "several columns of time"),
        ({"meta.json": "{}", "digital-0.bin": "x"}, "export raw data as CSV"),
        ({"notes.txt": "x"}, "neither Vivado's .ila nor sigrok's .sr"),
        ({"metadata": "nothing"}, "names no logic channels"),
        ({"metadata": METADATA, "logic-1-2": "xx"}, "some of its samples are missing"),
        ({"waveform.csv": "0" * (3 << 20)}, "a line is longer than the limit of 1 MB"),
        ("$date " + "x" * (3 << 20), "a line is longer than the limit of 1 MB"),
    ],
    ids=lambda value: "" if len(value) > 50 else str(value),
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(RecordingError, match=message):
        read(content)


@pytest.mark.parametrize("members", [{"waveform.csv": "0"}, {"metadata": METADATA, "logic-1": "0"}])
def test_an_archive_is_refused_for_its_size_before_it_is_unpacked(read, tmp_path, members):
    data = bytearray(write_zip(tmp_path / "a.zip", members).read_bytes())
    struct.pack_into("<I", data, data.rindex(zipfile.stringCentralDir) + 24, 1 << 30)
    with pytest.raises(RecordingError, match=r"unpacks? to 1024 MB, over the limit"):
        read(bytes(data))


def test_a_damaged_file_is_refused_or_read(read, tmp_path):
    short = np.array([0, VSYNC, VSYNC, 0, HREF | 1, HREF | 2, 0, 0, PCLK])
    session = {"metadata": METADATA, "logic-1-1": short.astype("<u2").tobytes()}
    files = [
        vivado_csv(short).encode(),
        saleae_csv(short, 1e6).encode(),
        write_zip(tmp_path / "a.sr", session).read_bytes(),
        write_zip(tmp_path / "a.ila", {"waveform.csv": vivado_csv(short)}).read_bytes(),
    ]
    dice, outcomes = random.Random(1), set()
    for _ in range(600):
        damaged = bytearray(dice.choice(files))
        for _ in range(dice.randrange(1, 4)):
            damaged[dice.randrange(len(damaged))] = dice.choice(b'019e,;" \n-.[:\0\xff')
        try:
            outcomes.add(len(measure(read(bytes(damaged))).words) >= 0)
        except RecordingError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
