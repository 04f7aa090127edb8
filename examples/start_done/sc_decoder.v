// A plain SC decoder with a start pulse and a done flag, for the guide in docs/own-core.md.
// It differs from the model's defaults in two common ways: its sums never saturate, and it decides
// an LLR of zero as 1. It takes one clock for each f or g.
module sc_decoder #(
    parameter LOG_N = 6,
    parameter W = 5,
    parameter N = 1 << LOG_N
) (
    input wire clk,
    input wire rst,
    input wire start,
    input wire [N*W-1:0] llrs,
    input wire [N-1:0] frozen,
    output reg done,
    output reg [N-1:0] bits
);
  localparam WIDE = W + LOG_N;
  localparam IDLE = 0, COPY = 1, DESCEND = 2, DECIDE = 3;

  reg signed [WIDE-1:0] tree[0:2*N-1];  // The current node of size m is at m to 2m - 1.
  reg [1:0] state;
  reg is_right_child;
  integer index, size, place, i;

  // The left sibling's partial sum at this place, from its bits of u.
  reg partial_sum;
  always @* begin
    partial_sum = 0;
    for (i = 0; i < N / 2; i = i + 1)
      if (is_right_child && i < size && (i & place) == place)
        partial_sum = partial_sum ^ bits[index-size+i];
  end

  wire [W-1:0] llr = llrs[place*W+:W];
  wire signed [WIDE-1:0] a = tree[2*size+place], b = tree[3*size+place];
  wire signed [WIDE-1:0] low = a < b ? a : b, high = a < b ? b : a;
  wire signed [WIDE-1:0] f = low > -high ? low : -high;
  wire signed [WIDE-1:0] g = partial_sum ? b - a : b + a;

  always @(posedge clk) begin
    case (state)
      IDLE:
      if (start) begin
        done <= 0;
        index <= 0;
        size <= N;
        place <= 0;
        is_right_child <= 0;
        state <= COPY;
      end
      COPY, DESCEND: begin
        tree[size+place] <= state == COPY ? {{LOG_N{llr[W-1]}}, llr} : is_right_child ? g : f;
        place <= place + 1;
        if (place == size - 1) begin
          place <= 0;
          size <= size / 2;
          is_right_child <= 0;
          state <= size == 1 ? DECIDE : DESCEND;
        end
      end
      DECIDE: begin
        bits[index] <= !frozen[index] && tree[1] <= 0;
        index <= index + 1;
        size <= (index + 1) & -(index + 1);
        is_right_child <= 1;
        done <= index == N - 1;
        state <= index == N - 1 ? IDLE : DESCEND;
      end
    endcase
    if (rst) begin
      done <= 0;
      state <= IDLE;
    end
  end
endmodule
