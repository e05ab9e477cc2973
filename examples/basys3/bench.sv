// The board, between the sensor model, a monitor and a computer's serial port.
module bench (input button);
    wire osc = 0;  // The MMCM's stand-in goes by its parameters, which is quicker.
    wire led, xclk, pwdn, reset_n, sio_c, sio_d_oe, pclk, vsync, href, vga_hsync, vga_vsync;
    wire [3:0] vga_r, vga_g, vga_b;
    wire [7:0] d;
    wire uart_rx, uart_tx;
    tri1 sio_d;

    top top (.*);
    ov7670_sensor sensor (.*);
    assign sio_d = sio_d_oe ? 1'b0 : 1'bz;
    serial_port serial (.tx(uart_rx), .rx(uart_tx));
    vga_monitor monitor (
        .clk(top.clk), .hsync(vga_hsync), .vsync(vga_vsync), .r(vga_r), .g(vga_g), .b(vga_b)
    );
endmodule

// Stand-ins for Xilinx's cells, which do only what top.v asks of them.
module MMCME2_BASE #(parameter real CLKIN1_PERIOD = 0, CLKFBOUT_MULT_F = 5, CLKOUT0_DIVIDE_F = 1) (
    input CLKIN1, CLKFBIN, RST, PWRDWN,
    output reg CLKFBOUT = 0, CLKOUT0 = 0, LOCKED = 0
);
    always #(CLKIN1_PERIOD / CLKFBOUT_MULT_F * CLKOUT0_DIVIDE_F / 2) CLKOUT0 = !CLKOUT0;
    initial #1000 LOCKED = 1;
endmodule

module BUFG (input I, output O);
    assign O = I;
endmodule

module ODDR (input C, CE, D1, D2, R, S, output Q);
    assign Q = C ? D1 : D2;
endmodule
