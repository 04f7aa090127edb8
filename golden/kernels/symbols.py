"""The symbol pass, on a group of frames at a time. Rows have shape (symbols, frames).

With `exact`, values are probabilities that are summed. With None they are max-log metrics.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .jit import inline, kernel

_LANES = 16

Rows = NDArray[Any]
Symbols = NDArray[np.uint8]


@inline
def _either(a: Any, b: Any, exact: bool | None) -> Any:
    if exact is None:
        return min(a, b)
    return a + b


@inline
def _is_likelier(a: Any, b: Any, exact: bool | None) -> bool:
    if exact is None:
        return a < b
    return a > b


@inline
def _shift_inputs(
    rows: Rows, size: int, i: int, child: int, start: int, sums: Symbols, tables: Any, inputs: Rows
) -> None:
    """One kernel's metrics, moved so that the children already decided count as zeros."""
    products, plus = tables[2], tables[3]
    for output in range(len(inputs)):
        row = len(inputs) * size + output * size + i
        if child == 0:
            for symbol in range(len(plus)):
                for lane in range(_LANES):
                    inputs[output, symbol, lane] = rows[row, symbol, lane]
            continue
        for lane in range(_LANES):
            shift = products[0, output, sums[start + i, lane]]
            for earlier in range(1, child):
                shift = plus[
                    shift, products[earlier, output, sums[start + earlier * size + i, lane]]
                ]
            for symbol in range(len(plus)):
                inputs[output, symbol, lane] = rows[row, plus[symbol, shift], lane]


@inline
def _combine_terms(
    inputs: Rows, terms: Rows, count: int, limit: Any, exact: Any, work: Rows, rows: Rows, row: int
) -> None:
    for symbol in range(len(terms)):
        for term in range(count):
            for lane in range(_LANES):
                work[0, lane] = inputs[0, terms[symbol, term, 0], lane]
            for output in range(1, len(inputs)):
                value = terms[symbol, term, output]
                for lane in range(_LANES):
                    if exact is None:
                        work[0, lane] += inputs[output, value, lane]
                    else:
                        work[0, lane] *= inputs[output, value, lane]
            for lane in range(_LANES):
                merged = _either(work[1, lane], work[0, lane], exact)
                work[1, lane] = merged if term else work[0, lane]
        for lane in range(_LANES):
            rows[row, symbol, lane] = work[1, lane]
            is_best = (symbol == 0) | _is_likelier(work[1, lane], work[2, lane], exact)
            work[2, lane] = work[1, lane] if is_best else work[2, lane]
    for symbol in range(len(terms)):
        for lane in range(_LANES):
            if exact is None:
                rows[row, symbol, lane] = min(rows[row, symbol, lane] - work[2, lane], limit)
            else:
                rows[row, symbol, lane] = max(rows[row, symbol, lane] / work[2, lane], limit)


@inline
def _apply_kernel(sums: Symbols, start: int, size: int, tables: Any, scratch: Symbols) -> None:
    products, plus = tables[2], tables[3]
    k = len(products)
    for i in range(start, start + size):
        for lane in range(_LANES):
            for child in range(k):
                scratch[child] = sums[i + child * size, lane]
            for output in range(k):
                total = products[0, output, scratch[0]]
                for child in range(1, k):
                    total = plus[total, products[child, output, scratch[child]]]
                sums[i + output * size, lane] = total


@kernel
def run_symbol_pass(
    values: Rows,
    decided: Symbols,
    readers: NDArray[np.int64],
    split: int,
    tables: tuple[Rows, ...],
    limit: Any,
    exact: bool | None,
    u: Symbols,
    x: Symbols,
    leaves: Rows,
) -> None:
    """`u` comes in as the given symbols. The current node of size m is in rows m to 2m."""
    terms, counts, products, plus = tables
    n, k, q = len(decided), len(products), products.shape[2]
    rows = np.ones((2 * n, len(plus), _LANES), values.dtype)
    inputs, work = np.ones_like(rows[:k]), np.ones((3, _LANES), values.dtype)
    sums, scratch = np.zeros((n, _LANES), np.uint8), np.zeros(k, np.uint8)
    for first in range(0, len(u), _LANES):
        lanes = min(_LANES, len(u) - first)
        for i in range(n):
            for symbol in range(len(plus)):
                for lane in range(lanes):
                    rows[n + i, symbol, lane] = values[first + lane, i, symbol]
        for index in range(n):
            size = 1
            while size * k < n and index % (size * k) == 0:
                size *= k
            while size and readers[index + size] > readers[index]:
                child, known = index // size % k, int(split & size != 0)
                its_terms, count = terms[known, child], counts[known, child]
                for i in range(size):
                    _shift_inputs(rows, size, i, child, index - child * size, sums, tables, inputs)
                    _combine_terms(inputs, its_terms, count, limit, exact, work, rows, size + i)
                size //= k
            for lane in range(lanes):
                best = 0
                for symbol in range(q if size == 0 else 0):
                    if len(plus) > q:
                        other = rows[1, q + symbol, lane]
                        rows[1, symbol, lane] = _either(rows[1, symbol, lane], other, exact)
                    if _is_likelier(rows[1, symbol, lane], rows[1, best, lane], exact):
                        best = symbol
                    if len(leaves):
                        leaves[first + lane, index, symbol] = rows[1, symbol, lane]
                if decided[index]:
                    u[first + lane, index] = plus[u[first + lane, index], best]
                sums[index, lane] = u[first + lane, index]
            size = 1
            while size < n and (index + 1) % (size * k) == 0:
                _apply_kernel(sums, index + 1 - size * k, size, tables, scratch)
                size *= k
        for lane in range(lanes):
            for i in range(n):
                x[first + lane, i] = sums[i, lane]
