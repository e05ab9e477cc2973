"""The pins of a board's SDRAM."""

from amaranth import Module
from amaranth.build import Attrs, Resource
from amaranth.lib import io

from ov7670.lib.members import Pins

from ..board import SDRAM
from ..families.clocks import CLOCK_BITS
from .base import Peripheral, Shell


class SDRAMPins(Peripheral):
    def _resource(self) -> Resource:
        """The platform's SDRAM, without the drive of 4 mA that amaranth-boards gives it.

        That is the weakest, and its slower edges come out of the read margin. LiteX leaves the
        default on the same boards.
        """
        given = vars(self.board.pins.resources[SDRAM])
        attrs = Attrs(**given["attrs"])
        if str(attrs.get("DRIVE")) == "4":
            del attrs["DRIVE"]
        return Resource(*SDRAM, *given["ios"], attrs)

    def connect(self, m: Module, pins: Pins, shell: Shell) -> None:
        ports, sdram = shell.request(self._resource()), pins.sdram
        shell.ddr_output(m, ports.clk, CLOCK_BITS, domain="sdram", name="sdram_clock")
        outputs = {name: getattr(sdram, name) for name in ("ras", "cas", "we", "ba", "a", "dqm")}
        for name, value in (outputs | {"clk_en": sdram.cke, "cs": 1}).items():
            if hasattr(ports, name):
                buffer = io.FFBuffer(io.Direction.Output, getattr(ports, name))
                m.submodules[f"sdram_{name}"] = buffer
                m.d.comb += buffer.o.eq(value)
        m.submodules.sdram_dq = dq = io.FFBuffer(io.Direction.Bidir, ports.dq)
        m.d.comb += [dq.o.eq(sdram.dq_o), dq.oe.eq(sdram.dq_oe), sdram.dq_i.eq(dq.i)]
