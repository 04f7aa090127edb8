"""Rows of float32 to a .npy file, as they come."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..base.atomic import PathLike, replacing


class RowWriter:
    def __init__(self, spool: IO[bytes]) -> None:
        self._spool, self.rows = spool, 0

    def write(self, rows: NDArray[Any]) -> None:
        self._spool.write(rows.astype("<f4").tobytes())
        self.rows += len(rows)


@contextmanager
def writing_rows(path: PathLike, width: int) -> Iterator[RowWriter]:
    """The header holds their number, so they wait in a temporary file until the last."""
    with replacing(path) as file, tempfile.TemporaryFile() as spool:
        yield (writer := RowWriter(spool))
        header = {"descr": "<f4", "fortran_order": False, "shape": (writer.rows, width)}
        np.lib.format.write_array_header_1_0(file, header)
        spool.seek(0)
        shutil.copyfileobj(spool, file)
