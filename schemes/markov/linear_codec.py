"""The linear form of a compressed file, which is version 1 of the stream.

Each column of a block is transformed, and its unreliable indices are stored as they are. The
compressor decodes them too, and stores a correction wherever the decoder would go wrong.
"""

import json
import zlib
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...golden.base.errors import require_integer
from ...golden.base.integers import ceil_div
from ...golden.codes.alphabet import Alphabet, Symbols
from ...golden.engine import GoldenEngine
from .block_coding import read_block, write_block
from .codec import BATCH_SYMBOLS, Codec, read_header, tables_from
from .codes import MAX_BLOCK_SYMBOLS, MarkovSource
from .columns import ColumnCode
from .preprocess import error_profiles, group_starts

# A correction costs about a byte and a sent symbol a bit, so this is where the two break even.
_SEND_ABOVE = 0.07


@dataclass(frozen=True)
class LinearCodec(Codec):
    code: ColumnCode
    columns: int

    version = 1

    @classmethod
    def of(cls, model: MarkovSource) -> Self:
        tables = model.model.tables()
        errors = error_profiles(model.model, tables, model.alphabet, model.n, model.columns)
        is_sent = errors > _SEND_ABOVE * model.symbol_bits**0.5
        return cls(ColumnCode(model.alphabet, tables, is_sent), model.columns)

    @property
    def q(self) -> int:
        return self.code.alphabet.q

    @property
    def batch_symbols(self) -> int:
        size = self.code.rows * self.columns
        return size * max(8, BATCH_SYMBOLS // size // 8 * 8)

    def _shapes(self, length: int) -> list[tuple[int, int]]:
        """The blocks and columns of a batch: whole blocks, and then a narrower one."""
        whole, rest = divmod(ceil_div(length, self.code.rows), self.columns)
        return [shape for shape in ((whole, self.columns), (1, rest)) if all(shape)]

    def write(self, symbols: Symbols) -> bytes:
        code, parts, shapes = self.code, [], self._shapes(len(symbols))
        symbols = np.pad(symbols, (0, -len(symbols) % code.rows))
        for count, columns in shapes:
            own, symbols = np.split(symbols, [count * columns * code.rows])
            blocks, mask = code.to_blocks(own.reshape(count, -1)), code.mask(columns)
            for block, given in zip(blocks, code.corrected(GoldenEngine(), blocks), strict=True):
                parts.append(write_block(block, given, mask, self.q))
        return b"".join(parts)

    def read(self, data: memoryview, length: int) -> Symbols:
        code, sequences = self.code, []
        for count, columns in self._shapes(length):
            mask = code.mask(columns)
            given: Symbols = np.empty((count, *mask.shape), np.uint8)
            is_raw = np.empty(count, bool)
            for block in range(count):
                given[block], is_raw[block], data = read_block(data, mask, self.q)
            if not is_raw.all():
                given[~is_raw] = code.decode(GoldenEngine(), given[~is_raw])[1]
            sequences.append(code.to_sequences(given).ravel())
        return np.concatenate(sequences)[:length]

    def header(self) -> bytes:
        facts = {name: table.tolist() for name, table in self.code.tables.items()}
        facts |= {"kernel": self.code.alphabet.kernel, "rows": self.code.rows}
        text = json.dumps(facts | {"columns": self.columns}, separators=(",", ":")).encode()
        return zlib.compress(text + b"\n" + np.packbits(self.code.is_sent).tobytes(), 9)

    @classmethod
    def from_header(cls, record: bytes) -> Self:
        facts, packed = read_header(record)
        tables = tables_from(facts)
        alphabet = Alphabet(tables["emissions"].shape[1], kernel=facts["kernel"])
        rows = alphabet.k ** alphabet.depth(facts["rows"])
        columns = require_integer("columns", facts["columns"], 1, MAX_BLOCK_SYMBOLS // rows)
        shape = len(group_starts(columns)), rows
        is_sent = np.unpackbits(np.frombuffer(packed, np.uint8))[: shape[0] * rows].reshape(shape)
        return cls(ColumnCode(alphabet, tables, is_sent.astype(bool)), columns)
