// The rules of AXI4-Stream that a core owes its neighbours, for any behaviour of theirs.
// With FLUSH, also that no frame from before a reset comes out after it.
module proof #(parameter IN = 8, OUT = 8, REPORT = 1, SELECTOR = 1, FLUSH = 0)
  (input clk, rst, input [IN-1:0] data, input valid, last, ready,
   input [SELECTOR-1:0] selector, input [33:0] image);
  wire [OUT+REPORT:0] beat;
  wire offered;
  core dut(
`ifdef HAS_SELECTOR
    .s_axis_tuser(selector),
`endif
`ifdef HAS_PROGRAM_PORT
    .s_axis_program_tdata(image[31:0]), .s_axis_program_tvalid(image[32]),
    .s_axis_program_tlast(image[33]),
`endif
    .clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(valid), .s_axis_tready(),
    .s_axis_tlast(last), .m_axis_tdata(beat[OUT-1:0]), .m_axis_tvalid(offered),
    .m_axis_tready(ready), .m_axis_tlast(beat[OUT]), .m_axis_tuser(beat[OUT+1 +: REPORT]));

  reg was_reset = 0, was_stalled = 0, is_unfed = 0;
  reg [OUT+REPORT:0] held;
  always @(posedge clk) begin
    was_reset <= rst;
    was_stalled <= !rst && offered && !ready;
    is_unfed <= rst || is_unfed && !valid;
    held <= beat;
  end

  always @* begin
    if (was_reset) assert (!offered);
    if (was_stalled) assert (offered && beat == held);
    if (FLUSH && is_unfed) assert (!offered);
  end
endmodule
