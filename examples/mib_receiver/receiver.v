// From a demapper's scrambled soft bits to the MIB. A block is 864 LLRs, and one may come every clock.
module receiver (
    input clk,
    input rst,
    input signed [7:0] llr,
    input llr_valid,
    // With a block's first LLR.
    input [9:0] cell_id,
    input [2:0] ssb_index,
    input [1:0] l_max,  // 0, 1 or 2 for 4, 8 or 64
    // A pulse for each block that came too soon, and one for each other with its result.
    output is_dropped,
    output has_result,
    output is_good,
    output [31:0] payload,
    output [9:0] frame_number,
    output half_frame
);
  polar_nr_decoder_mib decoder (
      .clk(clk), .rst(rst), .llrs(llr), .llrs_valid(llr_valid),
      .cell_id(cell_id), .ssb_index(ssb_index), .l_max(l_max),
      .is_dropped(is_dropped), .has_result(has_result), .is_good(is_good), .payload(payload),
      .frame_number(frame_number), .half_frame(half_frame)
  );
endmodule
