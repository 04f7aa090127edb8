// Sends random frames through a decoder, with stalls on both sides. A scoreboard asks the C model
// what must come out. A beat has eight LLRs, each in a byte, or eight decided bits.

module bench;
  import polar_decoder_dpi::*;

  localparam int FRAMES = 200, LANES = 8, LLR_BITS = 8;

  typedef struct packed {
    bit [OUTPUTS-1:0] bits;
    int flags;
  } reply_t;

  logic clk = 0, rst = 1;
  logic [LANES*LLR_BITS-1:0] s_axis_tdata;
  logic s_axis_tvalid = 0, s_axis_tready, s_axis_tlast;
  logic [LANES-1:0] m_axis_tdata;
  logic [1:0] m_axis_tuser;
  logic m_axis_tvalid, m_axis_tready = 0, m_axis_tlast;

  polar_decoder decoder (.*);

  initial forever #5 clk = !clk;

  reply_t expected[$];

  shortint llrs[INPUTS];

  // The all-zero codeword, under so much noise that some frames fail their CRC.
  function automatic void make_frame();
    byte unsigned bits[OUTPUTS];
    reply_t reply;
    for (int i = 0; i < INPUTS; i++) llrs[i] = shortint'($urandom_range(14)) - 3;
    reply.flags = polar_decoder_decode(llrs, bits);
    for (int i = 0; i < OUTPUTS; i++) reply.bits[i] = bits[i][0];
    expected.push_back(reply);
  endfunction

  int clocks = 0, first_llr = 0;

  always @(posedge clk) begin
    rst <= 0;
    clocks <= clocks + 1;
    if (clocks == 1000 * FRAMES) $fatal(1, "the core hangs");
    if (s_axis_tready) s_axis_tvalid <= 0;
    if (!rst && (!s_axis_tvalid || s_axis_tready) && $urandom_range(3) != 0) begin
      if (first_llr == 0) make_frame();
      for (int lane = 0; lane < LANES; lane++)
        s_axis_tdata[lane*LLR_BITS+:LLR_BITS] <= LLR_BITS'(llrs[first_llr+lane]);
      s_axis_tlast <= first_llr + LANES == INPUTS;
      s_axis_tvalid <= 1;
      first_llr <= (first_llr + LANES) % INPUTS;
    end
  end

  int frames = 0, failures = 0, first_bit = 0;

  always @(posedge clk) begin
    m_axis_tready <= $urandom_range(3) != 0;
    if (!rst && m_axis_tvalid && m_axis_tready) begin
      if (expected.size() == 0) $fatal(1, "a frame came that nothing asked for");
      for (int lane = 0; lane < LANES && first_bit + lane < OUTPUTS; lane++)
        if (m_axis_tdata[lane] != expected[0].bits[first_bit+lane])
          $fatal(1, "frame %0d differs at bit %0d", frames, first_bit + lane);
      if (m_axis_tlast != (first_bit + LANES >= OUTPUTS))
        $fatal(1, "frame %0d has the wrong length", frames);
      first_bit <= m_axis_tlast ? 0 : first_bit + LANES;
      if (m_axis_tlast) begin
        if (int'(m_axis_tuser) != expected[0].flags) $fatal(1, "frame %0d has other flags", frames);
        failures += int'(expected[0].flags == FAILED);
        frames++;
        expected.delete(0);
      end
    end
    if (frames == FRAMES) begin
      $display("%0d frames match the C model, and %0d of them fail their CRC", frames, failures);
      $finish;
    end
  end
endmodule
