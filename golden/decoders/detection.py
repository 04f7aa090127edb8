"""Whether a frame held a codeword at all, and for whom."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..base.integers import low_bits
from ..codes.any_code import Code

RELIABILITY_BITS = 8


class Detected(NamedTuple):
    """All that a 5G NR decoder finds: the payload `bits`, and for each frame the fields below."""

    bits: Bits
    crc_ok: NDArray[np.bool_]
    """The CRC holds, under an RNTI that was asked for, and `reliability` reaches the threshold."""
    rnti: NDArray[np.int64]
    """The one under which a DCI's CRC holds. It is -1 if there is none, and for UCI and PBCH."""
    reliability: NDArray[np.int64]
    """From 0 to 255: 256 times the share by which the LLRs' magnitudes favour the codeword."""


def detection(
    code: Code,
    payloads: Bits,
    blocks: NDArray[np.float32],
    residues: NDArray[np.int64],
    disagreements: NDArray[np.float64],
) -> Detected:
    """From each block's recovered LLRs, and what the list kernel says of the path that it chose."""
    matching, address_bits = code.rate_matching, code.precoder.address_bits
    count = matching.blocks if matching else 1
    received = blocks[:, ~matching.is_shortened] if matching else blocks
    total = np.abs(received).sum(axis=1, dtype=np.float64).reshape(-1, count).sum(axis=1)
    margin = np.maximum(total - 2 * disagreements.reshape(-1, count).sum(axis=1), 0)
    share = np.floor(margin * (1 << RELIABILITY_BITS) / np.where(total > 0, total, 1))
    reliability = np.minimum(share, low_bits(RELIABILITY_BITS)).astype(np.int64)

    residue = np.bitwise_or.reduce(residues.reshape(-1, count), axis=1)
    has_address = (residue >> address_bits == 0) & (address_bits > 0)
    rnti = np.where(has_address, residue ^ (getattr(code, "rnti", None) or 0), -1)
    return Detected(payloads, residue == 0, rnti, reliability)
