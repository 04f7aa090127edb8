"""Binary streams: a signature with the format version, then records that each have a checksum.

A record is its length, its bytes and a CRC-32, all little-endian. Each CRC continues from the one
before, so records that are lost or out of order are caught too.
"""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ..base.atomic import PathLike, replacing
from ..base.errors import InputError
from .sources import name_of, open_binary
from .versioned import VERSIONS, check_version

_SIGNATURES = {
    "compressed": b"\x89PFZ",
    "quantized": b"\x89PFQ",
    "packets": b"\x89PFP",
    "conversation": b"\x89PFC",
}
_WORD = struct.Struct("<I")
_LONGEST_RECORD = 1 << 28

START_BYTES, RECORD_BYTES = 5, 2 * _WORD.size


class Writer:
    def __init__(self, file: IO[bytes], start: bytes) -> None:
        self._file, self._crc, self.size = file, zlib.crc32(start), file.write(start)

    def write(self, record: bytes) -> None:
        data = _WORD.pack(len(record)) + record
        self._crc = zlib.crc32(data, self._crc)
        self.size += self._file.write(data + _WORD.pack(self._crc))


class Reader:
    def __init__(self, file: IO[bytes], start: bytes, path: PathLike) -> None:
        self._file, self._crc, self._path, self.size = file, zlib.crc32(start), path, len(start)
        self.version = start[-1]

    def _take(self, count: int) -> bytes:
        data = self._file.read(count)
        self.size += len(data)
        if len(data) < count:
            raise InputError(f"{self._path} is cut short or damaged: it ends at byte {self.size}")
        return data

    def read(self) -> bytes:
        damaged = InputError(f"{self._path} is damaged in the record at byte {self.size}")
        head = self._take(_WORD.size)
        (length,) = _WORD.unpack(head)
        if length > _LONGEST_RECORD:
            raise damaged
        record = self._take(length)
        self._crc = zlib.crc32(record, zlib.crc32(head, self._crc))
        if self._take(_WORD.size) != _WORD.pack(self._crc):
            raise damaged
        return record


def writer_on(file: IO[bytes], kind: str, version: int | None = None) -> Writer:
    """By default the stream has the latest `version`."""
    return Writer(file, _SIGNATURES[kind] + bytes([version or VERSIONS[kind]]))


def reader_on(file: IO[bytes], name: str, kind: str) -> Reader:
    start = file.read(START_BYTES)
    if len(start) < START_BYTES or start[:-1] != _SIGNATURES[kind]:
        other = next((each for each, mark in _SIGNATURES.items() if mark == start[:-1]), None)
        hint = f"; it is a {other} one" if other not in (None, kind) else ""
        raise InputError(f"{name} is not a {kind} stream of polarforge{hint}")
    check_version(name, kind, start[-1])
    return Reader(file, start, name)


@contextmanager
def writing(path: PathLike, kind: str, version: int | None = None) -> Iterator[Writer]:
    with replacing(path) as file:
        yield writer_on(file, kind, version)


@contextmanager
def reading(path: PathLike, kind: str) -> Iterator[Reader]:
    with open_binary(path) as file:
        yield reader_on(file, name_of(path), kind)
        if file.read(1):
            raise InputError(f"{name_of(path)} is damaged: it goes on after its last record")
