"""Users' bits and LLRs, one frame a row, as text, CSV or .npy."""

import io
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..arrays import Bits, as_bits, as_frames, refuse_nan
from ..errors import InputError
from .atomic import PathLike, replacing
from .text import Row, as_text, is_number, open_binary, table_rows


def read_bits(path: PathLike, length: int, *, skip_rows: int | None = None) -> Bits:
    """Shape (frames, length). In text, a frame may also be one string of 0s and 1s."""
    return as_bits(_read(path, length, skip_rows, are_bits=True), f"the bits in {path}")


def read_llrs(path: PathLike, length: int, *, skip_rows: int | None = None) -> NDArray[Any]:
    """Shape (frames, length). Infinities are allowed, and NaN is not."""
    llrs = _read(path, length, skip_rows, are_bits=False)
    refuse_nan(llrs)
    return llrs


def bit_strings(bits: Bits) -> list[str]:
    return [row.tobytes().decode() for row in bits + np.uint8(ord("0"))]


def write_bits(path: PathLike, bits: Bits) -> None:
    """As .npy or .csv if the name ends so, and otherwise as one string of bits a line."""
    suffix = Path(path).suffix.lower()
    with replacing(path) as file:
        if suffix == ".npy":
            np.save(file, bits)
            return
        for row in bit_strings(bits):
            file.write(f"{','.join(row) if suffix == '.csv' else row}\n".encode())


def _read(path: PathLike, length: int, skip_rows: int | None, *, are_bits: bool) -> NDArray[Any]:
    with open_binary(path) as file:
        if file.peek(len(npy.MAGIC_PREFIX)).startswith(npy.MAGIC_PREFIX):
            frames = np.atleast_2d(as_frames(read_npy(file, path), length, f"the array in {path}"))
        else:
            rows = table_rows(as_text(file), path, skip_rows=skip_rows or 0)
            frames = np.array(list(_parse(rows, length, are_bits, skip_rows is None)))
    if not len(frames):
        raise InputError(f"{path} holds no frames")
    return frames


def map_npy(path: PathLike) -> NDArray[Any]:
    """A read-only array that stays on disk."""
    with open_binary(path) as file:
        if not file.peek(len(npy.MAGIC_PREFIX)).startswith(npy.MAGIC_PREFIX):
            raise InputError(f"{path} is not a NumPy .npy file; write one with numpy.save")
        return read_npy(file, path)


def read_npy(file: io.BufferedReader, name: PathLike) -> NDArray[Any]:
    """Checks the header against the file's size first, so a false one allocates nothing."""
    try:
        version = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(file)
    except Exception:  # NumPy lets its tokeniser's errors through, of several types.
        raise InputError(f"{name} is damaged: its .npy header cannot be read") from None
    if dtype.kind not in "biuf":
        raise InputError(f"{name} holds {dtype} values; real numbers are needed")
    size = math.prod(shape) * dtype.itemsize
    if min(shape, default=0) < 0 or size != os.fstat(file.fileno()).st_size - file.tell():
        raise InputError(f"{name} is truncated or damaged: its size does not fit shape {shape}")
    if not size:
        return np.empty(shape, dtype)
    flat = np.asarray(np.memmap(file, dtype, "r", file.tell(), math.prod(shape)))
    return flat.reshape(shape, order="F" if fortran_order else "C")


def _parse(
    rows: Iterator[Row], length: int, are_bits: bool, may_have_heading: bool
) -> Iterator[NDArray[np.float64]]:
    for place, cells in rows:
        if are_bits and len(cells) == 1 and cells[0].isdigit():
            cells = list(cells[0])
        for column, cell in enumerate(cells, 1):
            if not is_number(cell):
                raise InputError(f"{place}: value {column} is {cell[:20]!r}, which is not a number")
        if len(cells) != length:
            raise InputError(f"{place}: {len(cells)} values, but a frame has {length}")
        values = np.array(cells, np.float64)
        if np.isnan(values).any():
            raise InputError(f"{place}: value {np.isnan(values).argmax() + 1} is NaN")
        if may_have_heading and length >= 8 and np.array_equal(values, np.arange(length)):
            raise InputError(
                f"{place}: this may be a frame or column numbers; "
                "pass --skip-rows 0 to keep it, or its line number to drop it"
            )
        may_have_heading = False
        yield values
