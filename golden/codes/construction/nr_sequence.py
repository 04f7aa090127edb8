"""The 5G NR reliability sequence."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError

NR_MAX_LENGTH = 1024


def nr_reliability(n: int) -> NDArray[np.int64]:
    """The rank of each index below `n`; a higher rank is more reliable."""
    if n > NR_MAX_LENGTH:
        raise InputError(
            f"the 5G NR sequence ends at N = {NR_MAX_LENGTH}; use the ga construction for N = {n}"
        )
    sequence = np.loadtxt(Path(__file__).with_suffix(".txt"), np.int64).ravel()
    return np.argsort(sequence)[:n]
