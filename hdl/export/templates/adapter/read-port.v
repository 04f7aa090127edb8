  // The decoder reads the LLRs that it wants. Each comes one clock after its address.
  wire [ADDRESS_BITS-1:0] read_address;
  reg [W-1:0] read_data;
  always @(posedge clk) read_data <= llrs[read_address*W+:W];
