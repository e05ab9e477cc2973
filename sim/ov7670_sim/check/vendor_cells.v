// Stand-ins for the simplest of AMD's cells. One is used only where a design lacks its source.
module BUFG (input I, output O);
    assign O = I;
endmodule

module IBUFG #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "") (input I, output O);
    assign O = I;
endmodule

module IBUF #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "") (input I, output O);
    assign O = I;
endmodule

module OBUF #(parameter IOSTANDARD = "", DRIVE = 0, SLEW = "") (input I, output O);
    assign O = I;
endmodule

module IOBUF #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "", DRIVE = 0, SLEW = "") (
    input I, T, output O, inout IO
);
    assign IO = T ? 1'bz : I;
    assign O = IO;
endmodule

// These two are only good for what designs use them for here: to send a clock out.
module ODDR #(parameter DDR_CLK_EDGE = "", INIT = 0, SRTYPE = "") (
    input C, CE, D1, D2, R, S, output Q
);
    assign Q = C ? D1 : D2;
endmodule

module ODDR2 #(parameter DDR_ALIGNMENT = "", INIT = 0, SRTYPE = "") (
    input C0, C1, CE, D0, D1, R, S, output Q
);
    assign Q = C0 ? D0 : D1;
endmodule
