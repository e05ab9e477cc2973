"""Reading recordings: their signals' names, their dialects, and bad files."""

import random
import subprocess

import numpy as np
import pytest

from ov7670.sensor.modes import Format
from ov7670_host.recordings.video import RecordingError, find_problems, measure, read_recording
from tests.host.recordings.video.vcd_files import BUS, frame_words, noise, samples, write_vcd
from tests.support.command_line import refusal

WORDS = frame_words(noise()[:2])
LEVELS = samples(WORDS)


def sync(pclk, vsync, href):
    return {pclk: [10], vsync: [9], href: [8]}


def singles(pattern, first=0):
    return {pattern.format(first + bit): [bit] for bit in range(8)}


def words_in(path, **names):
    return measure(read_recording(path, names)).words.tolist()


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    return write_vcd(tmp_path_factory.mktemp("vcd") / "bus.vcd", LEVELS).read_text()


@pytest.mark.parametrize(
    "signals",
    [
        BUS,
        sync("PCLK", "VSYNC", "HREF") | singles("D{}"),
        sync("PLK", "VS", "HS") | singles("D{}", first=2),
        sync("cam_pclk_i", "cam_v_sync", "camHref") | singles("cam_data_{}"),
        sync("ov7670_pclk", "ov7670_vsync", "ov7670_href") | singles("ov7670_d[{}]"),
        sync("dbg_pclk", "dbg_vsync", "dbg_hsync") | {"p_0_in [7:0]": range(8), "n": range(4)},
        sync("Pixel Clock", "V Sync", "H Ref") | singles("Data {}"),
        sync("pclk", "vsync", "href") | {"d [0:7]": range(7, -1, -1)},
        BUS | {"hsync": [0], "vga_vsync": [1], "count": range(1, 9), "core.pclk": [2]},
    ],
    ids=lambda signals: list(signals)[-1],
)
def test_the_usual_names_are_found(tmp_path, signals):
    assert words_in(write_vcd(tmp_path / "a.vcd", LEVELS, signals)) == WORDS.tolist()


@pytest.mark.parametrize(
    ("signals", "names"),
    [
        (
            {f"D{bit}": [bit] for bit in range(11)},
            {"pclk": "D10", "vsync": "d9", "href": "top.D8"},
        ),
        (
            sync("a", "b", "c") | singles("CH{}"),
            {"pclk": "a", "vsync": "b", "href": "c", "d": "CH"},
        ),
        (
            {"probe [11:0]": [9, *range(11)]},
            {"pclk": "probe[11]", "vsync": "probe[0]", "href": "probe[9]", "d": "probe[8:1]"},
        ),
        (
            sync("pclk", "vsync", "href") | {name: [bit] for bit, name in enumerate("stuvwxyz")},
            {f"d{bit}": name for bit, name in enumerate("stuvwxyz")},
        ),
    ],
)
def test_other_names_can_be_mapped(tmp_path, signals, names):
    assert words_in(write_vcd(tmp_path / "a.vcd", LEVELS, signals), **names) == WORDS.tolist()


def test_data_pins_that_were_not_recorded_read_as_low(tmp_path):
    path = write_vcd(tmp_path / "a.vcd", LEVELS, sync("pclk", "vsync", "href") | {"top": [7]})
    assert words_in(path, d="none", d7="top") == (WORDS & ~0x7F).tolist()


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " ").encode(),
        lambda text: text.replace("today", "3 M\u00e4rz").encode("cp1252"),
        lambda text: f"META samplerate: 100000000\n{text}".encode(),
        lambda text: text.replace("\n#8\n", "\n$comment 1! #0 $end\n#8\n#8\n").encode(),
        lambda text: text.replace("\n0", "\nx").replace("\nb0 ", "\nbUZ ").encode(),
        lambda text: f"{text}b1".encode(),
        lambda text: f"{text}#1".encode(),
    ],
)
def test_dialects_and_cut_off_files_read_the_same(tmp_path, text, rewrite):
    (path := tmp_path / "a.vcd").write_bytes(rewrite(text))
    assert words_in(path) == WORDS.tolist()


@pytest.mark.parametrize(
    ("timescale", "mhz"),
    [("10 ns", 25), ("1us", 0.25), ("20833 ps", 12), ("1 ps", None), ("", None)],
)
def test_the_unit_of_time_gives_pclk_unless_it_cannot_be_true(tmp_path, text, timescale, mhz):
    (path := tmp_path / "a.vcd").write_text(text.replace("10 ns", timescale))
    trace = read_recording(path)
    assert measure(trace).pclk_freq == (mhz and pytest.approx(mhz * 1e6, rel=1e-4))
    assert measure(trace, sample_rate=96e6).pclk_freq == pytest.approx(24e6)


@pytest.mark.system_tools
def test_what_sigrok_writes(tmp_path):
    LEVELS.astype("<u2").tofile(tmp_path / "a.bin")
    source = ("-i", "a.bin", "-I", "binary:numchannels=16:samplerate=96000000")
    with (tmp_path / "a.vcd").open("wb") as file:
        subprocess.run(["sigrok-cli", *source, "-O", "vcd"], cwd=tmp_path, stdout=file, check=True)
    names = {"pclk": "10", "vsync": "9", "href": "8"}
    timing = measure(
        read_recording(tmp_path / "a.vcd", names | {f"d{n}": str(n) for n in range(8)})
    )
    assert timing.words.tolist() == WORDS.tolist()
    assert timing.pclk_freq == pytest.approx(24e6, rel=1e-3)


@pytest.mark.parametrize(
    ("rewrite", "options", "message"),
    [
        (lambda text: "", "", "it is not a VCD file"),
        (lambda text: "PK\3\4\0\0" + text, "", "it is not a VCD file"),
        (lambda text: "Time,PCLK\n0,1\n", "", "use --map href=NAME; it has 'PCLK'"),
        (lambda text: text[: text.index("$upscope")], "", "it ends before $enddefinitions"),
        (lambda text: text[: text.index("#2")], "", "no time passes"),
        (lambda text: text.replace("wire 8", "wire eight"), "", "line 7: a $var needs"),
        (lambda text: text.replace("\n#8\n", "\n#1\n"), "", "'#1' is not a later time"),
        (lambda text: text.replace("\n#8\n", "\n1?\n"), "", "'1?' is not a change of a declared"),
        (lambda text: text.replace(" pclk", " ck"), "", "--map pclk=NAME; it has 'ck', 'vsync'"),
        (lambda text: text.replace("wire 8", "wire 7"), "", "no bus of 8 bits has a usual name"),
        (
            lambda text: text.replace(" pclk", " a_pclk").replace(" href", " b_pclk"),
            "",
            "PCLK could be 'top.a_pclk' or 'top.b_pclk'",
        ),
        (str, "--map href=hr", "there is no 1-bit signal 'hr'"),
        (str, "--map href=d[0]", "'d[0]' cannot be both href and d0"),
        (str, "--map xclk=pclk", "--map knows pclk, vsync, href, d, and d0 to d7, not 'xclk'"),
        (str, "--map pclk", "--map takes PIN=NAME"),
        (str, "--map pclk=a,PCLK=b", "--map names pclk twice"),
        (str, "--map d=none", "no picture: no data pin was recorded"),
        (str, "--format jpeg", "rgb565"),
        (str, "-o a.txt", "end the name in .png"),
        (str, "-o no/a.png", "cannot write no/a.png"),
    ],
)
def test_a_mistake_gets_one_line_and_spares_the_old_picture(
    capsys, monkeypatch, tmp_path, text, rewrite, options, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.vcd").write_text(rewrite(text))
    (tmp_path / "replay.png").write_text("mine")
    assert message in refusal(capsys, "replay", "a.vcd", *options.split())
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.vcd", "replay.png"]
    assert (tmp_path / "replay.png").read_text() == "mine"


def test_a_file_that_cannot_be_opened(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert "cannot read a.vcd: No such file" in refusal(capsys, "replay", "a.vcd")
    assert "cannot read .: Is a directory" in refusal(capsys, "replay", ".")


@pytest.mark.slow
def test_a_damaged_file_is_refused_or_judged(tmp_path, text):
    dice, outcomes = random.Random(1), set()
    for _ in range(300):
        damaged = list(text[: dice.choice([300, 400, 2000, len(text)])])
        for _ in range(dice.randrange(3)):
            damaged[dice.randrange(len(damaged))] = dice.choice('01b#$!" \n-[:x9\u00e9')
        (path := tmp_path / "a.vcd").write_text("".join(damaged), encoding="utf-8")
        try:
            trace = read_recording(path)
        except RecordingError:
            outcomes.add("refused")
        else:
            timing = measure(trace)
            size = timing.likely_size(Format.RGB565)
            outcomes.add(bool(find_problems(trace, timing, size=size, format=Format.RGB565)))
    assert outcomes == {"refused", True, False}


@pytest.mark.slow
def test_any_levels_can_be_judged(tmp_path):
    dice = np.random.default_rng(2)
    for _ in range(150):
        count = int(dice.choice([3, 10, 600]))
        flips = dice.random((count, 11)) < dice.choice([0, 0.01, 0.1, 0.5, 1], 11)
        flips[1, 0] = True
        trace = read_recording(
            write_vcd(tmp_path / "a.vcd", flips.cumsum(0) % 2 @ (1 << np.arange(11)))
        )
        timing = measure(trace)
        size = timing.likely_size(Format.RGB565)
        assert find_problems(trace, timing, size=size, format=Format.RGB565)
