"""A bounded sample of files that run side by side, taken evenly from their whole length."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...golden.base.atomic import PathLike
from ...golden.base.errors import InputError
from ..transfer.symbol_files import Kind, ReadOptions, SymbolReader, Values

_PIECE, _MOST_VALUES = 1 << 13, 1 << 22
_LARGEST_ALPHABET = 256


class Column(NamedTuple):
    """The sample of one file."""

    name: str
    values: Values
    alphabet: int | None
    """One more than the largest value in the whole file, if all are whole numbers from 0 to 255."""
    is_packed: bool

    def symbols(self) -> Values:
        if self.alphabet is None:
            raise InputError(
                f"{self.name} must hold symbols, which are whole numbers from 0 to "
                f"{_LARGEST_ALPHABET - 1}; sort real samples into bins first"
            )
        return self.values.astype(np.uint8)

    @property
    def size(self) -> int:
        """Of its alphabet."""
        return max(2, self.alphabet or 0)


def open_column(path: PathLike, options: ReadOptions, kind: Kind) -> SymbolReader:
    """It gives the file's bits where a reader of `kind` would, and otherwise any numbers."""
    is_packed = kind.is_packed(path, options.get("format"))
    return SymbolReader(path, kind if is_packed else Kind(kind.what, None), options)


def sample_columns(readers: Sequence[SymbolReader]) -> list[Column]:
    """Every second piece is dropped whenever too many are held, and so are as many later ones."""
    kept: list[list[Values]] = []
    stride, number, largest = 1, 0, [0.0] * len(readers)
    while any(map(len, pieces := [reader.take(_PIECE) for reader in readers])):
        if len({len(piece) for piece in pieces}) > 1:
            shortest = min(readers, key=lambda reader: reader.count)
            raise InputError(
                f"the files must be equally long, but {shortest.name} ends after "
                f"{shortest.count} values"
            )
        largest = [max(old, _largest_symbol(new)) for old, new in zip(largest, pieces, strict=True)]
        if number % stride == 0:
            kept.append([piece.copy() for piece in pieces])
        if len(kept) * _PIECE > _MOST_VALUES:
            kept, stride = kept[::2], 2 * stride
        number += 1
    return [
        Column(
            reader.name,
            np.concatenate([np.zeros(0, np.uint8), *(pieces[k] for pieces in kept)]),
            int(largest[k]) + 1 if largest[k] < _LARGEST_ALPHABET else None,
            reader.is_packed,
        )
        for k, reader in enumerate(readers)
    ]


def _largest_symbol(values: Values) -> float:
    are_symbols = values.dtype.kind == "u" or np.all((values >= 0) & (values == np.floor(values)))
    return float(values.max()) if are_symbols else np.inf
