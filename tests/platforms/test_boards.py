# amaranth: UnusedElaboratable=no
"""The boards' wiring, and what each can do."""

import re

import pytest
from amaranth.build import Pins, Resource, ResourceError

from ov7670.settings.settings import Settings
from ov7670_platforms import BOARDS, BoardError, Design
from tests import ROOT
from tests.support.command_line import refusal, run

WIRINGS = [(name, output.name) for name, board in BOARDS.items() for output in board.outputs]
OWN_PARTS = re.compile(r"clk\d+|uart|led|rgb_led|sdram|spi_flash.*|program")
PAGE = ROOT / "docs" / "reference" / "boards.md"


def claim(board, pins, part):
    """Have Amaranth hand out the pins and a part of the board, which it refuses if they clash."""
    platform = board.platform()
    platform.add_resources(Resource("wire", index, Pins(pin)) for index, pin in enumerate(pins))
    for index in range(len(pins)):
        platform.request("wire", index, dir="-")
    platform.request(*part, dir="-")


@pytest.mark.parametrize(("name", "output"), WIRINGS)
def test_no_wire_clashes_with_another_or_with_a_part_of_the_board(name, output):
    board = BOARDS[name]
    pins = [pin for _, pin in (*board.camera.wires(), *board.output(output).wires())]
    parts = [part for part in board.platform().resources if OWN_PARTS.fullmatch(part[0])]
    assert {"clk", "spi"} <= {kind[:3] for kind, _ in parts}
    for part in parts:
        claim(board, pins + board.tied_high.split() + board.pulled_high.split(), part)


def test_a_clash_would_be_noticed():
    with pytest.raises(ResourceError, match="already used"):
        claim(BOARDS["icebreaker"], ["14"], ("spi_flash_1x", 0))


@pytest.mark.parametrize("name", ["ulx3s-12f", "icepi-zero"])
def test_dvi_is_on_the_platforms_hdmi_socket(name):
    board = BOARDS[name]
    socket = {signal.name: signal.ios[0] for signal in board.resource("hdmi").ios}
    data, clock = socket["d"], socket["clk"]
    pairs = zip(data.p.names + clock.p.names, data.n.names + clock.n.names, strict=True)
    assert board.output("dvi").pins() == dict(
        zip(("d0", "d1", "d2", "clock"), map(list, pairs), strict=True)
    )


def wiring_table(board):
    """As docs/reference/boards.md has it: the camera, and each output beside it."""
    wirings = board.camera, *board.outputs
    columns = [
        [f"{label} | `{pin}`" for label, pin in wiring.wires()] + ["|"] * 16 for wiring in wirings
    ]
    names = ["Camera", *(output.name.upper() for output in board.outputs)]
    rows = [[f"{name} | Pin" for name in names], ["--- | ---"] * len(names)]
    rows += list(zip(*columns, strict=False))[:16]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


@pytest.mark.parametrize("name", BOARDS)
def test_the_manual_has_the_wiring_of_the_board_file(name):
    table = wiring_table(BOARDS[name])
    assert table in PAGE.read_text(encoding="utf-8"), (
        f"docs/reference/boards.md should have:\n{table}"
    )


@pytest.mark.parametrize(
    ("board", "store", "size", "bits", "console"),
    [
        ("icebreaker", None, "qvga", 12, True),
        ("upduino-v3", None, "qvga", 12, False),
        ("ulx3s-12f", None, "vga", 16, True),
        ("icepi-zero", None, "vga", 16, True),
        ("ulx3s-12f", "on-chip", "qqvga", 16, True),
        ("ulx3s-85f", "on-chip", "qvga", 16, True),
    ],
)
def test_the_default_is_the_best_that_the_board_holds(board, store, size, bits, console):
    design = Design(board, store=store)
    assert (design.settings.size.name, design.packing.bits, design.console) == (size, bits, console)
    assert design.tear_free


def test_a_picture_that_does_not_fit_is_told_what_would():
    with pytest.raises(BoardError, match=r"614,400 bytes at 16 .* 125,040 compressed.*qvga would"):
        Design("ulx3s-25f", Settings(size="vga"), store="on-chip")
    with pytest.raises(BoardError, match=r"131,072; 600x448 would fit, as a compressed picture's"):
        Design("icebreaker", Settings(size="600x450", crop="600x450"))


def test_boards_lists_every_board(capsys):
    status, text, _ = run(capsys, "boards")
    assert status == 0
    assert [line.split()[0] for line in text.splitlines()[1:] if "bits" in line] == list(BOARDS)


@pytest.mark.parametrize(("name", "output"), WIRINGS)
def test_pins_lists_every_wire(name, output, capsys):
    status, text, _ = run(capsys, "pins", "--board", name.upper(), "--output", output.upper())
    board, rows = BOARDS[name], [line.split() for line in text.splitlines()]
    assert status == 0
    for label, pin in (*board.camera.wires(), *board.output(output).wires()):
        assert [label, pin, board.package_pin(pin)] in rows
    assert "4.7 kOhm" in text


def test_pins_gives_the_fpgas_own_name_too(capsys):
    _, text, _ = run(capsys, "pins", "--board", "icebreaker")
    assert re.search(r"^PCLK +pmod_0:9 +46 *$", text, re.M)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --board: icebreaker, upduino-v3"),
        (["--board", "ulx3s"], "unknown board 'ulx3s'; choose icebreaker, upduino-v3, ulx3s-12f"),
        (["--board", ""], "unknown board ''"),
        (["--board", "upduino-v3", "--output", "dvi"], "has no dvi output; choose vga"),
    ],
)
def test_pins_names_the_choices(arguments, message, capsys):
    assert message in refusal(capsys, "pins", *arguments)
