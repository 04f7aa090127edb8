"""The 5G NR fast list core, in Verilator, searches a slot for its DCIs."""

import numpy as np

from polarforge.cosim import RtlDecoder
from polarforge.golden import NrCode, NrDecoderConfig, nr

rng = np.random.default_rng(0)
candidates = [rng.normal(0, 2, e) for e in (108, 108, 216, 216, 432)]
payload = rng.integers(0, 2, 44)
candidates[3] += 2.0 - 4.0 * nr.encode(payload, 216, channel="dci", rnti=0x4601)

# The core is the same for every code. A list of two builds quickly.
config = NrDecoderConfig(NrCode("pbch", 32, 864), arch="fast-list", list_size=2, interleave=3)
sizes, rntis = [39, 44, 58], [0xFFFF, 0x4600, 0x4601]
for found in nr.blind_search(candidates, sizes, rntis, decoder=RtlDecoder(config)):
    is_right = found.candidate == 3 and np.array_equal(found.bits, payload)
    print(f"{len(found.bits)} bits for RNTI {found.rnti:#x}, right: {is_right}")
