"""Opening what a user names as input: a file, a pipe or standard input, perhaps gzipped."""

import gzip
import io
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..base.atomic import PathLike, is_standard_stream
from ..base.errors import InputError

_GZIP_START = b"\x1f\x8b\x08"


def name_of(path: PathLike) -> str:
    """What messages call an input."""
    return "standard input" if is_standard_stream(path) else os.fspath(path)


def ending_of(path: PathLike) -> str:
    """The suffix that names a file's format: ".csv" for "LLRS.CSV.gz"."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


class _OneWay(io.RawIOBase):
    """A stream that cannot seek. Its reads wait until they are full, so a peek sees a header."""

    def __init__(self, source: Any, name: str) -> None:
        self._source, self._name = source, name

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._source.read(len(buffer))
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{self._name} is a damaged gzip file: {error}") from None
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_at_once(path: PathLike) -> Iterator[Any]:
    """The bytes as they are, without a read that waits for more than it was asked for."""
    if is_standard_stream(path):
        if sys.stdin is None:
            raise InputError("cannot read standard input: it is closed")
        yield sys.stdin.buffer
        return
    try:
        file = open(path, "rb")  # noqa: SIM115 (only the opening is guarded)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield file


@contextmanager
def open_binary(path: PathLike) -> Iterator[io.BufferedReader]:
    """The bytes as they are. "-" is standard input."""
    with open_at_once(path) as file:
        can_seek = not is_standard_stream(path) and file.seekable()
        yield file if can_seek else io.BufferedReader(_OneWay(file, name_of(path)))


@contextmanager
def open_unpacked(path: PathLike) -> Iterator[io.BufferedReader]:
    """As `open_binary`, but a gzip file gives what it holds."""
    with open_binary(path) as file:
        if file.peek(len(_GZIP_START)).startswith(_GZIP_START):
            yield io.BufferedReader(_OneWay(gzip.GzipFile(fileobj=file), name_of(path)))
        else:
            yield file


@contextmanager
def on_disk(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """A temporary copy of the rest of `stream`, for readers that seek or map."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        yield copy
