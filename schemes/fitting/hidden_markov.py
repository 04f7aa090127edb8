"""A hidden Markov model by the Baum-Welch algorithm, from the best of several starts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...golden.base.atomic import PathLike
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError, require_integer
from ...golden.codes.alphabet import MAX_Q, Symbols
from ..catalog import markov_model_of
from ..markov import MarkovSource
from ..markov.model import MarkovModel
from ..transfer.symbol_files import Kind, SymbolReader
from .report import Estimate, rounded, training_size
from .sampling import sample_columns

MAX_FITTED_STATES = 16
# A sequence is cut into rows, which bounds the memory and lets a part of it stand for the whole.
_ROW = 1 << 13
# The symbols times the square of the states: of a step from each start, and of one from the best.
_TRIAL_WORK, _FULL_WORK = 1 << 19, 1 << 23
_TRIAL_STEPS, _MOST_STEPS, _SETTLED_BITS = 30, 150, 2e-7
_PRIOR_COUNT, _WINDOWS, _RANDOM_STARTS = 0.1, (8, 64, 512), 4


def _rows(symbols: Symbols, most: int | None = None) -> list[Symbols]:
    rows = [symbols[start : start + _ROW] for start in range(0, len(symbols), _ROW)]
    return rows[:: max(1, len(symbols) // most)] if most else rows


def _filtered(model: MarkovModel, rows: list[Symbols]) -> Iterator[tuple[Reals, Reals]]:
    """The beliefs and the chances of `forward`."""
    from ...golden.kernels.markov import forward

    for row in rows:
        beliefs, chances = np.empty((len(row), len(model.transitions))), np.empty(len(row))
        forward(model.stationary, model.transitions, model.emissions, row, beliefs, chances)
        yield beliefs, chances


def _surprises(model: MarkovModel, symbols: Symbols) -> Reals:
    chances = np.concatenate([chances for _, chances in _filtered(model, _rows(symbols))])
    return -np.log2(np.maximum(chances, 1e-12))


def _from_counts(moves: Reals, emitted: Reals) -> MarkovModel:
    tables = moves + _PRIOR_COUNT, emitted + _PRIOR_COUNT
    return MarkovModel(*(table / table.sum(axis=1, keepdims=True) for table in tables))


def _improved(model: MarkovModel, rows: list[Symbols], steps: int) -> tuple[float, MarkovModel]:
    """The bits a symbol before the last step, and the model after it."""
    from ...golden.kernels.markov import backward

    bits = np.inf
    for _ in range(steps):
        counts = np.zeros_like(model.transitions), np.zeros_like(model.emissions)
        before, bits = bits, 0.0
        for row, (beliefs, chances) in zip(rows, _filtered(model, rows), strict=True):
            backward(model.transitions, model.emissions, row, beliefs, chances, *counts)
            bits -= float(np.log2(chances).sum())
        model, bits = _from_counts(*counts), bits / max(1, sum(map(len, rows)))
        if before - bits < _SETTLED_BITS:
            break
    return bits, model


def _from_labels(labels: Any, symbols: Symbols, states: int, q: int) -> MarkovModel:
    """As if each symbol's state were seen, but softened, since a step never lifts a zero."""
    moves = np.bincount(labels[:-1] * states + labels[1:], minlength=states**2).reshape(states, -1)
    emitted = np.bincount(labels * q + symbols, minlength=states * q).reshape(states, q)
    return _from_counts(moves + 1e-3 * moves.mean(), emitted + 0.02 * emitted.mean())


def _starts(symbols: Symbols, states: int, q: int) -> Iterator[MarkovModel]:
    """States that are slow regimes, the last few symbols, the phases of a cycle, and any at all."""
    rng, values = np.random.default_rng(0), symbols.astype(np.intp)
    for window in _WINDOWS:
        level = np.convolve(values, np.ones(window))[window // 2 :][: len(values)]
        shares = (level - level.min()) / (np.ptp(level) + 1)
        yield _from_labels((np.sqrt(shares) * states).astype(np.intp), symbols, states, q)
    recent = sum(np.roll(values, age) * q**age for age in range((states - 1).bit_length() + 1))
    yield _from_labels(recent % states, symbols, states, q)
    yield _from_labels(np.arange(len(values)) % states, symbols, states, q)
    for _ in range(_RANDOM_STARTS):
        yield MarkovModel(*(rng.dirichlet(np.ones(size), states) for size in (states, q)))


def fit_chain(symbols: Symbols, states: int, q: int) -> MarkovModel:
    """Its states are in the order of their share of the time, the commonest first."""
    if not len(symbols):
        return _from_counts(np.zeros((states, states)), np.zeros((states, q)))
    few = _rows(symbols, max(4 * _ROW, _TRIAL_WORK // states**2))
    starts = _starts(np.concatenate(few), states, q)
    _, best = min((_improved(model, few, _TRIAL_STEPS) for model in starts), key=lambda t: t[0])
    _, model = _improved(best, _rows(symbols, max(16 * _ROW, _FULL_WORK // states**2)), _MOST_STEPS)
    order = np.argsort(-model.stationary, kind="stable")
    return MarkovModel(model.transitions[np.ix_(order, order)], model.emissions[order])


def check_states(states: int | None) -> int:
    return require_integer("states", 2 if states is None else states, 1, MAX_FITTED_STATES)


def field_size(alphabet: int) -> int:
    """The least prime that holds it."""
    if alphabet > MAX_Q:
        raise InputError(f"the symbols go up to {alphabet - 1}, and the limit is {MAX_Q - 1}")
    return next(q for q in range(alphabet, MAX_Q + 1) if all(q % d for d in range(2, q)))


def chain(symbols: Symbols, states: int, q: int, preset: Any) -> Estimate:
    model = fit_chain(symbols[: training_size(len(symbols))], states, q)
    own = MarkovModel.checked(preset.transitions, preset.emissions)
    return Estimate(
        {key: rounded(getattr(model, key)) for key in ("transitions", "emissions")},
        _surprises(model, symbols),
        _surprises(own, symbols) if own.emissions.shape[1] == q else None,
        _surprises(model, model.sample(1, 1 << 20, np.random.default_rng(0))[0]),
    )


def fit_markov_model(path: PathLike, /, *, states: int = 2, **keys: Any) -> MarkovSource:
    """A model for `compress_file`, fitted to the bits of the file at `path`.

    It has from 1 to 16 hidden `states`. Any other `keys` of `MarkovSource` may be changed.
    """
    states = check_states(states)
    (column,) = sample_columns([SymbolReader(path, Kind("the file", 2), {"format": "bits"})])
    model = fit_chain(column.values, states, 2)
    tables = {"transitions": model.transitions.tolist(), "emissions": model.emissions.tolist()}
    return markov_model_of(tables | keys)
