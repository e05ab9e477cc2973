// A 16-bit SDR SDRAM with 4 banks of 8192 rows, which checks the rules that its controller must
// keep. The figures are the worst among the IS42S16160G-7, MT48LC16M16A2-6A and AS4C32M16SB-7.
// The first broken rule is left in `breach`, where SDRAMModel finds it.
//
// Refused as not modelled: CKE low after the first command (power-down, self refresh and clock
// suspend), CAS latency 1, and cutting short a burst that has auto precharge.
module sdram_model #(
    parameter integer COLUMNS = 512,  // 256, 512 or 1024
    // 0 is faster: read data is then valid from edge to edge, and set-up and hold go unchecked.
    parameter integer PIN_TIMING = 1,
    // How many refreshes may be overdue. Up to 13 still reaches 8192 rows in 64 ms.
    parameter integer POSTPONED_REFRESHES = 1
) (
    input clk,
    input cke,
    input cs_n,
    input ras_n,
    input cas_n,
    input we_n,
    input [1:0] ba,
    input [1:0] dqm,
    input [12:0] a,
    input [15:0] dq_i,  // from the controller
    input dq_i_oe,
    output reg [15:0] dq_o = 0,  // to the controller
    output reg dq_o_oe = 0
);
  timeunit 1ps; timeprecision 1ps;

  localparam [63:0] T_POWER_UP = 200_000_000, T_REFI = 7_800_000, T_RAS_MAX = 100_000_000;
  localparam [63:0] T_RCD = 21_000, T_RP = 21_000, T_RAS = 44_000, T_RC = 63_000, T_RRD = 15_000;
  localparam [63:0] T_RFC = 70_000, T_WR = 20_000, T_CK_CL2 = 10_000, T_CK_CL3 = 7_000;
  localparam [63:0] T_AC_CL2 = 7_500, T_AC_CL3 = 5_400;
  localparam [63:0] T_OH = 2_500, T_SETUP = 1_500, T_HOLD = 800;
  localparam [63:0] LONGEST_GAP = T_REFI * (1 + POSTPONED_REFRESHES), NEVER = ~64'd0;
  localparam integer MRD_CLOCKS = 2, INIT_REFRESHES = 8, ROWS = 8192;
  localparam [2:0] LOAD_MODE = 0, REFRESH = 1, PRECHARGE = 2, ACTIVATE = 3;  // RAS#, CAS#, WE#
  localparam [2:0] WRITE = 4, READ = 5, TERMINATE = 6, NOP = 7;
  localparam [1:0] POWERING_UP = 0, REFRESHING = 1, READY = 2;

  reg [8*80-1:0] breach /*verilator public_flat_rw*/ = 0;
  reg power_on /*verilator public_flat_rw*/ = 1;  // the next edge is the first
  integer reads /*verilator public_flat_rw*/ = 0;
  integer writes /*verilator public_flat_rw*/ = 0;
  integer refreshes /*verilator public_flat_rw*/ = 0;
  reg [63:0] longest_refresh_gap /*verilator public_flat_rw*/ = 0;
  reg [63:0] refreshed_at /*verilator public_flat_rw*/ = 0;  // 0 until the mode is first set
  reg [63:0] edge_at /*verilator public_flat_rw*/ = 0;

  // Four words to an entry, because Icarus spends 16 bytes on each. A row is filled with junk when
  // first opened.
  reg [63:0] cells[0:ROWS*COLUMNS-1];
  reg [ROWS-1:0] row_used[0:3];
  reg [63:0] junk = 1;

  // The *_from variables hold the earliest time at which a rule allows the next command.
  reg [1:0] phase = POWERING_UP;
  reg [63:0] now, period, power_up_from, refresh_due, rfc_from, all_closed_at, shortest_period;
  reg [63:0] access_time;
  reg [63:0] opened_at[0:3], rc_from[0:3], rrd_from[0:3], rp_from[0:3], wr_from[0:3];
  reg [12:0] open_row[0:3];
  reg [3:0] is_open, auto_precharge;
  reg cke_before = 0;
  reg [2:0] command = NOP;
  integer init_refreshes, mrd_clocks_left, bank;

  integer cas_latency, burst_length;
  reg full_page, interleaved, single_writes;

  reg bursting, burst_writes, writing = 0;
  reg [1:0] burst_bank;
  integer burst_start, burst_step;

  // Read data on its way out. Entry 0 is driven from this edge on, and sampled at the next.
  reg [47:0] read_words;
  reg [2:0] read_valid = 0;
  reg [1:0] dqm_before;
  reg [2:0] driven = 0;  // whether we drive data for the next edge, this one and the last
  reg [15:0] next_word;

  task fail(input [8*80-1:0] rule);
    if (breach == 0) begin
      breach = rule;
      $display("%m: %0s, at %0d ps", breach, $time);
    end
  endtask

  task stir;
    junk = junk * 64'd6364136223846793005 + 64'd1442695040888963407;
  endtask

  task start_up;
    begin
      if (COLUMNS != 256 && COLUMNS != 512 && COLUMNS != 1024)
        fail("COLUMNS must be 256, 512 or 1024");
      {power_on, cke_before, bursting, is_open, auto_precharge, read_valid} = 0;
      {rfc_from, refreshed_at, shortest_period, init_refreshes, mrd_clocks_left} = 0;
      phase = POWERING_UP;
      power_up_from = now + T_POWER_UP;
      refresh_due = NEVER;
      for (bank = 0; bank < 4; bank = bank + 1) begin
        row_used[bank] = 0;
        rc_from[bank]  = 0;
        rrd_from[bank] = 0;
        rp_from[bank]  = 0;
        wr_from[bank]  = 0;
      end
    end
  endtask

  task require_all_idle;
    begin
      if (is_open != 0) fail("bank state: REFRESH and LOAD MODE need every bank closed");
      for (bank = 0; bank < 4; bank = bank + 1)
        if (now < rp_from[bank]) fail("tRP: 21 ns from PRECHARGE to REFRESH or LOAD MODE");
    end
  endtask

  task load_mode;
    begin
      require_all_idle;
      if (init_refreshes < INIT_REFRESHES) fail("initialisation: 8 refreshes before LOAD MODE");
      if (a[6:5] != 1) fail("mode register: the CAS latency must be 2 or 3");
      if (a[2] && a[3:0] != 4'b0111) fail("mode register: reserved burst length or type");
      if ({ba, a[12:10], a[8:7]} != 0) fail("mode register: BA and the reserved bits must be 0");
      cas_latency = a[4] ? 3 : 2;
      shortest_period = a[4] ? T_CK_CL3 : T_CK_CL2;
      access_time = a[4] ? T_AC_CL3 : T_AC_CL2;
      {single_writes, interleaved, full_page} = {a[9], a[3], a[2]};
      burst_length = full_page ? COLUMNS : 1 << a[1:0];
      mrd_clocks_left = MRD_CLOCKS;
      if (phase != READY) {refreshed_at, refresh_due} = {now, now + LONGEST_GAP};
      phase = READY;
    end
  endtask

  task refresh;
    begin
      require_all_idle;
      rfc_from = now + T_RFC;
      if (phase != READY) init_refreshes = init_refreshes + 1;
      else begin
        refreshes = refreshes + 1;
        if (now - refreshed_at > longest_refresh_gap) longest_refresh_gap = now - refreshed_at;
        refreshed_at = now;
        // An early refresh earns no credit.
        refresh_due  = refresh_due + T_REFI;
        if (refresh_due > now + LONGEST_GAP) refresh_due = now + LONGEST_GAP;
      end
    end
  endtask

  task activate;
    integer entry;
    begin
      if (is_open[ba]) fail("bank state: ACTIVATE needs the bank closed");
      if (now < rc_from[ba]) fail("tRC: 63 ns from ACTIVATE to ACTIVATE in one bank");
      if (now < rp_from[ba]) fail("tRP: 21 ns from PRECHARGE to ACTIVATE");
      if (now < rrd_from[ba]) fail("tRRD: 15 ns from ACTIVATE to ACTIVATE in another bank");
      for (bank = 0; bank < 4; bank = bank + 1) rrd_from[bank] = now + T_RRD;
      if (is_open == 0) all_closed_at = now;
      is_open[ba]   = 1;
      open_row[ba]  = a;
      opened_at[ba] = now;
      rc_from[ba]   = now + T_RC;
      if (!row_used[ba][a])
        for (entry = 0; entry < COLUMNS / 4; entry = entry + 1) begin
          stir;
          cells[{ba, a}*(COLUMNS/4)+entry] = junk ^ junk >> 32;
        end
      row_used[ba][a] = 1;
    end
  endtask

  task close_bank;
    begin
      if (now < opened_at[bank] + T_RAS) fail("tRAS: 44 ns from ACTIVATE to PRECHARGE");
      if (now < wr_from[bank]) fail("tWR: 20 ns from the last write data to PRECHARGE");
      is_open[bank] = 0;
      auto_precharge[bank] = 0;
      rp_from[bank] = now + T_RP;
    end
  endtask

  task precharge;
    begin
      for (bank = 0; bank < 4; bank = bank + 1)
        if (a[10] || bank == ba) begin
          if (auto_precharge[bank]) fail("bank state: PRECHARGE during auto precharge");
          if (is_open[bank]) close_bank;
          if (phase == POWERING_UP) rp_from[bank] = now + T_RP;
          if (bursting && burst_bank == bank) begin
            if (burst_writes && dqm != 2'b11) fail("tWR: DQM must mask write data at PRECHARGE");
            bursting = 0;
          end
        end
      if (phase == POWERING_UP) phase = REFRESHING;
    end
  endtask

  task end_burst;
    begin
      if (bursting && auto_precharge[burst_bank])
        fail("not modelled: cutting short a burst that has auto precharge");
      bursting = 0;
    end
  endtask

  task start_burst;
    begin
      end_burst;
      if (!is_open[ba] || auto_precharge[ba]) fail("bank state: READ and WRITE need an open row");
      else if (now < opened_at[ba] + T_RCD) fail("tRCD: 21 ns from ACTIVATE to READ or WRITE");
      if (a[10] && full_page) fail("not modelled: auto precharge with full-page bursts");
      auto_precharge[ba] = a[10];
      {bursting, burst_writes, burst_bank} = {1'b1, command == WRITE, ba};
      burst_start = a & (COLUMNS - 1);
      burst_step = 0;
      // Too late for the word that starts at this edge: only DQM can hold that one back.
      if (burst_writes) read_valid[2:1] = 0;
    end
  endtask

  task move_word;
    integer column, entry;
    reg [63:0] words;
    begin
      column = interleaved ? burst_start ^ burst_step : burst_start + burst_step;
      column = burst_start & ~(burst_length - 1) | column & (burst_length - 1);
      entry = {burst_bank, open_row[burst_bank]} * (COLUMNS / 4) + column / 4;
      words = cells[entry];
      writing = burst_writes;
      if (!burst_writes) begin
        read_words[16*(cas_latency-1)+:16] = words[16*column[1:0]+:16];
        read_valid[cas_latency-1] = 1;
      end else if (dqm !== 2'b11) begin
        if (dq_i_oe !== 1) fail("write data: DQ is not driven and DQM does not mask it");
        if (!dqm[0]) words[16*column[1:0]+:8] = dq_i[7:0];
        if (!dqm[1]) words[16*column[1:0]+8+:8] = dq_i[15:8];
        if (^{words, dqm} === 1'bx) fail("unknown level: write data or DQM");
        cells[entry] = words;
        writes = writes + 1;
        wr_from[burst_bank] = now + T_WR;
      end
      burst_step = burst_step + 1;
      if (burst_writes && single_writes || !full_page && burst_step == burst_length) bursting = 0;
      // Auto precharge waits out tWR from the burst's last word, masked or not.
      if (burst_writes && auto_precharge[burst_bank]) wr_from[burst_bank] = now + T_WR;
    end
  endtask

  // The address pins that the last command read, as {ba, a}.
  reg [14:0] address_used = 0;

  task execute;
    begin
      case (command)
        LOAD_MODE, ACTIVATE: address_used = 15'h7fff;
        READ, WRITE: address_used = 15'h6400 | (COLUMNS - 1);
        PRECHARGE: address_used = a[10] ? 15'h0400 : 15'h6400;
        default: address_used = 0;
      endcase
      if (^({ba, a} & address_used) === 1'bx) fail("unknown level: address");
      if (now < power_up_from) fail("power-up: 200 us of clock before the first command");
      if (!cke_before) fail("CKE: must be high one clock before a command");
      if (phase == POWERING_UP && !(command == PRECHARGE && a[10]))
        fail("initialisation: the first command must be PRECHARGE of all banks");
      if (phase != READY && command >= ACTIVATE) fail("initialisation: LOAD MODE before access");
      if (now < rfc_from) fail("tRFC: 70 ns from REFRESH to any command");
      if (mrd_clocks_left != 0) fail("tMRD: 2 clocks from LOAD MODE to any command");
      case (command)
        LOAD_MODE: load_mode;
        REFRESH: refresh;
        PRECHARGE: precharge;
        ACTIVATE: activate;
        TERMINATE: end_burst;
        default: start_burst;
      endcase
    end
  endtask

  task drive_bus;
    begin
      stir;
      next_word = junk[63:48];
      driven = {read_valid[0] && dqm_before != 2'b11, driven[2:1]};
      if (read_valid[0] && ^dqm_before === 1'bx) fail("unknown level: DQM");
      if (driven[2]) begin
        if (!dqm_before[0]) next_word[7:0] = read_words[7:0];
        if (!dqm_before[1]) next_word[15:8] = read_words[15:8];
        reads = reads + 1;
      end
      if (dq_i_oe !== 0 && driven[2:1] != 0) fail("bus contention: both sides drive DQ");
      if (dq_i_oe !== 0 && driven[0]) fail("bus contention: no turn-round cycle after read data");
      read_valid = read_valid >> 1;
      read_words = read_words >> 16;
    end
  endtask

  // When each group of pins last changed, and whether the last edge read it.
  reg [63:0] select_at = 0, command_at = 0, dqm_at = 0, data_at = 0, address_at = 0;
  reg [14:0] address_before = 0, address_changed = 0;
  reg selected = 0, dqm_used = 0, data_used = 0;
  event launch;

  task check_setup;
    begin
      dqm_used  = writing || read_valid[0];
      data_used = writing && dqm != 2'b11;
      if (cke_before && now < select_at + T_SETUP || selected && now < command_at + T_SETUP)
        fail("set-up: command, 1.5 ns");
      if ((address_changed & address_used) !== 0 && now < address_at + T_SETUP)
        fail("set-up: address, 1.5 ns");
      if (dqm_used && now < dqm_at + T_SETUP) fail("set-up: DQM, 1.5 ns");
      if (data_used && now < data_at + T_SETUP) fail("set-up: write data, 1.5 ns");
    end
  endtask

  always @(posedge clk) begin
    now = $time;
    period = now - edge_at;
    edge_at = now;
    if (power_on) start_up;
    if (now > refresh_due) fail("refresh interval: one REFRESH every 7.8 us");
    if (period < shortest_period) fail("tCK: 10 ns at CAS latency 2, 7 ns at 3");
    if (is_open != 0 && now > all_closed_at + T_RAS_MAX)
      for (bank = 0; bank < 4; bank = bank + 1)
        if (is_open[bank] && now > opened_at[bank] + T_RAS_MAX) fail("tRAS max: a row open 100 us");
    if (mrd_clocks_left != 0) mrd_clocks_left = mrd_clocks_left - 1;
    if (auto_precharge != 0)
      for (bank = 0; bank < 4; bank = bank + 1)
        if (auto_precharge[bank] && !(bursting && burst_bank == bank) && now >= wr_from[bank])
          close_bank;

    // Until CKE rises the pins may do anything.
    {writing, address_used} = 0;
    selected = cke === 1 && cs_n !== 1;
    if (cke !== 1 && phase != POWERING_UP) fail("not modelled: CKE low after the first command");
    if (selected) begin
      command = {ras_n, cas_n, we_n};
      if (^{cs_n, command} === 1'bx) fail("unknown level: command");
      else if (command != NOP) execute;
    end
    if (bursting) move_word;
    if (read_valid != 0 || driven != 0) begin
      drive_bus;
      if (PIN_TIMING == 0) {dq_o, dq_o_oe} <= {next_word, driven[2]};
      else if (driven[2:1] != 0) ->launch;
    end
    if (PIN_TIMING != 0) check_setup;
    dqm_before = dqm;
    cke_before = cke === 1;
  end

  if (PIN_TIMING != 0) begin : pin_timing
    // The drivers may turn on at the edge, and take as long as tAC to turn off.
    always @(launch) begin
      dq_o_oe <= 1;
      #(T_OH) dq_o <= junk[47:32];
      #(access_time - T_OH) {dq_o, dq_o_oe} <= {next_word, driven[2]};
    end

    always @(cke or cs_n) begin
      select_at = $time;
      if (cke_before && select_at < edge_at + T_HOLD) fail("hold: command, 0.8 ns");
    end
    always @(ras_n or cas_n or we_n) begin
      command_at = $time;
      if (selected && command_at < edge_at + T_HOLD) fail("hold: command, 0.8 ns");
    end
    always @(ba or a) begin
      if ($time >= address_at + T_SETUP) address_changed = 0;
      address_at = $time;
      if (address_at < edge_at + T_HOLD && (({ba, a} ^ address_before) & address_used) !== 0)
        fail("hold: address, 0.8 ns");
      address_changed = address_changed | {ba, a} ^ address_before;
      address_before  = {ba, a};
    end
    always @(dqm) begin
      dqm_at = $time;
      if (dqm_used && dqm_at < edge_at + T_HOLD) fail("hold: DQM, 0.8 ns");
    end
    always @(dq_i or dq_i_oe) begin
      data_at = $time;
      if (data_used && data_at < edge_at + T_HOLD) fail("hold: write data, 0.8 ns");
      if (dq_i_oe && dq_o_oe) fail("bus contention: both sides drive DQ");
    end
  end
endmodule
