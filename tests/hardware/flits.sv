// Algorithm 1 at k=3, with packed flits and links that stall. +bug=1 or 2 plants a bug in
// router 3, and +bug=3 leaves router 9 unwired.
`timescale 1ns / 1ps
module node #(parameter LABEL = 0) (
    input clk, input rst_n, input [1:0] bug,
    input [7:0] in_flit,               // {bu, distance, nsew}, and 0 while none arrives
    input [0:3] out_ready,             // N, S, E, W
    output reg [3:0] out_valid,        // W, E, S, N
    output reg [31:0] out_flit
);
  localparam [15:0] MASKS = 16'b1001_0110_0101_1010;
  wire wrong_mask = LABEL == 3 && bug == 1, impatient = LABEL == 3 && bug == 2;

  always @(posedge clk)
    for (int p = 0; p < 4; p++)
      if (!rst_n) out_valid[p] <= 0;
      else if (in_flit[6:4] != 0 && in_flit[3-p]) begin
        out_valid[p] <= 1;
        out_flit[8*p+:8] <= {1'b1, in_flit[6:4] - 3'd1, in_flit[3:0] & MASKS[4*p+:4]};
        if (wrong_mask && p == 2) out_flit[18] <= 0;
      end else if (out_ready[p] || impatient) out_valid[p] <= 0;
endmodule

module tb;
  localparam K = 3, NODES = 25;
  reg clk = 0;
  reg [1:0] bug = 0;
  integer cycle = 0;
  string file;
  reg [NODES-1:0] holds = 0;
  wire [7:0] link[NODES*4];
  always #5 clk = !clk;
  always @(posedge clk) cycle <= cycle + 1;

  for (genvar n = 0; n < NODES; n++) begin : tile
    wire [3:0] valid;
    wire [31:0] flit;
    wire [0:3] ready;
    for (genvar p = 0; p < 4; p++) begin : port
      // A link is ready in one cycle of three, and only once a flit has waited for it.
      reg waited;
      always @(posedge clk) waited <= cycle > 2 && valid[p];
      assign ready[p] = waited && (cycle + n + p) % 3 == 0;
      assign link[4*n+p] = cycle > 3 && valid[p] && ready[p] ? flit[8*p+:8] : 0;
    end
    wire [7:0] arriving = (n == 0 && cycle == 5 ? 8'b0_011_1111 : 8'b0)
        | link[(n+K+1)%NODES*4+1] | link[(n+NODES-K-1)%NODES*4]
        | link[(n+K)%NODES*4+3] | link[(n+NODES-K)%NODES*4+2];
    wire [7:0] taken = n == 9 && bug == 3 ? 8'b0 : arriving;
    node #(n) u (clk, cycle > 2, bug, taken, ready, valid, flit);
    always @(posedge clk) if (taken != 0) holds[n] <= 1;
  end

  initial begin
    if ($value$plusargs("bug=%d", bug) && $value$plusargs("file=%s", file)) $dumpfile(file);
    $dumpvars;
    if ($test$plusargs("pause")) begin
      #107 $dumpoff;
      #30 $dumpon;
    end
`ifdef __ICARUS__
    if ($test$plusargs("limit")) begin
      #300 $dumplimit(1);
      $dumpflush;  // an FST file is measured only when a block is written
    end
`endif
    #400 $finish;
  end
endmodule
