// An encoder against its generator matrix, under any pattern of stalls.
// Row j of MATRIX is the codeword of message bit j. One frame, chosen freely, is followed.
module proof #(parameter N = 8, K = 4, P = 2, parameter [K*N-1:0] MATRIX = 0)
  (input clk, input [7:0] data, input valid, ready, follow);
  localparam IN_BEATS = K / P, OUT_BEATS = N / P;
  reg rst = 1;
  reg [4:0] beats_in = 0, beats_out = 0, frame = 0;
  reg following = 0;
  reg [K-1:0] message = 0;
  wire [7:0] coded;
  wire taken, offered, last, flagged;
  core dut(.clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(valid && !rst),
           .s_axis_tready(taken), .s_axis_tlast(beats_in % IN_BEATS == IN_BEATS - 1),
           .m_axis_tdata(coded), .m_axis_tvalid(offered), .m_axis_tready(ready),
           .m_axis_tlast(last), .m_axis_tuser(flagged));

  always @(posedge clk) begin
    rst <= 0;
    if (!rst && valid && taken) begin
      beats_in <= beats_in + 1;
      if (!following || frame == beats_in / IN_BEATS) message <= {data[P-1:0], message[K-1:P]};
      if (!following && follow && beats_in % IN_BEATS == 0) begin
        following <= 1;
        frame <= beats_in / IN_BEATS;
      end
    end
    if (!rst && offered && ready) beats_out <= beats_out + 1;
  end

  reg [N-1:0] codeword;
  integer j;
  always @* begin
    codeword = 0;
    for (j = 0; j < K; j = j + 1) if (message[j]) codeword = codeword ^ MATRIX[j*N +: N];
    if (!rst && offered) begin
      assert (beats_out / OUT_BEATS < beats_in / IN_BEATS);
      assert (last == (beats_out % OUT_BEATS == OUT_BEATS - 1) && !flagged);
      if (following && frame == beats_out / OUT_BEATS)
        assert (coded == {{(8 - P){1'b0}}, codeword[beats_out % OUT_BEATS * P +: P]});
    end
  end
endmodule
