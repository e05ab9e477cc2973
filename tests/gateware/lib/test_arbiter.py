"""The unbounded proof that every user of a shared port is served. Its rules are in proofs/."""

import pytest
from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ov7670.lib.arbiter import round_robin
from tests.support.blocks import block_verilog
from tests.support.formal import PROOFS, ProofFailed, run_sby

Port = wiring.Signature({"cmd": Out(stream.Signature(2)), "rsp": In(stream.Signature(2))})
TURN = 5  # cycles: one to be noticed, three for the port, and one for the response


class Shared(wiring.Component):
    port: Out(Port)
    user0: In(Port)
    user1: In(Port)
    user2: In(Port)

    def elaborate(self, platform):
        m = Module()
        round_robin(m, self.port, [self.user0, self.user1, self.user2])
        return m


def check(folder, mode, longest_wait):
    return run_sby(
        folder,
        top="arbiter_proof",
        sources={
            "block.v": block_verilog(Shared()),
            "proof.sv": (PROOFS / "arbiter.sv").read_text(),
        },
        mode=mode,
        depth=4 * TURN + 2,
        parameters={"LONGEST_WAIT": longest_wait},
        probes={"token": "dut.component.token"},
    )


def test_nobody_waits_for_more_than_one_turn_of_each(tmp_path):
    assert "successful proof by k-induction" in check(tmp_path, "prove", 3 * TURN - 1)


def test_the_proof_fails_for_a_cycle_less(tmp_path):
    with pytest.raises(ProofFailed, match="BMC failed"):
        check(tmp_path, "bmc", 3 * TURN - 2)
