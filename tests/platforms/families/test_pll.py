# amaranth: UnusedElaboratable=no
"""Our PLL settings against icepll and ecppll, and against the ranges of Lattice's datasheets."""

import re

import pytest

from ov7670.store.plans import SDRAMPlan
from ov7670.video.dvi import TMDS_CLOCKS
from ov7670_platforms import BOARDS, BoardError
from ov7670_platforms.tools import run_tool

ICE40, ECP5 = BOARDS["icebreaker"].family, BOARDS["ulx3s-12f"].family
PIXEL_MHZ = 25.175
OSCILLATORS_MHZ = [12, 16, 20, 24, 25, 27, 30, 40, 48, 50, 100, 125]


def plan(family, mhz, *, dvi=True, sdram=False):
    wanted = {**(SDRAMPlan.clocks if sdram else {}), **(TMDS_CLOCKS if dvi else {})}
    return family.plan_clocks(mhz * 1e6, wanted)


@pytest.mark.parametrize(("mhz", "dvi"), [(12, False), (12, True), (16, False), (100, True)])
def test_icepll_finds_the_same_ice40_setting(mhz, dvi, tmp_path):
    wanted = PIXEL_MHZ * (5 if dvi else 1)
    text = run_tool("icepll", ["-i", str(mhz), "-o", str(wanted)], tmp_path)
    theirs = dict(re.findall(r"^(DIV.|FILTER_RANGE): +(\d+)", text, re.M))
    pll = plan(ICE40, mhz, dvi=dvi).pll
    assert {name: str(getattr(pll, name.lower())) for name in theirs} == theirs
    assert len(theirs) == 4
    achieved = re.search(r"([\d.]+) MHz \(achieved\)", text)[1]
    assert pll.output_freq / 1e6 == pytest.approx(float(achieved), abs=1e-3)


@pytest.mark.parametrize("dvi", [False, True])
@pytest.mark.parametrize("mhz", OSCILLATORS_MHZ)
def test_an_ice40_setting_is_legal(mhz, dvi):
    clocks = plan(ICE40, mhz, dvi=dvi)
    pll = clocks.pll
    assert pll.divr in range(16) and pll.divf in range(128) and pll.divq in range(1, 7)
    assert 10 <= (detector := mhz / (pll.divr + 1)) <= 133
    assert 533 <= (vco := detector * (pll.divf + 1)) <= 1066
    assert 16 <= (output := vco / 2**pll.divq) <= 275
    assert output * 1e6 == pytest.approx(clocks.domains["tmds" if dvi else "sync"])
    assert clocks.pixel_freq / 1e6 == pytest.approx(PIXEL_MHZ, rel=0.01)


@pytest.mark.parametrize("mhz", [25, 50, 100])
def test_ecppll_finds_the_same_ecp5_loop_and_phase(mhz, tmp_path):
    # ecppll puts the VCO near 600 MHz, from where it cannot divide down to twice the pixel clock.
    # So it is asked for the loop, and for a quarter period's lag at the dividers that we use.
    clocks = plan(ECP5, mhz, sdram=True)
    ours, fast = clocks.pll[0].parameters, clocks.domains["tmds"] / 1e6

    def ecppll(*options):
        run_tool("ecppll", ["-i", str(mhz), "-o", str(fast), *options, "-f", "pll.v"], tmp_path)
        found = re.findall(r"\.(\w+)\((\d+)\)", (tmp_path / "pll.v").read_text())
        return {name: int(value) for name, value in found}

    def lag_in_eighths(pll):
        coarse, fine = (pll[f"CLKOS3_{part}PHASE"] - pll[f"CLKOS_{part}PHASE"] for part in "CF")
        return 8 * coarse + fine

    loop = ecppll()
    assert (loop["CLKI_DIV"], loop["CLKFB_DIV"]) == (ours["CLKI_DIV"], ours["CLKFB_DIV"])
    slow = str(fast * loop["CLKOP_DIV"] / ours["CLKOS_DIV"])
    theirs = ecppll("--clkout1", slow, "--clkout3", slow, "--phase3", "90")
    assert (theirs["CLKOS_DIV"], theirs["CLKOS3_DIV"]) == (ours["CLKOS_DIV"], ours["CLKOS3_DIV"])
    assert lag_in_eighths(ours) == pytest.approx(lag_in_eighths(theirs), abs=1)  # it rounds down


@pytest.mark.parametrize("dvi", [False, True])
@pytest.mark.parametrize("sdram", [False, True])
@pytest.mark.parametrize("mhz", OSCILLATORS_MHZ)
def test_an_ecp5_setting_is_legal(mhz, sdram, dvi):
    clocks, made = plan(ECP5, mhz, dvi=dvi, sdram=sdram), {}
    for each in clocks.pll:
        pll = each.parameters
        assert all(1 <= value <= 128 for name, value in pll.items() if name.endswith("_DIV"))
        assert all(0 <= value <= 127 for name, value in pll.items() if name.endswith("_CPHASE"))
        assert all(0 <= value <= 7 for name, value in pll.items() if name.endswith("_FPHASE"))
        assert pll["CLKFB_DIV"] <= 80
        detector = made.get("pix", mhz) / pll["CLKI_DIV"]
        assert 10 <= detector <= 400
        assert detector * pll["CLKFB_DIV"] <= 400
        vco = detector * pll["CLKFB_DIV"] * pll["CLKOP_DIV"]
        assert 400 <= vco <= 800
        made |= {clock: vco / pll[f"{port}_DIV"] for clock, port in each.outputs.items()}
    wanted = clocks.domains | ({"sdram": clocks.domains["sync"]} if sdram else {})
    assert {clock: 1e6 * freq for clock, freq in made.items()} == pytest.approx(wanted)
    assert clocks.pixel_freq / 1e6 == pytest.approx(PIXEL_MHZ, rel=0.01)
    if mhz % 25 == 0 or not (dvi and sdram):
        assert len(clocks.pll) == 1


@pytest.mark.parametrize(
    ("family", "mhz", "message"),
    [
        (ICE40, 8, "takes 10 to 133 MHz, not 8 MHz"),
        (ICE40, 200, "takes 10 to 133 MHz, not 200 MHz"),
        (ECP5, 8, "takes 10 to 400 MHz, not 8 MHz"),
        (ECP5, 15.9, "must be within 1 % of 25.175 MHz"),
    ],
)
def test_an_oscillator_that_will_not_do_is_refused(family, mhz, message):
    with pytest.raises(BoardError, match=message):
        plan(family, mhz)
