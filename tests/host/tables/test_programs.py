"""Whole drivers: calls, loops and branches are followed as far as the file settles them."""

import pytest

from ov7670_host.tables import TableError, explain_table, read_table, read_writes
from sccb_master import Write

QVGA = "u8 qvga[][2] = {{0x12, 0x14}, {0x40, 0xD0}, {0xFF, 0xFF}};\n"
RESET = "wr(0x12, 0x80);"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        return path

    return write


def words(table):
    return " ".join(f"{write.addr:02X}{write.data:02X}" for write in table.writes)


#: Each sends 1280 1214 40D0.
FOLLOWED = {
    "helpers.c": "void rgb(int size) { put(0x12, size << 4 | 4); put(0x40, 0xD0); }"
    "void start() { put(0x12, 0x80); rgb(1); return; put(0x12, 0x00); }",
    "handed.c": QVGA + f"void init() {{ {RESET} load(qvga); }}",
    "sizeof.c": "const u8 t[][2] = {{0x12, 0x14}, {0x40, 0xD0}, {0x12, 0}};"
    "u8 init() { GPIO_Init(A, &pins); SCCB_Init(); if (SCCB_WR_Reg(0x12, 0x80)) return 1;"
    "if (SCCB_RD_Reg(0x0A) != 0x76) return 2;"
    "for (i = 0; i < sizeof t / sizeof t[0] - 1; i++) SCCB_WR_Reg(t[i][0], t[i][1]); return 0; }",
    "open end.c": QVGA
    + f"void f() {{ {RESET} for (i = 0; i < N; i++) wr(qvga[i][0], qvga[i][1]); }}",
    "own marker.c": "struct r { u8 val, reg; } t[] = {{0x14, 0x12}, {0xD0, 0x40}, {0, 0xCA}};"
    f"void f() {{ {RESET} for (struct r *p = t; p->reg < 0xCA; ++p) wr(p->reg, p->val); }}",
    "pins.c": "u8 Out(u8 reg, u8 data) { SDA = 0; shift(0x42); shift(reg); shift(data); }"
    "int main() { while (Out(0x12, 0x80)); Out(18, 20); Out(64, 208);"
    "LCD_WriteReg(0x12, 0x00); while (1) { capture_frame(); } }",
    "some bits.c": "void set(u8 reg, u8 val) { u8 old; sccb_read(reg, &old); wr(reg, old | val); }"
    f"void f() {{ {RESET} set(0x12, 0x14); set(0x40, 0x10); }}",
    "filled.c": "void f() { u8 b[2]; b[0] = 0x12; b[1] = 0x80; i2c_write(bus, 0x21, b, 2, 0);"
    "b[1] = 0x14; HAL_I2C_Master_Transmit(&h, 0x42, b, 2, 9);"
    "u8 v = 0xD0; HAL_I2C_Mem_Write(&h, 0x42, 0x40, 1, &v, 1, 9); }",
    "failure.c": f"int f() {{ int e = {RESET} if (e != OK) goto fail; e = wr(0x12, 0x14);"
    "if (e == OK) wr(0x40, 0xD0); return 0; fail: return -1; }",
    "macros.c": "#define E(r, v) {r, v},\n//#define BIG\n#ifdef BIG\n#define S 0\n#else\n"
    "#define S 0x10\n#endif\nu8 t[][2] = {E(0x12, 0x80) E(0x12, S | 4) E(0x40, 0xD0)};",
    "sketch.ino": QVGA + "u8 vga[][2] = {{0x12, 0x04}}; enum { VGA, QVGA };"
    "void size(int s) { switch (s) { case VGA: send(vga); break; case QVGA: send(qvga); } }"
    f'void unused() {{ wr(0x12, 0); }} void setup() {{ {RESET} size(QVGA); Serial.print(F("")); }}',
    "class.cpp": "struct R { u8 val, reg; }; constexpr std::array<R, 1> T{{ {0xD0, 0x40} }};"
    "class C { static const u8 Q = B00010100; bool write(u8 reg, u8 value) { return bus.tx(); }"
    "void begin() { write(0x12, 0x80); write(0x12, Q); for (auto &e : T) write(e.reg, e.val); } };",
    "class.py": "class Cam:\n  def __init__(self, small=True):\n    self.wr(0x12, 0x80)\n"
    "    self.size = small\n  def wr(self, reg, value):\n    bus.send(pack(reg, value))\n"
    "  @size.setter\n  def size(self, small):\n"
    "    for r, v in {0x12: 0x14 if small else 4, 0x40: 0xD0}.items():\n      self.wr(r, v)\nCam()",
    "joined.py": "A = [(0x12, 0x80)]\nB = [(0x12, 0x14)]\nALL = A + B\nALL.append((0x40, 0xD0))",
    "two arrays.c": "u8 regs[] = {0x12, 0x12, 0x40}; u8 values[] = {0x80, 0x14, 0xD0};",
    "parameter.v": "module m #(parameter SMALL = 1) (input [1:0] a); localparam W = 16'h40D0;\n"
    "always @* case (a) 0: q = 16'h1280; 1: q = SMALL ? 16'h1214 : 16'h1204;\n"
    "2: q = {8'h40, W[7:0]}; endcase endmodule",
    "states.vhd": "architecture a of e is begin process begin case s is\n"
    'when S0 => addr <= x"12"; data <= x"80"; when S1 => addr <= x"12"; data <= x"14";\n'
    'when S2 => addr <= x"40"; data <= x"D0"; end case; end process; end;',
    "generic.vhd": "entity e is generic (BIG : boolean := false); end;\n"
    'architecture a of e is begin q <= x"1280" when i = 0 else x"1214" when i = 1 and not BIG\n'
    'else x"1204" when i = 1 and BIG else x"40D0" when i = 2 else x"FFFF"; end;',
    "by pointer.c": "bool put(u8 reg, u8 *data) { while (BUSY); DR = reg; DR = *data; }"
    "void f() { u8 v = 0x80; put(0x12, &v); v = 0x14; put(0x12, &v); v = 0xD0; put(0x40, &v); }",
    "address elsewhere.c": "u8 put(u8 reg, u8 v) { HAL_I2C_Mem_Write(&h, CAM, reg, 1, &v, 1, T); }"
    "void f() { put(0x12, 0x80); put(0x12, 0x14); put(0x40, 0xD0); }",
    "other parts.ino": f"void setup() {{ {RESET} wr(0x12, 0x14); wr(0x40, 0xD0); radio.begin();"
    "CAM_WR_EN; sm_config_set_wrap(&c, 0, 1); cam_qvga_program_init(pio); }",
    "spread.py": "def mode(size, rgb, packing):\n  wr(0x12, size | rgb)\n  wr(0x40, packing)\n"
    "def start():\n  bus = I2CDevice(i2c, 0x21)\n  wr(0x12, 0x80)\n  mode(0x10, *[4, 0xD0])",
    "addresses elsewhere.vhd": 'when 0 => a <= ADDR(COM7); d <= x"80";\n'
    'when 1 => a <= ADDR(COM7); d <= x"14"; when 2 => a <= ADDR(COM15); d <= x"D0";',
    "counted.vhd": 'architecture a of e is constant rom : t := (x"1280", x"1214", x"40D0");\n'
    "begin q <= rom(to_integer(i)); done <= '1' when i = 2 else '0'; end;",
    "overwritten.mem": "1280 1204 40D0 @1 1214",
    "returned.sv": "package p; function logic [15:0] step(int i); unique case (i)\n"
    "0: return 16'h1280; 1: begin return {8'h12, 8'h14}; end 2: return 16'h40D0;\n"
    "default: return '1; endcase endfunction endpackage",
    "returned if.sv": "module m; function [15:0] step(input int i); if (i == 0) return 16'h1280;\n"
    "if (i == 1) return 16'h1214; if (i == 2) return 16'h40D0; return 16'hFFFF;"
    " endfunction endmodule",
    "underscores.v": "case (i) 0: q = 16'H_12_80; 1: q = {8'h__12, 8'b_0001_0100};\n"
    "2: q = 16'd_16592 | 16'h0; endcase",
    "one name.v": "case (s) A: begin sub <= 8'h12; wdata <= 8'h80; go <= 1'b1; end\n"
    "B: begin sub <= 8'h12; wdata <= 8'h14; end C: begin sub <= 8'h40; wdata <= 8'hD0; end endcase",
    "other name.vhd": 'when A => REG <= x"12"; OCTET <= x"80"; \n'
    'when B => REG <= x"12"; OCTET <= x"14"; when C => REG <= x"40"; OCTET <= "11010000";',
    "idle default.v": "case (i) 0: q = 16'h1280; 1: q = 16'h1214; 2: q = 16'h40D0;\n"
    "default: q = 16'h1C7F; endcase",
    "default past the count.v": "if (i < 3) case (i) 0: q = 16'h1280; 1: q = 16'h1214;\n"
    "2: q = 16'h40D0; default: q = 16'h1200; endcase",
    "handle.c": "int poke(dev_t *d, u8 at, u8 to) { return d->ops->transmit(at, &to, 1); }"
    "void f(dev_t *d) { poke(d, 0x12, 0x80); poke(d, 0x12, 0x14); poke(d, 0x40, 0xD0); }",
    "handle and pins.c": "void cam_put(cam_t *c, u8 x, u8 y) { shift(c, x); shift(c, y); }"
    "void f(cam_t *c) { cam_put(c, 0x12, 0x80); cam_put(c, 0x12, 0x14); cam_put(c, 0x40, 0xD0); }",
    "value changed.c": "void put(cam_t *c, u8 x, u8 y) { u8 b = y | 0x10; c->send(x, &b, 1); }"
    f"void f(cam_t *c) {{ {RESET} put(c, 0x12, 0x04); put(c, 0x40, 0xC0); }}",
    "buffer.cpp": "Row rows[] = {{0x12, 0x80}, {0x12, 0x14}, {0xFF, 0}}; void f() { u8 m[2];"
    "for (Row *r = rows; r->key != 0xFF; r++) { m[1] = r->item; m[0] = r->key; link.Go(m, 2); }"
    "m[0] = 0x40; m[1] = 0xD0; link.Go(m, 2); }",
    "buffer.py": "for pair in [(0x12, 0x80), (0x12, 0x14)]:\n  link.go(bytes(pair))\n"
    "link.go(camera, bytes([0x40, 208]))",
}


@pytest.mark.parametrize("name", FOLLOWED)
def test_what_the_file_settles_is_followed(write, name):
    said = explain_table(read_table(write(name, FOLLOWED[name])), 24e6)
    assert (words(said.table), said.unread, said.why_unknown) == ("1280 1214 40D0", [], None)


def test_a_store_into_a_table_is_read(write):
    table = read_table(write("t.py", "regs = {0x12: 0x04}\nregs[0x11] = 1\nregs[0x12] |= 0x10"))
    assert words(table) == "1214 1101"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.c", "set_size(2);", "set_size(2) could not be followed"),
        ("t.c", "struct p { u8 x, y; } at = {0x12, 0x14}; move(&at);", "could not be followed"),
        ("t.c", "program_regs();", "could not be followed"),
        ("t.c", "SET_QVGA;", "SET_QVGA; could not be followed"),
        ("t.c", "DCMI_OV7670_Init();", "could not be followed"),
        ("t.c", "camera_set_framesize(2, 1);", "could not be followed"),
        ("t.c", "write_regs(qvga);", "could not be followed"),
        ("t.c", "small && wr(0x12, 0x14);", "depends on line 2"),
        ("t.c", "small ? wr(0x12, 0x14) : 0;", "depends on line 2"),
        ("t.c", "if (digitalRead(3)) return; wr(0x12, 0x14);", "depends on line 2"),
        ("t.c", "if (!lcd_init()) wr(0x12, 0x14);", "depends on line 2"),
        ("t.c", "if (big) goto out; wr(0x12, 0x14); out: ;", "line 2"),
        ("t.c", "while (small) wr(0x12, 0x14);", "depends on line 2"),
        ("t.c", "if (wr(0x11, 1) == OK) return set_size(2);", "could not be followed"),
        ("t.py", "super().__init__(2)", "could not be followed"),
        ("t.c", "regs[0x11] = 1;", "regs[0x11] = 1 was left out"),
        ("t.c", "wr(0x12, 0x14, 10);", "was left out"),
        ("t.c", "u8 v = 4; ask(&v); wr(0x12, 0x80); wr(0x12, v);", "changes this"),
        ("t.c", "for (i = 0; i < 9; i++) wr(t[i].reg, t[i].val);", "was left out"),
        ("t.c", "#ifdef SMALL\nwr(0x12, 0x14);\n#endif", "does not settle SMALL"),
        ("t.c", 'if (1) {\n#include "more.inc"\n}', "more.inc"),
        ("t.py", "cam.configure(size=2)", "could not be followed"),
        ("t.py", "wr(*entry)", "was left out"),
        ("t.py", "[wr(r, v) for r, v in TABLE]", "was left out"),
    ],
)
def test_what_it_leaves_open_leaves_the_mode_unknown(write, name, text, message):
    said = explain_table(read_table(write(name, f"wr(0x12, 0x04);\n{text}\n")), 24e6).to_dict()
    assert [said[key] for key in ("width", "height", "format", "fps", "settings")] == [None] * 5
    assert message in said["unresolved"][0]["message"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.mif", "DATA_RADIX=HEX;\nCONTENT BEGIN\n0 : 1204;\n2 : 1214;\n[3..7] : FFFF;\nEND;"),
        ("t.v", "case (a) 0: q = 16'h1204; 2: q = 16'h1214; default: q = 16'hFFFF; endcase"),
        ("t.v", "case (half) 0: q = 16'h1204; 1: q = 16'h1214; endcase"),
        ("t.v", "if (i < 2) case (i) 0: q = 16'h1280; 1: q = 16'h1101; 2: q = 16'h1214; endcase"),
        (
            "t.vhd",
            'when A => q <= x"1280"; i <= C; when B => q <= x"1214"; when C => q <= x"1101";',
        ),
        ("t.v", "if (i != 1) case (i) 0: q = 16'h1280; 1: q = 16'h1101; 2: q = 16'h1214; endcase"),
        (
            "t.v",
            "assign t[0] = 16'h1204; assign t[1] = 16'h1101; assign t[2] = 16'h1214;"
            "assign q = t[n]; assign more = n < 2;",
        ),
        (
            "t.vhd",
            'architecture a of e is constant rom : t := (x"1204", x"1101", x"1214");\n'
            "begin q <= rom(to_integer(i)) when i < 2; end;",
        ),
        ("t.v", "case (i) 0: sreg = 4'h1280; 1: sreg = 4'h1204; endcase"),
        (
            "t.vhd",
            'when LOAD => case i is when 0 => q <= x"1204"; when 1 => q <= x"40D0"; end case;\n'
            'when SHRINK => q <= x"0C04";',
        ),
        ("t.v", "case (i) 0: q = 16'h1280; 1: q = 16'h1101; default: q = 16'h1214; endcase"),
        (
            "t.v",
            "localparam NUM = 2;"
            "case (i) 0: q = 16'h1280; 1: q = 16'h1101; 2: q = 16'h1214; endcase",
        ),
        ("t.c", QVGA + "void f() { queue(1, qvga[0][0], 2); queue(1, 0x40, 0xF0); }"),
        ("t.c", QVGA + "void f() { m.a = qvga[0][0]; fifo(&m); m.a = 0x40; fifo(&m); }"),
        ("t.v", "if (half) q = 16'h1214; else q = 16'h1204;"),
        ("t.vhd", 'when 0 => q <= x"1280"; when 1 => q <= x"12" & "000" & small & "0100";'),
        ("t.c", "u8 t[][2] = {{0x12, 0x04}}; void shrink() { t[0][1] = 0x14; }"),
        ("t.c", "int n = 4; void set(int v) { n = v; } void f() { wr(0x40, 0xD0); wr(0x12, n); }"),
    ],
)
def test_a_table_that_may_be_otherwise_is_incomplete(write, name, text):
    said = explain_table(read_table(write(name, text)), 24e6).to_dict()
    assert said["width"] is None and said["unresolved"]


@pytest.mark.parametrize(
    "text",
    ["if (dark) wr(0x55, 0x20);", "if (big) wr(0x12, 0); wr(0x12, 4);", "mystery();" + RESET],
)
def test_a_doubt_that_cannot_change_the_mode_is_a_note(write, text):
    said = explain_table(read_table(write("t.c", f"wr(0x12, 0x04);\n{text}")), 24e6).to_dict()
    assert (said["width"], said["unresolved"], [n["line"] for n in said["notes"]]) == (640, [], [2])


def test_a_function_that_was_not_read_is_named_unless_the_table_is(write):
    path = write("t.c", QVGA + "void f() { for (i = 0; i < 2; i++) queue(1, qvga[i][0], 2); }")
    said = explain_table(read_table(path), 24e6)
    assert (said.readout.width, said.unread) == (320, [])
    assert said.notes == [(2, "f uses this table, but what it sends was not read")]
    assert read_table(path, ["qvga"]).notes == []


@pytest.mark.parametrize(
    ("picks", "sent"),
    [
        (["rgb", "half"], "1204 1214"),
        (["half", "rgb"], "1210 1214"),
        (["qvga", "rgb"], "1214 40D0 1214"),
        (["half", "restart", "rgb"], "1210 1280 1204"),
    ],
)
def test_a_joined_function_reads_what_those_before_it_wrote(write, picks, sent):
    text = QVGA + (
        "void rgb() { wr(0x12, rd(0x12) | 4); }\nvoid half() { wr(0x12, rd(0x12) | 0x10); }\n"
        f"void restart() {{ {RESET} }}"
    )
    assert words(read_table(write("t.c", text), picks)) == sent


@pytest.mark.parametrize(
    "statement",
    [
        "return &container_of(c->list, struct state, list)->dev;",
        "return &ENCLOSING(c->list, struct state *, list)->dev;",
        "list_for_each(p, struct node *) if (p) @ return 0;",
    ],
)
def test_a_function_that_is_not_plain_c_hides_no_table_after_it(write, statement):
    members = "".join(f"  struct {{ struct ctl *a{n}; struct ctl *b{n}; }};\n" for n in range(12))
    text = f"PARAM(debug, bool, 0644);\nstruct state {{\n{members}}};\n"
    text += f"static inline struct dev *to_dev(struct ctl *c)\n{{\n  {statement}\n}}\n"
    table = read_table(write("t.c", text + "static struct r regs[] = {{0x12, 0x14}};"), ["regs"])
    assert (table.entries, table.doubts) == ([(20, Write(0x12, 0x14))], [])


def test_a_library_whose_mode_is_set_by_another_function_offers_both(write):
    text = (
        f"void init() {{ {RESET} wr(0x3A, 4); }}\nvoid light(int n) {{ wr(0x55, n); wr(0x56, 1); }}"
    )
    assert read_table(write("t.c", text)).name == "init"
    with pytest.raises(TableError, match="init at line 1, small at line 3"):
        read_table(write("t.c", text + "\nvoid small() { wr(0x12, 0x10); }"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.py", "def split(word):\n    return [word.bit_select(8, 8), word[0:8]]"),
        (
            "t.vhd",
            'constant A : t := (GAIN => x"00", BLUE => x"01", COM7 => x"12", COM15 => x"40");',
        ),
        ("t.py", "COM7 = 0x12\nCLKRC = 0x11\nCOM15 = 0x40\n"),
        ("t.py", "NAMES = {'COM7': 0x12, 'CLKRC': 0x11}"),
        ("t.py", "RED = 0x10\nBLUE = 0x20\n"),
        ("t.c", "u8 lcd_init[][2] = {{0x36, 0x48}, {0x3A, 0x55}};"),
        ("t.c", "u8 order[] = {0x12, 0x40, 0x11, 0x0C, 0x3E, 0x72};"),
        ("t.c", "u8 curve[] = {0x04, 0x08, 0x12, 0x28, 0x36, 0x44};"),
        ("t.c", "u8 font[] = {" + "0x12, 0x7E, 0x24, 0x00, " * 20 + "};"),
        ("t.v", "case (i) 0: c = 16'hF800; 1: c = 16'h07E0; 2: c = 16'h001F; endcase"),
    ],
)
def test_numbers_that_are_no_table_are_not_taken_for_one(write, name, text):
    with pytest.raises(TableError, match="holds no register table"):
        read_table(write(name, text))


def test_headers_beside_the_source_and_below_it_are_read(write):
    write("inc/names.h", '#pragma once\n#include "values.h"\n#define MODE 0x12\n')
    write("inc/values.h", "#ifndef V_H\n#define V_H\nenum { RGB = 4 };\n#endif\n")
    write("rows.inc", "{0x40, 0xD0},\n")
    text = '#include "inc/names.h"\nu8 t[][2] = {{MODE, RGB},\n#include "rows.inc"\n};'
    table = read_table(write("t.c", text))
    assert (table.entries, table.doubts) == ([(2, Write(0x12, 4)), (3, Write(0x40, 0xD0))], [])


@pytest.mark.parametrize("name", ["../names.h", "{outside}", "link.h"])
def test_no_header_outside_its_folder_is_opened(write, tmp_path, name):
    outside = write("names.h", "#define SPEED 1\n")
    text = f'#include "{name.format(outside=outside)}"\nu8 t[][2] = {{{{0x11, SPEED}}}};'
    source = write("src/t.c", text)
    (tmp_path / "src/link.h").symlink_to(outside)
    assert read_table(source).unresolved == [(2, "SPEED is not defined in this file")]


def test_headers_are_read_from_the_folders_that_are_given(write, tmp_path):
    write("inc/names.h", '#include <values.h>\n#include "../secret.h"\n#define MODE 0x12\n')
    write("lib/values.h", "#define RGB 4\n")
    write("secret.h", "#define SPEED 1\n")
    source = write("src/t.c", '#include "names.h"\nu8 t[][2] = {{MODE, RGB}, {0x11, SPEED}};')
    table = read_table(source, include_dirs=[tmp_path / "inc", str(tmp_path / "lib")])
    assert (words(table), table.unresolved) == ("1204", [(2, "SPEED is not defined in this file")])


def test_headers_are_limited_in_depth_and_size(write):
    for n in range(10):
        write(f"{n}.h", f'#include "{n + 1}.h"\n')
    with pytest.raises(TableError, match=r"line 1: the headers .* nest over 8 deep"):
        read_table(write("t.c", '#include "0.h"\n'))
    write("big.h", "/*" + " " * (3 << 20) + "*/")
    with pytest.raises(TableError, match="line 2: the headers pass 4 MB"):
        read_table(write("t.c", '#include "big.h"\n#include "big.h"\n'))


def test_calls_that_multiply_are_cut_short(write):
    text = "".join(f"void f{n}() {{ {f'f{n + 1}();' * 9} }}\n" for n in range(11))
    with pytest.raises(TableError, match="too intricate"):
        read_table(write("t.c", text + "void f11() {}"))
    path = write("t.c", QVGA + text + "void f11() {}")
    assert "too intricate" in read_table(path).unresolved[0].message
    assert read_table(path, ["qvga"]).doubts == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.c", "u8 t[][2] = {{0xFF, 0x01}, {0x12, 0x80}, {0xFF, 0xFF}};"),
        (
            "t.c",
            "i2c_write(0x30, 0xFF, 1); i2c_write(0x30, 0x12, 0x80); i2c_write(0x60, 255, 255);",
        ),
        ("t.v", "case (i) 0: q = 24'h60FF01; 1: q = 24'h601280; 2: q = 24'h60FFFF; endcase"),
        ("t.mem", "FF01 1280 FFFF"),
    ],
)
def test_raw_writes_have_no_markers(write, name, text):
    table = read_writes(write(name, text), device=0x30)
    assert (words(table), table.doubts) == ("FF01 1280 FFFF", [])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.c", "struct r t[] = {{0x3008, 0x82}, {0x4202, 0x0F}};"),
        ("t.py", "t = [0x3008, 0x82, 0x4202, 0x0F]"),
        ("t.v", "case (i) 0: q = {8'h78, 24'h300882}; 1: q = {16'h4202, 8'h0F}; endcase"),
        ("t.mem", "300882\n42020F\n"),
        ("t.csv", "0x3008,0x82\n0x4202,0x0F\n"),
    ],
)
def test_raw_writes_may_have_16_bit_addresses(write, name, text):
    table = read_writes(write(name, text), device=0x3C, address_bits=16)
    assert (words(table), table.doubts) == ("300882 42020F", [])
