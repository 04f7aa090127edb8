"""The channel that a code is designed for."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.distributions import as_channel
from ...base.errors import InputError
from ..limits import check_ebn0
from .gaussian import default_design_ebn0


def design_point(n: int, k: int, ebn0_db: float | None) -> float:
    return default_design_ebn0(n, k) if ebn0_db is None else check_ebn0(ebn0_db)


def design_joint(
    n: int, k: int, ebn0_db: float | None, channel: ArrayLike | None
) -> tuple[NDArray[np.float64], str]:
    """P(x, y) of a design channel with a uniform input, and a note of which it is."""
    if channel is None:
        ebn0_db = design_point(n, k, ebn0_db)
        return awgn_joint(k / n * 10 ** (ebn0_db / 10)), f"at {ebn0_db:g} dB"
    if ebn0_db is not None:
        raise InputError("give a design Eb/N0 or a design channel, not both")
    return as_channel(channel, "the design channel", 2) / 2, "on a discrete channel"


def awgn_joint(esn0: float) -> NDArray[np.float64]:
    """A uniform bit through BPSK and AWGN, with the output in 2000 narrow bins."""
    from scipy.special import ndtr

    mean = math.sqrt(2 * esn0)
    edges = np.r_[-np.inf, np.linspace(-mean - 6, mean + 6, 1999), np.inf]
    # The far tail, which decides the good indices, is taken where the CDF is small and accurate.
    zero = np.diff(ndtr(edges - mean))
    return np.array([zero, zero[::-1]]) / 2
