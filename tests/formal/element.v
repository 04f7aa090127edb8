// One processing element against integer arithmetic, for every input.
module proof #(parameter W = 6) (input [W-1:0] a, b, input is_g, partial_sum, takes_a);
  wire [W-1:0] result, quick, entered;
  wire decision, if_zero, if_one;
  element dut(.a(a), .b(b), .is_g(is_g), .partial_sum(partial_sum), .result(result),
              .takes_a(takes_a), .quick(quick),
              .entered(entered), .decision(decision), .if_zero(if_zero), .if_one(if_one));

  localparam signed [W+1:0] LIMIT = (1 << (W - 1)) - 1;
  function signed [W+1:0] value(input [W-1:0] llr);
    value = llr[W-1] ? -{3'b0, llr[W-2:0]} : {3'b0, llr[W-2:0]};
  endfunction
  function signed [W+1:0] clamp(input signed [W+1:0] x);
    clamp = x > LIMIT ? LIMIT : x < -LIMIT ? -LIMIT : x;
  endfunction

  wire signed [W+1:0] x = value(a), y = value(b);
  wire signed [W+1:0] size_x = x < 0 ? -x : x, size_y = y < 0 ? -y : y;
  wire signed [W+1:0] least = size_x < size_y ? size_x : size_y;
  wire signed [W+1:0] f = (x < 0) != (y < 0) ? -least : least;
  wire signed [W+1:0] g = clamp(partial_sum ? y - x : y + x);
  wire signed [W+1:0] expected = is_g ? g : f;

  always @* begin
    assert (value(result) == expected);
    if (!takes_a && !partial_sum) assert (value(quick) == expected);
    if (takes_a && !is_g) assert (quick == a);
    assert (decision == (expected < 0));
    assert ((partial_sum ? if_one : if_zero) == (g < 0));
    assert (value(entered) == clamp($signed(a)));
  end
endmodule
