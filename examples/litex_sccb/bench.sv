// The SoC, wired to the sensor model. The host_* ports are a master on the SoC's bus.
module bench (
    input clk, host_cyc, host_stb, host_we,
    input [29:0] host_adr,
    input [3:0] host_sel,
    input [31:0] host_dat_w
);
    wire host_ack, host_err, sio_c, sio_d_oe, pclk, vsync, href;
    wire [31:0] host_dat_r;
    wire [7:0] d;
    tri1 sio_d;

    soc soc (.camera_sio_c(sio_c), .camera_sio_d(sio_d), .host_cti(3'b0), .host_bte(2'b0), .*);
    ov7670_sensor sensor (.xclk(clk), .pwdn(1'b0), .reset_n(1'b1), .*);
    assign sio_d = sio_d_oe ? 1'b0 : 1'bz;
endmodule
