"""f and g on rows of vectors. The LLRs of the current node of size m are rows m to 2m."""

from typing import Any

from numba import extending
from numba.core import types

from .elementary import decay, log1p
from .jit import Compiled, Pointer, Vector, inline
from .simd import absolute, add_saturating, is_negative, load, maximum, minimum, negate_where, store


def _min_sum(a: Vector, b: Vector, rule: Any) -> Vector:
    return maximum(minimum(a, b), 0 - maximum(a, b))


@inline
def _exact(small: Vector, large: Vector, rule: Any) -> Vector:
    """2 atanh(tanh(small / 2) tanh(large / 2)), without cancellation at either end.

    Once both are past 20 the function moves with them, so the excess is set aside.
    """
    near = minimum(small, 20.0)
    low, low_rest = decay(near)
    high, high_rest = decay(minimum(near + (large - small), 60.0))
    return (small - near) + log1p(low_rest * high_rest / (low + high))


@inline
def _corrected(small: Vector, large: Vector, rule: Any) -> Vector:
    """small + C[large + small] - C[large - small]. `rule` holds the places where C steps down."""
    total, difference = add_saturating(large, small), large - small
    for step in rule:
        small = small + is_negative(difference - step) - is_negative(total - step)
    return maximum(small, 0)


def _with_magnitude(magnitude_of: Compiled) -> Compiled:
    def signed(a: Vector, b: Vector, rule: Any) -> Vector:
        size_a, size_b = absolute(a), absolute(b)
        magnitude = magnitude_of(minimum(size_a, size_b), maximum(size_a, size_b), rule)
        return negate_where(magnitude, is_negative(a) ^ is_negative(b))

    return signed


def f(a: Vector, b: Vector, rule: Any) -> Vector:
    """Chosen as it compiles, by the type of `rule`: None, True or an array."""
    raise NotImplementedError("only compiled code calls this")


@extending.overload(f, jit_options={"forceinline": True})
def _choose_f(a: Vector, b: Vector, rule: Any) -> Any:
    if isinstance(rule, types.NoneType):
        return _min_sum
    return _with_magnitude(_corrected if isinstance(rule, types.Array) else _exact)


@inline
def f_rows(llrs: Pointer, half: int, rule: Any) -> None:
    for i in range(half):
        store(llrs, half + i, f(load(llrs, 2 * half + i), load(llrs, 3 * half + i), rule))


@inline
def add(a: Vector, b: Vector, limit: Any) -> Vector:
    return maximum(minimum(add_saturating(a, b), limit), -limit)


@inline
def g(llrs: Pointer, half: int, i: int, left_sum: Vector, limit: Any) -> Vector:
    return add(negate_where(load(llrs, 2 * half + i), left_sum), load(llrs, 3 * half + i), limit)


@inline
def g_rows(llrs: Pointer, half: int, sums: Pointer, left: int, limit: Any) -> None:
    """`left` is the row at which the left child's partial sums start."""
    for i in range(half):
        store(llrs, half + i, g(llrs, half, i, load(sums, left + i), limit))
