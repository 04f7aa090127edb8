"""Users' bits and LLRs, read a batch of frames at a time."""

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, bit_reversal
from ..errors import InputError, require_integer, require_known
from ..stream_layout import StreamLayout
from .arrays import array_format, read_array, slices_of
from .atomic import PathLike
from .memory_image import read_memory_image
from .text import Row, as_text, open_binary, table_rows, to_numbers

FORMATS = ("text", "npy", "mat", "float32", "int8", "hex", "hex-beats")
ARRANGEMENTS = ("rows", "columns", "stream")
SUFFIXES = {".f32": "float32", ".float32": "float32", ".i8": "int8", ".int8": "int8", ".s8": "int8"}
SUFFIXES |= {".hex": "hex", ".mem": "hex", ".memh": "hex", ".npy": "npy", ".mat": "mat"}
RAW_TYPES = {"float32": np.dtype("<f4"), "int8": np.dtype("i1")}

_BATCH_VALUES = 1 << 20
_STREAM_HINT = "; if frames follow each other without breaks, pass --frames-in stream"

Values = NDArray[Any]


@dataclass(frozen=True)
class FrameFile:
    """A file of frames, and how to take it. What is left out is read off the file, if it says.

    With `bit_reversed`, value i of a frame belongs at the index whose bits are i's, reversed.
    `negate_llrs` is for tools whose LLR is ln P(1)/P(0).
    """

    path: PathLike
    _: KW_ONLY
    format: str | None = None
    frames_in: str | None = None
    variable: str | None = None
    skip_rows: int | None = None
    bit_reversed: bool = False
    negate_llrs: bool = False

    def __post_init__(self) -> None:
        require_known(self.format or "text", FORMATS, "format")
        require_known(self.frames_in or "rows", ARRANGEMENTS, "arrangement")
        require_integer("the rows to skip", self.skip_rows or 0, 0)

    @property
    def holds_codes(self) -> bool:
        """Whether the format can hold only the integer codes that a core takes."""
        return (self.format or SUFFIXES.get(Path(self.path).suffix.lower(), "")).startswith("hex")

    def batches(self, layout: StreamLayout) -> Iterator[Values]:
        """Arrays of shape (frames, layout.symbols): bits if the layout's are, or else LLRs."""
        length, are_bits, done = layout.symbols, layout.symbol_bits == 1, 0
        order = bit_reversal(length) if self.bit_reversed else slice(None)
        with open_binary(self.path) as file:
            for batch in self._in_frames(self._values(file, layout), length):
                is_bad = (batch != 0) & (batch != 1) if are_bits else batch != batch
                if is_bad.any():
                    frame, place = divmod(int(is_bad.argmax()), length)
                    rule = "bits must be 0 or 1" if are_bits else "LLRs must not be NaN"
                    raise InputError(
                        f"{self.path}: {rule}, but frame {done + frame} has "
                        f"{batch[frame, place]} at position {place}"
                    )
                done += len(batch)
                batch = batch[:, order]
                if are_bits:
                    yield batch.astype(np.uint8)
                else:
                    yield 0.0 - batch if self.negate_llrs else batch
        if not done:
            raise InputError(f"{self.path} holds no frames")

    def _in_frames(self, pieces: Iterable[Values], length: int) -> Iterator[Values]:
        held, size, total = [], 0, 0
        for piece in pieces:
            held.append(piece.ravel())
            size, total = size + piece.size, total + piece.size
            if size >= max(length, _BATCH_VALUES):
                whole, rest = np.split(np.concatenate(held), [size - size % length])
                held, size = [rest], len(rest)
                yield whole.reshape(-1, length)
        if size % length:
            raise InputError(
                f"{self.path} has {total} values, which is no whole number of frames of {length}"
            )
        if size:
            yield np.concatenate(held).reshape(-1, length)

    def _values(self, file: io.BufferedReader, layout: StreamLayout) -> Iterator[Values]:
        suffix = Path(self.path).suffix.lower()
        kind = self.format or array_format(file) or SUFFIXES.get(suffix)
        if kind is None and suffix in (".bin", ".raw"):
            raise InputError(f"{self.path} does not say its type; pass --format float32 or int8")
        if kind in RAW_TYPES:
            return self._raw_values(file, RAW_TYPES[kind])
        if kind in ("hex", "hex-beats"):
            in_beats = None if self.format is None else kind == "hex-beats"
            return read_memory_image(as_text(file), self.path, layout, in_beats)
        if kind in ("npy", "mat"):
            array = read_array(file, self.path, kind, self.variable)
            return slices_of(self._in_rows(array, layout.symbols, kind), _BATCH_VALUES)
        rows = table_rows(as_text(file), self.path, skip_rows=self.skip_rows or 0)
        return self._text_values(rows, layout)

    def _raw_values(self, file: io.BufferedReader, dtype: Any) -> Iterator[Values]:
        while data := file.read(_BATCH_VALUES * dtype.itemsize):
            if len(data) % dtype.itemsize:
                raise InputError(f"{self.path} ends within a value, so it is not whole {dtype}")
            yield np.frombuffer(data, dtype)

    def _in_rows(self, array: Values, length: int, kind: str) -> Values:
        """MATLAB users keep frames in columns as often as in rows."""
        shape, arrangement = array.shape, self.frames_in
        if arrangement == "stream" or (array.size == length and length in shape):
            return array.T if kind == "mat" else array
        if kind == "mat" and shape == (length, length) and arrangement is None:
            raise InputError(
                f"the matrix in {self.path} is square; pass --frames-in rows or columns"
            )
        if arrangement is None and kind == "mat" and shape[0] == length:
            arrangement = "columns"
        rows = array.T if arrangement == "columns" else array
        if rows.ndim != 2 or rows.shape[1] != length:
            hint = _STREAM_HINT * (math.prod(shape) % length == 0)
            if rows.ndim == 2 and len(rows) == length:
                hint = f"; pass --frames-in {'rows' if arrangement == 'columns' else 'columns'}"
            raise InputError(
                f"the array in {self.path} has shape {shape}, but a frame has {length}{hint}"
            )
        return rows

    def _text_values(self, rows: Iterator[Row], layout: StreamLayout) -> Iterator[Values]:
        if self.frames_in == "columns":
            raise InputError("text holds a frame a row; save columns as .mat or .npy, or transpose")
        length, width = layout.symbols, None
        for place, cells in rows:
            if layout.symbol_bits == 1 and len(cells) == 1 and cells[0].isdigit():
                cells = list(cells[0])
            values = to_numbers(place, cells)
            if width is None:
                self._refuse_column_numbers(place, values)
                # One value a line can only be a stream.
                width = 1 if len(values) == 1 else length
            if len(values) != width and self.frames_in != "stream":
                expected = f"a frame has {length}" if width == length else "the first row has 1"
                hint = _STREAM_HINT * (len(values) % length == 0 and width == length)
                raise InputError(f"{place}: {len(values)} values, but {expected}{hint}")
            yield values

    def _refuse_column_numbers(self, place: str, values: Values) -> None:
        is_counting = len(values) >= 8 and values[0] in (0, 1) and (np.diff(values) == 1).all()
        if is_counting and self.skip_rows is None:
            raise InputError(
                f"{place}: this may be a frame or column numbers; "
                "pass --skip-rows 0 to keep it, or its line number to drop it"
            )


def read_bits(path: PathLike, length: int, **options: Any) -> Bits:
    """A whole file, of shape (frames, length). The options are those of `FrameFile`."""
    return np.concatenate([*FrameFile(path, **options).batches(StreamLayout(length, 1))])


def read_llrs(path: PathLike, length: int, *, code_bits: int = 8, **options: Any) -> Values:
    """As `read_bits`. A hex file holds two's complement codes of `code_bits`."""
    return np.concatenate([*FrameFile(path, **options).batches(StreamLayout(length, 1, code_bits))])
