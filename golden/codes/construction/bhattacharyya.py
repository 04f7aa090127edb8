"""The recursion Z- = 2Z - Z^2, Z+ = Z^2 (Arikan, 2009)."""

import math

import numpy as np
from numpy.typing import NDArray


def logit_of_square(logit: NDArray[np.float64]) -> NDArray[np.float64]:
    """ln(p^2 / (1 - p^2)) from ln(p / (1 - p)), accurate however near p is to 0 or 1."""
    log_p = -np.logaddexp(0, -logit)
    return logit + log_p - np.log1p(np.exp(log_p))


def bhattacharyya_logits(n: int, log_z: float) -> NDArray[np.float64]:
    """ln(Z / (1 - Z)) of each index, for a channel whose parameter is exp(log_z)."""
    logits = np.array([log_z - math.log(-math.expm1(log_z))])
    while len(logits) < n:
        logits = np.column_stack((-logit_of_square(-logits), logit_of_square(logits))).ravel()
    return logits
