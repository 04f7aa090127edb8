"""Compression and decompression of blocks, a column at a time (Algorithms 4.1 and 4.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.codes.alphabet import Alphabet, Symbols
from ...golden.engine import Engine, Role
from ..scheme import Tables
from .model import ForwardFilter
from .preprocess import column_groups


@dataclass(frozen=True)
class ColumnCode:
    """A sequence fills a block row by row, and each column is transformed on its own.

    Arrays of blocks have the shape (blocks, columns, rows).
    """

    alphabet: Alphabet
    tables: Tables
    is_sent: NDArray[np.bool_]
    """Of shape (groups, rows): the sets S_j."""

    @property
    def rows(self) -> int:
        return self.is_sent.shape[1]

    def mask(self, columns: int) -> NDArray[np.bool_]:
        return self.is_sent[column_groups(columns)]

    def to_blocks(self, sequences: Symbols) -> Symbols:
        return np.ascontiguousarray(sequences.reshape(len(sequences), self.rows, -1).swapaxes(1, 2))

    @staticmethod
    def to_sequences(blocks: Symbols) -> Symbols:
        return blocks.swapaxes(1, 2).reshape(len(blocks), -1)

    def transform(self, engine: Engine, blocks: Symbols, *, inverse: bool) -> Symbols:
        frames = blocks.reshape(-1, self.rows)
        if self.alphabet.is_binary:
            return engine.transform(frames).reshape(blocks.shape)
        return engine.symbols.transform(self.alphabet, frames, inverse=inverse).reshape(
            blocks.shape
        )

    def _pass(
        self, engine: Engine, is_sent: Any, metrics: Any, given: Symbols, leaves: bool = False
    ) -> tuple[Symbols, Symbols, Any]:
        """u, x and, with `leaves`, the likeliest value of each u."""
        if self.alphabet.is_binary:
            roles = np.where(is_sent, Role.GIVEN, Role.POSTERIOR)
            llrs = metrics[..., 1] - metrics[..., 0]
            u, x, kept, _ = engine.run(roles, llrs, given=given, leaves=leaves)
            return u, x, None if kept is None else (kept < 0).view(np.uint8)
        u, x, kept = engine.symbols.run(
            self.alphabet, ~is_sent, metrics, given=given, leaves=leaves
        )
        return u, x, None if kept is None else kept.argmin(axis=2).astype(np.uint8)

    def _columns(self, blocks: Symbols) -> Iterator[tuple[int, Any, ForwardFilter]]:
        beliefs = ForwardFilter(self.tables, (len(blocks), self.rows))
        for column, is_sent in enumerate(self.mask(blocks.shape[1])):
            yield column, is_sent, beliefs

    def decode(self, engine: Engine, given: Symbols) -> tuple[Symbols, Symbols]:
        """u and the source. `given` is u where it is sent, and elsewhere any correction."""
        u, x = np.empty_like(given), np.empty_like(given)
        for column, is_sent, beliefs in self._columns(given):
            metrics = beliefs.predict()
            u[:, column], x[:, column], _ = self._pass(engine, is_sent, metrics, given[:, column])
            beliefs.observe(x[:, column])
        return u, x

    def corrected(self, engine: Engine, blocks: Symbols) -> Symbols:
        """The `given` with which `decode` is sure to return `blocks`.

        This is the decoder's own pass, put right wherever it would go wrong.
        """
        given, q = self.transform(engine, blocks, inverse=True), np.uint8(self.alphabet.q)
        everything = np.ones(self.rows, bool)
        for column, is_sent, beliefs in self._columns(blocks):
            u = given[:, column]
            likeliest = self._pass(engine, everything, beliefs.predict(), u, leaves=True)[2]
            u[:] = (u + q - likeliest * ~is_sent) % q
            beliefs.observe(blocks[:, column])
        return given
