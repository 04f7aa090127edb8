"""The two ways in which this package compiles a function."""

from collections.abc import Callable
from typing import Any

import numba

# Compiled code passes raw pointers and vectors, which Python's type system cannot describe.
Pointer = Any
Vector = Any
Compiled = Callable[..., Any]


def kernel(function: Compiled) -> Compiled:
    """An entry point: it releases the GIL and is cached on disk."""
    return numba.njit(nogil=True, cache=True, error_model="numpy")(function)


def inline(function: Compiled) -> Compiled:
    """A helper that only compiled code calls."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(error_model="numpy", **options)(function)
