"""Laws of symbols without memory, by counting."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from .report import Estimate, rounded, training_size
from .sampling import Column

# Half a count in every cell: what was never seen is rare, and not impossible.
_PRIOR_COUNT = 0.5
_MOST_CELLS = 1 << 20


class Table:
    """P(`columns` | `given`), with an axis for each of `given`, and then of `columns`."""

    def __init__(self, columns: Sequence[Column], given: Sequence[Column] = ()) -> None:
        every = [*given, *columns]
        symbols, shape = tuple(c.symbols() for c in every), tuple(c.size for c in every)
        if np.prod(shape, dtype=float) > _MOST_CELLS:
            raise InputError(f"alphabets of {shape} symbols are too large; use fewer bins")
        self._cells: Any = np.ravel_multi_index(symbols, shape)
        seen = self._cells[: training_size(len(self._cells))]
        self.counts = np.bincount(seen, minlength=np.prod(shape)).reshape(shape)
        outcomes = tuple(range(len(given), len(every)))
        if not (totals := self.counts.sum(axis=outcomes, keepdims=True)).all():
            never = ", ".join(map(str, np.argwhere(totals == 0)[0][: len(given)]))
            raise InputError(
                f"the input {never} never occurs in the first four fifths of "
                f"{' and '.join(c.name for c in given)}; record the channel with every input"
            )
        padded = self.counts + _PRIOR_COUNT
        self.law: Reals = padded / padded.sum(axis=outcomes, keepdims=True)

    def surprises(self, law: Reals) -> Reals:
        return -np.log2(np.maximum(law, 1e-12)).ravel()[self._cells]


def estimate_of(tables: Sequence[Table], keys: dict[str, Any], presets: Sequence[Any]) -> Estimate:
    """The `tables` are taken as independent. `presets` has the preset's own law for each."""
    laws = [np.asarray(law, float) for law in presets]
    is_comparable = [law.shape for law in laws] == [table.law.shape for table in tables]
    pairs = zip(tables, laws, strict=True) if is_comparable else None
    return Estimate(
        keys,
        np.sum([table.surprises(table.law) for table in tables], axis=0),
        pairs and np.sum([table.surprises(law) for table, law in pairs], axis=0),
    )


def named_tables(tables: dict[str, Table], preset: Any) -> Estimate:
    """Each table is the key of its name."""
    keys = {key: rounded(table.law) for key, table in tables.items()}
    return estimate_of([*tables.values()], keys, [getattr(preset, key) for key in tables])


def listed_tables(key: str, tables: Sequence[Table], preset: Any) -> Estimate:
    """The key is a list of the tables."""
    keys = {key: [rounded(table.law) for table in tables]}
    return estimate_of(tables, keys, getattr(preset, key) or ())


def functions(inputs: Column, outputs: Sequence[Column]) -> Estimate:
    """What each receiver most often sees of each input."""
    tables = [Table([column], [inputs]) for column in outputs]
    notes = tuple(
        f"{column.name} is no function of the input: {share:.2%} of its symbols are others than "
        "the usual one, and this scheme corrects none. Fit marton or superposition instead"
        for column, table in zip(outputs, tables, strict=True)
        if (share := 1 - table.counts.max(axis=1).sum() / table.counts.sum()) > 0
    )
    keys = {"outputs": [table.counts.argmax(axis=1).tolist() for table in tables]}
    return estimate_of(tables, keys, ())._replace(notes=notes)
