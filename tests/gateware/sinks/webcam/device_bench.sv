// The USB device between a host, a source of files, and 256 registers.
module bench;
  timeunit 1ps; timeprecision 1ps;

  reg sync_clk = 0, usb_io_clk = 0, usb_clk = 0;
  always #19_861 sync_clk = !sync_clk;
  // 48.077 MHz, as from a 25 MHz oscillator. The slow clock rises as the fast one falls.
  reg [2:0] phase = 0;
  always #10_400 begin
    phase = phase + 1;
    {usb_clk, usb_io_clk} = {phase[2], phase[0]};
  end

  wire [1:0] usb_o, wires;
  wire usb_oe, usb_pull_up;
  reg [1:0] usb_i = 1, driven = 1;
  reg driving = 0;
  always @(posedge usb_io_clk) {usb_i, driven, driving} <= {wires, usb_o, usb_oe};
  usb_port usb (
      .device_dp(driven[0]), .device_dn(driven[1]), .device_oe(driving), .pull_up(usb_pull_up),
      .dp(wires[0]), .dn(wires[1]));

  // File n counts up from n, and has `length` + n bytes. Every fourth is broken.
  wire enable, i_ready;
  reg [15:0] length = 0, position = 0;
  reg [7:0] number = 0;
  wire last = position == length + number - 1, i_valid = enable && length != 0;
  wire [7:0] data = number + position;
  wire [9:0] i_payload = {last && number % 4 == 3, last, data};
  always @(posedge sync_clk)
    if (!enable) {number, position} <= 0;
    else if (i_valid && i_ready) {number, position} <= last ? {number + 8'd1, 16'd0} : {number, position + 16'd1};

  reg configured = 1, deaf = 0, registers_rsp_valid = 0;
  reg [2047:0] contents = 0;
  reg [9:0] registers_rsp_payload = 0;
  wire registers_cmd_valid, registers_rsp_ready;
  wire [23:0] registers_cmd_payload;
  wire [7:0] address = registers_cmd_payload[15:8];
  wire registers_cmd_ready = registers_cmd_valid;
  always @(posedge sync_clk) begin
    registers_rsp_valid <= registers_cmd_valid;
    registers_rsp_payload <= {1'b0, deaf, deaf ? 8'hff : contents[8*address+:8]};
    if (registers_cmd_valid && !registers_cmd_payload[0] && !deaf)
      contents[8*address+:8] <= registers_cmd_payload[23:16];
  end

  block block (.*);
endmodule
