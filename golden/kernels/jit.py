"""The two ways in which this package compiles a function."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Compiled code passes raw pointers and vectors, which Python's type system cannot describe.
Pointer = Any
Vector = Any
Compiled = Callable[..., Any]

_SOURCE_DIGEST = zlib.crc32(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
)


def kernel(function: Compiled) -> Compiled:
    """An entry point: it releases the GIL and is cached on disk."""
    # Numba would notice a change to the function's own file only, not to the helpers inlined in it.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written to.
        return numba.njit(nogil=True, error_model="numpy")(function)


def inline(function: Compiled) -> Compiled:
    """A helper that only compiled code calls."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(error_model="numpy", **options)(function)
