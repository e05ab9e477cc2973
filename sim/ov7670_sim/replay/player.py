"""The testbench of a replay. Samples and pixels pass through files, so Python wakes only once."""

from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, Timer

from ..runner import bench_arguments, bench_progress, bench_result

# `clk` runs twice as fast as PCLK. Three more edges bring the last byte out of the byte packer.
HDL = """
module player;
    reg start = 0, done = 0, clk = 0, pclk = 0;
    reg [15:0] word = 0;
    wire [25:0] pixel;
    wire [6:0] events;
    wire valid;
    replayed core (.rst(1'b0), .vsync(word[9]), .href(word[8]), .d(word[7:0]), .*);

    integer words, pixels, pulses, upper;

    task cycle;
        begin
            #5 clk = 1;
            #5 clk = 0;
            if (valid) $fwrite(pixels, "%h", 32'(pixel));
            if (events != 0) $fwrite(pulses, "%h", events);
        end
    endtask

    task pclk_cycle;
        begin
            cycle;
            pclk = !word[15];
            cycle;
            pclk = 0;
        end
    endtask

    always @(posedge start) begin
        words = $fopen("words", "rb");
        pixels = $fopen("pixels", "w");
        pulses = $fopen("events", "w");
        for (upper = $fgetc(words); upper >= 0; upper = $fgetc(words)) begin
            word = upper << 8 | $fgetc(words);
            pclk_cycle;
        end
        repeat (3) pclk_cycle;
        repeat (2000) cycle;
        $fclose(pixels);
        $fclose(pulses);
        done = 1;
    end
endmodule
"""


@cocotb.test()
async def replay(dut: Any) -> None:
    Path("words").write_bytes(bench_arguments())
    bench_progress("playing the recording")
    await Timer(1, "ns")
    dut.start.value = 1
    await RisingEdge(dut.done)
    bench_result((Path("pixels").read_text(), Path("events").read_text()))
