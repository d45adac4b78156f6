`ifndef SYNTHESIS
// The testbench: the routers wired as G(K + (K+1)i), with the scenario's faults between them.
// Step t begins at t ns, with the clock's rising edge.
module network;
  localparam K = `K, NODES = 2 * K * (K + 1) + 1;
  localparam D = $clog2(`LONGEST + 1), T = `TURNS * (D + 4), P = D + 6 + T;
  localparam STEPS = `LONGEST + K + 2;  // to relocate, to broadcast, and two that should be quiet
  localparam N = 3, S = 2, E = 1, W = 0;  // places in NSEW

  reg clk = 0, reset = 0, dumping = 0;
  integer step = 0;
  wire [NODES-1:0] has_message;

  function integer neighbour(input integer label, input integer port);
    neighbour = (label + NODES + (port == N ? K + 1 : port == S ? -K - 1 : port == E ? K : -K)) % NODES;
  endfunction

  // What is down at one label in one step: {the router, its links N, S, E, W}.
  // verilator lint_off UNUSED
  localparam FOR_GOOD = 32'h7fffffff;
  `define ROUTER(at, first, last) \
    if (label == at && first <= now && now <= last) down[4] = 1;
  `define LINK(at, port, first, last) \
    if (label == at && first <= now && now <= last) down[port] = 1; \
    if (label == neighbour(at, port) && first <= now && now <= last) down[port^1] = 1;
  function [4:0] down(input integer label, input integer now);
    begin
      down = 0;
      `FAULTS
    end
  endfunction
  // verilator lint_on UNUSED

  genvar n;
  for (n = 0; n < NODES; n = n + 1) begin : router
    localparam TO_N = neighbour(n, N), TO_S = neighbour(n, S);
    localparam TO_E = neighbour(n, E), TO_W = neighbour(n, W);
    wire consumed, faulty, N_faulty, S_faulty, E_faulty, W_faulty;
    assign {faulty, N_faulty, S_faulty, E_faulty, W_faulty} = down(n, step);

    // What the router puts on each link, for the waveform. One that is down sends nothing.
    // verilator lint_off UNUSED
    wire N_valid, S_valid, E_valid, W_valid, N_bu, S_bu, E_bu, W_bu;
    wire [D-1:0] N_distance, S_distance, E_distance, W_distance;
    wire [3:0] N_nsew, S_nsew, E_nsew, W_nsew;
    // verilator lint_on UNUSED
    wire [P-1:0] north, south, east, west;
    assign {N_valid, N_bu, N_distance, N_nsew} = faulty ? 0 : north[P-1:T];
    assign {S_valid, S_bu, S_distance, S_nsew} = faulty ? 0 : south[P-1:T];
    assign {E_valid, E_bu, E_distance, E_nsew} = faulty ? 0 : east[P-1:T];
    assign {W_valid, W_bu, W_distance, W_nsew} = faulty ? 0 : west[P-1:T];

    // A packet is lost if its link or its receiver is down.
    wire N_lost = N_valid && (N_faulty || router[TO_N].faulty);
    wire S_lost = S_valid && (S_faulty || router[TO_S].faulty);
    wire E_lost = E_valid && (E_faulty || router[TO_E].faulty);
    wire W_lost = W_valid && (W_faulty || router[TO_W].faulty);

    router #(.K(K), .RELOCATES(`RELOCATES), .LONGEST(`LONGEST), .TURNS(`TURNS)) core (
        .clk(clk), .reset(reset), .consumed(consumed),
        .start(n == `SOURCE ? step == 0 : 1'b0), .route(`ROUTE),
        .N_out(north), .S_out(south), .E_out(east), .W_out(west),
        .N_in(router[TO_N].S_valid && !router[TO_N].S_lost ? router[TO_N].south : {P{1'b0}}),
        .S_in(router[TO_S].N_valid && !router[TO_S].N_lost ? router[TO_S].north : {P{1'b0}}),
        .E_in(router[TO_E].W_valid && !router[TO_E].W_lost ? router[TO_E].west : {P{1'b0}}),
        .W_in(router[TO_W].E_valid && !router[TO_W].E_lost ? router[TO_W].east : {P{1'b0}})
    );

    assign has_message[n] = consumed;
    initial wait (dumping) $dumpvars(1, router[n]);
  end

  always @(posedge clk) step <= step + 1;

  initial begin
    $dumpfile(`WAVEFORM);
    $dumpvars(1, clk);
    dumping = 1;
    // verilator lint_off INITIALDLY
    reset <= 1;  // late enough for every router to be waiting for the edge
    // verilator lint_on INITIALDLY
    repeat (STEPS) begin
      #0.5 {clk, reset} = 0;
      #0.5 clk = 1;
    end
    #1;
    $display("%0d of %0d routers got the message", $countones(has_message), NODES);
    $finish(0);
  end
endmodule
`endif
