// A router of the dense Gaussian network: Algorithm 1, and the relocation from S to NS.
//
// One clock cycle is one step. A link carries {valid, bu, distance, nsew, turns}, and zeros while
// it is idle. A port is named by its bit in NSEW. The turns steer a relocation: each is a distance
// and a port, and says "with so many hops left, go on by this port".
// verilator lint_off DECLFILENAME
module router #(
    parameter K = 5,                    // the network's diameter
    parameter RELOCATES = 1,            // 0 leaves Algorithm 1 alone
    parameter LONGEST = K,              // only a detour to a root that is no candidate is longer,
    parameter TURNS = 1,                // or turns more often
    parameter D = $clog2(LONGEST + 1),  // the bits of a distance,
    parameter T = TURNS * (D + 4),      // of the turns,
    parameter P = D + 6 + T             // and of a link
) (
    input clk,
    input reset,
    input start,                        // high for one cycle at S, which then sends the message
    input [D+T+3:0] route,              // {hops, first port, turns} to NS; 0 broadcasts from S
    input [P-1:0] N_in, S_in, E_in, W_in,
    output [P-1:0] N_out, S_out, E_out, W_out,
    output consumed                     // high from the cycle in which this router has the message
);
  localparam [3:0] N = 4'b1000, S = 4'b0100, E = 4'b0010, W = 4'b0001;
  localparam [3:0] MASK_N = 4'b1010, MASK_S = 4'b0101, MASK_E = 4'b0110, MASK_W = 4'b1001;

  // At most one packet arrives in a cycle, so no queue or arbiter is needed. To start, S hands
  // itself a unicast.
  wire [P-1:0] from_core = !start ? 0 : {2'b10, RELOCATES ? route : {(D + T + 4) {1'b0}}};
  wire [P-1:0] arriving = from_core | N_in | S_in | E_in | W_in;
  wire arrives = arriving[P-1];
  wire is_broadcast = arriving[P-2];
  wire ends_here = arriving[P-3-:D] == 0;

  reg valid, bu, had_message;
  reg [D-1:0] distance;
  reg [3:0] nsew;
  reg [T-1:0] turns;

  assign consumed = had_message || start || arrives && (is_broadcast || ends_here);

  always @(posedge clk) {bu, distance, nsew, turns} <= arriving[P-2:0];
  always @(posedge clk or posedge reset)
    if (reset) {valid, had_message} <= 0;
    else {valid, had_message} <= {arrives, consumed};

  // Where the unicast ends, this router is the root: it starts from distance K and NSEW 1111.
  wire relocating = RELOCATES && !bu && distance != 0;
  wire root = !bu && !relocating;
  wire [3:0] ports = !valid ? 0 : root ? N | S | E | W : distance != 0 ? nsew : 0;
  wire [D-1:0] left = (root ? K : distance) - 1;

  // A unicast's NSEW is the port on which its receiver is to send it on.
  reg [3:0] next_port;
  integer i;
  always @* begin
    next_port = nsew;
    for (i = 0; i < T; i = i + D + 4) if (left == turns[i+4+:D]) next_port = turns[i+:4];
    if (left == 0) next_port = 0;
  end
  wire [T-1:0] tail = RELOCATES ? turns : 0;
  wire [P-1:0] unicast = {2'b10, left, next_port, tail};

  // Algorithm 1: send on each port that NSEW names, with NSEW cut down by that port's mask.
  wire [D+1:0] head = {2'b11, left};
  assign N_out = (ports & N) == 0 ? 0 : relocating ? unicast : {head, ports & MASK_N, tail};
  assign S_out = (ports & S) == 0 ? 0 : relocating ? unicast : {head, ports & MASK_S, tail};
  assign E_out = (ports & E) == 0 ? 0 : relocating ? unicast : {head, ports & MASK_E, tail};
  assign W_out = (ports & W) == 0 ? 0 : relocating ? unicast : {head, ports & MASK_W, tail};
endmodule
