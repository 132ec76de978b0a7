// A RAM of 32-bit words behind majlogic's bare encoder and decoder, with a scrubber. scrubbed_ram.py runs it.
//
// Upsets pile up in a word that is only ever read. So in each idle clock the scrubber reads the next address, and
// writes the word back if it was corrected: the restoring organ of a Taylor and Kuznetsov memory.

module scrubbed_ram #(
  parameter ADDRESS_BITS = 4
) (
  input clk,
  input scrub,  // let the scrubber run
  input write,
  input read,
  input [ADDRESS_BITS-1:0] address,
  input [31:0] write_data,
  output [31:0] read_data,  // these three are valid one clock after `read`
  output corrected,
  output doubtful
);
  reg [59:0] memory[0:2**ADDRESS_BITS-1];
  reg [59:0] stored;
  reg [ADDRESS_BITS-1:0] next_to_scrub = 0, fetched;
  reg scrubbing = 0;
  wire [59:0] codeword;

  // The user's write comes first. A doubtful word is left alone, since rewriting it would hide its errors.
  wire restore = scrubbing && corrected && !doubtful && !write;
  wire idle = scrub && !read && !write;
  wire [ADDRESS_BITS-1:0] read_address = read ? address : next_to_scrub;

  ecc_encoder encoder (.message(write ? write_data : read_data), .codeword(codeword));
  ecc decoder (.received(stored), .decoded(read_data), .corrected(corrected), .doubtful(doubtful));

  always @(posedge clk) begin
    if (write || restore) memory[write ? address : fetched] <= codeword;
    stored <= memory[read_address];
    fetched <= read_address;
    scrubbing <= idle;
    if (idle) next_to_scrub <= next_to_scrub + 1;
  end
endmodule
