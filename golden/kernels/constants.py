"""The constants and records that kernels share with the rest of polarforge.

They live here because the kernels' cache is keyed on this folder. Importing them loads no Numba.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_LIST_SIZE = 32
"""A list's paths lie in one vector of this many lanes."""
MAX_LONG_LIST_SIZE = 256
"""The list that forks for every bit has a second kernel, which takes several such vectors."""
CANDIDATE_BITS = 3
"""In a leaf that sorts once, these number a path's candidates."""

DRAW_BITS = 16
XORSHIFT = (13, 17, 5)
"""Marsaglia's 32-bit generator: left, right, left. A draw is the top half of the new state."""
SEED_FILL = 0b1001
"""The state starts as the seed with these four bits below it, so it is never zero."""
CODER_BITS = 24
"""The window of the arithmetic coder. Its interval is never under 1/256 of that."""


class Node(IntEnum):
    """The kinds of node in a decoding tree. All but `SPLIT` are leaves."""

    SPLIT = 0
    RATE_0 = 1
    RATE_1 = 2
    REPETITION = 3
    SPC = 4


class Role(IntEnum):
    """Where a pass of an `Engine` takes u from at one index.

    `GIVEN` copies it from the caller. `POSTERIOR` and `PRIOR` take the likelier value under that
    lane's LLR. `RANDOM_POSTERIOR` and `RANDOM_PRIOR` draw it, with the probability that the LLR
    says.
    """

    GIVEN = 0
    POSTERIOR = 1
    PRIOR = 2
    RANDOM_POSTERIOR = 5
    RANDOM_PRIOR = 6


class EngineArithmetic(NamedTuple):
    """The numbers of an engine's pass. The type of `limit` is that of its LLRs."""

    scale: np.float32 | None
    """LLRs are multiplied by this and rounded; None keeps them as they are."""
    bound: np.generic
    """The largest magnitude of an LLR that comes in, before `scale`."""
    limit: np.generic
    """The magnitude at which g saturates."""
    rule: Any
    """Of f: None for min-sum, True for the exact one, or the steps of a correction table."""
    flips: NDArray[np.int32] | None
    """The draw below which a random role goes against each magnitude; None works it out."""


# A bound of 1000 is as good as certain, yet two such LLRs that cancel leave the rest accurate.
EXACT_ARITHMETIC = EngineArithmetic(None, np.float32(1e3), np.float32(1e30), True, None)


class ScanStep(IntEnum):
    """What soft cancellation does at a node."""

    LEFT = 0
    RIGHT = 1
    UP = 2
    DECIDE = 3


class ListStep(NamedTuple):
    """Each path decides one bit b for the leaf at `offset`, and b costs it the LLRs that disagree.

    A rate-0 or repetition leaf is one step. A rate-1 leaf is one for each bit of its codeword.
    """

    offset: int
    size: int
    top: int
    """The size of the first node on the way down to the leaf; 0 if the last step was there too."""
    lanes: int
    """A mask of the leaf's LLRs that count."""
    pattern: int
    """A mask of the bits in the leaf's codeword that b sets."""
    forks: int
    parity: int
    """If it does not fork, b is the XOR of these bits of the path's parity sums."""
    crc_column: int
    parity_column: int


# The columns of an array of them.
STEP_OFFSET, STEP_SIZE, STEP_TOP, STEP_LANES, STEP_PATTERN = range(5)
STEP_FORKS, STEP_PARITY, STEP_CRC_COLUMN, STEP_PARITY_COLUMN = range(5, len(ListStep._fields))


class ListLeaf(IntEnum):
    """How the fast list decoder takes a node. All but `SPLIT` are leaves."""

    SPLIT = 0
    RATE_0 = 1
    REPETITION = 2
    CHECK = 3
    """One parity-check bit."""
    RATE_1 = 4
    SPC = 5


class ListNode(NamedTuple):
    """A node whose LLRs the fast list decoder works out. It visits no frozen left child."""

    offset: int
    size: int
    kind: ListLeaf
    steps: int
    """The updates of the list that decide it."""
    follows_frozen: bool
    """Its left sibling has frozen bits only."""
    pays: bool
    """That sibling adds to the metrics. Ahead of the first leaf it would add the same to all."""


# The columns of a list kernel's `details`, of the path that it chose.
RESIDUE = 0
"""What is left of the CRC's sum: zero, or the difference from the address that was expected."""
DISAGREEMENT = 1
"""The sum of the magnitudes of the LLRs whose signs are against its codeword."""

# The gain of the wide rate recovery.
LOG_FRACTION_BITS = 2
"""The bits after a number's leading one, which stand for the fraction of its logarithm."""
GAIN_FRACTION_BITS = 13
GAIN_STEPS = 64
"""Step s is the gain (4 + s % 4) * 2^(s // 4), over 2^`GAIN_FRACTION_BITS`."""
UNIT_GAIN_STEP = (GAIN_FRACTION_BITS - LOG_FRACTION_BITS) << LOG_FRACTION_BITS
