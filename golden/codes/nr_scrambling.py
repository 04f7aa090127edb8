"""The Gold-sequence scrambling of PBCH and PDCCH, by 3GPP TS 38.211."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_bits, as_frames, as_numbers
from ..base.errors import InputError, require_integer
from ..base.integers import low_bits
from .nr import BROADCAST_CODED_BITS, RNTI_BITS

MAX_CELL_ID = 1007
_REGISTER_BITS, _WARM_UP = 31, 1600
_FIRST_TAPS, _SECOND_TAPS = (0, 3), (0, 1, 2, 3)
_LONGEST_SEQUENCE = 1 << 24


def gold_sequence(seed: int, length: int) -> Bits:
    """The first `length` bits of c(n) of TS 38.211, 5.2.1, whose c_init is the 31-bit `seed`."""
    seed = require_integer("the sequence's seed", seed, 0, low_bits(_REGISTER_BITS))
    total = _WARM_UP + require_integer("the sequence's length", length, 0, _LONGEST_SEQUENCE)
    return (_m_sequence(1, _FIRST_TAPS, total) ^ _m_sequence(seed, _SECOND_TAPS, total))[_WARM_UP:]


def _m_sequence(state: int, taps: tuple[int, ...], length: int) -> Bits:
    run = _REGISTER_BITS - max(taps)
    bits = np.zeros(_REGISTER_BITS + length + run, np.uint8)
    bits[:_REGISTER_BITS] = (state >> np.arange(_REGISTER_BITS)) & 1
    for start in range(0, length, run):
        for tap in taps:
            bits[start + _REGISTER_BITS :][:run] ^= bits[start + tap :][:run]
    return bits[:length]


def check_cell(cell_id: int, l_max: int) -> int:
    if require_integer("L_max", l_max, 0) not in (4, 8, 64):
        raise InputError(f"L_max, the most SS/PBCH blocks of a burst, is 4, 8 or 64, not {l_max}")
    return require_integer("the cell's identity", cell_id, 0, MAX_CELL_ID)


def pbch_sequence(cell_id: int, ssb_index: int, l_max: int) -> Bits:
    """The 864 bits that scramble PBCH, by TS 38.211, 7.3.3.1.

    `cell_id` is from 0 to 1007. The block is number `ssb_index` of a burst of up to `l_max`, which
    is 4, 8 or 64. Only the index's low three bits count, which a receiver has from the DM-RS.
    """
    cell_id, length = check_cell(cell_id, l_max), BROADCAST_CODED_BITS[0]
    start = require_integer("the SS/PBCH block's index", ssb_index, 0, l_max - 1) % 8 * length
    return gold_sequence(cell_id, start + length)[start:]


def pdcch_sequence(length: int, scrambling_id: int, rnti: int = 0) -> Bits:
    """The `length` bits that scramble a PDCCH candidate, by TS 38.211, 7.3.2.3.

    `scrambling_id` is the cell's identity, and `rnti` is 0, unless the search space is the UE's own
    and has a `pdcch-DMRS-ScramblingID`. Then they are that, and the C-RNTI.
    """
    identity = require_integer("the scrambling identity", scrambling_id, 0, low_bits(16))
    rnti = require_integer("the RNTI", rnti, 0, low_bits(RNTI_BITS))
    return gold_sequence(((rnti << 16) + identity) & low_bits(_REGISTER_BITS), length)


def _as_sequence(sequence: ArrayLike) -> Bits:
    values = as_numbers(sequence, "the sequence")
    if values.ndim != 1:
        raise InputError(f"the sequence must be one row of bits, not of shape {values.shape}")
    return as_bits(values, "the sequence")


def scramble(bits: ArrayLike, sequence: ArrayLike) -> Bits:
    """Add a scrambling `sequence` of E bits to coded `bits` of shape (E,) or (frames, E)."""
    added = _as_sequence(sequence)
    return as_bits(as_frames(bits, len(added), "coded bits"), "coded bits") ^ added


def descramble(llrs: ArrayLike, sequence: ArrayLike) -> NDArray[Any]:
    """Undo `scramble` with this `sequence`, on `llrs` of shape (E,) or (frames, E).

    Integers keep their type, and its most negative value turns into the largest. Unsigned numbers
    cannot be LLRs, and raise `InputError`.
    """
    flips = _as_sequence(sequence) == 1
    values = as_frames(llrs, len(flips), "LLRs")
    if values.dtype.kind in "bu":
        raise InputError(f"the LLRs are {values.dtype}, which has no sign; `scramble` is for bits")
    if values.dtype.kind == "i":
        return np.where(flips, -np.maximum(values, -np.iinfo(values.dtype).max), values)
    return np.where(flips, -values, values)
