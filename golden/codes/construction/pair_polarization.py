"""Construction for two users on the monotone chain (Zheng, Ling, Chen and Tao, Algorithm 1)."""

import numpy as np
from numpy.typing import ArrayLike

from ...base.distributions import Reals, as_distribution
from ...base.errors import InputError, require_integer
from ..alphabet import BINARY_PAIR
from ..limits import check_length
from .polarization import Polarization, tal_vardy

_GRID, _ROUNDS = 96, 6


def pair_tal_vardy(joint: ArrayLike, n: int, split: int, *, outputs: int = 64) -> Polarization:
    """Bound the `Polarization` of length `n` for the second of two users.

    They are decoded along the path 0^split 1^N 0^(N - split). `joint[x1, x2, y...]` is P(x1, x2,
    y). The two-user channel is polarised, and degraded to `outputs` symbols, for as many levels as
    `split` has leading binary digits. Below those the first user is noise, which leaves binary
    channels. So a round `split` is far quicker.
    """
    table, n = as_distribution(joint, "the joint distribution"), check_length(n)
    if table.shape[:2] != (2, 2):
        raise InputError(f"the joint distribution must have shape (2, 2, ...), not {table.shape}")
    split, most = require_integer("split", split, 0, n), require_integer("outputs", outputs, 4, 256)
    if split == n:
        return tal_vardy(table.swapaxes(0, 1), n)
    channels, size = [_degrade(table.reshape(4, -1).T, most)], n
    while split % size:
        size //= 2
        known = bool(split & size)
        channels = [_degrade(_child(c, g, known), most) for c in channels for g in (False, True)]
    parts = [_binary(channel.reshape(-1, 2, 2).sum(axis=1).T, size) for channel in channels]
    return Polarization(*np.hstack(parts))


def _binary(joint: Reals, n: int) -> Reals:
    from scipy.special import entr

    if n > 1:
        return np.array(tal_vardy(joint, n))
    entropy = (entr(joint).sum() - entr(joint.sum(axis=0)).sum()) / np.log(2)
    return np.array([[entropy], [2 * np.sqrt(joint.prod(axis=0)).sum()], [joint.min(axis=0).sum()]])


def _child(channel: Reals, second_is_known: bool, first_is_known: bool) -> Reals:
    """A channel has a row of P(2 x1 + x2, y) for each y. What is known becomes part of y."""
    terms = BINARY_PAIR.terms(second_is_known, first_is_known)
    shifts = [s for s in range(4) if not s & ~(2 * first_is_known + second_is_known)]
    right = channel[:, terms[..., 1]]
    cases = [np.einsum("avt,bvt->abv", channel[:, terms[..., 0] ^ s], right) for s in shifts]
    return np.reshape(cases, (-1, 4))


def _add_up(rows: Reals, labels: ArrayLike) -> Reals:
    merged = np.array([np.bincount(labels, column) for column in rows.T], float).T
    return merged[merged.sum(axis=1) > 0]


def _degrade(rows: Reals, most: int) -> Reals:
    """Merge outputs whose posteriors are close. Any merging degrades, so the result is a bound."""
    rows = rows[rows.sum(axis=1) > 0] / rows.sum()
    # A known offset changes nothing for a linear code, so the likeliest input is made zero.
    rows = np.take_along_axis(rows, rows.argmax(axis=1)[:, None] ^ np.arange(4), axis=1)
    cells = np.ceil((rows[:, 1:] / rows[:, :1]) ** 0.25 * _GRID) @ (_GRID + 1.0) ** np.arange(3)
    rows = _add_up(rows, np.unique(cells, return_inverse=True)[1])
    if len(rows) <= most:
        return rows

    # Lloyd's algorithm under the Hellinger distance, from the rows that are worst served in turn.
    weights = rows.sum(axis=1)
    roots, nearest, centres = np.sqrt(rows / weights[:, None]), np.ones(len(rows)), []
    for _ in range(most):
        centres.append(roots[np.argmax(weights * nearest)])
        nearest = np.minimum(nearest, 1 - roots @ centres[-1])
    merged = _add_up(rows, np.argmax(roots @ np.transpose(centres), axis=1))
    for _ in range(_ROUNDS):
        directions = np.sqrt(merged / merged.sum(axis=1, keepdims=True))
        merged = _add_up(rows, np.argmax(roots @ directions.T, axis=1))
    return merged
