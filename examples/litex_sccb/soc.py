"""The SCCB master as a peripheral of a LiteX SoC."""

from litex.soc.integration.soc import SoCRegion
from litex.soc.interconnect import wishbone
from migen import ClockSignal, Instance, Module, ResetSignal, TSTriple

from sccb_master.c_header import c_header
from sccb_master.verilog import export_wishbone


class SCCB(Module):
    def __init__(self, pads):
        self.bus = bus = wishbone.Interface(data_width=32, addressing="word")
        sio_d = TSTriple()  # Its output stays 0: the line is only ever pulled low.
        self.specials += sio_d.get_tristate(pads.sio_d)
        self.specials += Instance(
            "sccb_wishbone",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_wb_adr=bus.adr[0],
            i_wb_dat_w=bus.dat_w,
            o_wb_dat_r=bus.dat_r,
            i_wb_sel=bus.sel,
            i_wb_cyc=bus.cyc,
            i_wb_stb=bus.stb,
            i_wb_we=bus.we,
            o_wb_ack=bus.ack,
            o_sio_c=pads.sio_c,
            o_sio_d_oe=sio_d.oe,
            i_sio_d_i=sio_d.i,
        )


def add_sccb(soc, pads, folder, origin=0x9000_0000):
    """Add the core to `soc` as the region `sccb`. Its Verilog and its C header go in `folder`."""
    verilog = folder / "sccb_wishbone.v"
    verilog.write_text(export_wishbone(clk_freq=soc.sys_clk_freq, bus_freq="400kHz"))
    verilog.with_suffix(".h").write_text(c_header())
    soc.platform.add_source(str(verilog))
    soc.sccb = SCCB(pads)
    soc.bus.add_slave("sccb", soc.sccb.bus, SoCRegion(origin, size=8, cached=False))
