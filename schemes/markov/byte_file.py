"""Lossless compression of any file under a hidden Markov model, in bounded memory.

A stream is a container of kind "compressed", whose version says which form it has. Its first record
holds the model. Each later record is a batch, and the last holds the file's length and CRC-32.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ...golden.base.arrays import resolve_jobs
from ...golden.base.atomic import PathLike, replacing
from ...golden.base.errors import InputError, require_flag
from ...golden.files import container
from ...golden.files.sources import open_binary
from ...golden.simulation.workers import in_order
from .codec import LENGTH
from .codes import MarkovSource
from .linear_codec import LinearCodec
from .range_codec import RangeCodec

_END = struct.Struct("<IQI")
_CODECS = {codec.version: codec for codec in (LinearCodec, RangeCodec)}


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


def compress_file(
    source: PathLike,
    out: PathLike,
    model: MarkovSource,
    *,
    linear: bool = False,
    jobs: int | None = None,
    on_progress: Callable[[int], Any] | None = None,
) -> Compressed:
    """Compress the file `source` into the stream `out`, losslessly, and return both sizes.

    `model` gives the chain, under which the file is range-coded. With `linear`, the stream holds
    the polar code's own symbols, and `model` gives the kernel and a block's shape too.
    `on_progress` is called with the number of bytes in each batch.
    """
    size = crc = 0

    def pieces(file: Any, length: int) -> Iterator[bytes]:
        nonlocal size, crc
        while piece := file.read(length):
            size, crc = size + len(piece), zlib.crc32(piece, crc)
            yield piece

    kind = LinearCodec if require_flag("linear", linear) else RangeCodec
    with open_binary(source) as file, container.writing(out, "compressed", kind.version) as stream:
        codec = kind.of(model)
        stream.write(codec.header())
        batches = in_order(codec.encode, pieces(file, codec.batch_bytes), resolve_jobs(jobs))
        with closing(batches):
            for record in batches:
                stream.write(record)
                if on_progress:
                    on_progress(LENGTH.unpack_from(record)[0])
        stream.write(_END.pack(0, size, crc))
    return Compressed(size, stream.size)


def decompress_file(source: PathLike, out: PathLike, *, jobs: int | None = None) -> Compressed:
    """Restore the file `out` from the stream `source`, and return both sizes.

    A damaged stream raises `InputError`, and nothing is written.
    """
    size, crc, end = 0, 0, b""

    def records(stream: container.Reader) -> Iterator[bytes]:
        nonlocal end
        while any((end := stream.read())[: LENGTH.size]):
            yield end

    with replacing(out) as file, container.reading(source, "compressed") as stream:
        header = stream.read()
        try:
            codec = _CODECS[stream.version].from_header(header)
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
