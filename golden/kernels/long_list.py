"""Lists of one or more whole vectors of paths, one frame at a time.

A row holds a value for each path, in several vectors. The steps are those of `list_decoding`, but
the paths are never sorted: one that survives keeps its place.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constants import (
    STEP_CRC_COLUMN,
    STEP_FORKS,
    STEP_LANES,
    STEP_OFFSET,
    STEP_PARITY,
    STEP_PARITY_COLUMN,
    STEP_PATTERN,
    STEP_SIZE,
    STEP_TOP,
)
from .jit import Pointer, inline, kernel
from .list_tree import costs_of, odd_lanes, report
from .nodes import add, f
from .paths import PATHS, has_bit, lane_numbers, load, select
from .simd import (
    advance,
    float_from_bits,
    is_negative,
    maximum,
    minimum,
    negate_where,
    pointer_to,
    store,
)
from .survivors import ABSENT, as_metric, exchanges, least_key, spare_lanes

# The rows of a list's state. A path's origin is its place when the leaf's LLRs were worked out.
_ORIGIN, _WORD, _CRC, _PARITY = range(4)
_STATE_ROWS = 4
_CHANGES = (_WORD, STEP_PATTERN), (_CRC, STEP_CRC_COLUMN), (_PARITY, STEP_PARITY_COLUMN)


@inline
def _rows(count: int, width: int, dtype: Any) -> NDArray[Any]:
    return np.zeros((count, width), dtype)


@inline
def _row(rows: Pointer, number: int, width: int) -> Pointer:
    return advance(rows, number * width)


@inline
def _gather(target: Pointer, source: Pointer, places: Pointer, width: int) -> None:
    for path in range(0, width, 4):
        for lane in range(4):
            target[path + lane] = source[places[path + lane]]


@inline
def _descend(
    tree: tuple[Pointer, Pointer, Pointer, Pointer],
    word: Pointer,
    leaf: tuple[int, int, int],
    sizes: tuple[int, int],
    limit: Any,
    exact: Any,
) -> None:
    """As `list_tree.descend`."""
    (llrs, sums, left_origins, spare), (offset, size, half), (n, width) = tree, leaf, sizes
    while half >= size:
        left = offset & -2 * half
        for i in range(half):
            a, b = _row(llrs, 2 * half + i, width), _row(llrs, 3 * half + i, width)
            child = _row(llrs, half + i, width)
            if not offset & half:
                for part in range(width // PATHS):
                    store(child, part, f(load(a, part), load(b, part), exact))
                continue
            # The root is the same for every path.
            if 2 * half < n:
                origins = _row(left_origins, _level(half), width)
                _gather(child, a, origins, width)
                _gather(spare, b, origins, width)
                a, b = child, spare
            bits = word if half < 32 else _row(sums, (left + i) >> 5, width)
            for part in range(width // PATHS):
                flips = has_bit(load(bits, part), (left + i) & 31)
                store(child, part, add(negate_where(load(a, part), flips), load(b, part), limit))
        half //= 2


@inline
def _level(size: int) -> int:
    level = 0
    while size >> (level + 1):
        level += 1
    return level


@inline
def _end_leaf(
    tree: tuple[Pointer, Pointer, Pointer, Pointer],
    state: Pointer,
    spare: Pointer,
    leaf: tuple[int, int],
    sizes: tuple[int, int],
) -> None:
    """As `list_tree.end_leaf`."""
    (_, sums, left_origins, _), (end, size), (n, width) = tree, leaf, sizes
    origins, word = _row(state, _ORIGIN, width), _row(state, _WORD, width)
    if end & 31 == 0 or end == n:
        for path in range(width):
            sums[((end - 1) >> 5) * width + path], word[path] = word[path], 0
    while not end & size:
        for i in range((end - 2 * size) >> 5, (end - size) >> 5) if size >= 32 else range(0):
            own, right = _row(sums, i, width), _row(sums, i + (size >> 5), width)
            _gather(spare, own, origins, width)
            for part in range(width // PATHS):
                store(own, part, load(spare, part) ^ load(right, part))
        _gather(origins, _row(left_origins, _level(size), width), origins, width)
        size *= 2
    for part in range(width // PATHS):
        store(_row(left_origins, _level(size), width), part, load(origins, part))


@inline
def _decide(
    state: Pointer,
    metrics: tuple[Pointer, Pointer],
    leaf: tuple[Pointer, Pointer],
    step: NDArray[np.int32],
    sizes: tuple[int, int],
    metric_limit: Any,
    exact: Any,
) -> None:
    """Each path takes the bit that it must or prefers. `worse` is its metric with the other."""
    (totals, worse), (llrs, gathered), (width, list_size) = metrics, leaf, sizes
    for part in range(width // PATHS):
        zero = one = float_from_bits(lane_numbers() & 0)
        for i in range(step[STEP_SIZE]):
            if step[STEP_LANES] >> i & 1:
                row = _row(llrs, step[STEP_SIZE] + i, width)
                # After a leaf's first step, its paths have moved.
                if not step[STEP_TOP]:
                    origins = advance(_row(state, _ORIGIN, width), part * PATHS)
                    _gather(gathered, row, origins, PATHS)
                llr = load(row, part) if step[STEP_TOP] else load(gathered, 0)
                zero, one = costs_of(llr, zero, one, exact)
        is_spare, absent = (
            spare_lanes(part, list_size),
            float_from_bits((lane_numbers() & 0) + ABSENT),
        )
        zero = select(is_spare, absent, minimum(load(totals, part) + zero, metric_limit))
        one = select(is_spare, absent, minimum(load(totals, part) + one, metric_limit))
        if step[STEP_FORKS]:
            is_one = is_negative(one - zero)
            store(worse, part, maximum(zero, one))
        else:
            parity = load(_row(state, _PARITY, width), part)
            is_one = is_negative(odd_lanes(parity, step[STEP_PARITY]))
        store(totals, part, select(is_one, one, zero))
        for number, column in _CHANGES:
            values = _row(state, number, width)
            store(values, part, load(values, part) ^ (is_one & step[column]))


@inline
def _fork(
    state: Pointer,
    metrics: tuple[Pointer, Pointer],
    spare: Pointer,
    step: NDArray[np.int32],
    sizes: tuple[int, int],
) -> None:
    """A path that forks puts a copy with the other bit in the place of one that is dropped."""
    (totals, worse), (width, list_size) = metrics, sizes
    dropped, forked = spare, _row(spare, 1, width)
    pattern, crc, parity = step[STEP_PATTERN], step[STEP_CRC_COLUMN], step[STEP_PARITY_COLUMN]
    for number in range(exchanges(totals, worse, list_size, dropped, forked)):
        new, old = advance(state, dropped[number]), advance(state, forked[number])
        totals[dropped[number]] = worse[forked[number]]
        new[_ORIGIN * width] = old[_ORIGIN * width]
        new[_WORD * width] = old[_WORD * width] ^ pattern
        new[_CRC * width] = old[_CRC * width] ^ crc
        new[_PARITY * width] = old[_PARITY * width] ^ parity


@inline
def _walk(
    steps: NDArray[np.int32],
    sizes: tuple[int, int, int],
    limits: tuple[Any, Any],
    exact: Any,
    tree: tuple[Pointer, Pointer, Pointer, Pointer],
    lists: tuple[Pointer, tuple[Pointer, Pointer], Pointer],
) -> None:
    """Leave each path's codeword in the `tree`, and its state and metric in `lists`."""
    (n, width, list_size), (limit, metric_limit), (llrs, _, _, spare_llrs) = sizes, limits, tree
    (state, metrics, spare), parts = lists, width // PATHS
    for number in range(len(steps)):
        step = steps[number]
        offset, size = np.intp(step[STEP_OFFSET]), np.intp(step[STEP_SIZE])
        if step[STEP_TOP]:
            leaf = offset, size, np.intp(step[STEP_TOP])
            _descend(tree, _row(state, _WORD, width), leaf, (n, width), limit, exact)
            for part in range(parts):
                store(_row(state, _ORIGIN, width), part, lane_numbers() + part * PATHS)
        _decide(state, metrics, (llrs, spare_llrs), step, (width, list_size), metric_limit, exact)
        if step[STEP_FORKS]:
            _fork(state, metrics, spare, step, (width, list_size))
        least = as_metric(least_key(metrics[0], parts))
        for part in range(parts):
            store(metrics[0], part, load(metrics[0], part) - least)
        if number + 1 == len(steps) or steps[number + 1, STEP_TOP]:
            _end_leaf(tree, state, spare, (offset + size, size), (n, width))


@inline
def _best(
    metrics: NDArray[np.float32], crcs: NDArray[np.int32], syndrome: int, address_bits: int
) -> int:
    """The path of the least metric, of those whose CRC holds if there are any."""
    best, has_crc = 0, False
    for path in range(len(metrics)):
        holds = (crcs[path] ^ syndrome) >> address_bits == 0
        if holds > has_crc or (holds == has_crc and metrics[path] < metrics[best]):
            best, has_crc = path, holds
    return best


@kernel
def decode_long_lists(
    frames: NDArray[np.float32],
    steps: NDArray[np.int32],
    exact: bool | None,
    list_size: int,
    limits: tuple[Any, Any],
    outputs: tuple[NDArray[np.int64], bool, Any, int],
    results: NDArray[np.uint8],
    details: NDArray[np.float64],
) -> None:
    """The arguments are as for `decode_lists`."""
    n, width = frames.shape[1], (list_size + PATHS - 1) & -PATHS
    words = max(1, n >> 5)
    llrs, (metrics, worse, spare_llrs) = (
        _rows(2 * n, width, np.float32),
        _rows(3, width, np.float32),
    )
    sums, left_origins = _rows(words, width, np.int32), _rows(_level(n) + 1, width, np.int32)
    state, spare = _rows(_STATE_ROWS, width, np.int32), _rows(2, width, np.int32)
    chosen_sums, chosen_crc = _rows(words, PATHS, np.int32), _rows(1, PATHS, np.int32)
    for frame in range(len(frames)):
        tree = pointer_to(llrs), pointer_to(sums), pointer_to(left_origins), pointer_to(spare_llrs)
        lists = pointer_to(state), (pointer_to(metrics), pointer_to(worse)), pointer_to(spare)
        zeros = lane_numbers() & 0
        for part in range(width // PATHS):
            for i in range(n):
                store(_row(tree[0], n + i, width), part, float_from_bits(zeros) + frames[frame, i])
            for level in range(len(left_origins)):
                store(_row(tree[2], level, width), part, lane_numbers() + part * PATHS)
        # All paths start equal, and all but the first with the worst metric.
        sums[:], state[:], metrics[:] = 0, 0, limits[1]
        metrics[0] = 0
        _walk(steps, (n, width, list_size), limits, exact, tree, lists)
        best = _best(metrics[:list_size], state[_CRC], outputs[2], outputs[3])
        for word in range(words):
            chosen_sums[word, 0] = sums[word, best]
        chosen_crc[0, 0], own = state[_CRC, best], slice(frame, frame + 1)
        chosen = pointer_to(chosen_sums), pointer_to(chosen_crc)
        report(frames[own], *chosen, (1, 0, 0), outputs, results[own], details[own])
