"""The two ways in which this package compiles a function."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock

from ..base.errors import ToolError
from .target import FEATURES, VECTOR_BYTES

# Compiled code passes raw pointers and vectors, which Python's type system cannot describe.
Pointer = Any
Vector = Any
Compiled = Callable[..., Any]


def _cache_key() -> str:
    """Of all that a kernel compiles in: this folder's source, and what it reads off the CPU.

    Numba would notice a change to the kernel's own file only. Nothing here takes a constant from
    outside the folder, and a test holds it to that.
    """
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(repr((sources, FEATURES, VECTOR_BYTES)).encode()).hexdigest()[:16]


_CACHE_KEY = _cache_key()


def kernel(function: Compiled) -> Compiled:
    """An entry point: it releases the GIL and is cached on disk."""
    function.__qualname__ += f"_{_CACHE_KEY}"
    try:
        compiled: Any = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written to.
        return numba.njit(nogil=True, error_model="numpy")(function)
    # Two processes that save different signatures at once can take the same file name, after which
    # Numba's index points at the wrong code for good. The lock covers the compiling too, so that a
    # process that waits finds its kernel made. NUMBA_DISABLE_JIT leaves no cache.
    if cache := getattr(compiled, "_cache", None):
        lock = Path(cache.cache_path) / f"{function.__module__}.{function.__name__}.lock"
        compiled.compile = _holding(lock, compiled.compile)
    return compiled


def _holding(lock: Path, action: Callable[..., Any]) -> Callable[..., Any]:
    def locked(*arguments: Any) -> Any:
        # Numba's own lock comes first, as it does when one kernel calls another.
        with global_compiler_lock, FileLock(lock):
            return action(*arguments)

    return locked


def inline(function: Compiled) -> Compiled:
    """A helper that only compiled code calls."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(error_model="numpy", **options)(function)


@inline
def require_width(vector_bytes: int) -> None:
    """Stop a kernel whose caller laid its arrays out for vectors of another size."""
    if vector_bytes != VECTOR_BYTES:
        raise ToolError(
            "a cached kernel was compiled for another vector width; "
            "set NUMBA_CACHE_DIR to an empty folder"
        )
