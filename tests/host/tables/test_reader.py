"""Whole files: their encodings, what cannot be read in them, several tables, and their size."""

import codecs
import random
import re
import sys
from contextlib import suppress

import pytest

from ov7670_host.tables import TableError, explain_table, read_table
from sccb_master import Delay, Write
from tests.support.register_tables import SAMPLES

#: What every sample holds.
STEPS = [Write(0x12, 0x80), Delay(0.01)] + [
    Write(*bytes.fromhex(word))
    for word in [
        "3A04",
        "1204",
        "40D0",
        "0C04",
        "3E19",
        "73F1",
        "1716",
        "1804",
        "3224",
        "B084",
        "1100",
    ]
]
SAMPLE_FILES = sorted(path for path in SAMPLES.iterdir() if path.is_file())
SAVED_AS = {
    "as it is": lambda text: text.encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252", errors="replace"),
    "GBK": lambda text: text.replace("reset", "\u590d\u4f4d").encode("gbk", errors="replace"),
    # The second byte of this character is a backslash, which must not join two lines.
    "Shift JIS": lambda text: text.replace("reset", "\u80fd").encode("cp932", errors="replace"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "no-break spaces in Latin-1": lambda text: text.replace(" ", "\u00a0").encode(
        "latin-1", "ignore"
    ),
    "curly quotes": lambda text: text.replace("'", "\u2019").replace('"', "\u201d").encode(),
    "a code fence": lambda text: f"```text\n{text}```\n".encode(),
    "colour codes": lambda text: f"\x1b[2m{text}\x1b[0m".encode(),
    "a title": lambda text: f"Anna's camera (OV7670), table 2 of 3\n\n{text}".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(name, content, *picks):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, picks)

    return read


@pytest.mark.parametrize("sample", SAMPLE_FILES, ids=lambda path: path.name)
def test_how_a_file_is_saved_or_named_changes_nothing(read, sample):
    for way, save in SAVED_AS.items():
        for name in (sample.name.upper(), "pasted.txt"):
            table = read(name, save(sample.read_text(encoding="utf-8")))
            assert (table.steps, table.unresolved, table.notes) == (STEPS, [], []), (way, name)


@pytest.mark.parametrize("delimiter", [";", "\t", " ; "])
def test_the_delimiter_changes_nothing(read, delimiter):
    text = (SAMPLES / "sheet.csv").read_text(encoding="utf-8").replace(",", delimiter)
    table = read("sheet.csv", text)
    assert (table.steps, table.unresolved) == (STEPS, [])


@pytest.mark.parametrize("sample", SAMPLE_FILES, ids=lambda path: path.name)
def test_each_entry_knows_its_line(read, sample):
    text = sample.read_text(encoding="utf-8")
    line = next(n for n, step in read(sample.name, text).entries if step == Write(0x3E, 0x19))
    assert re.search("3E(_|, ?0x)?19", text.split("\n")[line - 1], re.IGNORECASE)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{REG_FOO, 1}};", "REG_FOO is not defined"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x11, 1 | MODE}};", "MODE is not defined"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\nMORE_ENTRIES};", "MORE_ENTRIES is not defined"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x11, 0x100}};", "not a pair of bytes"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x3008, 0x82}};", "for another sensor"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0xFF, 0x01}};", "an OV2640"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x11}};", "not an address and a value"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x11, 1 / 0}};", "has no value"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0xFF, 0x05}};", "neither a delay"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x11, A}};\n#define A A", "A is not defined"),
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n{0x11, A}};\n#define A 1\n#undef A\n#define A 2", "A"),
        ("t.c", "wr(0x12, 0x80);\nwr(FOO, BAR);", "is not defined"),
        ("t.c", "wr(0x12, 0x80); v = 1; if (x) v = 4;\nwr(0x11, v);", "v has no single value"),
        ("t.c", "wr(0x12, 0x80);\nwr(0x1E, rd(0x1E) | 0x20);", "is not a constant"),
        ("t.c", "wr(0x12, 0x80);\nwr_bits(REG_COM7, 0x10, 0x10);", "not a register and a value"),
        ("t.c", "wr(0x12, 0x80);\nset_reg_bits(0x1E, 0x20);", "only some bits"),
        ("t.c", "wr(0x12, 0x80);\nov7670_bit_set(0x13, 2);", "only some bits"),
        ("t.c", "wr(0x12, 0x80);\nclearBits(0x13, 1);", "only some bits"),
        ("t.c", "wr(0x12, 0x80);\nov7670_update_bits(dev, 0x15, 0x20, on);", "only some bits"),
        ("t.c", "wr(0x12, 0x80);\nread_modify_write(REG_MVFP, 0x20, 0);", "only some bits"),
        ("t.c", "wr(0x12, 0x80);\nsccb_change(0x15, 0x20, 0x20);", "not a register and a value"),
        ("t.py", "wr(0x12, 0x80)\nwr(0x1E, 0x20, mask=0x30)", "only some bits"),
        ("t.py", "wr(0x12, 0x80)\nwr(v=0xD0, r=0x40)", "which is the register"),
        (
            "t.ino",
            "wr(0x12, 0x80);\nW.beginTransmission(0x21); W.write(0x11); W.write(1); W.write(2);",
            "more than a register and a value",
        ),
        (
            "t.ino",
            "wr(0x12, 0x80);\nW.beginTransmission(0x21); W.write(0x11); W.write(speed);",
            "speed is not defined",
        ),
        ("t.v", "case (a) 0: q = 16'h1280;\n1: q = {`CLK, 8'h01}; endcase", "CLK is not defined"),
        ("t.v", "case (a) 0: q = 16'h1280;\n1: q = 16'h11xx; endcase", "not a whole number"),
        ("t.v", "assign t[0] = 16'h1280;\nassign t[0] = 16'h1101;", "more than one value"),
        (
            "t.c",
            "struct { u8 reg, val, mask; } t[] = {{0x12, 0x80},\n{30, 2, 3}};",
            "mask",
        ),
        ("t.py", "t = [(0x12, 0x80),\n('delay', SETTLE)]", "not a number"),
        ("t.vhd", 'constant t : r := (x"1280",\nx"11" & SPEED);', "SPEED is not defined"),
        ("t.py", "t = [(0x12, 0x80),\n(0x11, speed())]", "is not a constant"),
        ("t.py", "t = [(0x12, 0x80),\n*others]", "others"),
        ("t.mem", "1280\n11G1\n", "'11g1' is not an entry in hex"),
        ("t.mem", "12 80\n11\n", "'11' is not a register and a value"),
        ("t.hex", ":0200000012806C\n:0200010011016C\n", "not an Intel HEX record"),
        ("t.csv", "0x12,0x80\nREG_FOO,0x01\n", "'reg_foo 0x01' is not a register and a value"),
        ("t.csv", "reg,value\nFOO,BAR\n0x12,0x80\n", "'foo bar' is not a register and a value"),
        ("t.csv", "0x12,0x80\n#N/A,0x01\n", "is not a register and a value"),
        ("t.json", '[{"address": 18, "value": 128},\n{"address": "17", "value": 1}]', "needs 0x"),
        ("t.csv", "0x12,0x80\n0x11,\n", "is not a register and a value"),
    ],
)
def test_an_entry_that_cannot_be_resolved_is_reported_with_its_line(read, name, text, message):
    table = read(name, text)
    assert table.steps == [Write(0x12, 0x80)]
    ((line, said),) = table.unresolved
    assert line == 2
    assert message in said


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.c", "u8 t[][2] = {{0x12, 0x80},\n/* {0x11, 1}};", "never closed"),
        ("t.v", "\nCamera :-(\nassign rom[0] = 16'h1280;", "never closed"),
        ("t.mem", "1280\n/* 1101", "never closed"),
        ("t.mem", "\n2024 camera table\n1280\n", "taken for a title"),
        ("t.mem", "1280 FFFF\n1101\n", "what follows the end marker was left out; --table 2"),
        (
            "t.c",
            "u8 t[][2] = {{0x12, 0x80},\n#ifdef X\n{REG_COM7, COM7_RGB}\n#endif\n};",
            "settle X",
        ),
        ("t.c", "wr(0x12, 0x80);\nwr(t[i].reg, t[i].value);", "was left out"),
        ("t.c", "wr(0x12, 0x80);\ni2c_write(0x3C, 0x00, 0xAE);", "was left out"),
        ("t.c", "if (slow) { x = 1; }\nelse { wr(0x12, 0x80); }", "branches are not followed"),
        ("t.c", "wr(0x12, 0x80);\ndelay(SETTLE);", "a wait of SETTLE was taken as 10 ms"),
        ("t.c", "x = 1;\nif (slow) wr(0x12, 0x80);", "branches are not followed"),
        ("t.c", "if (slow) {\nif (wr(0x12, 0x80)) return; }", "branches are not followed"),
        ("t.py", "if slow:\n  x = 1\n  wr(0x12, 0x80)", "branches are not followed"),
        (
            "t.ino",
            "wr(0x12, 0x80);\nW.beginTransmission(0x3C); W.write(0x00); W.write(0xAE);",
            "to another device",
        ),
        ("t.csv", "reg,value\n12,80\n", "bare numbers were read as hex"),
        ("t.v", "case (a) 0: q = 16'h1280;\n0: q = 16'h1101; endcase", "this entry is lost"),
        ("t.sv", "case (a) 1: q = 16'h1280;\n2'b01: q = 16'h1101; endcase", "is lost"),
    ],
)
def test_what_is_left_out_or_assumed_is_noted_with_its_line(read, name, text, message):
    table = read(name, text)
    assert table.writes == [Write(0x12, 0x80)] and not table.unresolved
    assert any(line in (2, 3) and message in said for line, said in table.notes)


@pytest.mark.parametrize(
    "row", ["0x40 0xD0 0x15 0x20", "40 D0 15 20", "0x40 0xD0 0x15", "COM15 = 0xD0, COM10 = 0x20"]
)
def test_a_second_pair_on_a_row_is_reported(read, row):
    table = read("t.txt", f"0x12 0x80\n{row}\n0x11 0x01\n0x3A 0x04\n0xB0 0x84\n")
    ((line, said),) = table.unresolved
    assert (line, len(table.writes)) == (2, 4) and "more than a register and a value" in said


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("Reg,Value (A),Value (B)\n0x12,0x14,0x04\n", "value (a)", "value (b)"),
        ("Register,QVGA,VGA\n0x12,0x14,0x04\n", "qvga", "vga"),
        ("0x12,COM7,0x14,0x04\n", "column 3", "column 4"),
        ("COM7,0x14,0x04\n", "column 2", "column 3"),
        ("Reg,Value,Reg,Value\n0x12,0x14,0x12,0x04\n", "column 2", "column 4"),
    ],
)
def test_each_column_that_could_be_the_values_is_a_table(read, text, first, second):
    with pytest.raises(TableError, match=re.escape(f"2 tables: {first} at line")):
        read("t.csv", text)
    assert read("t.csv", text, second, first).steps == [Write(0x12, 0x04), Write(0x12, 0x14)]


@pytest.mark.parametrize(
    "declaration",
    [
        "type t is array (1 downto 0) of word; constant rom : t",
        "subtype t is words(1 downto 0); constant rom : t",
        "constant rom : words(1 downto 0)",
    ],
)
def test_a_downto_array_is_read_from_index_0(read, declaration):
    table = read("t.vhd", f'{declaration} :=\n(x"1101", x"1280");')
    assert table.steps == [Write(0x12, 0x80), Write(0x11, 0x01)]
    ((line, said),) = table.notes
    assert line == 2 and "read from index 0" in said


SEVERAL = {
    "t.c": "u8 a[][2] = {{0x12, 0x80}};\nvoid b(void) { wr(0x12, 0x04); }",
    "t.py": "modes = {'a': [(0x12, 0x80)],\n'b': [(0x12, 0x04)]}",
    "t.v": "case (i) 0: a = 16'h1280; endcase\ncase (i) 0: b = 16'h1204; endcase",
    "t.vhd": 'constant a : r := (x"1280", x"FFFF");\nconstant b : r := (x"1204", x"FFFF");',
}


@pytest.mark.parametrize("name", SEVERAL)
def test_several_tables_are_listed_and_can_be_chosen_or_joined(read, name):
    with pytest.raises(TableError, match="2 tables: a at line 1, b at line 2; choose with --table"):
        read(name, SEVERAL[name])
    assert read(name, SEVERAL[name], "B").steps == [Write(0x12, 0x04)]
    assert read(name, SEVERAL[name], "2", "a").steps == [Write(0x12, 0x04), Write(0x12, 0x80)]
    with pytest.raises(TableError, match=r"no table for 'c'; .* a at line 1, b at line 2"):
        read(name, SEVERAL[name], "c")


@pytest.mark.parametrize(
    ("name", "text", "sign"),
    [
        ("t.cpp", "void Rear::on() { wr(0x12, 0); }\nbool\nns::Front::on() { wr(0x12, 4); }", "::"),
        (
            "t.h",
            "class Rear { void on() { wr(0x12, 0); } };\n"
            "struct Front { void on() { wr(0x12, 4); } };",
            "::",
        ),
        ("t.cpp", "u8 Rear::on[][2] = {{0x12, 0}};\nu8 Front::on[][2] = {{0x12, 4}};", "::"),
        (
            "t.py",
            "class Rear:\n def on(self): wr(0x12, 0)\nclass Front:\n def on(self): wr(0x12, 4)",
            ".",
        ),
    ],
)
def test_a_table_can_be_chosen_with_its_class(read, name, text, sign):
    assert read(name, text, f"Front{sign}on").steps == [Write(0x12, 4)]
    assert read(name, text, f"rear{sign}on").steps == [Write(0x12, 0)]
    with pytest.raises(TableError, match="no table for 'Side"):
        read(name, text, f"Side{sign}on")
    with pytest.raises(TableError, match="several tables for 'on'"):
        read(name, text, "on")


@pytest.mark.parametrize(
    ("name", "text", "seconds"),
    [
        ("t.py", "t = [(0x12, 0x80), ('DELAY', 20), ('SCALING_PCLK_DELAY', 2)]", 0.02),
        ("t.py", "t = [0x12, 0x80, 'sleep', 0.25, 0xA2, 0x02]", 0.25),
        ("t.py", "t = {0x12: 0x80, 'wait_us': 200, 0xA2: 0x02}", 0.0002),
        ("t.json", '[{"reg": 18, "val": 128}, {"pause": 3}, {"reg": 162, "val": 2}]', 0.003),
        ("t.c", "struct { u8 reg, val, ms; } t[] = {{0x12, 0x80, 7}, {0xA2, 0x02, 0}};", 0.007),
        ("t.c", "struct r t[] = {{.reg = 0x12, .val = 0x80, .delay_us = 900}, {0xA2, 2}};", 0.0009),
    ],
)
def test_a_wait_may_be_a_word_or_a_column(read, name, text, seconds):
    table = read(name, text)
    assert (table.steps, table.doubts) == ([Write(0x12, 0x80), Delay(seconds), Write(0xA2, 2)], [])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.c", b"", "holds no register table"),
        ("t.txt", b"Dear reader,\nthere is nothing here.\n", "holds no register table"),
        ("t.v", b"// 0: q <= 16'h1280;\n", "holds no register table"),
        ("t.py", b"if id in (0x76, 0x77): size = (640, 480)", "holds no register table"),
        ("t.csv", b"12,\n11,\n", "holds no register table"),
        ("t.txt", b"00:" + b" 80" * 16 + b"\n10:" + b" XX" * 16, "line 1: .* are a dump"),
        ("t.txt", b"0 1 2 3 4 5 6 7 8 9\n00:" + b" 80" * 16 + b" ?..?", "line 2: .* are a dump"),
        ("t.hex", b"00000000: 12 80 11 01 40 d0 ff ff", "line 1: .* are a dump"),
        ("t.csv", b"Address,Data,ACK\n0x42,0x12,ACK\n0x42,0x80,ACK", "line 2: .* analyser's log"),
        ("t.csv", b"0x21,0x12\n0x21,0x80\n0x21,0x11\n0x21,0x01", "line 1: .* analyser's log"),
        ("t.xlsx", b"PK\3\4\0\0\0\0" + bytes(range(256)), "is not a text file"),
        ("t.c", b"(" * 10_000, "line 1: brackets nest over 40 deep"),
    ],
)
def test_a_file_without_a_table_is_refused(read, name, content, message):
    with pytest.raises(TableError, match=message):
        read(name, content)


@pytest.mark.parametrize("sample", SAMPLE_FILES, ids=lambda path: path.name)
def test_a_damaged_file_is_explained_or_refused_but_never_crashes(read, sample):
    pieces = re.findall(r"\w+|\W", sample.read_text(encoding="utf-8"))
    chance = random.Random(7670)
    explained = 0
    for _ in range(40):
        damaged = list(pieces)
        for _ in range(6):
            at = chance.randrange(len(damaged))
            damaged[at : at + chance.randrange(4)] = chance.choices(pieces, k=chance.randrange(3))
        with suppress(TableError):
            explained += bool(explain_table(read(sample.name, "".join(damaged)), 24e6).to_dict())
    assert explained >= 10


def test_nothing_in_a_file_is_run(read, tmp_path):
    mark = tmp_path / "ran"
    touch = f"open({str(mark)!r}, 'w').write('')"
    table = read("t.py", f"{touch}\nt = [(0x12, 0x80), (0x11, {touch}), (0x11, 9**9**9**9)]")
    assert not mark.exists()
    assert (table.steps, len(table.unresolved)) == ([Write(0x12, 0x80)], 2)


def calls_made(function):
    count = 0

    def profile(frame, event, argument):
        nonlocal count
        count += event in ("call", "c_call")

    sys.setprofile(profile)
    try:
        function()
    except TableError:
        pass
    finally:
        sys.setprofile(None)
    return count


def test_4_mb_is_read_and_more_is_refused_at_once(read):
    content = b"{0x12, 0x80} /*" + b" " * (4 * 2**20 - 17) + b"*/"
    assert read("t.c", content).steps == [Write(0x12, 0x80)]
    with pytest.raises(TableError, match="larger than 4 MB"):
        read("t.c", content + b"\n")
    assert calls_made(lambda: read("t.c", b"{0x12, 0x80},\n" * 400_000)) < 500


GROWING = {
    "pairs.c": lambda n: "u8 t[][2] = {" + "{0x12, 0x04},\n" * n + "};",
    "tables.c": lambda n: "".join(f"u8 t{i}[][2] = {{{{0x12, 0x04}}}};\n" for i in range(n)),
    "chain.c": lambda n: "".join(
        f"#define A{i + 1} (A{i} + A{i})\nwr(0x12, A{i});\n" for i in range(n)
    ),
    "open.c": lambda n: "{0x12, /* " * n,
    "assignments.py": lambda n: "a = " * n + "0x12",
    "rom.v": lambda n: "case (a)\n" + "".join(f"{i}: q <= 16'h1204;\n" for i in range(n)),
    "labels.v": lambda n: "case (a) " + "1, " * n + "2: begin " + "q <= 16'h1204;\n" * n,
    "wire.ino": lambda n: "if (a) { W.beginTransmission(0x21); W.write(0x12); W.write(4); }\n" * n,
    "columns.csv": lambda n: "reg" + ",value" * n + "\n0x12" + ",0x04" * n,
    "one-line.mem": lambda n: "1204 " * n,
    "quotes.csv": lambda n: '0x12,0x04,"a -- ""b\n' * n,
}


@pytest.mark.parametrize("name", GROWING)
def test_work_grows_linearly(read, name):
    calls_made(lambda: read(name, GROWING[name](600)))  # Caches are full, whatever ran before.
    small, large = (calls_made(lambda n=n: read(name, GROWING[name](n))) for n in (150, 600))
    assert large < 4.5 * small


def test_macros_cannot_multiply_the_work(read):
    text = "#define E {0x12, (" + "1," * 2000 + ")|1|2}\nu8 t[][2] = {" + "E," * 2000 + "};"
    with pytest.raises(TableError, match="line 1: the expressions are too intricate"):
        read("t.c", text)
