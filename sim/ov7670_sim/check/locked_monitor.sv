// A monitor that knows no pixel clock. Like a real one, it divides each line into 800 by itself.
module locked_monitor (input hsync, input vsync, input [7:0] r, g, b);
    timeunit 1ps;
    timeprecision 1ps;

    localparam [63:0] HALVES = 2 * 800, LONGEST_LINE = 200_000_000;

    reg        watching /*verilator public_flat_rw*/ = 0;
    reg [63:0] period   /*verilator public_flat_rd*/ = 0;
    reg [63:0] last_fall = 0, length, half;
    reg        clk = 1, line = 0;

    always @(negedge hsync) begin
        period = $time - last_fall;
        last_fall = $time;
        if (watching && period > HALVES && period < LONGEST_LINE) line = !line;
    end

    always @(posedge line or negedge line) begin
        length = period;
        for (half = 1; half < HALVES; half = half + 1) begin
            clk = 1'(half);
            #(length * half / HALVES - length * (half - 1) / HALVES);
        end
        clk = 0;
    end

    vga_monitor #(.DEPTH(8)) recorder (.*);
endmodule
