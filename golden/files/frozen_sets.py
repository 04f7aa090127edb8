"""Frozen sets as other tools store them."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import bit_reversal
from ..code import check_length
from ..construction import bhattacharyya_logits
from ..errors import InputError, require_integer, require_known
from .arrays import array_format, read_array
from .atomic import PathLike
from .text import as_text, is_number, open_binary, read_document, split_cells, table_rows

FROZEN_FORMATS = (
    "frozen-indices",
    "information-indices",
    "frozen-mask",
    "information-mask",
    "most-reliable-first",
    "least-reliable-first",
)

_CHANNELS = ("awgn", "bec", "bsc")

_log = logging.getLogger(__name__)

Indices = NDArray[np.int64]


def read_frozen_set(
    path: PathLike,
    n: int,
    *,
    information_bits: int | None = None,
    format: str | None = None,
    one_based: bool | None = None,
    bit_reversed: bool = False,
    variable: str | None = None,
) -> Indices:
    """Zero-based frozen indices in natural order. A file that could mean two things is refused.

    `information_bits` counts the CRC too. A reliability order needs it.
    """
    n = check_length(n)
    if (values := _aff3ct_order(path, n)) is not None:
        format, one_based = format or "most-reliable-first", bool(one_based)
    else:
        values = _integers(path, n, variable)
    frozen = to_frozen_set(values, n, f"{path}", information_bits, format, one_based, bit_reversed)
    if _is_far_worse(frozen, bit_reversal(n)[frozen], n):
        change = "without" if bit_reversed else "with"
        _log.warning("%s would make a far better code %s --frozen-bit-reversed", path, change)
    return frozen


def to_frozen_set(
    values: Indices,
    n: int,
    name: str,
    information_bits: int | None,
    format: str | None,
    one_based: bool | None,
    bit_reversed: bool,
) -> Indices:
    format = format or _only_format(values, n, name, information_bits)
    require_known(format, FROZEN_FORMATS, "frozen format")
    if format.endswith("mask"):
        if len(values) != n or not np.isin(values, (0, 1)).all():
            raise InputError(f"{name} is not a mask: that has {n} values, each 0 or 1")
        frozen = np.flatnonzero(values == (format == "frozen-mask"))
    elif format.endswith("indices"):
        frozen = _zero_based(values, n, name, one_based, format == "frozen-indices")
        frozen = frozen if format == "frozen-indices" else np.setdiff1d(np.arange(n), frozen)
    else:
        order = _zero_based(values, max(n, len(values)), name, one_based, True)
        if len(order) < n or information_bits is None:
            raise InputError(f"{name} as a reliability order needs all {n} indices, and --k")
        order = order[order < n][:: 1 if format == "least-reliable-first" else -1]
        frozen = order[: n - require_integer("K with its CRC", information_bits, 1, n)]
    return np.sort(bit_reversal(n)[frozen] if bit_reversed else frozen)


def _only_format(values: Indices, n: int, name: str, information_bits: int | None) -> str:
    if len(values) == n and np.isin(values, (0, 1)).all():
        ones = int(values.sum())
        if information_bits not in (ones, n - ones) or 2 * ones == n:
            raise InputError(
                f"{name} is a mask, and does not say what its ones are; "
                "pass --frozen-format frozen-mask or information-mask"
            )
        format = "information-mask" if ones == information_bits else "frozen-mask"
        _log.warning("%s: taken as --frozen-format %s, since only that gives this K", name, format)
        return format
    if len(values) >= n and len(set(values.tolist())) == len(values):
        raise InputError(
            f"{name} ranks every index, and does not say which way; "
            "pass --frozen-format most-reliable-first or least-reliable-first"
        )
    return "frozen-indices"


def _zero_based(
    values: Indices, n: int, name: str, one_based: bool | None, has_first: bool
) -> Indices:
    """Any useful code freezes its first index and uses its last, so a list shows its base."""
    if one_based is None and len(values) and 0 not in values:
        if n in values or (has_first and 1 in values):
            raise InputError(f"{name} has no index 0; pass --one-based or --zero-based")
        if has_first and n - 1 in values:
            _log.warning("%s lists the last index and not the first; see --frozen-format", name)
    low = int(bool(one_based))
    if (outside := values[(values < low) | (values >= n + low)]).size:
        raise InputError(f"{name} has index {outside[0]}, outside {low} to {n + low - 1}")
    unique, counts = np.unique(values, return_counts=True)
    if len(unique) < len(values):
        raise InputError(f"{name} has duplicate index {unique[counts.argmax()]}")
    return values - low


def _is_far_worse(frozen: Indices, other: Indices, n: int) -> bool:
    from scipy.special import expit

    erased = expit(bhattacharyya_logits(n, np.log(max(1, len(frozen)) / (n + 1) / 2)))
    own, others = (np.delete(erased, each).sum() for each in (frozen, other))
    return own > 1 and own > 4 * others


def _aff3ct_order(path: PathLike, n: int) -> Indices | None:
    """Its file has N, the channel's name, its noise, and then the indices, best first."""
    rows = [row for line in read_document(path).split("\n") if (row := split_cells(line))]
    start = next((i for i, row in enumerate(rows[:20]) if " ".join(row).lower() in _CHANNELS), 0)
    if not start or len(rows[start - 1]) > 1:
        return None
    words = [cell for row in rows[start + 2 :] for cell in row]
    if rows[start - 1] != [str(n)] or len(words) != n:
        found = f"N = {rows[start - 1][0]}, with {len(words)} indices"
        raise InputError(f"{path} is AFF3CT's file for {found}; N is {n}")
    return np.array([_index(f"{path}", word) for word in words], np.int64)


def _index(place: str, cell: Any) -> int:
    cell = {"true": "1", "false": "0"}.get(str(cell).lower(), str(cell))
    if not is_number(cell) or not float(cell).is_integer() or abs(float(cell)) > 1 << 40:
        raise InputError(f"{place}: {cell[:20]!r} is not an integer index")
    return int(float(cell))


def _integers(path: PathLike, n: int, variable: str | None) -> Indices:
    """In any arrangement of rows and columns, with or without brackets."""
    with open_binary(path) as file:
        if kind := array_format(file):
            array = read_array(file, path, kind, variable)
            if array.size != max(array.shape, default=1):
                raise InputError(f"the array in {path} has shape {array.shape}, and is no list")
            cells = [(f"{path}", value) for value in array.ravel().tolist()]
        else:
            rows = table_rows(as_text(file), path)
            cells = [(place, cell.strip("[]{} ")) for place, row in rows for cell in row]
    if len(cells) == 1 and len(text := str(cells[0][1])) == n > 2 and set(text) <= {"0", "1"}:
        cells = [(cells[0][0], digit) for digit in text]
    values = [_index(place, cell) for place, cell in cells if cell != ""]
    if not values:
        raise InputError(f"{path} holds no indices")
    return np.array(values, np.int64)
