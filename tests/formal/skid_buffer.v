// The register at every core's output loses no beat, repeats none and keeps their order.
module proof(input clk, input [5:0] data, input valid, ready);
  wire [5:0] beat;
  wire taken, offered;
  skid dut(.clk(clk), .rst(1'b0), .sink__payload(data), .sink__valid(valid), .sink__ready(taken),
           .source__payload(beat), .source__valid(offered), .source__ready(ready));

  // Induction needs to see the one register that no port shows; the script connects it.
  (* keep *) wire [5:0] spare;
  reg [1:0] count = 0;
  reg [5:0] first, second;
  wire push = valid && taken, pop = offered && ready;
  always @(posedge clk) begin
    count <= count + push - pop;
    if (pop) first <= second;
    if (push && count - pop == 0) first <= data;
    if (push && count - pop == 1) second <= data;
  end

  always @* begin
    assert (offered == (count > 0) && taken == (count < 2) && count < 3);
    if (offered) assert (beat == first);
    if (count == 2) assert (spare == second);
  end
endmodule
