// The rules of AXI4-Stream that a core owes its neighbours, for any behaviour of theirs.
module proof #(parameter IN = 8, OUT = 8)
  (input clk, rst, input [IN-1:0] data, input valid, last, ready);
  wire [OUT+1:0] beat;
  wire offered;
  core dut(.clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(valid), .s_axis_tready(),
           .s_axis_tlast(last), .m_axis_tdata(beat[OUT-1:0]), .m_axis_tvalid(offered),
           .m_axis_tready(ready), .m_axis_tlast(beat[OUT]), .m_axis_tuser(beat[OUT+1]));

  reg was_reset = 0, was_stalled = 0;
  reg [OUT+1:0] held;
  always @(posedge clk) begin
    was_reset <= rst;
    was_stalled <= !rst && offered && !ready;
    held <= beat;
  end

  always @* begin
    if (was_reset) assert (!offered);
    if (was_stalled) assert (offered && beat == held);
  end
endmodule
