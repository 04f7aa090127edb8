"""The list kernel bound to an engine's arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import as_numbers, refuse_nan
from ..base.errors import InputError
from ..base.integers import ceil_div
from ..kernels.constants import EngineArithmetic
from .protocol import Paths, Request, check_list_size

_WORD_BITS = 32


@dataclass(frozen=True)
class ListArithmetic:
    """`metric_limit` and `most_rebate` are in the units of the LLRs inside the kernel."""

    llrs: EngineArithmetic
    metric_limit: float
    most_rebate: float

    def extend(
        self,
        request: Request,
        planes: Sequence[NDArray[np.float32]],
        metrics: NDArray[Any],
        columns: NDArray[np.int32],
    ) -> Paths:
        """`planes` is the posterior LLRs and any prior ones, each of shape (frames, 1 or L, N)."""
        from ..kernels.engine_list import extend_lists
        from ..kernels.path_layout import path_layout, path_rows
        from ..kernels.target import VECTOR_BYTES

        (frames, list_size), n = metrics.shape, len(request.roles)
        scale, bound, limit, rule, flips = self.llrs
        llr_type, words = np.float32 if scale is None else np.int32, ceil_div(n, _WORD_BITS)
        shape, is_wide, network = path_layout(list_size)
        given = np.zeros((frames, 4 * words), np.uint8)
        given[:, : ceil_div(n, 8)] = np.packbits(request.given, axis=1, bitorder="little")
        costs = np.minimum(
            metrics if scale is None else np.rint(metrics * scale), self.metric_limit
        )
        costs, results = costs.astype(np.float32), np.empty((frames, list_size, words + 2), "<i4")
        workspace = (
            *(path_rows(2 * n, llr_type) for _ in range(2)),
            *(path_rows(rows, np.int32) for rows in (words, n + 1, words, 1)),
            network,
        )
        extend_lists(
            (request.roles, columns),
            (planes[0], planes[-1]),
            given.view("<i4"),
            request.seeds,
            scale,
            bound,
            (llr_type(limit), np.float32(self.metric_limit), np.float32(self.most_rebate)),
            rule,
            flips,
            shape,
            VECTOR_BYTES,
            is_wide,
            workspace,
            costs,
            results,
        )
        x = np.unpackbits(results.view(np.uint8), axis=2, count=n, bitorder="little")
        return Paths(x, results[..., words], costs / (scale or 1), results[..., words + 1])


def first_metrics(frames: int, list_size: int) -> NDArray[np.float32]:
    """Of lists that hold one path so far."""
    metrics = np.full((frames, check_list_size(list_size)), np.inf, np.float32)
    metrics[:, 0] = 0
    return metrics


def first_passing(sums: NDArray[np.int32], syndromes: NDArray[np.int32]) -> NDArray[np.intp]:
    """Each frame's best path with the right check sum, or else its best."""
    return np.argmax(sums == syndromes[:, None], axis=1)


def check_paths(
    posterior: ArrayLike, prior: ArrayLike | None, metrics: ArrayLike
) -> tuple[list[NDArray[Any]], NDArray[Any]]:
    """The planes of LLRs, and the metrics, of `Engine.extend_list`."""
    costs = as_numbers(metrics, "metrics")
    if costs.ndim != 2 or not (costs >= 0).all():
        raise InputError("metrics must have shape (frames, L), and none may be negative or NaN")
    check_list_size(costs.shape[1])
    planes = [as_numbers(llrs, "the LLRs") for llrs in (posterior, prior) if llrs is not None]
    for llrs in planes:
        if llrs.ndim != 3 or llrs.shape[:2] != costs.shape:
            raise InputError(
                f"the LLRs must have shape ({len(costs)}, {costs.shape[1]}, N), not {llrs.shape}"
            )
        refuse_nan(llrs)
    return planes, costs
