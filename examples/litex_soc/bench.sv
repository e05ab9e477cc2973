// The SoC, wired to the sensor model.
module bench;
    reg clk = 0;
    always #20 clk = !clk;  // 25 MHz

    wire xclk, pwdn, reset_n, sio_c, sio_d_oe, pclk, vsync, href, report_valid;
    wire [31:0] report_word;
    wire [7:0] d;
    tri1 sio_d;

    soc soc (
        .camera_xclk(xclk), .camera_pwdn(pwdn), .camera_reset_n(reset_n),
        .camera_sio_c(sio_c), .camera_sio_d(sio_d),
        .camera_pclk(pclk), .camera_vsync(vsync), .camera_href(href), .camera_d(d), .*
    );
    ov7670_sensor sensor (.*);
    assign sio_d = sio_d_oe ? 1'b0 : 1'bz;
endmodule
