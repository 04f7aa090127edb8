"""Receivers that add up their senders' inputs and Gaussian noise, and sort the sum into bins."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ..base.layer import Symbols
from ..base.scheme import check_number

MAX_SENDERS = MAX_RECEIVERS = 4


class GaussianReceiver(NamedTuple):
    law: Reals
    """P(bin | x1, x2 ...)."""
    edges: Reals
    """Between the bins, which are half a sigma wide."""
    means: Reals
    """The sum for each combination of inputs."""
    sigma: float

    def bins(self, received: Reals) -> Symbols:
        """From samples, or from whole numbers that are likelier as bins than as samples."""
        as_samples, count = np.searchsorted(self.edges, received), self.law.shape[-1]
        if not np.isin(received, range(count)).all():
            return as_samples
        logs = np.log(self.law.reshape(-1, count).mean(axis=0) + 1e-300)
        # The outer bins have no end, so a sample far out in one is less likely than the bin is.
        width = self.edges[1] - self.edges[0]
        beyond = (received - received.clip(self.edges[0], self.edges[-1])) / (2 * width)
        as_bins = received.astype(np.intp)
        is_samples = (logs[as_samples] - beyond**2 / 2).sum() > logs[as_bins].sum()
        return as_samples if is_samples else as_bins


def gaussian_receivers(
    gains: Any, sigma: float, alphabets: Sequence[int] = ()
) -> list[GaussianReceiver]:
    """Y_l = sum over k of gains[l][k] X_k, plus noise of deviation `sigma`.

    Each X_k is a whole number below its entry of `alphabets`, or without one a bit.
    """
    from scipy.special import ndtr

    table = as_numbers(gains, "gains").astype(float)
    if table.ndim != 2 or not (
        1 <= len(table) <= MAX_RECEIVERS and 1 <= table.shape[1] <= MAX_SENDERS
    ):
        raise InputError(
            f"gains must have a row for each of up to {MAX_RECEIVERS} receivers, and a column for "
            f"each of up to {MAX_SENDERS} senders"
        )
    sizes = [*alphabets, *[2] * table.shape[1]][: table.shape[1]]
    if not (np.abs(table) @ np.subtract(sizes, 1)).max() <= 100 * check_number(
        "sigma", sigma, 1e-9, 1e9
    ):
        raise InputError("a receiver's gains may add up to 100 times sigma at the most")
    receivers = []
    for row in table:
        means = np.tensordot(row, np.indices(sizes), 1) / sigma
        edges = np.arange(means.min() - 1, means.max() + 1.25, 0.5)
        law = np.diff(ndtr(np.r_[-np.inf, edges, np.inf] - means[..., None]))
        receivers.append(GaussianReceiver(law, edges * sigma, means * sigma, sigma))
    return receivers
