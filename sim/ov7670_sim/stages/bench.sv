// Plays the frames of a file through the module `stages`, and writes what comes out to another.
// Both have a pixel in each word of 32 bits. Results and mistakes go to a third, as text.
module bench;
  timeunit 1ns;
  timeprecision 1ps;
  localparam [31:0] PAUSE = 1 << 26;  // a word that follows each frame
  localparam PATIENCE = 2_000_000;  // cycles after the last pixel that went in

  reg clk = 0, done = 0;
  reg i_valid = 0, o_ready = 0, results_ready = 0;
  reg [25:0] i_payload = 0;
  reg [`CONTROL_BITS:0] controls = 0;
  wire i_ready, o_valid;
  wire [25:0] o_payload;
  wire [`SOURCES:0] results_valid;
  wire [`RECORD_BITS:0] records;
  stages stages (.rst(1'b0), .*);

  integer pixels_in, pixels_out, notes, count, quiet = 0, quiet_enough;
  reg [31:0] word, chance, stalls;
  reg pausing = 0, was_stalled = 0;
  reg [25:0] stalled_payload;

  initial begin
    #1 notes = $fopen("options.txt", "r");
    count = $fscanf(notes, "%h %h %h %h", chance, stalls, quiet_enough, controls);
    notes = $fopen("notes.txt", "w");
    pixels_in = $fopen("in.bin", "rb");
    pixels_out = $fopen("out.bin", "wb");
    while (!done) #20 clk = !clk;
  end

  function automatic goes_on();  // Marsaglia's xorshift, so that every simulator stalls alike
    chance ^= chance << 13;
    chance ^= chance >> 17;
    chance ^= chance << 5;
    return chance >= stalls;
  endfunction

  task automatic finish(input string note);
    $fdisplay(notes, "%s", note);
    $fflush(notes);
    $fflush(pixels_out);
    done <= 1;
  endtask

  always @(posedge clk) begin
    o_ready <= goes_on();
    results_ready <= goes_on();
    quiet <= i_valid && i_ready || o_valid || |results_valid ? 0 : quiet + 1;
    if (o_valid && o_ready) $fwrite(pixels_out, "%u", 32'(o_payload));
    if (|results_valid && results_ready) $fdisplay(notes, "%h %h", results_valid, records);

    {was_stalled, stalled_payload} <= {o_valid && !o_ready, o_payload};
    if (was_stalled && (!o_valid || o_payload != stalled_payload)) finish("unsteady");
    count <= i_valid && i_ready ? 0 : count + 1;
    if (count > PATIENCE) finish(pausing ? "endless" : "stuck");

    if (i_ready) i_valid <= 0;
    if (pausing) begin
      if (quiet > quiet_enough) begin
        $fwrite(pixels_out, "%u", PAUSE);
        $fdisplay(notes, "pause");
        pausing <= 0;
      end
    end else if ((i_ready || !i_valid) && goes_on()) begin
      if ($fread(word, pixels_in) != 4) finish("end");
      else if (word == PAUSE) {pausing, quiet} <= {1'b1, 32'd0};
      else {i_valid, i_payload} <= {1'b1, word[25:0]};
    end
  end
endmodule
