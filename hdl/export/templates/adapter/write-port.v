  // The adapter writes an LLR into the decoder's memory on each clock, and then starts it.
  wire write_enable = state == WRITE;
  wire [ADDRESS_BITS-1:0] write_address = count[ADDRESS_BITS-1:0];
  wire [W-1:0] write_data = llrs[write_address*W+:W];
