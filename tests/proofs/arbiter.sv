// Three users share a port, under any requests and whether or not they take their responses.
module arbiter_proof #(parameter LONGEST_WAIT = 0) (
    input sync_clk, port_cmd_ready,
    input [1:0] port_rsp_payload,
    input [2:0] valid, takes,
    input [5:0] commands
);
  wire port_cmd_valid, port_rsp_ready;
  wire [1:0] port_cmd_payload;
  wire [2:0] ready, answered;
  wire [5:0] responses;
  reg port_rsp_valid = 0;
  block dut (
      .user0_cmd_valid(valid[0]), .user0_cmd_ready(ready[0]), .user0_cmd_payload(commands[1:0]),
      .user1_cmd_valid(valid[1]), .user1_cmd_ready(ready[1]), .user1_cmd_payload(commands[3:2]),
      .user2_cmd_valid(valid[2]), .user2_cmd_ready(ready[2]), .user2_cmd_payload(commands[5:4]),
      .user0_rsp_valid(answered[0]), .user0_rsp_ready(takes[0]), .user0_rsp_payload(responses[1:0]),
      .user1_rsp_valid(answered[1]), .user1_rsp_ready(takes[1]), .user1_rsp_payload(responses[3:2]),
      .user2_rsp_valid(answered[2]), .user2_rsp_ready(takes[2]), .user2_rsp_payload(responses[5:4]),
      .*);

  // The port takes a command in its first three cycles, and responds in the next one.
  reg [1:0] age = 0;
  always @(posedge sync_clk) begin
    age <= port_cmd_valid && !port_cmd_ready ? age + 1 : 0;
    port_rsp_valid <= port_cmd_ready;
  end
  always @* begin
    if (port_cmd_ready) assume (port_cmd_valid);
    if (age >= 2) assume (port_cmd_ready);
  end

  wire [2:0] token;  // a probe, which only induction needs
  always @* assert (token == 1 || token == 2 || token == 4);
  always @* one_at_a_time: assert (ready[0] + ready[1] + ready[2] == {1'b0, port_cmd_ready});

  for (genvar n = 0; n < 3; n++) begin : user
    wire [1:0] command = commands[2 * n +: 2], response = responses[2 * n +: 2];
    reg [1:0] command_was, response_was;
    reg [4:0] waited = 0;
    reg was_taken = 0, was_left = 0;
    always @(posedge sync_clk) begin
      {command_was, response_was, was_taken} <= {command, response, ready[n]};
      waited <= valid[n] && !ready[n] ? waited + 1 : 0;
      was_left <= answered[n] && !takes[n] && !ready[n];
    end
    always @* begin
      if (waited) assume (valid[n] && command == command_was);

      assert (waited <= LONGEST_WAIT);  // Every user is served,
      if (ready[n]) assert (valid[n] && port_cmd_payload == command);  // with its own command,
      assert (answered[n] == (was_taken || was_left));  // and gets one response,
      if (was_taken) assert (response == port_rsp_payload);  // which is its own,
      if (was_left) assert (response == response_was);  // and waits for it.
    end
  end
endmodule
