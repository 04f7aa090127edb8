"""Lossless compression of any file under a hidden Markov model, in bounded memory.

A stream is a container of kind "compressed". Its first record holds the filter's tables and the
index sets, deflated. Each later record is a batch of blocks, and the last holds the file's length
and CRC-32. For q = 2 the symbols are the file's bits, highest first; otherwise they are its bytes.
"""

import json
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...golden.base.arrays import resolve_jobs
from ...golden.base.atomic import PathLike, replacing
from ...golden.base.errors import InputError, require_integer
from ...golden.base.integers import ceil_div
from ...golden.codes.alphabet import Alphabet, Symbols
from ...golden.engine import GoldenEngine
from ...golden.files import container
from ...golden.files.sources import open_binary
from ...golden.simulation.workers import in_order
from .block_coding import read_block, write_block
from .codes import MAX_BLOCK_SYMBOLS, MarkovSource
from .columns import ColumnCode
from .model import MAX_STATES
from .preprocess import error_profiles, group_starts

_BATCH_SYMBOLS = 1 << 23
# A correction costs about a byte and a sent symbol a bit, so this is where the two break even.
_SEND_ABOVE = 0.07
_LENGTH, _END = struct.Struct("<I"), struct.Struct("<IQI")
_LARGEST_HEADER = 1 << 25


@dataclass(frozen=True)
class Compressed:
    """The sizes in bytes of a file, `original_size`, and of its compressed stream."""

    original_size: int
    size: int
    """Of the stream, in bytes."""

    @property
    def rate(self) -> float:
        """Bits for each bit of the file."""
        return self.size / max(1, self.original_size)


@dataclass(frozen=True)
class _Codec:
    code: ColumnCode
    columns: int

    @property
    def _symbols_per_byte(self) -> int:
        return 8 if self.code.alphabet.q == 2 else 1

    @property
    def batch_bytes(self) -> int:
        blocks = max(8, _BATCH_SYMBOLS // (self.code.rows * self.columns) // 8 * 8)
        return blocks * self.code.rows * self.columns // self._symbols_per_byte

    def _shapes(self, size: int) -> list[tuple[int, int]]:
        """The blocks and columns of a batch: whole blocks, and then a narrower one."""
        columns = ceil_div(size * self._symbols_per_byte, self.code.rows)
        whole, rest = divmod(columns, self.columns)
        return [shape for shape in ((whole, self.columns), (1, rest)) if all(shape)]

    def encode(self, data: bytes) -> bytes:
        """The length, and then the blocks; or the data as it is, if that is no longer."""
        code, parts = self.code, []
        symbols = np.frombuffer(data, np.uint8)
        symbols = np.unpackbits(symbols) if code.alphabet.q == 2 else symbols
        if symbols.max() >= code.alphabet.q:
            return _LENGTH.pack(len(data)) + data
        symbols = np.pad(symbols, (0, -len(symbols) % code.rows))
        for count, columns in self._shapes(len(data)):
            own, symbols = np.split(symbols, [count * columns * code.rows])
            blocks, mask = code.to_blocks(own.reshape(count, -1)), code.mask(columns)
            for block, given in zip(blocks, code.corrected(GoldenEngine(), blocks), strict=True):
                parts.append(write_block(block, given, mask, code.alphabet.q))
        coded = b"".join(parts)
        return _LENGTH.pack(len(data)) + (coded if len(coded) < len(data) else data)

    def decode(self, record: bytes) -> bytes:
        (size,), rest = _LENGTH.unpack_from(record), memoryview(record)[_LENGTH.size :]
        if size > self.batch_bytes:
            raise ValueError("a batch is too long")
        if size == len(rest):
            return bytes(rest)
        code, sequences = self.code, []
        for count, columns in self._shapes(size):
            mask = code.mask(columns)
            given: Symbols = np.empty((count, *mask.shape), np.uint8)
            is_raw = np.empty(count, bool)
            for block in range(count):
                given[block], is_raw[block], rest = read_block(rest, mask, code.alphabet.q)
            if not is_raw.all():
                given[~is_raw] = code.decode(GoldenEngine(), given[~is_raw])[1]
            sequences.append(code.to_sequences(given).ravel())
        symbols = np.concatenate(sequences)
        return (np.packbits(symbols) if code.alphabet.q == 2 else symbols)[:size].tobytes()

    def header(self) -> bytes:
        facts = {name: table.tolist() for name, table in self.code.tables.items()}
        facts |= {"kernel": self.code.alphabet.kernel, "rows": self.code.rows}
        text = json.dumps(facts | {"columns": self.columns}, separators=(",", ":")).encode()
        return zlib.compress(text + b"\n" + np.packbits(self.code.is_sent).tobytes(), 9)

    @classmethod
    def from_header(cls, record: bytes) -> "_Codec":
        text, _, packed = zlib.decompressobj().decompress(record, _LARGEST_HEADER).partition(b"\n")
        facts = json.loads(text)
        tables = {
            key: np.array(facts[key], np.int64) for key in ("start", "transitions", "emissions")
        }
        states, q = tables["emissions"].shape
        shapes = tables["start"].shape, tables["transitions"].shape
        if shapes != ((states,), (states, states)) or not 0 < states <= MAX_STATES:
            raise ValueError("the tables do not fit together")
        if any(t.min() < 1 or t.sum(axis=-1).max() > (1 << 16) + 512 for t in tables.values()):
            raise ValueError("a table does not hold probabilities")
        alphabet = Alphabet(q, kernel=facts["kernel"])
        rows = alphabet.k ** alphabet.depth(facts["rows"])
        columns = require_integer("columns", facts["columns"], 1, MAX_BLOCK_SYMBOLS // rows)
        shape = len(group_starts(columns)), rows
        is_sent = np.unpackbits(np.frombuffer(packed, np.uint8))[: shape[0] * rows].reshape(shape)
        return cls(ColumnCode(alphabet, tables, is_sent.astype(bool)), columns)


def compress_file(
    source: PathLike,
    out: PathLike,
    model: MarkovSource,
    *,
    jobs: int | None = None,
    on_progress: Callable[[int], Any] | None = None,
) -> Compressed:
    """Compress the file `source` into the stream `out`, losslessly, and return both sizes.

    `model` gives the chain, the kernel and the shape of a block; its rate plays no part.
    `on_progress` is called with the number of bytes in each batch.
    """
    size = crc = 0

    def pieces(file: Any, length: int) -> Iterator[bytes]:
        nonlocal size, crc
        while piece := file.read(length):
            size, crc = size + len(piece), zlib.crc32(piece, crc)
            yield piece

    with open_binary(source) as file, container.writing(out, "compressed") as stream:
        tables = model.model.tables()
        errors = error_profiles(model.model, tables, model.alphabet, model.n, model.columns)
        is_sent = errors > _SEND_ABOVE * model.symbol_bits**0.5
        codec = _Codec(ColumnCode(model.alphabet, tables, is_sent), model.columns)
        stream.write(codec.header())
        batches = in_order(codec.encode, pieces(file, codec.batch_bytes), resolve_jobs(jobs))
        with closing(batches):
            for record in batches:
                stream.write(record)
                if on_progress:
                    on_progress(_LENGTH.unpack_from(record)[0])
        stream.write(_END.pack(0, size, crc))
    return Compressed(size, stream.size)


def decompress_file(source: PathLike, out: PathLike, *, jobs: int | None = None) -> Compressed:
    """Restore the file `out` from the stream `source`, and return both sizes.

    A damaged stream raises `InputError`, and nothing is written.
    """
    size, crc, end = 0, 0, b""

    def records(stream: container.Reader) -> Iterator[bytes]:
        nonlocal end
        while any((end := stream.read())[: _LENGTH.size]):
            yield end

    with replacing(out) as file, container.reading(source, "compressed") as stream:
        header = stream.read()
        try:
            codec = _Codec.from_header(header)
        except (
            ValueError,
            KeyError,
            TypeError,
            OverflowError,
            RecursionError,
            zlib.error,
        ) as error:
            raise InputError(f"{source} has a header that makes no sense ({error})") from None

        def decode(record: bytes) -> bytes:
            try:
                return codec.decode(record)
            except (ValueError, IndexError, struct.error) as error:
                raise InputError(f"{source} has a block that makes no sense ({error})") from None

        with closing(in_order(decode, records(stream), resolve_jobs(jobs))) as pieces:
            for piece in pieces:
                size, crc = size + file.write(piece), zlib.crc32(piece, crc)
        if end != _END.pack(0, size, crc):
            raise InputError(f"{source} is damaged: the checksum of its contents does not match")
    return Compressed(size, stream.size)
