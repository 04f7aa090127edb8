"""The Gold-sequence scrambling of PBCH, PDCCH and UCI, by 3GPP TS 38.211."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_bits, as_frames, as_numbers
from ..base.errors import InputError, require_integer
from ..base.integers import low_bits
from .nr import BROADCAST_CODED_BITS, CHANNELS, RNTI_BITS

MAX_CELL_ID, MAX_UPLINK_ID = 1007, 1023
PLACEHOLDER_X = -1
"""The x among the coded bits of UCI of one or two bits. The scrambler sends a 1 for it."""
PLACEHOLDER_Y = -2
"""The y among the coded bits of UCI of one bit. The scrambler repeats the bit before it."""
REGISTER_BITS, WARM_UP = 31, 1600
FIRST_TAPS, SECOND_TAPS = (0, 3), (0, 1, 2, 3)
_LONGEST_SEQUENCE = 1 << 24


def gold_sequence(seed: int, length: int) -> Bits:
    """The first `length` bits of c(n) of TS 38.211, 5.2.1, whose c_init is the 31-bit `seed`."""
    seed = require_integer("the sequence's seed", seed, 0, low_bits(REGISTER_BITS))
    total = WARM_UP + require_integer("the sequence's length", length, 0, _LONGEST_SEQUENCE)
    return (m_sequence(1, FIRST_TAPS, total) ^ m_sequence(seed, SECOND_TAPS, total))[WARM_UP:]


def m_sequence(state: int, taps: tuple[int, ...], length: int) -> Bits:
    run = REGISTER_BITS - max(taps)
    bits = np.zeros(REGISTER_BITS + length + run, np.uint8)
    bits[:REGISTER_BITS] = (state >> np.arange(REGISTER_BITS)) & 1
    for start in range(0, length, run):
        for tap in taps:
            bits[start + REGISTER_BITS :][:run] ^= bits[start + tap :][:run]
    return bits[:length]


def check_cell(cell_id: int, l_max: int) -> int:
    if require_integer("L_max", l_max, 0) not in (4, 8, 64):
        raise InputError(f"L_max, the most SS/PBCH blocks of a burst, is 4, 8 or 64, not {l_max}")
    return require_integer("the cell's identity", cell_id, 0, MAX_CELL_ID)


def check_uplink_identity(scrambling_id: int) -> int:
    return require_integer("UCI's scrambling identity", scrambling_id, 0, MAX_UPLINK_ID)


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
    return gold_sequence(((rnti << 16) + identity) & low_bits(REGISTER_BITS), length)


def pucch_sequence(length: int, scrambling_id: int, rnti: int) -> Bits:
    """The `length` bits that scramble PUCCH of format 2, 3 or 4, by TS 38.211, 6.3.2.5.1.

    `scrambling_id`, up to 1023, is `dataScramblingIdentityPUSCH` or else the cell's identity, and
    `rnti` is the C-RNTI. PUSCH has the same sequence (6.3.1.1), over its whole codeword.
    """
    identity = check_uplink_identity(scrambling_id)
    rnti = require_integer("the RNTI", rnti, 0, low_bits(RNTI_BITS))
    return gold_sequence((rnti << 15) + identity, length)


@dataclass(frozen=True)
class Scrambling:
    """Which sequence scrambles a frame.

    For DCI and for UCI on PUCCH, `identity` is the scrambling identity and `rnti` is the RNTI of
    the sequence, as for `pdcch_sequence` and `pucch_sequence`. For PBCH, `identity` is the cell's,
    and `ssb_index` and `l_max` are as for `pbch_sequence`. `l_max` has no default for PBCH, since
    a wrong one gives a wrong payload with a good CRC. A bad value raises `InputError`.
    """

    identity: int
    rnti: int = 0
    ssb_index: int = 0
    l_max: int | None = None

    def __post_init__(self) -> None:
        if self.l_max is not None:
            check_cell(self.identity, self.l_max)
            object.__setattr__(self, "l_max", int(self.l_max))
        elif self.ssb_index:
            raise InputError("an SS/PBCH block's index needs l_max: 4, 8 or 64")
        for name, meaning, most in (
            ("identity", "the scrambling identity", low_bits(16)),
            ("rnti", "the scrambling RNTI", low_bits(RNTI_BITS)),
            ("ssb_index", "the SS/PBCH block's index", (self.l_max or 1) - 1),
        ):
            object.__setattr__(self, name, require_integer(meaning, getattr(self, name), 0, most))
        if self.rnti and self.l_max is not None:
            raise InputError("l_max is for PBCH, whose scrambling has no RNTI; leave one out")

    def sequence(self, channel: str, length: int) -> Bits:
        """The bits that scramble a frame of `length` on `channel`: "dci", "uci" or "pbch"."""
        check_scrambled(channel, length)
        if channel == "pbch":
            if self.l_max is None:
                raise InputError("the scrambling of PBCH needs l_max: 4, 8 or 64")
            return pbch_sequence(self.identity, self.ssb_index, self.l_max)
        if self.l_max is not None:
            raise InputError(f"l_max is for PBCH; leave it out for {channel.upper()}")
        kind = pdcch_sequence if channel == "dci" else pucch_sequence
        return kind(length, self.identity, self.rnti)


def check_scrambled(channel: str, length: int) -> None:
    """The sidelink's channels have seeds of their own, which `Scrambling` does not hold."""
    if channel not in CHANNELS or (channel == "pbch" and length != BROADCAST_CODED_BITS[0]):
        raise InputError(
            f"scrambling is offered for uci, dci and the downlink's pbch, not for {channel} with "
            f"E = {length}; leave it out, and apply nr.gold_sequence with the channel's own seed"
        )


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


def _sources(coded: NDArray[Any]) -> NDArray[np.intp]:
    """For each bit, its own place; for a y, that of the bit which it repeats."""
    places = np.where(coded == PLACEHOLDER_Y, -1, np.arange(coded.shape[-1]))
    if (places[..., :1] < 0).any():
        raise InputError("a frame cannot start with the placeholder y, which repeats a bit")
    return np.maximum.accumulate(places, axis=-1)


def _without_placeholders(coded: NDArray[Any]) -> Bits:
    is_placeholder = np.isin(coded, (PLACEHOLDER_X, PLACEHOLDER_Y))
    return as_bits(np.where(is_placeholder, 0, coded), "coded bits that are no placeholders")


def scramble_uci(coded: ArrayLike, sequence: ArrayLike) -> Bits:
    """As `scramble` with this `sequence`, for `coded` bits with placeholders: TS 38.211, 6.3.1.1.

    A `PLACEHOLDER_X` becomes 1, and a `PLACEHOLDER_Y` repeats the scrambled bit before it.
    """
    values = as_frames(coded, len(_as_sequence(sequence)), "coded bits")
    bits = scramble(_without_placeholders(values), sequence) | (values == PLACEHOLDER_X)
    return np.take_along_axis(bits, _sources(values), axis=-1)


def descramble_uci(llrs: ArrayLike, sequence: ArrayLike, placeholders: ArrayLike) -> NDArray[Any]:
    """Undo `scramble_uci` with this `sequence`, on `llrs` as for `descramble`.

    `placeholders` is one row of coded bits, of any payload, which shows where they lie. The LLR
    of a y becomes a second one of the bit before it, and that of an x becomes 0.
    """
    added, marks = _as_sequence(sequence), as_numbers(placeholders, "the placeholders")
    if marks.shape != added.shape:
        raise InputError(f"the placeholders must have shape {added.shape}, not {marks.shape}")
    _without_placeholders(marks)
    sources = _sources(marks)
    return np.where(marks[sources] == PLACEHOLDER_X, 0, descramble(llrs, added[sources]))
