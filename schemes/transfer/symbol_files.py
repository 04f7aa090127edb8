"""A user's file as one long run of bits, symbols or samples."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...golden.base.atomic import PathLike, replacing
from ...golden.base.errors import InputError, require_known
from ...golden.cores.stream_layout import StreamLayout
from ...golden.files import FrameFile
from ...golden.files.frame_formats import RAW_TYPES, SUFFIXES
from ...golden.files.sources import ending_of, name_of, open_binary

Values = NDArray[Any]
ReadOptions = Mapping[str, Any]
"""Those of `FrameFile`, whose `format` may also be "bits"."""

_ARRAY_ENDINGS = {ending for ending, kind in SUFFIXES.items() if kind != "hex"}
_TEXT_ENDINGS = {".txt", ".csv"}
_READ_BYTES = 1 << 17


def check_read_options(options: ReadOptions) -> None:
    for name in options:
        require_known(name, ("format", "variable", "skip_rows", "decimal"), "option")


@dataclass(frozen=True)
class Kind:
    """What a file holds: symbols below `alphabet`, or real samples if that is None."""

    what: str
    alphabet: int | None
    is_signal: bool = False
    """It is a channel's input or output, and never a document, so that text stands for numbers."""

    def is_packed(self, path: PathLike, declared: str | None = None) -> bool:
        """Whether the values are the file's own bits, the highest of each byte first."""
        if self.alphabet != 2 or declared:
            return self.alphabet == 2 and declared == "bits"
        return ending_of(path) not in _ARRAY_ENDINGS | (_TEXT_ENDINGS if self.is_signal else set())


class SymbolReader:
    """Gives the values of the file at `path` in pieces of any size. `count` is how many so far."""

    def __init__(self, path: PathLike, kind: Kind, options: ReadOptions) -> None:
        self.name, self.kind, self.count = name_of(path), kind, 0
        self.is_packed = kind.is_packed(path, options.get("format"))
        self._pieces = _bits_of(path) if self.is_packed else self._numbers(path, options)
        self._held: Values = np.zeros(0, np.uint8)

    def take(self, count: int) -> Values:
        """Fewer only at the end of the file."""
        pieces, size = [self._held], len(self._held)
        while size < count and (piece := next(self._pieces, None)) is not None:
            pieces.append(piece)
            size += len(piece)
        joined = np.concatenate(pieces) if len(pieces) > 1 else self._held
        taken, self._held = joined[:count], joined[count:]
        self.count += len(taken)
        return taken

    def _numbers(self, path: PathLike, options: ReadOptions) -> Iterator[Values]:
        alphabet, done = self.kind.alphabet, 0
        options = {name: value for name, value in options.items() if value != "bits"}
        file = FrameFile(path, frames_in="stream", **options)
        try:
            for batch in file.batches(StreamLayout(1, 1, 1 if alphabet == 2 else 8)):
                values = batch.ravel()
                self._check(values, done)
                done += len(values)
                yield values.astype(float if alphabet is None else np.min_scalar_type(alphabet))
        except InputError as error:
            if alphabet == 2:
                raise InputError(f"{error}; for the file's own bits, pass --format bits") from None
            raise

    def _check(self, values: Values, first: int) -> None:
        if (alphabet := self.kind.alphabet) is None:
            is_bad, rule = ~(np.abs(values.astype(float)) < 1e30), "finite, and below 1e30"
        else:
            is_bad = (values < 0) | (values >= alphabet) | (values != np.floor(values))
            rule = f"whole numbers from 0 to {alphabet - 1}"
        if is_bad.any():
            place = int(is_bad.argmax())
            raise InputError(
                f"{self.name}: {self.kind.what} must be {rule}, but value {first + place} is "
                f"{values[place]}"
            )


def _bits_of(path: PathLike) -> Iterator[Values]:
    with open_binary(path) as file:
        while data := file.read(_READ_BYTES):
            yield np.unpackbits(np.frombuffer(data, np.uint8))


def as_blocks(values: Values, size: int, padding: float) -> Values:
    """The last is filled up."""
    return np.pad(values, (0, -len(values) % size), constant_values=padding).reshape(-1, size)


class SymbolWriter:
    """Takes values in pieces of any size. `dtype` is None for text, and bool for packed bits."""

    def __init__(self, file: IO[bytes], dtype: Any) -> None:
        self._file, self._dtype, self.count = file, dtype, 0
        self._loose_bits: Values = np.zeros(0, np.uint8)

    def write(self, values: Values) -> None:
        values, self.count = values.ravel(), self.count + values.size
        if self._dtype is None:
            self._file.write("".join(f"{value:.9g}\n" for value in values.tolist()).encode())
        elif self._dtype is bool:
            bits = np.concatenate([self._loose_bits, values.astype(np.uint8)])
            whole, self._loose_bits = np.split(bits, [len(bits) - len(bits) % 8])
            self._file.write(np.packbits(whole).tobytes())
        else:
            self._file.write(values.astype(self._dtype).tobytes())

    def finish(self) -> None:
        self._file.write(np.packbits(self._loose_bits).tobytes())


def _output_type(path: PathLike, kind: Kind) -> tuple[Any, bool]:
    """As a `SymbolWriter` takes it, and whether the file has NumPy's header."""
    ending, alphabet = Path(path).suffix.lower(), kind.alphabet
    raw = RAW_TYPES.get(SUFFIXES.get(ending, ""))
    if ending in _TEXT_ENDINGS:
        return None, False
    if raw is not None and (raw.kind == "f" or (alphabet and alphabet - 1 <= np.iinfo(raw).max)):
        return raw, False
    if raw is not None or (ending in SUFFIXES and ending != ".npy") or ending == ".gz":
        raise InputError(f"{path} cannot hold {kind.what}; end its name in .npy, .txt or .f32")
    return np.dtype("<f8") if alphabet is None else np.min_scalar_type(alphabet - 1), True


@contextmanager
def writing_symbols(
    path: PathLike, kind: Kind, *, is_packed: bool | None = None
) -> Iterator[SymbolWriter]:
    """In the format that the name's ending says, or else as .npy; or else if `is_packed`, as bits.

    By default that is as a reader would take the file.
    """
    is_packed = kind.is_packed(path) if is_packed is None else is_packed
    dtype, has_header = (bool, False) if is_packed else _output_type(path, kind)
    with replacing(path) as file, tempfile.TemporaryFile() as spool:
        yield (writer := SymbolWriter(spool if has_header else file, dtype))
        writer.finish()
        if is_packed and writer.count % 8 and not kind.is_signal:
            raise InputError(f"{writer.count} bits are no whole bytes; end {path} in .npy")
        if has_header:
            header = {
                "descr": np.dtype(dtype).str,
                "fortran_order": False,
                "shape": (writer.count,),
            }
            np.lib.format.write_array_header_1_0(file, header)
            spool.seek(0)
            shutil.copyfileobj(spool, file)
