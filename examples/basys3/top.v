// An OV7670 on a Basys 3's Pmods JB and JC, a monitor on its VGA socket, and the console on USB.
module top (
    input  wire       osc,     // 100 MHz
    input  wire       button,  // the middle one, which starts everything again
    output wire       led,     // lit while the sensor runs
    input  wire       uart_rx,
    output wire       uart_tx,
    // The sensor's pins, named as the exported constraints expect. SIO_D needs a pull-up.
    output wire       xclk,
    output wire       pwdn,
    output wire       reset_n,
    output wire       sio_c,
    inout  wire       sio_d,
    input  wire       pclk,
    input  wire       vsync,
    input  wire       href,
    input  wire [7:0] d,
    output wire [3:0] vga_r,
    output wire [3:0] vga_g,
    output wire [3:0] vga_b,
    output wire       vga_hsync,
    output wire       vga_vsync
);
    // The pixel clock is 100 MHz * 10 / 40 = 25 MHz.
    wire feedback, unbuffered, locked, clk;
    MMCME2_BASE #(.CLKIN1_PERIOD(10.0), .CLKFBOUT_MULT_F(10.0), .CLKOUT0_DIVIDE_F(40.0)) mmcm (
        .CLKIN1(osc), .CLKFBIN(feedback), .CLKFBOUT(feedback), .CLKOUT0(unbuffered),
        .LOCKED(locked), .RST(1'b0), .PWRDWN(1'b0)
    );
    BUFG clk_buffer (.I(unbuffered), .O(clk));

    (* ASYNC_REG = "TRUE" *) reg [1:0] resets = 2'b11;
    always @(posedge clk) resets <= {resets[0], button | !locked};

    wire       sensor_clock, sio_d_oe;
    wire [2:0] status;
    ov7670_viewfinder viewfinder (
        .clk(clk), .rst(resets[1]), .status(status), .uart_rx(uart_rx), .uart_tx(uart_tx),
        .xclk(sensor_clock), .pwdn(pwdn), .reset_n(reset_n),
        .sio_c(sio_c), .sio_d_oe(sio_d_oe), .sio_d_i(sio_d),
        .pclk(pclk), .vsync(vsync), .href(href), .d(d),
        .vga_r(vga_r), .vga_g(vga_g), .vga_b(vga_b), .vga_hsync(vga_hsync), .vga_vsync(vga_vsync)
    );

    // A clock should leave the chip through an output register.
    ODDR xclk_register (
        .C(sensor_clock), .CE(1'b1), .D1(1'b1), .D2(1'b0), .R(1'b0), .S(1'b0), .Q(xclk)
    );
    assign sio_d = sio_d_oe ? 1'b0 : 1'bz;
    assign led = status == 3'd1;
endmodule
