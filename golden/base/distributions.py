"""Finite distributions as arrays with one axis a variable."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import as_numbers
from .errors import InputError

Reals = NDArray[np.float64]

MAX_TABLE_SIZE = 1 << 22
_TOLERANCE = 1e-6


def as_probabilities(
    values: ArrayLike, what: str, shape: Sequence[int | None] | None = None
) -> Reals:
    """An entry of None in `shape` allows any length."""
    table = as_numbers(values, what).astype(float)
    if shape is not None and (
        table.ndim != len(shape)
        or any(want not in (None, got) for want, got in zip(shape, table.shape, strict=True))
    ):
        wanted = ", ".join("any" if size is None else str(size) for size in shape)
        raise InputError(f"{what} must have shape ({wanted}), not {table.shape}")
    if not 0 < table.size <= MAX_TABLE_SIZE:
        raise InputError(f"{what} must have from 1 to {MAX_TABLE_SIZE} entries, not {table.size}")
    outside = table[~((table >= 0) & (table <= 1))]
    if outside.size:
        raise InputError(f"{what} has the entry {outside[0]:g}, which is not a probability")
    return table


def as_distribution(
    values: ArrayLike, what: str, shape: Sequence[int | None] | None = None
) -> Reals:
    table = np.atleast_1d(as_probabilities(values, what, shape))
    if abs(table.sum() - 1) > _TOLERANCE:
        raise InputError(f"{what} must sum to 1, but sums to {table.sum():.7g}")
    return table / table.sum()


def as_channel(values: ArrayLike, what: str, inputs: int | None = None) -> Reals:
    """Row x is the distribution of the output when x is sent."""
    table = as_probabilities(values, what, (inputs, None))
    sums = table.sum(axis=1, keepdims=True)
    worst = int(abs(sums - 1).argmax())
    if abs(sums[worst, 0] - 1) > _TOLERANCE:
        raise InputError(
            f"each row of {what} must sum to 1, but row {worst} sums to {sums[worst, 0]:.7g}"
        )
    return table / sums


def marginal(joint: Reals, axes: Sequence[int]) -> Reals:
    """The distribution of these variables, in this order."""
    others = tuple(axis for axis in range(joint.ndim) if axis not in axes)
    return np.asarray(joint.sum(axis=others)).transpose(np.argsort(np.argsort(axes)))


def entropy(joint: Reals, axes: Sequence[int], given: Sequence[int] = ()) -> float:
    def of(variables: Sequence[int]) -> float:
        p = np.ravel(marginal(joint, sorted(set(variables))))
        return float(-np.sum(p[p > 0] * np.log2(p[p > 0])))

    return max(0.0, of([*axes, *given]) - of(given))


def information(
    joint: Reals, first: Sequence[int], second: Sequence[int], given: Sequence[int] = ()
) -> float:
    return max(0.0, entropy(joint, first, given) - entropy(joint, first, [*second, *given]))


def llr_table(joint: Reals) -> NDArray[np.float32]:
    """The LLR of the first variable, a bit, for each value of the others; 0 if impossible."""
    with np.errstate(divide="ignore", invalid="ignore"):
        llrs = np.log(joint[0]) - np.log(joint[1])
    return np.where(np.isnan(llrs), 0, llrs).astype(np.float32)


def sample(
    distribution: Reals, shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[NDArray[np.intp], ...]:
    """An array of draws for each variable."""
    edges = np.cumsum(distribution.ravel())
    draws = np.searchsorted(edges[:-1] / edges[-1], rng.random(shape), side="right")
    return tuple(
        values[draws] for values in np.indices(distribution.shape).reshape(distribution.ndim, -1)
    )


def transmit(
    channel: Reals, inputs: NDArray[np.integer], rng: np.random.Generator
) -> NDArray[np.intp]:
    """The outputs of a memoryless channel."""
    draws, outputs = rng.random(inputs.shape), np.zeros(inputs.shape, np.intp)
    for edges in np.cumsum(channel, axis=1).T[:-1]:
        outputs += draws >= edges[inputs]
    return outputs


def is_degraded(worse: Reals, better: Reals) -> bool:
    """Whether `better`, followed by some channel, gives `worse`; both have a binary input.

    By Blackwell's theorem that holds if no prior makes the input easier to guess from `worse`.
    The two error rates are piecewise linear in the prior, so the corners are enough.
    """
    columns = np.hstack([worse, better])
    columns = columns[:, columns.sum(axis=0) > 0]
    priors = (columns[::-1] / columns.sum(axis=0))[:, :, None]
    errors = [(priors * channel[:, None, :]).min(axis=0).sum(axis=1) for channel in (worse, better)]
    return bool((errors[0] >= errors[1] - 1e-9).all())
