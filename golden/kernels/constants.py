"""The constants that kernels share with the rest of polarforge.

They live here because the kernels' cache is keyed on this folder. Importing them loads no Numba.
"""

from enum import IntEnum

DRAW_BITS = 16
XORSHIFT = (13, 17, 5)
"""Marsaglia's 32-bit generator: left, right, left. A draw is the top half of the new state."""
SEED_FILL = 0b1001
"""The state starts as the seed with these four bits below it, so it is never zero."""


class Node(IntEnum):
    """The kinds of node in a decoding tree. All but `SPLIT` are leaves."""

    SPLIT = 0
    RATE_0 = 1
    RATE_1 = 2
    REPETITION = 3
    PARITY = 4


class Role(IntEnum):
    """Where u at an index comes from. A random role is 1 with the probability that its LLR says."""

    GIVEN = 0
    POSTERIOR = 1
    PRIOR = 2
    RANDOM_POSTERIOR = 5
    RANDOM_PRIOR = 6
