"""The engine's pass with a list: a path in each lane, and two planes of LLRs for each path.

Fixed point keeps its LLRs in int32. Metrics are float32 either way, which holds them exactly.
"""

from typing import Any

import numpy as np
from numba import extending
from numba.core import types
from numpy.typing import NDArray

from .constants import SEED_FILL, Role
from .elementary import decay, log1p
from .engine import advance_generators, flip_at_random
from .jit import Pointer, Vector, inline, kernel, require_width
from .list_tree import begin, descend, end_leaf, survivors
from .paths import PATHS, has_bit, lane_numbers, load, permute
from .simd import absolute, is_negative, maximum, minimum, pointer_to, store, to_float

_GIVEN, _POSTERIOR, _PRIOR = int(Role.GIVEN), int(Role.POSTERIOR), int(Role.PRIOR)
_RANDOM, _RANDOM_PRIOR = int(Role.RANDOM_POSTERIOR), int(Role.RANDOM_PRIOR)


def _exact_costs(llr: Vector, rule: Any) -> tuple[Vector, Vector]:
    doubt = log1p(decay(minimum(absolute(llr), 60.0))[0])
    return doubt + maximum(0.0 - llr, 0.0), doubt + maximum(llr, 0.0)


def _min_sum_costs(llr: Vector, rule: Any) -> tuple[Vector, Vector]:
    return to_float(maximum(0 - llr, 0)), to_float(maximum(llr, 0))


def _corrected_costs(llr: Vector, rule: Any) -> tuple[Vector, Vector]:
    size, doubt = absolute(llr), llr & 0
    for step in rule:
        doubt = doubt - is_negative(size - step)
    return to_float(doubt + maximum(0 - llr, 0)), to_float(doubt + maximum(llr, 0))


def _costs(llr: Vector, rule: Any) -> tuple[Vector, Vector]:
    """-ln P of deciding 0 and of deciding 1, in the arithmetic of f's `rule`."""
    raise NotImplementedError("only compiled code calls this")


@extending.overload(_costs, jit_options={"forceinline": True})
def _choose_costs(llr: Vector, rule: Any) -> Any:
    if isinstance(rule, types.NoneType):
        return _min_sum_costs
    return _corrected_costs if isinstance(rule, types.Array) else _exact_costs


@inline
def _load_root(
    llrs: Pointer, frames: NDArray[np.float32], bits: int, scale: Any, bound: Any, is_wide: Any
) -> None:
    """`frames` has the LLRs of each frame's one path, or of all its paths."""
    _, paths, n = frames.shape
    for list_number in range(PATHS >> bits):
        frame = frames[min(list_number, len(frames) - 1)]
        for path in range(paths):
            lane = (list_number << bits) + path
            for i in range(n):
                llr = max(min(frame[path, i], bound), -bound)
                llrs[(n + i) * PATHS + lane] = llr if scale is None else np.rint(llr * scale)
    lanes = lane_numbers()
    sources = lanes - maximum((lanes & ((1 << bits) - 1)) - (paths - 1), 0)
    for i in range(n, 2 * n):
        store(llrs, i, permute(load(llrs, i), sources, is_wide))


@inline
def _pattern(index: int) -> int:
    """What a 1 at `index` adds to the transform of its word of u."""
    pattern = 1
    for level in range(5):
        if index >> level & 1:
            pattern |= pattern << (1 << level)
    return np.int32(pattern)  # pyright: ignore[reportReturnType]


@inline
def _walk(
    roles: NDArray[np.uint8],
    columns: NDArray[np.int32],
    metrics: Vector,
    states: NDArray[np.uint32],
    arithmetic: tuple[Any, Any, Any],
    rule: Any,
    flips: Any,
    shape: tuple[int, int, int],
    is_wide: Any,
    rows: tuple[Pointer, ...],
) -> tuple[Vector, Vector]:
    """Leave each path's x in `sums`, best first, and return their metrics and check sums."""
    posterior, prior, sums, left_origins, given, forced, network = rows
    (limit, metric_limit, most_rebate), n = arithmetic, len(roles)
    has_prior, has_draws = (roles & _PRIOR).any(), (roles >= _RANDOM).any()
    word = checks = lane_numbers() & 0
    for index in range(n):
        role, leaf = roles[index], (index, 1, index & -index if index else n // 2)
        for plane in range(1 + has_prior):
            llrs = prior if plane else posterior
            descend(llrs, sums, left_origins, word, leaf, limit, rule, is_wide)
        if has_draws:
            advance_generators(states)

        store(forced, 0, has_bit(load(given, index >> 5), index & 31))
        if role != _GIVEN:
            source = prior if role & _PRIOR else posterior
            store(forced, 0, load(forced, 0) ^ is_negative(load(source, 1)))
            if role >= _RANDOM:
                flip_at_random(source, states, flips, forced, 0)
        zero, one = _costs(load(posterior, 1), rule)
        if role == _RANDOM_PRIOR:
            expected = _costs(load(prior, 1), rule)
            zero = zero + maximum(most_rebate - expected[0], 0.0)
            one = one + maximum(most_rebate - expected[1], 0.0)
        zero, one = minimum(metrics + zero, metric_limit), minimum(metrics + one, metric_limit)

        parents, is_one, metrics = survivors(
            zero, one, role == _POSTERIOR, load(forced, 0), shape, network, is_wide
        )
        word = permute(word, parents, is_wide) ^ (is_one & _pattern(index))
        checks = permute(checks, parents, is_wide) ^ (is_one & columns[index])
        word = end_leaf(sums, left_origins, parents, word, (index, 1, n), is_wide)
    return metrics, checks


@kernel
def extend_lists(
    orders: tuple[NDArray[np.uint8], NDArray[np.int32]],
    planes: tuple[NDArray[np.float32], NDArray[np.float32]],
    given: NDArray[np.int32],
    seeds: NDArray[np.uint32],
    scale: Any,
    bound: Any,
    arithmetic: tuple[Any, Any, Any],
    rule: Any,
    flips: Any,
    shape: tuple[int, int, int],
    vector_bytes: int,
    is_wide: bool | None,
    workspace: tuple[NDArray[Any], ...],
    metrics: NDArray[np.float32],
    results: NDArray[np.int32],
) -> None:
    """Take each frame's paths through one pass. `metrics`, of shape (frames, L), is updated.

    `orders` is each index's role and check column. `given` is in words of 32 bits. `arithmetic` is
    the limits of g, of a metric and of the rebate for a draw. For each path, `results` gets the
    words of x, then the path that it began as, and then its check sum.
    """
    require_width(vector_bytes)
    (roles, columns), (list_size, bits, _) = orders, shape
    posterior_rows, prior_rows, sum_rows, origin_rows, given_rows, spare, network = workspace
    posterior, prior = pointer_to(posterior_rows), pointer_to(prior_rows)
    sums, origins, bits_in = pointer_to(sum_rows), pointer_to(origin_rows), pointer_to(given_rows)
    scratch = pointer_to(spare)
    rows = (posterior, prior, sums, origins, bits_in, scratch, pointer_to(network))
    n, words, lists = len(roles), given.shape[1], PATHS >> bits
    states, lane_metrics = np.ones(PATHS, np.uint32), np.empty(PATHS, np.float32)
    for first in range(0, len(given), lists):
        for plane in range(1 + (roles & _PRIOR).any()):
            frames = planes[plane][first : first + lists]
            _load_root(prior if plane else posterior, frames, bits, scale, bound, is_wide)
        for lane in range(PATHS):
            frame, path = min(first + (lane >> bits), len(given) - 1), lane & ((1 << bits) - 1)
            states[lane] = seeds[frame] << 4 | SEED_FILL
            lane_metrics[lane] = metrics[frame, min(path, list_size - 1)]
            for word in range(words):
                bits_in[word * PATHS + lane] = given[frame, word]
        begin(sums, origins, n, bits, arithmetic[1])
        start = load(pointer_to(lane_metrics), 0)
        final, checks = _walk(
            roles, columns, start, states, arithmetic, rule, flips, shape, is_wide, rows
        )
        store(pointer_to(lane_metrics), 0, final)
        store(scratch, 0, checks)
        for frame in range(first, min(first + lists, len(given))):
            for path in range(list_size):
                lane = ((frame - first) << bits) + path
                metrics[frame, path] = lane_metrics[lane]
                for word in range(words):
                    results[frame, path, word] = sums[word * PATHS + lane]
                results[frame, path, words] = origins[n * PATHS + lane] & ((1 << bits) - 1)
                results[frame, path, words + 1] = scratch[lane]
