"""Between frames in rows, as users hold them, and one frame in each vector lane.

Frames pass through a staging block of one row a lane, whose width is a whole number of tiles.
So no size and no batch needs a scalar edge case.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numpy.typing import DTypeLike, NDArray

from .jit import Pointer, inline
from .simd import VectorType, intrinsic, join, pointer_to, shuffle
from .target import VECTOR_BYTES

# x86 shuffles are fast only within 16 bytes, so a vector holds several tiles side by side.
_TILE_BYTES = 16
_TILES = VECTOR_BYTES // _TILE_BYTES
_CACHE_LINE = 64


def vector_rows(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Aligned room for `count` vectors, and for the tile that may reach past the last."""
    size = (count + _TILE_BYTES) * VECTOR_BYTES
    room = np.empty(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(dtype)


def staging_block(length: int, dtype: DTypeLike) -> NDArray[Any]:
    """One zeroed row for each lane. The padding also keeps rows off each other's cache sets."""
    size = np.dtype(dtype).itemsize
    return np.zeros((VECTOR_BYTES // size, length + _CACHE_LINE // size), dtype)


def _transpose_tiles(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose each of the square matrices that lie side by side in `rows`."""
    side = len(rows)

    def zipped(start: int) -> list[int]:
        return [
            tile + start + lane + operand
            for tile in range(0, _TILES * side, side)
            for lane in range(side // 2)
            for operand in (0, _TILES * side)
        ]

    for _ in range(side.bit_length() - 1):
        rows = [
            shuffle(builder, rows[row], rows[row + side // 2], zipped(start))
            for row in range(side // 2)
            for start in (0, side // 2)
        ]
    return rows


def _define_tile_move(into_lanes: bool) -> Any:
    @intrinsic
    def move(_: Any, block: Any, stride: Any, column: Any, vectors: Any, row: Any) -> Any:
        whole = VectorType(block.dtype).llvm
        side = whole.count // _TILES
        strip = ir.VectorType(whole.element, side)

        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
            block, stride, column, vectors, row = values

            def address(base: Any, start: Any, step: Any, index: int, kind: Any) -> Any:
                offset = builder.add(start, builder.mul(step, step.type(index)))
                return builder.bitcast(builder.gep(base, [offset]), kind.as_pointer())

            lanes = row.type(whole.count)
            frames = [address(block, column, stride, i, strip) for i in range(whole.count)]
            rows = [address(vectors, builder.mul(row, lanes), lanes, i, whole) for i in range(side)]
            if into_lanes:
                parts = [builder.load(frame, align=1) for frame in frames]
                joined = [join(builder, parts[i::side]) for i in range(side)]
                for value, target in zip(_transpose_tiles(builder, joined), rows, strict=True):
                    builder.store(value, target, align=1)
            else:
                turned = _transpose_tiles(builder, [builder.load(at, align=1) for at in rows])
                for i, target in enumerate(frames):
                    start, value = i // side * side, turned[i % side]
                    part = shuffle(builder, value, value, range(start, start + side))
                    builder.store(part, target, align=1)

        return types.none(block, types.intp, types.intp, vectors, types.intp), generate

    return move


_tile_into_lanes = _define_tile_move(into_lanes=True)
_tile_from_lanes = _define_tile_move(into_lanes=False)


@inline
def stage(
    group: NDArray[Any], scale: Any, bound: Any, block: NDArray[Any], allowed: Any = None
) -> bool:
    """Quantise or copy frames into the block, clamped.

    Return whether none was NaN or, if `allowed` is a pair, whether all lay between the two.
    """
    valid = True
    for frame in range(len(group)):
        for position in range(group.shape[1]):
            value = group[frame, position]
            if allowed is None:
                valid &= value == value
            else:
                valid &= (value >= allowed[0]) & (value <= allowed[1])
            value = value if value < bound else bound
            value = value if value > -bound else -bound
            if scale is None:
                block[frame, position] = value
            else:
                block[frame, position] = np.int32(np.rint(value * scale))
    return valid


@inline
def interleave(block: NDArray[Any], length: int, vectors: Pointer, first_row: int) -> None:
    """Make the first `length` columns of a staging block into vectors."""
    data, stride = pointer_to(block), block.shape[1]
    for column in range(0, length, len(block) // _TILES):
        _tile_into_lanes(data, stride, column, vectors, first_row + column)


@inline
def deinterleave(vectors: Pointer, first_row: int, length: int, block: NDArray[Any]) -> None:
    data, stride = pointer_to(block), block.shape[1]
    for column in range(0, length, len(block) // _TILES):
        _tile_from_lanes(data, stride, column, vectors, first_row + column)


@inline
def store_bits(vectors: Pointer, block: NDArray[Any], bits: NDArray[np.uint8]) -> None:
    """Write the low bit of each lane to `bits`, which has at most one row a lane."""
    deinterleave(vectors, 0, bits.shape[1], block)
    for frame in range(len(bits)):
        for column in range(bits.shape[1]):
            bits[frame, column] = block[frame, column] & 1
