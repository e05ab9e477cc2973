"""The camera in a LiteX SoC: a processor sets its registers, and LiteX's DMA stores its frames."""

from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAWriter
from litex.soc.interconnect import stream, wishbone
from litex.soc.interconnect.csr import CSRField, CSRStatus, CSRStorage
from migen import ClockSignal, If, Instance, ResetInserter, ResetSignal, Signal, TSTriple

from ov7670.export import export_camera

OV7670 = 0x21


class Camera(LiteXModule):
    def __init__(self, pads):
        fields = [CSRField("data", 8), CSRField("addr", 8), CSRField("read", 1)]
        self.command = command = CSRStorage(fields=fields, description="A write starts a transfer.")
        fields = [CSRField("data", 8), CSRField("nack", 1), CSRField("busy", 1)]
        self.response = response = CSRStatus(fields=fields)
        self.status = CSRStatus(3, description="1 while the sensor runs.")

        asking, asked, answered, data, nack = Signal(), Signal(), Signal(), Signal(8), Signal()
        self.sync += [
            If(command.re, asking.eq(1), response.fields.busy.eq(1)),
            If(asked, asking.eq(0)),
            If(
                answered,
                response.fields.busy.eq(0),
                response.fields.data.eq(data),
                response.fields.nack.eq(nack),
            ),
        ]

        # The DMA knows nothing of frames, so pixels are dropped until one begins while it runs.
        self.bus = wishbone.Interface(data_width=32, addressing="word")
        self.dma = dma = WishboneDMAWriter(self.bus, endianness="big", with_csr=True)  # no swap
        self.pairs = pairs = ResetInserter()(stream.Converter(16, 32))
        valid, first, in_frame = Signal(), Signal(), Signal()
        running = dma.fsm.ongoing("RUN")
        self.sync += If(~running, in_frame.eq(0)).Elif(valid & first, in_frame.eq(1))
        self.comb += [
            pairs.reset.eq(~running),
            pairs.sink.valid.eq(valid & running & (in_frame | first)),
            pairs.source.connect(dma.sink, keep={"valid", "ready", "data"}),
        ]

        sio_d = TSTriple()  # Its output stays 0: the line is only ever pulled low.
        self.specials += sio_d.get_tristate(pads.sio_d)
        self.specials += Instance(
            "ov7670_camera",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            **{f"o_{pin}": getattr(pads, pin) for pin in ("xclk", "pwdn", "reset_n", "sio_c")},
            **{f"i_{pin}": getattr(pads, pin) for pin in ("pclk", "vsync", "href", "d")},
            o_sio_d_oe=sio_d.oe,
            i_sio_d_i=sio_d.i,
            o_status=self.status.status,
            i_cmd_valid=asking,
            o_cmd_ready=asked,
            i_cmd_id=OV7670,
            i_cmd_read=command.fields.read,
            i_cmd_addr=command.fields.addr,
            i_cmd_data=command.fields.data,
            o_rsp_valid=answered,
            i_rsp_ready=1,
            o_rsp_data=data,
            o_rsp_nack=nack,
            o_m_axis_tdata=pairs.sink.data,
            o_m_axis_tvalid=valid,
            i_m_axis_tready=pairs.sink.ready,
            o_m_axis_tuser=first,
        )


def add_camera(soc, pads, settings, folder):
    """Add it to `soc`, for a format of 16 bits a pixel. Its Verilog goes in `folder`."""
    verilog = folder / "ov7670_camera.v"
    verilog.write_text(export_camera(settings, clk_freq=soc.sys_clk_freq, registers=True))
    soc.platform.add_source(str(verilog))
    soc.camera = Camera(pads)
    soc.bus.add_master("camera", soc.camera.bus)
