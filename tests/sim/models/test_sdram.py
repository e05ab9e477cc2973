"""The SDRAM model accepts commands at the limit of each rule, and names the rule one clock sooner.

A script is a list of pin states, one for each clock. The pins change at the falling edge.
"""

import cocotb
import pytest
from cocotb.triggers import Timer

from ov7670_sim.models.sdram import SDRAM_HDL, SDRAMError, SDRAMModel
from ov7670_sim.runner import bench_arguments, simulate

BENCH = """
module bench;
  reg clk = 0, cke = 0, cs_n = 0, dq_i_oe = 0;
  reg [2:0] command = 0;
  reg [1:0] ba = 0, dqm = 0;
  reg [12:0] a = 0;
  reg [15:0] dq_i = 0;
  wire [15:0] dq_o;
  wire dq_o_oe;
  sdram_model {parameters} sdram (
      clk, cke, cs_n, command[2], command[1], command[0], ba, dqm, a, dq_i, dq_i_oe, dq_o, dq_o_oe);
endmodule
"""
A10 = 1 << 10
IDLE = {"cke": 1, "cs_n": 0, "command": 7, "ba": 0, "a": 0, "dqm": 0, "dq_i": 0, "dq_i_oe": 0}


def nop(clocks=1, **pins):
    return [pins] * clocks


def data(*words, **pins):
    return [{"dq_i": word, "dq_i_oe": 1} | pins for word in words]


def mode(cl=2, burst=0, extra=0):
    return nop(command=0, a=cl << 4 | burst | extra)


def refresh():
    return nop(command=1)


def precharge(ba=0, a=0, **pins):
    return nop(command=2, ba=ba, a=a, **pins)


def activate(ba=0, row=0):
    return nop(command=3, ba=ba, a=row)


def write(column, first, *rest, ba=0, **pins):
    return data(first, command=4, ba=ba, a=column, **pins) + data(*rest, **pins)


def read(column=0, ba=0, **pins):
    return nop(command=5, ba=ba, a=column, **pins)


def terminate():
    return nop(command=6)


def wait(ns):
    """One long idle clock."""
    return nop(period=ns)


def power_up(refreshes=8):
    return wait(200_000) + nop() + precharge(a=A10) + nop(2) + (refresh() + nop(6)) * refreshes


def ready(**settings):
    return power_up() + mode(**settings) + nop()


def opened(**settings):
    return ready(**settings) + activate() + nop(4)


async def play(dut, script, period=10):
    """Return what the memory drives at each rising edge, or None."""
    seen = []
    for step in script:
        pins = IDLE | step
        length = round(1000 * pins.pop("period", period))
        low = pins.pop("setup_ps", 500 * period)
        hold = pins.pop("hold_ps", length - low)
        after = pins.pop("then", {})
        dut.clk.value = 0
        for name, value in pins.items():
            dut[name].value = value
        await Timer(low, "ps")
        seen.append(int(dut.dq_o.value) if dut.dq_o_oe.value == 1 else None)
        dut.clk.value = 1
        await Timer(hold, "ps")
        if after:
            for name, value in after.items():
                dut[name].value = value
            await Timer(length - low - hold, "ps")
    return seen


async def fresh(dut):
    await play(dut, nop(cke=0))
    dut.sdram.power_on.value = 1
    await play(dut, nop(4, cke=0, command=0))  # as I/O registers are, in reset
    dut.sdram.breach.value = 0
    await Timer(1, "ps")
    return SDRAMModel(dut.sdram)


def words(seen):
    return [word for word in seen if word is not None]


@cocotb.test()
@cocotb.parametrize(cl=[2, 3])
async def data_comes_back_after_the_cas_latency(dut, cl):
    sdram = await fresh(dut)
    before = sdram.reads, sdram.writes
    await play(dut, ready(cl=cl))
    places = [(0, 0, 0), (3, 8191, 511), (1, 0, 0), (0, 4096, 0), (0, 0, 256), (0, 0, 1)]
    for n, (bank, row, column) in enumerate(places):
        await play(dut, activate(bank, row) + nop(2) + write(column | A10, n, ba=bank) + nop(4))
    for n, (bank, row, column) in enumerate(places):
        seen = await play(dut, activate(bank, row) + nop(3) + read(column | A10, bank) + nop(4))
        assert seen == [None] * (4 + cl) + [n] + [None] * (4 - cl)
    assert (sdram.reads - before[0], sdram.writes - before[1]) == (6, 6)


@cocotb.test()
async def bursts_wrap_and_can_be_cut(dut):
    await fresh(dut)
    last = bench_arguments()["columns"] - 1
    await play(dut, opened(burst=7) + write(last - 1, 98, 99, *range(8)) + terminate())
    await play(dut, write(last // 2, 77) + terminate())
    assert words(await play(dut, read(last) + nop(2) + terminate() + nop(4))) == [99, 0, 1]
    assert words(await play(dut, read(2) + nop() + read(6) + precharge() + nop(4))) == [2, 3, 6]
    for burst, expected in {1: "54", 2: "5674", 3: "56701234", 8 | 3: "54761032"}.items():
        script = mode(burst=burst) + nop() + activate() + nop(2) + read(5) + nop(10)
        assert words(await play(dut, script + precharge() + nop(2))) == [*map(int, expected)]
    script = mode(burst=1, extra=1 << 9) + nop() + activate() + nop(2) + write(0, 8, 9)
    assert words(await play(dut, script + read(0) + nop(4))) == [8, 1]


@cocotb.test()
@cocotb.parametrize(cl=[2, 3])
async def dqm_masks_writes_at_once_and_reads_two_clocks_later(dut, cl):
    await fresh(dut)
    await play(dut, opened(cl=cl, burst=2) + write(0, *[0x1111] * 4))
    await play(dut, write(0, 0x2222, dqm=1) + data(0x2222, dqm=2) + nop(dqm=3) + data(0x2222))
    assert words(await play(dut, read() + nop(7))) == [0x2211, 0x1122, 0x1111, 0x2222]
    seen = await play(dut, read() + nop(cl - 2) + nop(dqm=3) + nop(dqm=1) + nop(5))
    assert seen[cl : cl + 2] == [0x2211, None]
    assert seen[cl + 2] >> 8 == 0x11 != seen[cl + 2] & 0xFF


@cocotb.test()
async def unwritten_cells_hold_steady_junk_as_after_a_power_cycle(dut):
    sdram = await fresh(dut)
    await play(dut, opened(burst=3) + write(0, *[0] * 8))
    sdram.power_cycle()
    first = words(await play(dut, opened(burst=3) + read() + nop(10)))
    assert len(set(first)) == 8
    assert words(await play(dut, read() + nop(10))) == first


@cocotb.test()
async def refreshes_are_counted_and_timed(dut):
    sdram = await fresh(dut)
    before = sdram.refreshes
    await play(dut, ready() + (refresh() + wait(7790)) * 30 + wait(200) + refresh() + nop(6))
    assert (sdram.refreshes - before, sdram.longest_refresh_gap_ps) == (31, 8_000_000)
    await play(dut, wait(9000) + nop())
    assert sdram.longest_refresh_gap_ps == 9_070_000


@cocotb.test()
@cocotb.parametrize((("cl", "tac"), [(2, 75), (3, 54)]))
async def read_data_is_valid_only_from_tac_to_toh(dut, cl, tac):
    """tAC is that of Micron's model of the MT48LC16M16A2-6A, in tenths of a nanosecond."""
    await fresh(dut)
    await play(dut, opened(cl=cl) + write(0, 0xBEEF) + read() + nop(cl - 2))
    cocotb.start_soon(play(dut, nop(4)))
    await Timer(5050, "ps")
    valid, driven = [], []
    for tenth_ns in range(250):
        valid += [tenth_ns] * (dut.dq_o.value == 0xBEEF)
        driven += [tenth_ns] * (dut.dq_o_oe.value == 1)
        await Timer(100, "ps")
    timed = range(tac, 125), range(100 + tac)
    expected = timed if bench_arguments()["pin_timing"] else [range(100)] * 2
    assert [valid, driven] == [list(times) for times in expected]


def spaced(before, clocks, after):
    """A legal script, and the same with one idle clock fewer."""
    return before + nop(clocks) + after, before + nop(clocks - 1) + after


def either(before, legal, illegal):
    return before + legal, before + illegal


def setup(before, step, **earlier):
    """Scripts in which only the pins named differ until just before the edge of `step`."""
    lead = [{"period": 20, "hold_ps": 1000, "then": step[0] | earlier}]
    return tuple(before + lead + [step[0] | {"setup_ps": ps}] for ps in (1500, 1499))


def hold(before, step, **later):
    return tuple([*before, step[0] | {"hold_ps": ps, "then": later}] for ps in (800, 799))


ALL = precharge(a=A10)
RULES = [
    ("power-up", either([], wait(199_970) + ALL, wait(199_950) + ALL)),
    ("CKE", either(nop(cke=0, period=200_000), nop() + ALL, ALL)),
    ("initialisation: the first", either(wait(200_000), ALL, precharge())),
    ("initialisation: the first", either(wait(200_000), ALL, refresh())),
    ("initialisation: 8", (power_up() + mode(), power_up(7) + mode())),
    ("initialisation: LOAD MODE", (ready() + activate(), power_up() + activate())),
    ("mode register: the CAS", either(power_up(), mode(cl=3), mode(cl=1))),
    ("mode register: reserved", either(power_up(), mode(burst=7), mode(burst=4))),
    ("mode register: reserved", either(power_up(), mode(burst=11), mode(burst=15))),
    ("mode register: BA", either(power_up(), mode(), mode(extra=1 << 7))),
    ("tCK", either(ready(), nop(3), nop(3, period=9.9))),
    ("tCK", either(ready(cl=3), nop(3, period=7), nop(3, period=6.9))),
    ("tMRD", spaced(power_up() + mode(), 1, activate())),
    ("tRFC", spaced(ready() + refresh(), 6, activate())),
    ("tRCD", spaced(ready() + activate(), 2, read())),
    ("tRCD", spaced(ready() + activate(), 2, write(0, 0))),
    ("tRRD", spaced(ready() + activate(0), 1, activate(1))),
    ("tRC:", either(opened() + precharge(), nop(2) + activate(), activate())),
    ("tRAS:", spaced(ready() + activate(), 4, precharge())),
    ("tRAS:", spaced(ready() + activate(2), 4, ALL)),
    ("tRAS:", spaced(ready() + activate(), 3, read(A10))),
    ("tRP", spaced(opened() + precharge(), 2, activate())),
    ("tRP", spaced(opened() + precharge(), 2, refresh())),
    ("tRP", spaced(wait(200_000) + ALL, 2, refresh())),
    ("tRP", spaced(opened(burst=1) + read(A10), 4, activate())),
    ("tRP", spaced(opened(burst=1) + write(A10, 0, 0), 4, activate())),
    ("tWR", spaced(opened() + write(0, 0), 1, precharge())),
    ("tWR", either(opened(burst=2) + write(0, 0) + nop(dqm=3), precharge(dqm=3), precharge())),
    ("bank state: ACTIVATE", either(opened() + nop(3), activate(1), activate(0))),
    ("bank state: READ", either(opened(), read(ba=0), read(ba=1))),
    ("bank state: READ", either(opened(), read() + read(), read(A10) + read())),
    ("bank state: REFRESH", (ready() + refresh(), opened() + refresh())),
    ("bank state: REFRESH", (ready() + mode(), opened() + mode())),
    ("bank state: PRECHARGE", either(opened(burst=2), read() + ALL, read(A10) + ALL)),
    ("write data", either(opened(), nop(command=4, dqm=3), nop(command=4, dqm=1))),
    ("bus contention: no turn", spaced(opened() + read() + nop() + wait(20), 1, write(0, 0))),
    ("bus contention: both", either(opened(), read(dqm=3) + write(0, 0), read() + write(0, 0))),
    ("bus contention: both", either(opened(), read(dq_i_oe=1), read() + nop() + data(0))),
    ("not modelled: CKE", either(ready(), nop(), nop(cke=0))),
    ("not modelled: cutting", spaced(opened(burst=1) + read(A10), 1, terminate())),
    ("not modelled: auto", either(opened(burst=7), read(), read(A10))),
]
DEFAULT_RULES = [
    ("refresh interval", either(ready(), wait(15_580) + refresh(), wait(15_590) + refresh())),
    ("refresh interval", either(ready(), *((refresh() + wait(ns)) * 90 for ns in (7790, 7890)))),
    ("set-up: command", setup(ready(), activate(), command=7)),
    ("set-up: command", setup(ready(), activate(), cs_n=1)),
    ("set-up: address", setup(ready(), activate(), a=1 << 12)),
    ("set-up: DQM", setup(opened(), write(0, 0, dqm=0), dqm=3)),
    ("set-up: DQM", setup(opened(), read(dqm=0), dqm=3)),
    ("set-up: write data", setup(opened(), write(0, 0), dq_i=1)),
    ("hold: command", hold(ready(), activate(), command=7)),
    ("hold: command", hold(ready(), activate(), cs_n=1)),
    ("hold: address", hold(ready(), activate(), ba=1)),
    ("hold: DQM", hold(opened(), write(0, 0), dqm=3)),
    ("hold: write data", hold(opened(), write(0, 0), dq_i_oe=0)),
    ("hold: address", either(opened(), *(read(hold_ps=1, then={"a": a}) for a in (1 << 12, 1)))),
]
# Only with refreshes postponed can a row stay open for so long.
FAST_RULES = [("tRAS max", either(opened(), wait(99_950) + ALL, wait(99_960) + ALL))]
UNKNOWN_RULES = [
    ("unknown level: command", either(ready(), *(nop(cs_n=n, command="1X1") for n in (1, 0)))),
    ("unknown level: address", either(ready(), nop(ba="X0"), activate("X0"))),
    ("unknown level: write", either(opened(), *(write(0, "X" * 16, dqm=m) for m in (3, 1)))),
    ("unknown level: DQM", either(opened(), nop(dqm="XX"), read(dqm="XX"))),
]


def rules():
    """Those for this build; none while pytest imports the file."""
    if not cocotb.is_simulation:
        return []
    arguments = bench_arguments()
    chosen = RULES + (DEFAULT_RULES if arguments["pin_timing"] else FAST_RULES)
    return chosen + (UNKNOWN_RULES if arguments["four_state"] else [])


def add_rule_tests(number, rule, legal, illegal):
    @cocotb.test(name=f"keeps_rule_{number}")
    async def keeps(dut):
        await fresh(dut)
        await play(dut, legal + nop(4, dqm=3))

    @cocotb.test(
        name=f"breaks_rule_{number}", expect_error=(pytest.RaisesExc(SDRAMError, match=f"^{rule}"),)
    )
    async def breaks(dut):
        await fresh(dut)
        await play(dut, illegal + nop(4, dqm=3))

    globals().update({f"keeps_rule_{number}": keeps, f"breaks_rule_{number}": breaks})


for number, (rule, scripts) in enumerate(rules()):
    add_rule_tests(number, rule, *scripts)


@pytest.mark.parametrize("pin_timing", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_sdram_model(simulator, pin_timing):
    parameters = "" if pin_timing else "#(.PIN_TIMING(0), .POSTPONED_REFRESHES(13), .COLUMNS(1024))"
    simulate(
        toplevel="bench",
        sources=[SDRAM_HDL, BENCH.format(parameters=parameters)],
        test_module=__name__,
        simulator=simulator,
        arguments={
            "pin_timing": pin_timing,
            "columns": 512 if pin_timing else 1024,
            "four_state": simulator == "icarus",
        },
    )
