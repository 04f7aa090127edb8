"""One 5G NR decoder core, in Verilator, looks for a DCI among sizes and receivers."""

import numpy as np

from polarforge.cosim import RtlDecoder
from polarforge.golden import AwgnChannel, NrCode, NrDecoderConfig, nr

rng = np.random.default_rng(0)
payload = rng.integers(0, 2, 44)
coded = nr.encode(payload, 216, channel="dci", rnti=0x4601)
llrs = AwgnChannel.from_esn0(1.0, 44 / 216, modulation="qpsk").transmit(coded, rng)

core = RtlDecoder(NrDecoderConfig(NrCode("pbch", 32, 864), list_size=2, interleave=3))
for size in 39, 44, 58:
    for rnti in 0x4600, 0x4601:
        bits, crc_ok = core.with_code(NrCode("dci", size, 216, rnti=rnti)).decode_checked(llrs)
        if crc_ok:
            print(f"{size} bits for RNTI {rnti:#x}, right: {np.array_equal(bits, payload)}")
