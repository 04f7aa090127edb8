"""Lists too long for one vector of paths, one frame at a time.

A row holds a value for each path, in several vectors. The steps are those of `list_decoding`, but
the paths are never sorted: a threshold picks the survivors, which keep their order.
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

# The rows of a list's state. A path's origin is its place when the leaf's LLRs were worked out.
_ORIGIN, _WORD, _CRC, _PARITY = range(4)
STATE_ROWS = 4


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
def _threshold(keys: NDArray[np.int32], wanted: int) -> tuple[int, int]:
    """A key that so many are at most, and how many of those equal to it must be among them.

    The keys are the bits of floats, which are in the same order. Each pass halves their range.
    """
    low, high, below = np.int32(0x7FFFFFFF), np.int32(0), 0
    for path in range(len(keys) // 2):
        better = min(keys[path], keys[path + len(keys) // 2])
        low, high = min(low, better), max(high, better)
    while low < high:
        middle = np.float32(0.5) * (_as_float(low) + _as_float(high))
        guess = min(np.float32(middle).view(np.int32), np.int32(high - 1))
        count, under, over = np.int32(0), low, high
        for path in range(len(keys)):
            key = keys[path]
            count = np.int32(count + (key <= guess))
            under = max(under, key if key <= guess else np.int32(0))
            over = min(over, key if key > guess else np.int32(0x7FFFFFFF))
        if count == wanted:
            return guess + 1, 0
        if count > wanted:
            high = under
        else:
            low, below = over, count
    return low, wanted - below


@inline
def _as_float(key: Any) -> Any:
    return np.int32(key).view(np.float32)


@inline
def _fork(
    candidates: NDArray[np.float32],
    metrics: NDArray[np.float32],
    states: tuple[Pointer, Pointer],
    chosen: Pointer,
    step: NDArray[np.int32],
    width: int,
) -> None:
    """`candidates` are each path's metric after a 0, and then after a 1. The first wins a tie."""
    (old, new), size, keys = states, len(metrics), candidates.view(np.int32)
    threshold, ties = _threshold(keys, size)
    kept = 0
    for candidate in range(2 * size):
        is_tied = (keys[candidate] == threshold) & (ties > 0)
        chosen[kept] = candidate
        kept, ties = kept + ((keys[candidate] < threshold) | is_tied), ties - is_tied
    pattern, crc, parity = step[STEP_PATTERN], step[STEP_CRC_COLUMN], step[STEP_PARITY_COLUMN]
    for path in range(size):
        candidate = chosen[path]
        is_one = -np.int32(candidate >= size)
        parent, metrics[path] = candidate - (size & is_one), candidates[np.uintp(candidate)]
        new[_ORIGIN * width + path] = old[_ORIGIN * width + parent]
        new[_WORD * width + path] = old[_WORD * width + parent] ^ (pattern & is_one)
        new[_CRC * width + path] = old[_CRC * width + parent] ^ (crc & is_one)
        new[_PARITY * width + path] = old[_PARITY * width + parent] ^ (parity & is_one)


@inline
def _follow(state: Pointer, part: int, is_one: Any, step: NDArray[np.int32], width: int) -> None:
    """Without a fork, each path stays in its place."""
    for row, column in (
        (_WORD, STEP_PATTERN),
        (_CRC, STEP_CRC_COLUMN),
        (_PARITY, STEP_PARITY_COLUMN),
    ):
        values = _row(state, row, width)
        store(values, part, load(values, part) ^ (is_one & step[column]))


@inline
def _walk(
    steps: NDArray[np.int32],
    sizes: tuple[int, int, int],
    limits: tuple[Any, Any],
    exact: Any,
    tree: tuple[Pointer, Pointer, Pointer, Pointer],
    lists: tuple[NDArray[np.float32], NDArray[np.float32], Pointer, Pointer],
) -> Pointer:
    """Leave each path's codeword in the tree, and its metric in `lists`. Returns their state."""
    (n, width, list_size), (limit, metric_limit), (llrs, _, _, spare_llrs) = sizes, limits, tree
    metrics, candidates, state, spare = lists
    other, totals = _row(state, STATE_ROWS, width), pointer_to(metrics)
    if_zero, if_one = pointer_to(candidates), advance(pointer_to(candidates), list_size)
    for number in range(len(steps)):
        step = steps[number]
        offset, size, top = (
            np.intp(step[STEP_OFFSET]),
            np.intp(step[STEP_SIZE]),
            np.intp(step[STEP_TOP]),
        )
        origins = _row(state, _ORIGIN, width)
        if top:
            _descend(tree, _row(state, _WORD, width), (offset, size, top), (n, width), limit, exact)
            for part in range(width // PATHS):
                store(origins, part, lane_numbers() + part * PATHS)
        # Backwards, so that the spare lanes of the 0s are stored ahead of the 1s that lie there.
        for part in range(width // PATHS - 1, -1, -1):
            zero = one = float_from_bits(lane_numbers() & 0)
            for i in range(size):
                if step[STEP_LANES] >> i & 1:
                    leaf = advance(_row(llrs, size + i, width), 0 if not top else part * PATHS)
                    if not top:
                        _gather(spare_llrs, leaf, advance(origins, part * PATHS), PATHS)
                        leaf = spare_llrs
                    zero, one = costs_of(load(leaf, 0), zero, one, exact)
            zero = minimum(load(totals, part) + zero, metric_limit)
            one = minimum(load(totals, part) + one, metric_limit)
            if step[STEP_FORKS]:
                store(if_zero, part, zero)
                store(if_one, part, one)
            else:
                is_one = is_negative(
                    odd_lanes(load(_row(state, _PARITY, width), part), step[STEP_PARITY])
                )
                store(totals, part, select(is_one, one, zero))
                _follow(state, part, is_one, step, width)
        if step[STEP_FORKS]:
            _fork(
                candidates[: 2 * list_size], metrics[:list_size], (state, other), spare, step, width
            )
            state, other = other, state
        keys, least = metrics.view(np.int32), np.int32(0x7FFFFFFF)
        for path in range(list_size):
            least = min(least, keys[path])
        for part in range(width // PATHS):
            store(totals, part, maximum(load(totals, part) - _as_float(least), 0.0))
        if number + 1 == len(steps) or steps[number + 1, STEP_TOP]:
            _end_leaf(tree, state, spare, (offset + size, size), (n, width))
    return state


@inline
def _best(metrics: NDArray[np.float32], crcs: Pointer, syndrome: int, address_bits: int) -> int:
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
    llrs, (metrics, spare_llrs) = (
        np.zeros((2 * n, width), np.float32),
        np.zeros((2, width), np.float32),
    )
    sums, left_origins = (
        np.zeros((words, width), np.int32),
        np.zeros((_level(n) + 1, width), np.int32),
    )
    states, spare = np.zeros((2 * STATE_ROWS, width), np.int32), np.zeros(width + 1, np.int32)
    candidates = np.zeros(2 * width, np.float32)
    chosen_sums, chosen_crc = np.zeros((words, PATHS), np.int32), np.zeros(PATHS, np.int32)
    for frame in range(len(frames)):
        for i in range(n):
            llrs[n + i] = frames[frame, i]
        # All paths start equal, and all but the first with the worst metric.
        sums[:], states[:], metrics[:] = 0, 0, limits[1]
        metrics[0] = 0
        for path in range(width):
            left_origins[:, path] = path
        tree = pointer_to(llrs), pointer_to(sums), pointer_to(left_origins), pointer_to(spare_llrs)
        lists = metrics, candidates, pointer_to(states), pointer_to(spare)
        crcs = _row(_walk(steps, (n, width, list_size), limits, exact, tree, lists), _CRC, width)
        best = _best(metrics[:list_size], crcs, outputs[2], outputs[3])
        for word in range(words):
            chosen_sums[word, 0] = sums[word, best]
        chosen_crc[0], own = crcs[best], slice(frame, frame + 1)
        report(
            frames[own],
            pointer_to(chosen_sums),
            pointer_to(chosen_crc),
            (1, 0, 0),
            outputs,
            results[own],
            details[own],
        )
