"""NumPy's and MATLAB's array files."""

import io
import math
import mmap
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..errors import InputError, require_known
from .atomic import PathLike
from .text import open_binary

MAX_MAT_VALUES = 1 << 27

_MAT_NUMBERS = ("double", "single", "logical", "int", "uint")
# SciPy's reader can crash the interpreter on a damaged file, so it runs in a process of its own.
_MAT_TO_NPY = """
import sys, numpy, scipy.io
array = scipy.io.loadmat(sys.argv[1], appendmat=False, variable_names=sys.argv[2:])[sys.argv[2]]
numpy.save(sys.stdout.buffer, array, allow_pickle=False)
"""


def array_format(file: io.BufferedReader) -> str | None:
    head = file.peek(8)
    return (
        "npy"
        if head.startswith(npy.MAGIC_PREFIX)
        else "mat"
        if head[:8] in (b"MATLAB 5", b"MATLAB 7")
        else None
    )


def read_array(
    file: io.BufferedReader, name: PathLike, kind: str, variable: str | None
) -> NDArray[Any]:
    if not file.seekable():
        raise InputError(f"{name} is a pipe, and a .{kind} array must be a file")
    return read_npy(file, name) if kind == "npy" else _read_mat(file, name, variable)


def slices_of(array: NDArray[Any], values: int) -> Iterator[NDArray[Any]]:
    """Copies of about that many values, in order. A mapped file's pages are given back."""
    rows, mapping = np.atleast_1d(array.squeeze()), array
    while isinstance(mapping, np.ndarray):
        mapping = mapping.base
    step = max(1, values * len(rows) // max(1, rows.size))
    for first in range(0, len(rows), step):
        yield rows[first : first + step].copy()
        if isinstance(mapping, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            mapping.madvise(mmap.MADV_DONTNEED)


def map_npy(path: PathLike) -> NDArray[Any]:
    """A read-only array that stays on disk."""
    with open_binary(path) as file:
        if array_format(file) != "npy":
            raise InputError(f"{path} is not a NumPy .npy file; write one with numpy.save")
        return read_npy(file, path)


def read_npy(file: IO[bytes], name: PathLike) -> NDArray[Any]:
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
        return np.empty([min(side, 1) for side in shape] if max(shape) >> 40 else shape, dtype)
    flat = np.asarray(np.memmap(file, dtype, "r", file.tell(), math.prod(shape)))
    return flat.reshape(shape, order="F" if fortran_order else "C")


def _read_mat(file: io.BufferedReader, name: PathLike, variable: str | None) -> NDArray[Any]:
    from scipy.io import whosmat

    damaged = InputError(f"{name} is damaged, or is not a MATLAB file")
    try:
        with warnings.catch_warnings(action="error"):
            listed: Any = whosmat(file)
    except NotImplementedError:
        raise InputError(f"{name} is a v7.3 file; save it again with -v7") from None
    except Exception:  # SciPy raises a dozen kinds.
        raise damaged from None
    shapes = {key: shape for key, shape, kind in listed if kind.startswith(_MAT_NUMBERS)}
    arrays = [key for key, shape in shapes.items() if math.prod(shape) > 1]
    if variable is None and len(arrays) != 1:
        advice = (
            f"the arrays {', '.join(arrays)}; name one with --variable" if arrays else "no array"
        )
        raise InputError(f"{name} holds {advice}")
    variable = variable or arrays[0]
    require_known(variable, list(shapes), f"numeric variable in {name} named")
    if not 0 <= math.prod(shapes[variable]) <= MAX_MAT_VALUES:
        raise InputError(
            f"{variable} in {name} has shape {shapes[variable]}, and a .mat file may hold "
            f"{MAX_MAT_VALUES} values; write it raw with fwrite, which has no limit"
        )
    with tempfile.TemporaryFile() as converted:
        command = [sys.executable, "-P", "-c", _MAT_TO_NPY, os.fspath(name), variable]
        done = subprocess.run(command, stdout=converted, stderr=subprocess.DEVNULL, check=False)
        if done.returncode:
            raise damaged
        converted.seek(0)
        return read_npy(converted, name)
