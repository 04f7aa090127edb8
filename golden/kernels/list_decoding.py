"""List decoding in which a path forks once for each information bit."""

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
from .jit import Pointer, Vector, inline, kernel, require_width
from .list_tree import begin, costs, descend, end_leaf, load_frames, odd_lanes, report, survivors
from .paths import PATHS, lane_numbers, permute
from .simd import minimum, pointer_to, store


@inline
def _walk(
    steps: NDArray[np.int32],
    n: int,
    shape: tuple[int, int, int],
    limits: tuple[Any, Any],
    exact: Any,
    is_wide: Any,
    rows: tuple[Pointer, Pointer, Pointer, Pointer],
) -> Vector:
    """Leave each path's codeword in `sums`, best first, and return the sums of their CRCs."""
    (limit, metric_limit), (llrs, sums, left_origins, network) = limits, rows
    lanes = origins = lane_numbers()
    word = crc = parity = lanes & 0
    metrics = begin(sums, left_origins, n, shape[1], metric_limit)
    for number in range(len(steps)):
        offset, size = np.intp(steps[number, STEP_OFFSET]), np.intp(steps[number, STEP_SIZE])
        top = np.intp(steps[number, STEP_TOP])
        if top:
            descend(llrs, sums, left_origins, word, (offset, size, top), limit, exact, is_wide)
            origins = lanes
        zero, one = costs(llrs, size, steps[number, STEP_LANES], origins, exact, is_wide)
        zero, one = minimum(metrics + zero, metric_limit), minimum(metrics + one, metric_limit)
        forks, must_be_one = (
            steps[number, STEP_FORKS] != 0,
            odd_lanes(parity, steps[number, STEP_PARITY]),
        )
        parents, is_one, metrics = survivors(zero, one, forks, must_be_one, shape, network, is_wide)
        origins = permute(origins, parents, is_wide)
        word = permute(word, parents, is_wide) ^ (is_one & steps[number, STEP_PATTERN])
        crc = permute(crc, parents, is_wide) ^ (is_one & steps[number, STEP_CRC_COLUMN])
        parity = permute(parity, parents, is_wide) ^ (is_one & steps[number, STEP_PARITY_COLUMN])
        if number + 1 == len(steps) or steps[number + 1, STEP_TOP]:
            word = end_leaf(sums, left_origins, origins, word, (offset, size, n), is_wide)
    return crc


@kernel
def decode_lists(
    frames: NDArray[np.float32],
    steps: NDArray[np.int32],
    exact: bool | None,
    shape: tuple[int, int, int],
    limits: tuple[Any, Any],
    vector_bytes: int,
    is_wide: bool | None,
    outputs: tuple[NDArray[np.int64], bool, Any, int],
    workspace: tuple[NDArray[Any], ...],
    results: NDArray[np.uint8],
    details: NDArray[np.float64],
) -> None:
    """A row of `results` is the payload, and then 1 if its CRC holds. `details` may have no rows.

    `shape` is the list size, the log2 of the lanes that a list takes, and the stages of the sorting
    network. `limits` are those of g and of a metric. `outputs` is the payload's indices, whether
    they are of x, and the precoder's syndrome and address bits. A list `is_wide` if it does not
    fit one register of `vector_bytes`.
    """
    require_width(vector_bytes)
    llr_rows, sum_rows, origin_rows, network = workspace
    llrs, sums, origins = pointer_to(llr_rows), pointer_to(sum_rows), pointer_to(origin_rows)
    rows, lists = (llrs, sums, origins, pointer_to(network)), PATHS >> shape[1]
    for first in range(0, len(frames), lists):
        some = slice(first, first + lists)
        load_frames(llrs, frames[some], shape[1], is_wide)
        store(origins, 0, _walk(steps, frames.shape[1], shape, limits, exact, is_wide, rows))
        report(frames[some], sums, origins, shape, outputs, results[some], details[some])
