import cocotb
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import NextTimeStep, ReadOnly, Timer

from ov7670_sim.runner import SimulationError, bench_arguments, bench_result, simulate

ADDER = "module bench; reg [7:0] a = 0; reg [7:0] b = 0; always @(a) #1 b = a + 1; endmodule"


@cocotb.test()
async def add_one(dut):
    await Timer(1, "ns")
    dut.a.value = bench_arguments()
    await Timer(3, "ns")
    assert dut.b.value != 0, "it wrapped"
    bench_result(int(dut.b.value))


def run(simulator, testcase="add_one", **options):
    options["testcase"] = testcase
    return simulate(
        toplevel="bench", sources=[ADDER], test_module=__name__, simulator=simulator, **options
    )


def test_arguments_go_in_and_results_come_out(simulator):
    assert run(simulator, arguments=41) == [42]


@pytest.mark.slow
def test_cxx_may_have_several_words(monkeypatch):
    monkeypatch.setenv("CXX", "env g++ -pipe")
    assert run("verilator", arguments=41) == [42]


def test_a_failure_is_raised(simulator):
    with pytest.raises(SimulationError, match="add_one failed: it wrapped"):
        run(simulator, arguments=255)


def test_a_filter_that_matches_nothing_fails(simulator):
    with pytest.raises(SimulationError, match="no cocotb test ran"):
        run(simulator, testcase="absent")


TICKER = """
module ticker;
  reg [7:0] count = 0;
  always #10 count <= count + 1;
endmodule
"""


@cocotb.test()
async def wakes_on_time(dut):
    """Between these, the simulator takes many steps without Python."""
    await Timer(1005, "ns")
    assert dut.count.value == 100
    await dut.count.value_change
    dut.count.value = 7
    await ReadOnly()
    assert (get_sim_time("ns"), dut.count.value) == (1010, 7)
    await NextTimeStep()
    assert get_sim_time("ns") == 1020
    await Timer(95, "ns")
    assert dut.count.value == 17


@pytest.mark.slow
def test_python_wakes_on_time_and_waves_have_every_step(tmp_path, simulator):
    waves = tmp_path / "waves.vcd"
    simulate(
        toplevel="ticker",
        sources=[TICKER],
        test_module=__name__,
        testcase="wakes_on_time",
        simulator=simulator,
        waves=waves,
    )
    assert {f"#{10_000 * step}" for step in range(1, 110)} <= set(waves.read_text().split())
