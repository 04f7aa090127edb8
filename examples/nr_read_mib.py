"""From the scrambled soft bits of an SS/PBCH block to the frame number.

python examples/nr_read_mib.py FILE CELL_ID L_MAX. The file has 864 LLRs at any scale. Without
arguments, a block is made up.
"""

import sys

import numpy as np

from polarforge.golden import files, nr

if len(sys.argv) == 4:
    llrs, cell_id, l_max = files.read_llrs(sys.argv[1], 864)[0], int(sys.argv[2]), int(sys.argv[3])
elif len(sys.argv) == 1:
    rng, cell_id, l_max = np.random.default_rng(0), 17, 8
    payload = nr.scramble_bch(np.r_[0, rng.integers(0, 2, 31)], cell_id, l_max)
    sent = nr.scramble(nr.encode(payload, 864, "pbch"), nr.pbch_sequence(cell_id, 5, l_max))
    llrs = 1.0 - 2.0 * sent + rng.normal(0, 1.5, 864)
else:
    sys.exit(__doc__)

# A receiver has the block's index from the DM-RS. Here the CRC tells.
for index in range(min(l_max, 8)):
    clear = nr.descramble(llrs, nr.pbch_sequence(cell_id, index, l_max))
    bits, crc_ok = nr.decode_checked(clear, 32, "pbch")
    if crc_ok:
        mib = nr.read_mib(nr.descramble_bch(bits, cell_id, l_max), l_max)
        print(f"SS/PBCH block {8 * mib.ssb_group + index}: SFN {mib.sfn}, k_SSB {mib.k_ssb}")
        break
else:
    sys.exit("no block passes its CRC; check the cell's identity")
