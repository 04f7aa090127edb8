"""The text that GNU Octave's `save` writes by default, even to a file named .mat."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .cells import ARE_COMPLEX, to_numbers
from .text import numbered_lines

STARTS = (b"# Created by Octave", b"# name: ")


@dataclass
class OctaveVariable:
    keys: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[str, str]] = field(default_factory=list)
    """The place and the text of each line of values."""

    @property
    def is_matrix(self) -> bool:
        return self.keys.get("type", "").endswith("matrix")

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return tuple(map(int, self.rows[0][1].split()))
        return int(self.keys["rows"]), int(self.keys["columns"])

    def array(self, name: str) -> NDArray[Any]:
        kind, shape = self.keys["type"], self.shape
        if "complex" in kind:
            raise InputError(f"{name} holds a complex matrix; {ARE_COMPLEX}")
        rows = self.rows[1:] if "ndims" in self.keys else self.rows
        values = np.concatenate([[], *(to_numbers(place, text.split()) for place, text in rows)])
        if "sparse" in kind:
            row, column, entries = values.reshape(int(self.keys["nnz"]), 3).T
            array = np.zeros(shape)
            array[row.astype(int) - 1, column.astype(int) - 1] = entries
        elif "diagonal" in kind or "permutation" in kind or len(values) != math.prod(shape):
            raise ValueError("the values do not fill the matrix")
        else:
            array = values.reshape(shape, order="F" if "ndims" in self.keys else "C")
        return array.astype(bool) if "bool" in kind else array


def octave_matrices(text: TextIO, name: str) -> dict[str, OctaveVariable]:
    """By their names. Scalars, strings and ranges are left out."""
    return {each.keys["name"]: each for each in _variables(text, name) if each.is_matrix}


def _variables(text: TextIO, name: str) -> Iterator[OctaveVariable]:
    variable = OctaveVariable()
    for place, line in numbered_lines(text, name):
        key, _, value = line.removeprefix("# ").partition(":")
        if line.startswith("# name:"):
            yield variable
            variable = OctaveVariable()
        if line.startswith("# "):
            variable.keys[key] = value.strip()
        elif line.strip():
            variable.rows.append((place, line))
    yield variable
