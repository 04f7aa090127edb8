"""How lists lie in the vectors of paths: what every list kernel is told, and room for its rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import target
from .interleave import vector_rows
from .paths import PATHS, REGISTER_PATHS


class PathLayout(NamedTuple):
    shape: tuple[int, int, int]
    """The list size, the log2 of the lanes that a list takes, and the stages that sort one."""
    is_wide: bool | None
    """A list does not fit one register. None for False, so that Numba compiles one shuffle only."""
    network: NDArray[np.int32]


def path_layout(list_size: int) -> PathLayout:
    bits = (list_size - 1).bit_length()
    network = _sorting_network(bits, PATHS)
    is_wide = True if (1 << bits) > REGISTER_PATHS else None
    return PathLayout((list_size, bits, len(network) - bits), is_wide, network)


def list_arguments(list_size: int, n: int, limits: Any, outputs: Any) -> tuple[Any, ...]:
    """Those of `decode_lists` and `decode_fast_lists`, from `shape` to `workspace`."""
    shape, is_wide, network = path_layout(list_size)
    rows = path_rows(2 * n, np.float32), path_rows(n // 32, np.int32), path_rows(n, np.int32)
    return shape, limits, target.VECTOR_BYTES, is_wide, outputs, (*rows, network)


def _sorting_network(bits: int, paths: int) -> NDArray[np.int32]:
    """The stages that sort any list, and then `bits` more that sort a bitonic one.

    Each block is first folded onto itself, so that every comparison points the same way.
    """

    def halving(level: int) -> list[int]:
        return [1 << step for step in reversed(range(level))]

    sorting = [mask for level in range(bits) for mask in ((2 << level) - 1, *halving(level))]
    lanes = np.arange(paths)
    partners = lanes ^ np.array(sorting + halving(bits), int)[:, None]
    return (partners - paths * (partners < lanes)).astype(np.int32)


def path_rows(count: int, dtype: Any) -> NDArray[Any]:
    """Room for so many vectors of paths."""
    return vector_rows(count * PATHS // REGISTER_PATHS, dtype)
