// A first design, as a student might write it: QVGA RGB565 through a buffer to VGA, at 25 MHz.
// `mistake` plants one of the usual ones. test_mistakes.py has their names.
module viewer (
    input  wire       clk,
    input  wire       rst,
    input  wire [4:0] mistake,
    output wire       cam_xclk,
    output wire       cam_pwdn,
    output reg        cam_scl = 1,
    inout  wire       cam_sda,
    input  wire       cam_pclk,
    input  wire       cam_vsync,
    input  wire       cam_href,
    input  wire [7:0] cam_d,
    output reg  [3:0] vga_r, vga_g, vga_b,
    output reg        vga_hs, vga_vs
);
    localparam BYTES_SWAPPED = 1, OUT_OF_STEP = 2, RED_AND_BLUE = 3, YUV = 4, SHIFTED = 5,
        SHEARED = 6, DOUBLED = 7, BLACK = 8, LONG_LINES = 9, NO_XCLK = 10, REPEATED_START = 11,
        FIGHT = 12, NEVER_STARTS = 13, WRONG_ID = 14, POWERED_DOWN = 15, FILTER = 16, HURRIED = 17,
        PUSH_PULL = 18;

    assign cam_xclk = clk && mistake != NO_XCLK;
    assign cam_pwdn = mistake == POWERED_DOWN;

    reg [3:0]  entry = 0;
    reg [15:0] write;
    always @* case (entry)
        0: write = 16'h1280;  1: write = mistake == YUV ? 16'h1200 : 16'h1204;
        2: write = mistake == YUV ? 16'h40C0 : 16'h40D0;
        3: write = 16'h3A04;  4: write = 16'hB084;  5: write = 16'h0C04;  6: write = 16'h3E19;
        7: write = 16'h73F1;  8: write = 16'h1716;  9: write = 16'h1804;  10: write = 16'h3224;
        11: write = 16'h1902; 12: write = 16'h1A7A; default: write = 16'h030A;
    endcase

    // A slot is a START, one of 27 bits, a STOP or a pause. Each has four quarters.
    reg [5:0]   divider = 0;
    reg [1:0]   quarter = 0;
    reg [7:0]   slot = 0;
    reg         level = 1, released = 1;
    wire [26:0] bits = {mistake == WRONG_ID ? 8'h21 : 8'h42, 1'b1, write[15:8], 1'b1, write[7:0], 1'b1};
    wire        is_ninth = slot == 9 || slot == 18 || slot == 27;
    wire        stops = mistake != REPEATED_START || entry != 3;
    assign cam_sda = released ? 1'bz : level;

    always @(posedge clk) if (rst) {divider, quarter, slot, entry} <= 0;
    else if (entry < 14 && mistake != NEVER_STARTS) begin
        divider <= divider == (mistake == HURRIED ? 14 : 62) ? 6'd0 : divider + 1;
        if (divider == 0) begin
            {slot, quarter} <= {slot, quarter} + 1;
            if (slot == (entry == 0 ? 255 : 30) && quarter == 3) {slot, entry} <= {8'd0, entry + 4'd1};
            cam_scl <= slot == 0 || slot > 28 || quarter[1];
            if (slot == 0) {released, level} <= {2{quarter == 0}};
            else if (slot > 28) {released, level} <= 2'b11;
            else if (quarter == 1) begin
                level <= slot == 28 ? !stops : bits[27 - slot];
                released <= is_ninth && mistake != PUSH_PULL;
            end else if (quarter == 3 && mistake == FIGHT) released <= 0;
        end
    end

    reg [11:0] frame [0:76799];
    reg [16:0] address = 0;
    reg [7:0]  first;
    reg        is_second = 0;
    wire [15:0] pixel = mistake == BYTES_SWAPPED ? {cam_d, first} : {first, cam_d};

    always @(posedge cam_pclk) begin
        first <= cam_d;
        is_second <= cam_href ? !is_second : mistake == OUT_OF_STEP;
        if (cam_vsync) address <= 0;
        else if (cam_href && is_second) begin
            if (mistake != BLACK) frame[address] <= {pixel[15:12], pixel[10:7], pixel[4:1]};
            address <= address + 1;
        end
    end

    reg [9:0]   x = 0, y = 0;
    wire [9:0]  column = mistake == DOUBLED ? x : x / 2 + (mistake == SHIFTED ? 20 : 0);
    wire [11:0] stored = frame[y / 2 * (mistake == SHEARED ? 319 : 320) + column];
    wire [11:0] colour = mistake == RED_AND_BLUE ? {stored[3:0], stored[7:4], stored[11:8]}
        : mistake == FILTER ? ~stored : stored;

    always @(posedge clk) begin
        x <= x + 1;
        if (x == (mistake == LONG_LINES ? 899 : 799)) {x, y} <= {10'd0, y == 524 ? 10'd0 : y + 10'd1};
        {vga_r, vga_g, vga_b} <= x < 640 && y < 480 ? colour : 12'd0;
        vga_hs <= !(x >= 656 && x < 752);
        vga_vs <= !(y == 490 || y == 491);
    end
endmodule
